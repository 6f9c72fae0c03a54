//! Protobuf's JSON mapping: a number may be a string, and null is an absent field.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, Unexpected, Visitor};

use crate::Result;

/// An integer, written as a JSON number or string.
#[derive(Clone, Copy, Default)]
pub(super) struct Int<T>(pub T);

/// A float, written as a JSON number or string.
#[derive(Clone, Copy)]
pub(super) struct Double(pub f64);

#[derive(Clone, Copy)]
enum Number {
    Whole(i128),
    Real(f64),
}

struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
    type Value = Number;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or a string that holds one")
    }

    fn visit_i64<E>(self, value: i64) -> Result<Number, E> {
        Ok(Number::Whole(value.into()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Number, E> {
        Ok(Number::Whole(value.into()))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Number, E> {
        Ok(Number::Real(value))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Number, E> {
        let number = text.trim();
        (number.parse().map(Number::Whole).or_else(|_| number.parse().map(Number::Real)))
            .map_err(|_| E::invalid_value(Unexpected::Str(text), &self))
    }
}

impl<'de, T: TryFrom<i128>> Deserialize<'de> for Int<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let whole = match deserializer.deserialize_any(NumberVisitor)? {
            Number::Whole(whole) => whole,
            Number::Real(real) if real.fract() == 0.0 => real as i128,
            Number::Real(real) => {
                return Err(de::Error::custom(format!("{real} is not a whole number")));
            }
        };
        T::try_from(whole).map(Self).map_err(|_| {
            de::Error::custom(format!(
                "{whole} is out of range for a {}",
                std::any::type_name::<T>()
            ))
        })
    }
}

impl<'de> Deserialize<'de> for Double {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(match deserializer.deserialize_any(NumberVisitor)? {
            Number::Whole(whole) => whole as f64,
            Number::Real(real) => real,
        }))
    }
}

/// The value of a field that is left out when it is zero.
pub(super) fn or_zero<T: Default>(field: Option<Int<T>>) -> T {
    field.unwrap_or_default().0
}

/// Parses an object. Left to itself, serde would also fill a struct from an array.
pub(super) fn object<'a, T: Deserialize<'a>>(json: &'a str) -> crate::Result<T> {
    use crate::error::{ensure, excerpt};
    ensure!(json.trim_start().starts_with('{'), "{} is not a JSON object", excerpt(json, 40));
    serde_json::from_str(json).map_err(crate::Error::syntax)
}
