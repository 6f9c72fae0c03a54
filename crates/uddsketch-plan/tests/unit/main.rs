//! The planner's policy and the scan's arithmetic, without a server.

mod cost;
mod groups;
mod matching;
mod operations;
mod queries;
mod stretches;
mod thresholds;
mod trends;

fn rng() -> rand_chacha::ChaCha8Rng {
    rand::SeedableRng::seed_from_u64(1)
}
