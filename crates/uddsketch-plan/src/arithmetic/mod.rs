//! PostgreSQL's arithmetic on numbers and times, for the cases in which it raises no error.
//!
//! Every operation gives either exactly what PostgreSQL would give, or `None`. The scan then asks
//! PostgreSQL's own evaluator, so no error message and no edge case has to be imitated here.

mod class;
mod decimal;
mod operation;
mod scalar;
mod stretch;
mod threshold;
mod time;

pub use class::Class;
pub use decimal::Decimal;
pub use operation::{Loop, Operation, Signature};
pub use scalar::Scalar;
pub use stretch::{Stretches, Zone};
pub use threshold::{Interval, Operator, order};
pub use time::{DAY, Duration, ORDINARY, SECOND, Unit};
