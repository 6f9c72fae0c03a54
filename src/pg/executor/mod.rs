//! What a custom scan uses of PostgreSQL's executor. `'q` is the life of the query's memory.

mod aggregate;
mod evaluator;
mod explain;
mod hashing;
mod node;
mod probe;
mod spool;
mod subplan;

pub(crate) use aggregate::{Transition, announce_transition};
pub(crate) use evaluator::{Compiler, Evaluator};
pub(crate) use explain::Explain;
pub(crate) use hashing::HashEquality;
pub(crate) use node::ScanNode;
pub(crate) use probe::IndexProbe;
pub(crate) use spool::Spool;
pub(crate) use subplan::Subplan;
