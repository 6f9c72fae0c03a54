//! The SQL functions: one file for each section of the reference. They may import the core,
//! [`crate::pg`] and one another, and have no `unsafe`.
//!
//! The files of the same names under `sql/` declare them; here each is a few lines that call the
//! core. An argument is an `Option` exactly where the function is not `STRICT`.

pub(crate) mod aggregate;
mod ask;
mod change;
mod datatype;
mod exchange;
pub(crate) mod numeric;
mod plan;
mod planner;
mod steps;
mod telemetry;
pub(crate) mod toolkit;
mod window;
