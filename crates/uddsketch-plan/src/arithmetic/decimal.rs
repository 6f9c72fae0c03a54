//! A `numeric` that fits a scaled integer, with PostgreSQL's rules for the scale of each result.

use std::cmp::Ordering;
use std::io::Write;

use super::scalar::Scalar;

const POWERS: [i64; Decimal::MOST_SCALE as usize + 1] = {
    let (mut powers, mut scale) = ([1; _], 1);
    while scale < powers.len() {
        powers[scale] = 10 * powers[scale - 1];
        scale += 1;
    }
    powers
};

/// The number `digits / 10^scale`, which PostgreSQL shows with `scale` decimal places.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    /// All its digits, as one whole number.
    pub digits: i64,
    /// How many of them follow the point.
    pub scale: u8,
}

impl From<Scalar> for Decimal {
    #[inline(always)]
    fn from(scalar: Scalar) -> Self {
        Self { digits: scalar.integer(), scale: scalar.scale }
    }
}

impl From<Decimal> for Scalar {
    #[inline(always)]
    fn from(decimal: Decimal) -> Self {
        Self { word: decimal.digits as u64, scale: decimal.scale }
    }
}

impl Decimal {
    /// The most decimal places.
    pub const MOST_SCALE: u8 = 18;

    /// Ten to the power of a scale. A NULL row may have any scale, so one past the most gives the most.
    #[inline(always)]
    pub fn power(scale: u8) -> i64 {
        POWERS[usize::from(scale.min(Self::MOST_SCALE))]
    }

    #[inline(always)]
    pub(super) fn whole(digits: i64) -> Self {
        Self { digits, scale: 0 }
    }

    /// Both numbers' digits at the larger of their scales, and that scale.
    #[inline(always)]
    fn aligned(self, other: Self) -> Option<(i64, i64, u8)> {
        let scale = self.scale.max(other.scale);
        let raise = |own: Self| own.digits.checked_mul(Self::power(scale - own.scale));
        Some((raise(self)?, raise(other)?, scale))
    }

    #[inline(always)]
    pub(super) fn plus(self, other: Self) -> Option<Self> {
        let (a, b, scale) = self.aligned(other)?;
        Some(Self { digits: a.checked_add(b)?, scale })
    }

    #[inline(always)]
    pub(super) fn minus(self, other: Self) -> Option<Self> {
        let (a, b, scale) = self.aligned(other)?;
        Some(Self { digits: a.checked_sub(b)?, scale })
    }

    #[inline(always)]
    pub(super) fn times(self, other: Self) -> Option<Self> {
        let scale = self.scale.checked_add(other.scale).filter(|&sum| sum <= Self::MOST_SCALE)?;
        Some(Self { digits: self.digits.checked_mul(other.digits)?, scale })
    }

    /// Compares the numbers, whatever their scales.
    #[inline(always)]
    pub fn compare(self, other: Self) -> Ordering {
        let cross = |a: Self, b: Self| i128::from(a.digits) * i128::from(Self::power(b.scale));
        cross(self, other).cmp(&cross(other, self))
    }

    /// PostgreSQL's `round(x, places)`, which takes a half away from zero.
    #[inline(always)]
    pub(super) fn round(self, places: i64) -> Option<Self> {
        let scale = u8::try_from(places).ok().filter(|&scale| scale <= Self::MOST_SCALE)?;
        if scale >= self.scale {
            let digits = self.digits.checked_mul(Self::power(scale - self.scale))?;
            return Some(Self { digits, scale });
        }
        let unit = Self::power(self.scale - scale);
        let digits = self.digits.checked_add(self.digits.signum() * (unit / 2))? / unit;
        Some(Self { digits, scale })
    }

    #[inline(always)]
    pub(super) fn floor(self) -> Self {
        Self::whole(self.digits.div_euclid(Self::power(self.scale)))
    }

    #[inline(always)]
    pub(super) fn ceiling(self) -> Self {
        let has_fraction = self.digits % Self::power(self.scale) != 0;
        Self::whole(self.floor().digits + i64::from(has_fraction))
    }

    #[inline(always)]
    pub(super) fn truncate(self) -> Self {
        Self::whole(self.digits / Self::power(self.scale))
    }

    /// PostgreSQL's `floor(self / divisor)`.
    ///
    /// Its division rounds to 16 digits or more, so a quotient that is very near a whole number
    /// might be rounded onto it. Such a quotient is left to PostgreSQL.
    #[inline(always)]
    pub(super) fn floor_of_quotient(self, divisor: Self) -> Option<Self> {
        let (dividend, divisor, _) = self.aligned(divisor).filter(|(_, b, _)| *b > 0)?;
        let (quotient, remainder) = (dividend.div_euclid(divisor), dividend.rem_euclid(divisor));
        // 2^54 is below twice 10^16, and rounding moves a quotient by half a last place at most.
        let is_clear = (divisor - remainder) as u64 > dividend.unsigned_abs() >> 54;
        is_clear.then_some(Self::whole(quotient))
    }

    /// The cast to `numeric(precision, scale)`, whose type modifier this is.
    #[inline(always)]
    pub(super) fn constrain(self, modifier: i64) -> Option<Self> {
        let fields = modifier.checked_sub(4).filter(|&fields| fields >= 0)?;
        let (precision, rounded) = (fields >> 16, self.round(fields & 0xffff)?);
        let limit = POWERS.get(precision as usize).map_or(u64::MAX, |&power| power as u64);
        (rounded.digits.unsigned_abs() < limit).then_some(rounded)
    }

    /// The nearest `float8`, which is what the cast gives.
    #[inline(always)]
    pub fn float8(self) -> f64 {
        // Both operands are exact, so the one operation rounds correctly (Clinger, 1990).
        if self.digits.unsigned_abs() <= 1 << 53 {
            return self.digits as f64 / Self::power(self.scale) as f64;
        }
        self.parse_float8()
    }

    #[inline(never)]
    fn parse_float8(self) -> f64 {
        let mut room = [0; 32];
        print(&mut room, format_args!("{}e-{}", self.digits, self.scale))
            .parse()
            .expect("it is a number")
    }

    /// The cast from `float8`, which keeps 15 significant digits and no trailing zero.
    pub(super) fn from_float8(float: f64) -> Option<Self> {
        // Most floats that are cast were written with a few decimal places.
        let short = Self { digits: (float * 1e6).round_ties_even() as i64, scale: 6 };
        let (mut digits, mut scale) = if float.abs() < 1e9 && short.float8() == float {
            (short.digits, 6)
        } else {
            let mut room = [0; 32];
            let (mantissa, exponent) =
                print(&mut room, format_args!("{:.14e}", float.abs())).split_once('e')?;
            let figures = mantissa.bytes().filter(u8::is_ascii_digit);
            let digits = figures.fold(0, |sum, figure| 10 * sum + i64::from(figure - b'0'));
            (digits * float.signum() as i64, 14 - exponent.parse::<i32>().ok()?)
        };
        while scale > 0 && digits % 10 == 0 {
            (digits, scale) = (digits / 10, scale - 1);
        }
        Some(Self { digits, scale: u8::try_from(scale).ok().filter(|&s| s <= Self::MOST_SCALE)? })
    }
}

/// Formats a number without allocating.
fn print<'a>(room: &'a mut [u8; 32], number: std::fmt::Arguments<'_>) -> &'a str {
    let mut rest = &mut room[..];
    rest.write_fmt(number).expect("a number fits");
    let len = 32 - rest.len();
    str::from_utf8(&room[..len]).expect("a number is ASCII")
}
