//! A query as the scan sees it, or the reason that it cannot be served.

mod expression;
mod query;
mod reason;
mod trend;

pub use expression::{Bucket, Column, Expr, Kind, Local, NodeId, Shift, Test, Width};
pub use query::{Aggregate, Function, Join, JoinKind, Query, SketchForm};
pub use reason::{Reason, Refusal, Step, Subject};
pub use trend::Trend;
