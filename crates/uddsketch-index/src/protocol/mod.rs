//! Who may change an entry, and in which order. `README.md` says why each step is there.

mod build;
mod census;
mod check;
mod directory;
mod insert;
mod leaf;
mod parent;
mod reader;
mod standing;
mod stream;
mod summarize;
mod survey;
mod table;
mod vacuum;
mod walk;

pub use build::build;
pub use census::Census;
pub use check::{Checked, check};
pub use directory::Directory;
pub use insert::{Inserter, Row};
pub use reader::RangeReader;
pub use standing::Obstacle;
pub use summarize::summarize;
pub use survey::{Question, Survey, survey};
pub use table::{Table, Visibility};
pub use vacuum::invalidate;
pub use walk::{Step, Walk};
