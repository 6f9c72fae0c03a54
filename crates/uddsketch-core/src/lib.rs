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
//! Data flows one way: value, grid index, store, bytes, query.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[path = "store/buckets.rs"]
mod buckets;
#[path = "change/builder/mod.rs"]
mod builder;
#[path = "store/cell.rs"]
mod cell;
mod change;
#[path = "bytes/mod.rs"]
mod codec;
#[path = "store/unpacked.rs"]
mod contents;
mod error;
pub mod exchange;
mod grid;
pub mod limits;
#[path = "value/log2.rs"]
mod log2;
#[path = "grid/params.rs"]
mod params;
#[path = "grid/error_theorem.rs"]
pub mod plan;
mod query;
#[path = "bytes/sketch.rs"]
mod sketch;
#[path = "change/subtract.rs"]
mod subtract;
#[path = "store/header.rs"]
mod summary;
#[path = "store/validate.rs"]
mod validate;
#[path = "change/window/mod.rs"]
mod window;

pub use builder::{Builder, Memory};
pub use cell::Bounds;
pub use error::{Error, ErrorKind, Result};
pub use params::Params;
pub use query::{Bin, Method};
pub use sketch::{Info, Sketch};
pub use window::{SketchWindow, ValueWindow};
