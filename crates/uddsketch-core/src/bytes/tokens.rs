//! What every reader of text shares: stray marks at the ends, bounds on tokens, whole numbers.
//!
//! serde_json and ron copy a long token, keep a byte for each open bracket, and quote input in
//! their errors, all without a way to fail. A scan bounds those before they see the text.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::value::RawValue;

use crate::error::{ensure, excerpt};
use crate::store::TryGrow;
use crate::{Error, Result};

/// How deep JSON may nest.
const MAX_DEPTH: usize = 1 << 15;
/// Ample for a number: `jsonb` writes the least `float8` in full, in 326 characters.
const MAX_TOKEN_BYTES: usize = 4096;

/// Text without the blank lines, byte-order mark and DOS end-of-file mark that editors add.
pub(crate) fn trimmed(text: &str) -> &str {
    // The mark, as it arrives from a UTF-8 file that was read as Latin-1.
    let text = text.strip_prefix("\u{ef}\u{bb}\u{bf}").unwrap_or(text);
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}'))
}

/// Fails if a number, a word or a quoted string is longer than any in a sketch's text.
pub(crate) fn check_tokens(text: &str) -> Result<()> {
    let (bytes, mut start, mut at) = (text.as_bytes(), 0, 0);
    while bytes.len() - start > MAX_TOKEN_BYTES {
        match bytes[at] {
            b'"' => (start, at) = (at, string_end(bytes, at) - 1),
            b',' | b':' | b'(' | b')' | b'[' | b']' | b'{' | b'}' | ..=b' ' => start = at + 1,
            _ => {}
        }
        at += 1;
        ensure!(
            at - start <= MAX_TOKEN_BYTES,
            "{} is too long for a name or a number",
            excerpt(&text[start..], 40)
        );
    }
    Ok(())
}

/// Fails if brackets nest deeper than serde_json should keep track of.
pub(crate) fn check_depth(json: &str) -> Result<()> {
    let (bytes, mut depth, mut at) = (json.as_bytes(), 0usize, 0);
    while at < bytes.len() && depth + (bytes.len() - at) > MAX_DEPTH {
        match bytes[at] {
            b'"' => at = string_end(bytes, at) - 1,
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        ensure!(depth <= MAX_DEPTH, "it is nested over {MAX_DEPTH} deep");
        at += 1;
    }
    Ok(())
}

/// Where the string that opens at `quote` ends, or else where the text does.
pub(crate) fn string_end(bytes: &[u8], quote: usize) -> usize {
    let mut at = quote + 1;
    while let Some(&byte) = bytes.get(at) {
        at += if byte == b'\\' { 2 } else { 1 };
        if byte == b'"' {
            return at;
        }
    }
    bytes.len()
}

/// The whole number that a decimal such as `2`, `2.0` or `0.2e1` stands for, exactly.
pub(crate) fn whole<T: TryFrom<i128>>(number: &str) -> Result<T> {
    let shown = || excerpt(number, 40);
    let value = number.parse::<i64>().map(i128::from).ok().or_else(|| spelled_out(number));
    let Some(value) = value else {
        return Err(Error::parameter(format!("{} is not a whole number", shown())));
    };
    T::try_from(value).map_err(|_| {
        let name = std::any::type_name::<T>();
        Error::parameter(format!("{} is out of range for a {name}", shown()))
    })
}

/// Works on the digits, because a float would round counts past 2^53. Saturates.
#[cold]
fn spelled_out(number: &str) -> Option<i128> {
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let sign = if mantissa.starts_with('-') { -1 } else { 1 };
    let mantissa = mantissa.strip_prefix(['-', '+']).unwrap_or(mantissa);
    let (integer, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let point = integer.len() as i64 + i64::from(exponent.parse::<i32>().ok()?);
    let (mut value, mut digits) = (0i128, 0);
    for digit in integer.chars().chain(fraction.chars()) {
        match digit.to_digit(10)? {
            digit if digits < point => {
                value = value.saturating_mul(10).saturating_add(digit.into())
            }
            0 => {}
            _ => return None,
        }
        digits += 1;
    }
    let zeros = (point - digits).clamp(0, 40) as u32;
    (digits > 0).then(|| sign * value.saturating_mul(10i128.saturating_pow(zeros)))
}

/// A whole number in JSON, however it is spelled.
#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(transparent)]
pub(crate) struct Whole<T>(pub T);

impl<'de, T: TryFrom<i128>> Deserialize<'de> for Whole<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        whole(<&RawValue>::deserialize(deserializer)?.get()).map(Self).map_err(de::Error::custom)
    }
}

/// A list that serde fills. A shortage of memory waits here, as serde's errors have no kinds.
pub(crate) struct List<T>(pub Result<Vec<T>>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Ok(Vec::new()))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de, T: Deserialize<'de>> de::Visitor<'de> for List<T> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: de::SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(item) = items.next_element()? {
            if let Ok(list) = &mut self.0
                && let Err(shortage) = list.try_push(item)
            {
                self.0 = Err(shortage);
            }
        }
        Ok(self)
    }
}
