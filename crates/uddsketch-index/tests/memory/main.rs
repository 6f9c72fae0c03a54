//! Seeded tests of the crate on small pages in memory, against reading every row.

mod answers;
mod codec;
mod commands;

mod damage;
mod database;
mod marks;
mod query;
mod races;
mod space;
mod summaries;
