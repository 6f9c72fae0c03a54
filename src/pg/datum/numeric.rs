//! `numeric` arguments, read from their digits. PostgreSQL's cast prints a number and parses it.
//!
//! The layout is that of numeric.c, which `pg_upgrade` keeps from changing.

use pgrx::pg_sys::{Datum, varlena};
use pgrx::varlena::{varatt_is_1b_e, varatt_is_4b_c, varlena_to_byte_slice};
use uddsketch_core::{Error, ErrorKind, limits};

use crate::pg::call::abi::Argument;
use crate::pg::error::raise::raise;
use crate::pg::{Bytes, Call, invalid, server};

const BASE: u64 = 10_000;
/// The powers of the base that a `float8` holds exactly.
const POWERS: [f64; 6] = [1.0, 1e4, 1e8, 1e12, 1e16, 1e20];

/// A finite number: its digits, as one whole number, times `BASE` to the `exponent`.
struct Digits<'a> {
    negative: bool,
    digits: &'a [[u8; 2]],
    exponent: i32,
}

impl<'a> Digits<'a> {
    /// `None` for NaN and the infinities.
    #[inline(always)]
    fn from_content(content: &'a [u8]) -> Option<Self> {
        let (header, rest) = content.as_chunks().0.split_first()?;
        let header = u16::from_ne_bytes(*header);
        let (negative, weight, digits) = match header >> 14 {
            0b11 => return None,
            // The short form ends its header with a signed weight of seven bits.
            0b10 => (header & 0x2000 != 0, (header << 9) as i16 >> 9, rest),
            sign => {
                let (weight, digits) = rest.split_first()?;
                (sign == 1, i16::from_ne_bytes(*weight), digits)
            }
        };
        Some(Self { negative, digits, exponent: i32::from(weight) + 1 - digits.len() as i32 })
    }

    #[inline(always)]
    fn digits(&self) -> impl Iterator<Item = u64> {
        self.digits.iter().map(|&digit| u16::from_ne_bytes(digit).into())
    }

    #[inline(always)]
    fn significand(&self) -> Option<u64> {
        self.digits().try_fold(0, |sum: u64, digit| sum.checked_mul(BASE)?.checked_add(digit))
    }

    /// The nearest `float8`, which is what the cast gives. `None` leaves it to the cast.
    #[inline(always)]
    fn float8(&self) -> Option<f64> {
        let power = POWERS.get(self.exponent.unsigned_abs() as usize);
        let magnitude = match (self.significand(), power) {
            // Both operands are exact, so the one operation rounds correctly (Clinger, 1990).
            (Some(whole), Some(power)) if whole <= 1 << 53 => {
                let whole = whole as i64 as f64;
                if self.exponent < 0 { whole / power } else { whole * power }
            }
            _ => self.parse()?,
        };
        Some(if self.negative { -magnitude } else { magnitude })
    }

    /// For the long numbers that a division gives. Rust's parser rounds correctly too.
    #[inline(never)]
    fn parse(&self) -> Option<f64> {
        let mut text = [[0; 4]; 16];
        let text = text.get_mut(..self.digits.len() + 2)?;
        let decimal = |n: u64| [1000, 100, 10, 1].map(|place| b'0' + (n / place % 10) as u8);
        let exponent = Some(4 * u64::from(self.exponent.unsigned_abs())).filter(|&e| e < BASE)?;
        let tail = [if self.exponent < 0 { *b"e-00" } else { *b"e+00" }, decimal(exponent)];
        text.iter_mut().zip(self.digits().map(decimal).chain(tail)).for_each(|(to, by)| *to = by);
        // Near the ends of the range the cast decides what is an error.
        str::from_utf8(text.as_flattened()).ok()?.parse().ok().filter(|x: &f64| x.is_normal())
    }

    /// `None` if there is a fraction, or the number is no `bigint`. Trailing zeros are not stored.
    #[inline(always)]
    fn bigint(&self) -> Option<i64> {
        let scale = BASE.checked_pow(self.exponent.try_into().ok()?)?;
        let magnitude = i64::try_from(self.significand()?.checked_mul(scale)?).ok()?;
        Some(if self.negative { -magnitude } else { magnitude })
    }
}

/// What the cast gives for a `numeric`'s content, if that takes no call to PostgreSQL.
#[inline]
pub(crate) fn quick_float8(content: &[u8]) -> Option<f64> {
    match (Digits::from_content(content), u16::from_ne_bytes(*content.first_chunk()?)) {
        (Some(digits), _) => digits.float8(),
        (None, 0xd000) => Some(f64::INFINITY),
        (None, 0xf000) => Some(f64::NEG_INFINITY),
        (None, _) => Some(f64::NAN),
    }
}

/// A `numeric`'s content as its value times ten to its display scale, and that scale. `None` if it is
/// not finite, the scale is above 18, or the product is no `bigint`.
#[inline]
pub(crate) fn scaled(content: &[u8]) -> Option<(i64, u8)> {
    let (number, header) =
        (Digits::from_content(content)?, u16::from_ne_bytes(*content.first_chunk()?));
    let scale = if header >> 14 == 0b10 { header >> 7 & 0x3f } else { header & 0x3fff };
    let scale = u8::try_from(scale).ok().filter(|&scale| scale <= 18)?;
    // The last digit may reach up to three places past the scale, and has zeros there.
    let (places, base) = (4 * number.exponent + i32::from(scale), u128::from(BASE));
    let whole = number
        .digits()
        .try_fold(0, |sum: u128, digit| sum.checked_mul(base)?.checked_add(digit.into()))?;
    let power = 10u128.checked_pow(places.unsigned_abs())?;
    let magnitude = match (places < 0, u64::try_from(whole), u64::try_from(power)) {
        (false, ..) => whole.checked_mul(power)?,
        (true, Ok(whole), Ok(power)) => (whole % power == 0).then(|| whole / power)?.into(),
        (true, ..) => (whole % power == 0).then(|| whole / power)?,
    };
    let magnitude = i64::try_from(magnitude).ok()?;
    Some((if number.negative { -magnitude } else { magnitude }, scale))
}

impl<'call> Call<'call> {
    /// # Safety
    /// The argument must be a `numeric`.
    #[inline(always)]
    unsafe fn digits(self, position: usize) -> Option<Digits<'call>> {
        let argument = self.args().get(position).filter(|argument| !argument.isnull)?;
        let pointer = argument.value.cast_mut_ptr::<varlena>();
        // SAFETY: a varlena that is neither external nor compressed has its content inline.
        unsafe {
            let toasted = varatt_is_1b_e(pointer) || varatt_is_4b_c(pointer);
            if toasted { None } else { Digits::from_content(varlena_to_byte_slice(pointer)) }
        }
    }

    /// As [`Numeric`], if that takes no call to PostgreSQL. Never panics.
    ///
    /// # Safety
    /// The argument must be a `numeric`.
    #[inline(always)]
    pub(crate) unsafe fn numeric(self, position: usize) -> Option<f64> {
        // SAFETY: the argument is a `numeric`, which is all that `digits` needs.
        unsafe { self.digits(position) }?.float8()
    }

    /// As [`Weight`], if that takes no call to PostgreSQL and is no error. Never panics.
    ///
    /// # Safety
    /// The argument must be a `numeric`.
    #[inline(always)]
    pub(crate) unsafe fn numeric_weight(self, position: usize) -> Option<i64> {
        // SAFETY: the argument is a `numeric`, which is all that `digits` needs.
        unsafe { self.digits(position) }?.bigint()
    }
}

/// A `numeric` argument, as the very `float8` that the cast gives.
pub(crate) struct Numeric(pub f64);

impl<'call> Argument<'call> for Numeric {
    #[inline]
    unsafe fn read(datum: Datum, position: usize, call: Call<'call>) -> Self {
        // SAFETY: the datum is a `numeric`, and the cast returns a `float8`'s bits.
        Self(unsafe {
            call.numeric(position).unwrap_or_else(|| {
                f64::from_bits(server::call(built_in!(numeric_float8), datum).value() as u64)
            })
        })
    }
}
argument!([] Numeric);

/// A `numeric` argument that must be a `bigint` without rounding.
pub(crate) struct Weight(pub i64);

impl<'call> Argument<'call> for Weight {
    #[inline]
    unsafe fn read(datum: Datum, _: usize, _: Call<'call>) -> Self {
        // SAFETY: a `numeric` is a varlena, and an argument outlives its call.
        let content = unsafe { Bytes::new(datum, limits::MAX_BINARY_BYTES) };
        let whole = Digits::from_content(&content).filter(|number| number.exponent >= 0);
        if let Some(weight) = whole.as_ref().and_then(Digits::bigint) {
            return Self(weight);
        }
        // SAFETY: `numeric_out` takes a `numeric`, and returns a string that ends in NUL.
        let printed = unsafe {
            std::ffi::CStr::from_ptr(server::call(built_in!(numeric_out), datum).cast_mut_ptr())
        };
        let printed = printed.to_str().unwrap_or_default();
        let shown = format!("{printed:.40}{}", if printed.len() > 40 { "..." } else { "" });
        if whole.is_none() {
            invalid(
                format!("weight {shown} is not a whole number"),
                "Scale the weights, and round them.",
            );
        }
        raise(
            Error::new(ErrorKind::OutOfRange, format!("weight {shown} is out of range"))
                .with_hint("A weight is 0 to 2^63 - 1."),
        )
    }
}
argument!([] Weight);
