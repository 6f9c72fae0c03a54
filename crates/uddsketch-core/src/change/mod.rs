//! New sketches from values and from old sketches.
//!
//! May import: `value`, `grid`, `store`, `bytes`.

mod add;
mod builder;
mod counters;
mod decimals;
mod merge;
mod resize;
mod subtract;
mod window;

pub use builder::{Builder, Memory, Partial, STATE_LAYOUT};
pub use window::{SketchWindow, ValueWindow};
