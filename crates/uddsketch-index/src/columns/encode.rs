//! Packing a column, in the encoding that suits its values.

use uddsketch_core::fallible::{TryGrow, try_collect};

use super::bits;
use super::column::{Column, Datum};
use super::decimal::{self, EXCEPTION_BYTES, POWERS};
use super::layout::{Encoding, Head};
use super::schema::{Kind, Numerics};
use crate::error::Result;

/// The integers of an encoding, and the bytes that follow them.
struct Candidate<'a> {
    head: Head,
    integers: std::borrow::Cow<'a, [u64]>,
    tail: Vec<u8>,
}

impl<'a> Candidate<'a> {
    /// The base and the width follow from the integers of the rows that are not NULL.
    fn new(
        column: &Column,
        encoding: Encoding,
        integers: impl Into<std::borrow::Cow<'a, [u64]>>,
    ) -> Self {
        let integers = integers.into();
        let (mut least, mut greatest) = (i64::MAX, i64::MIN);
        for (&integer, _) in integers.iter().zip(&column.nulls).filter(|(_, null)| !**null) {
            (least, greatest) = (least.min(integer as i64), greatest.max(integer as i64));
        }
        let (base, span) =
            if least <= greatest { (least, greatest.abs_diff(least)) } else { (0, 0) };
        let (base, width, encoding) = (base as u64, bits::width_for(span), encoding as u8);
        Self { head: Head { base, encoding, width, ..Head::default() }, integers, tail: Vec::new() }
    }

    fn size(&self) -> usize {
        self.integers.len() * usize::from(self.head.width) / 8 + self.tail.len()
    }
}

/// The bytes of a column by itself, as a leaf would store it. `None` if a value cannot be stored.
pub fn pack<'a>(
    kind: Kind,
    datums: impl IntoIterator<Item = Datum<'a>>,
) -> Result<Option<Vec<u8>>> {
    let (mut column, mut bytes) = (Column::new(kind), Vec::new());
    datums.into_iter().try_for_each(|datum| column.push(datum))?;
    if column.is_lost {
        return Ok(None);
    }
    column.find_codes(column.words.len() / 8)?;
    encode(&column, &mut bytes).map(|()| Some(bytes))
}

/// Appends a column that is not lost.
pub(crate) fn encode(column: &Column, out: &mut Vec<u8>) -> Result<()> {
    let Candidate { head, integers, tail } = match column.kind {
        Kind::Bytes => as_strings(column)?,
        Kind::Numeric(numerics) => {
            as_numerics(column, numerics)?.map_or_else(|| as_strings(column), Ok)?
        }
        _ => {
            let mut best = Candidate::new(column, Encoding::Plain, &column.words[..]);
            for other in [as_decimals(column)?, as_listed(column)?].into_iter().flatten() {
                // These take longer to decode, so a small saving is not worth it.
                if 4 * other.size() < 3 * best.size() {
                    best = other;
                }
            }
            best
        }
    };
    let has_nulls = column.has_nulls();
    out.try_extend_from_slice(bytemuck::bytes_of(&Head { has_nulls: has_nulls.into(), ..head }))?;
    if has_nulls {
        let byte = |eight: &[bool]| eight.iter().rfold(0, |byte, &null| byte << 1 | u8::from(null));
        out.try_extend(column.nulls.chunks(8).map(byte))?;
    }
    let offset =
        |(integer, &null): (&u64, _)| if null { 0 } else { integer.wrapping_sub(head.base) };
    bits::pack(integers.iter().zip(&column.nulls).map(offset), head.width, out)?;
    Ok(out.try_extend_from_slice(&tail)?)
}

fn as_listed(column: &Column) -> Result<Option<Candidate<'_>>> {
    let Some((values, codes)) = &column.few else { return Ok(None) };
    let mut listed = Candidate::new(column, Encoding::Listed, &codes[..]);
    listed.head.count = values.len() as u32;
    listed.tail.try_extend_from_slice(bytemuck::cast_slice(values))?;
    Ok((!values.is_empty()).then_some(listed))
}

fn as_strings(column: &Column) -> Result<Candidate<'_>> {
    let mut strings = Candidate::new(column, Encoding::Strings, &column.words[..]);
    strings.head.count = column.dictionary.len() as u32;
    strings.tail.try_extend_from_slice(bytemuck::cast_slice(&column.dictionary.ends))?;
    strings.tail.try_extend_from_slice(&column.dictionary.bytes)?;
    Ok(strings)
}

fn as_decimals(column: &Column) -> Result<Option<Candidate<'_>>> {
    let (encoding, is_narrow) = match column.kind {
        Kind::Float8 => (Encoding::Float8, false),
        Kind::Float4 => (Encoding::Float4, true),
        _ => return Ok(None),
    };
    let Some(exponent) = decimal::choose_exponent(&column.words, &column.nulls, is_narrow) else {
        return Ok(None);
    };
    let encode = |word| decimal::encode(word, POWERS[usize::from(exponent)], is_narrow);
    // An exception's own integer is never used. That of another row does not widen the array.
    let filler = column.values().find_map(encode).unwrap_or(0);
    let (mut integers, mut rows, mut datums) = (Vec::new(), Vec::new(), Vec::new());
    integers.try_grow(column.words.len())?;
    for (row, &word) in (0u32..).zip(&column.words) {
        let integer = encode(word);
        if integer.is_none() {
            rows.try_push(row)?;
            datums.try_push(word)?;
        }
        integers.push(integer.unwrap_or(filler) as u64);
    }
    let mut decimals = Candidate::new(column, encoding, integers);
    (decimals.head.exponent, decimals.head.count) = (exponent, rows.len() as u32);
    decimals.tail.try_grow(rows.len() * EXCEPTION_BYTES)?;
    decimals.tail.extend_from_slice(bytemuck::cast_slice(&rows));
    decimals.tail.extend_from_slice(bytemuck::cast_slice(&datums));
    Ok(Some(decimals))
}

/// `None` unless every value is a scaled integer.
fn as_numerics(column: &Column, numerics: Numerics) -> Result<Option<Candidate<'_>>> {
    let by_code = try_collect(column.dictionary.strings().map_while(numerics.scaled))?;
    let scales = by_code.iter().map(|&(_, scale)| scale);
    let (least, greatest) = (scales.clone().min().unwrap_or(0), scales.max().unwrap_or(0));
    if by_code.len() < column.dictionary.len() || usize::from(greatest) >= POWERS.len() {
        return Ok(None);
    }
    let rows = column.words.iter().map(|&code| *by_code.get(code as usize).unwrap_or(&(0, least)));
    let integers = try_collect(rows.clone().map(|(integer, _)| integer as u64))?;
    let mut scaled = Candidate::new(column, Encoding::Numeric, integers);
    let scale_width = bits::width_for((greatest - least).into());
    (scaled.head.exponent, scaled.head.scale_width) = (least, scale_width);
    bits::pack(rows.map(|(_, scale)| (scale - least).into()), scale_width, &mut scaled.tail)?;
    Ok(Some(scaled))
}
