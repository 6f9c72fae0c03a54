//! A dashboard on an API gateway's log: `bench/workloads/gateway.sql` and its panels.

pub mod conditions;
pub mod large;
pub mod live;
pub mod panels;
mod peers;
mod table;
pub mod updated;
