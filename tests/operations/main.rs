//! What operators do to servers: dumps, upgrades, replicas, crashes, limits and clusters.

mod clusters;
mod durability;
mod interruptions;
mod limits;
mod planner;
mod reserve;
mod shortage;
mod upgrades;
