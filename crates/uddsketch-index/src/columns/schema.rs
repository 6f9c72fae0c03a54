//! What the index knows of its columns' types.

/// How a column's values are passed, ordered and packed.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// An integer of any width.
    Integer,
    /// A `real`.
    Float4,
    /// A `float8`.
    Float8,
    /// A `numeric`, which is passed as its content.
    Numeric(Numerics),
    /// A `date`, in days.
    Date,
    /// A timestamp, in microseconds.
    Timestamp,
    /// Any other type that is passed by value.
    Word,
    /// Any other type that is passed by reference.
    Bytes,
}

/// How to read the content of a `numeric`. Each function gives `None` for one that it cannot convert.
#[derive(Clone, Copy, Debug)]
pub struct Numerics {
    /// The value times ten to its display scale, and that scale, which is at most 18.
    pub scaled: fn(&[u8]) -> Option<(i64, u8)>,
    /// The nearest `float8`.
    pub float8: fn(&[u8]) -> Option<f64>,
}

impl Kind {
    pub(crate) fn is_by_reference(self) -> bool {
        matches!(self, Self::Numeric(_) | Self::Bytes)
    }
}

/// The kinds of an index's columns, by position. There are 1 to 32.
#[derive(Clone, Debug)]
pub struct Schema(pub Vec<Kind>);

impl Schema {
    /// Whether the first column is a number, which the summaries are of.
    pub fn has_value(&self) -> bool {
        matches!(self.0[0], Kind::Integer | Kind::Float4 | Kind::Float8 | Kind::Numeric(_))
    }

    /// The position of the time: the first date or timestamp.
    pub fn time(&self) -> Option<usize> {
        self.0.iter().position(|kind| matches!(kind, Kind::Date | Kind::Timestamp))
    }

    /// A bit for each column.
    pub(crate) fn all(&self) -> u32 {
        u32::MAX >> (32 - self.0.len())
    }

    /// A bit for the value, and one for the time.
    pub(crate) fn value_and_time(&self) -> u32 {
        1 | self.time().map_or(0, |time| 1 << time)
    }

    /// A bit for each column that could be a summary's key.
    pub(crate) fn keys(&self) -> u32 {
        self.all() & !self.value_and_time()
    }
}

/// The positions in a set of columns, in order.
pub(crate) fn positions(columns: u32) -> impl Iterator<Item = usize> + Clone {
    (0..32 - columns.leading_zeros() as usize).filter(move |position| columns >> position & 1 == 1)
}
