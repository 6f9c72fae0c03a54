//! How the source files depend on each other, and how the pages refer to them.

mod cycles;
mod imports;
mod layers;
mod links;
mod paths;
mod unsafe_code;
