//! Seeded property tests of the core, against exact sorting.

mod changes;
mod codec;
mod data;
mod decimals;
mod exchange;
mod golden;
mod model;
mod oracle;
mod order;
mod promises;
mod saved_text;
mod sizing;
mod slices;
mod windows;
mod within;
