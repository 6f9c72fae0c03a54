//! UDDSketch: mergeable percentile sketches with a guaranteed relative error.
//!
//! A [`Builder`] takes values and yields a [`Sketch`], which is its own stored form: the bytes
//! that PostgreSQL's `uddsketch` type keeps, sends and receives.
//!
//! ```
//! use uddsketch_core::{Builder, Method, Params, Sketch};
//!
//! let mut builder = Builder::new(Params::new(1024, 0.001)?);
//! for latency in 1..=1000 {
//!     builder.add(f64::from(latency))?;
//! }
//! let bytes = builder.finish()?.as_bytes().to_vec();
//!
//! let sketch = Sketch::from_bytes(&bytes)?;
//! let p99 = sketch.percentile(0.99, Method::Disc)?.expect("the sketch is not empty");
//! assert!((p99 - 990.0).abs() <= 990.0 * sketch.error());
//! # Ok::<(), uddsketch_core::Error>(())
//! ```
//!
//! Data flows one way: value, grid, store, bytes, query. Change and exchange stand beside it.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod bytes;
mod change;
mod error;
pub mod exchange;
mod grid;
pub mod limits;
mod query;
mod store;
mod value;

pub use bytes::{Info, Sketch};
pub use change::{Builder, Memory, Partial, STATE_LAYOUT, SketchWindow, ValueWindow};
pub use error::{Error, ErrorKind, Result};
pub use grid::{Params, error_theorem as plan};
pub use query::{Bin, BinBounds, Estimates, Method};
pub use value::Bounds;

/// Vectors that report a shortage of memory, for this project's other crates. Not a stable API.
#[doc(hidden)]
pub mod fallible {
    pub use crate::store::{TryGrow, try_collect, try_filled, try_with_capacity};
}
