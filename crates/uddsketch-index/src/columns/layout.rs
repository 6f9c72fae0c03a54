//! The start of a packed column. A bit for each row that is NULL follows it, if there is such a row.
//! Then comes an array with an integer for each row, and last whatever the encoding needs.

use bytemuck::{Pod, Zeroable};

/// What the base plus a row's integer stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Encoding {
    /// The datum itself.
    #[default]
    Plain,
    /// A place in a list of datums.
    Listed,
    /// A `float8` times a power of ten. The exceptions follow: their rows, and then their datums.
    Float8,
    /// The same for a `real`.
    Float4,
    /// A place in a list of strings. The list is their ends, and then their bytes.
    Strings,
    /// A `numeric` times ten to its scale. An array of the scales follows.
    Numeric,
}

impl Encoding {
    /// An encoding is stored as its place here.
    pub const ALL: [Self; 6] =
        [Self::Plain, Self::Listed, Self::Float8, Self::Float4, Self::Strings, Self::Numeric];
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, packed)]
pub(super) struct Head {
    pub base: u64,
    /// How many datums, exceptions or strings there are.
    pub count: u32,
    pub encoding: u8,
    pub width: u8,
    pub has_nulls: u8,
    /// The power of ten of floats, or the least scale of numerics.
    pub exponent: u8,
    pub scale_width: u8,
}
