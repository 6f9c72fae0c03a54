//! The types that the scan computes with.

/// A SQL type, as far as the scan needs to tell types apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "they have PostgreSQL's names")]
pub enum Class {
    Bool,
    Int2,
    Int4,
    Int8,
    Float4,
    Float8,
    Numeric,
    Date,
    Timestamp,
    Timestamptz,
    Interval,
    /// Any type that only PostgreSQL's own functions understand.
    Other,
}

impl Class {
    /// Whether it is `smallint`, `integer` or `bigint`.
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Int2 | Self::Int4 | Self::Int8)
    }

    /// Whether it is `real` or `float8`.
    pub fn is_float(self) -> bool {
        matches!(self, Self::Float4 | Self::Float8)
    }

    /// Whether a sketch takes it.
    pub fn is_number(self) -> bool {
        self.is_integer() || self.is_float() || self == Self::Numeric
    }

    /// Whether it is a timestamp, with or without a time zone.
    pub fn is_timestamp(self) -> bool {
        matches!(self, Self::Timestamp | Self::Timestamptz)
    }

    /// Whether it is a date or a timestamp.
    pub fn is_time(self) -> bool {
        self == Self::Date || self.is_timestamp()
    }

    /// Whether [`order`](super::order) sorts its datums.
    pub fn is_ordered_word(self) -> bool {
        self.is_integer() || self.is_float() || self.is_time()
    }

    /// What the cast to `float8` gives for a datum. A `numeric` must have been cast already.
    #[inline(always)]
    pub fn float8(self, word: u64) -> f64 {
        match self {
            Self::Float4 => f32::from_bits(word as u32).into(),
            Self::Float8 | Self::Numeric => f64::from_bits(word),
            _ => word as i64 as f64,
        }
    }
}
