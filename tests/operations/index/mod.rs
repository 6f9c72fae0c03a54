//! The percentile index under concurrency, crashes, replication and damage.

mod background;
mod crashes;
mod damage;
pub mod format;
mod full_disk;
mod golden;
mod mark_races;
mod races;
mod sessions;
mod small_table;
pub mod sources;
mod standby;
mod stress;
mod transfers;
pub mod workload;
