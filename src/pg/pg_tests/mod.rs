//! Tests that run inside a server, for what SQL cannot reach. `make test-pgrx` runs them.
//!
//! Each compares one of our interfaces with what PostgreSQL itself gives. pgrx calls a test as a
//! SQL function in the schema `tests`, which is why each file has a module of that name.

mod auditing;
mod datums;
mod decoder;
mod evaluator;
mod guard;
mod states;
mod support;
mod zones;
