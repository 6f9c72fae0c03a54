//! What can go wrong.

use std::collections::TryReserveError;
use std::fmt;

/// The result of an operation on an index.
pub type Result<T> = std::result::Result<T, Error>;

/// Why an operation on an index failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// This block is not what the block that points to it says.
    Damaged(u32),
    /// A summary or a column cannot be decoded.
    Unreadable,
    /// The index has this format, which is not ours.
    Format(u16),
    /// Memory ran out.
    OutOfMemory,
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Damaged(block) => write!(out, "block {block} is damaged"),
            Self::Unreadable => write!(out, "a summary or a column is damaged"),
            Self::Format(format) => write!(out, "format {format} is unknown to this release"),
            Self::OutOfMemory => write!(out, "out of memory"),
        }
    }
}

impl std::error::Error for Error {}

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

impl From<uddsketch_core::Error> for Error {
    fn from(error: uddsketch_core::Error) -> Self {
        match error.kind() {
            uddsketch_core::ErrorKind::OutOfMemory => Self::OutOfMemory,
            _ => Self::Unreadable,
        }
    }
}

impl From<hashbrown::TryReserveError> for Error {
    fn from(_: hashbrown::TryReserveError) -> Self {
        Self::OutOfMemory
    }
}
