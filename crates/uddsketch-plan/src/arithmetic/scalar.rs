//! One value in a tight loop.

/// A value that is not NULL. For a type that is passed by value, `word` is its datum with the sign
/// extended. A `numeric` is packed as a [`Decimal`](super::Decimal), and an `interval` as a
/// [`Duration`](super::Duration).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Scalar {
    /// The value's bits.
    pub word: u64,
    /// The extra byte that a decimal or a duration needs. Other types ignore it.
    pub scale: u8,
}

impl Scalar {
    /// The value as an integer or a time.
    #[inline(always)]
    pub fn integer(self) -> i64 {
        self.word as i64
    }

    /// The value as a `float8`.
    #[inline(always)]
    pub fn float8(self) -> f64 {
        f64::from_bits(self.word)
    }

    /// The value as a `real`.
    #[inline(always)]
    pub fn float4(self) -> f32 {
        f32::from_bits(self.word as u32)
    }
}

impl From<u64> for Scalar {
    #[inline(always)]
    fn from(word: u64) -> Self {
        Self { word, scale: 0 }
    }
}

impl From<i64> for Scalar {
    #[inline(always)]
    fn from(integer: i64) -> Self {
        (integer as u64).into()
    }
}

impl From<bool> for Scalar {
    #[inline(always)]
    fn from(truth: bool) -> Self {
        u64::from(truth).into()
    }
}

impl From<f64> for Scalar {
    #[inline(always)]
    fn from(float: f64) -> Self {
        float.to_bits().into()
    }
}

impl From<f32> for Scalar {
    #[inline(always)]
    fn from(float: f32) -> Self {
        i64::from(float.to_bits() as i32).into()
    }
}
