//! Reading a packed column. Its lengths are checked once, and after that no bytes can make it fail.

use std::ops::Range;

use super::bits;
use super::decimal::{self, EXCEPTION_BYTES, POWERS};
use super::layout::{Encoding, Head};
use crate::error::{Error, Result};
use crate::records::take;

/// So many words stay in the fastest cache between the passes over them.
pub(super) const BATCH: usize = 1024;

/// What a decoded word means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A datum of a type that is passed by value, with its sign extended.
    Words,
    /// A place in the column's dictionary.
    Codes,
    /// A `numeric` times ten to the row's display scale, as a signed integer.
    Decimals,
}

/// A packed column: its bytes, and where its parts are.
#[derive(Default)]
pub struct Packed {
    /// After a change to these, [`open`](Self::open) must succeed before anything else is called.
    pub(crate) bytes: Vec<u8>,
    head: Head,
    encoding: Encoding,
    rows: usize,
    nulls: Range<usize>,
    integers: Range<usize>,
    /// The datums that are listed or are exceptions.
    datums: Vec<u64>,
    /// The rows of the exceptions, or the ends of the strings.
    places: Vec<u32>,
    /// Where the strings or the scales start.
    rest: usize,
}

impl Packed {
    /// Takes any bytes, and fails unless they are a column of so many rows.
    pub fn from_bytes(bytes: Vec<u8>, rows: usize) -> Result<Self> {
        let mut packed = Self { bytes, ..Self::default() };
        packed.open(rows).map(|()| packed)
    }

    /// Checks that the bytes are a column of so many rows.
    pub(crate) fn open(&mut self, rows: usize) -> Result<()> {
        let head = self.bytes.get(..size_of::<Head>()).ok_or(Error::Unreadable)?;
        let head: Head = bytemuck::pod_read_unaligned(head);
        let encoding = *Encoding::ALL.get(usize::from(head.encoding)).ok_or(Error::Unreadable)?;
        let null_bytes = if head.has_nulls == 0 { 0 } else { rows.div_ceil(8) };
        self.nulls = size_of::<Head>()..size_of::<Head>() + null_bytes;
        let size = bits::size(rows, head.width).ok_or(Error::Unreadable)?;
        self.integers = self.nulls.end..self.nulls.end + size;
        (self.head, self.encoding, self.rows) = (head, encoding, rows);

        let mut tail = self.bytes.get(self.integers.end..).ok_or(Error::Unreadable)?;
        let count = head.count as usize;
        let is_sound = match encoding {
            Encoding::Plain => true,
            Encoding::Listed => take(&mut tail, count, &mut self.datums).map(|()| count > 0)?,
            Encoding::Float8 | Encoding::Float4 => {
                let is_whole = tail.len() == count * EXCEPTION_BYTES;
                take(&mut tail, count, &mut self.places)?;
                take(&mut tail, count, &mut self.datums)?;
                is_whole && self.places.is_sorted()
            }
            Encoding::Strings => {
                take(&mut tail, count, &mut self.places)?;
                let is_null = |row: usize| {
                    self.bytes[self.nulls.clone()]
                        .get(row / 8)
                        .is_some_and(|b| b >> (row % 8) & 1 == 1)
                };
                self.places.is_sorted()
                    && self
                        .places
                        .last()
                        .map_or_else(|| (0..rows).all(is_null), |&end| end as usize == tail.len())
            }
            Encoding::Numeric => bits::size(rows, head.scale_width) == Some(tail.len()),
        };
        self.rest = self.bytes.len() - tail.len();
        (is_sound && usize::from(head.exponent) < POWERS.len())
            .then_some(())
            .ok_or(Error::Unreadable)
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    /// What its words mean.
    pub fn form(&self) -> Form {
        match self.encoding {
            Encoding::Strings => Form::Codes,
            Encoding::Numeric => Form::Decimals,
            _ => Form::Words,
        }
    }

    /// How many codes it has.
    pub fn dictionary_len(&self) -> usize {
        if self.encoding == Encoding::Strings { self.places.len() } else { 0 }
    }

    /// The content that a code stands for.
    #[inline]
    pub fn entry(&self, code: usize) -> &[u8] {
        let start = code.checked_sub(1).map_or(0, |before| self.places[before]);
        &self.bytes[self.rest..][start as usize..self.places[code] as usize]
    }

    /// See [`RangeReader::decode`](crate::RangeReader::decode).
    pub fn decode(
        &self,
        first: usize,
        words: &mut [u64],
        nulls: &mut [bool],
        scales: &mut [u8],
    ) -> bool {
        assert!(first + words.len() <= self.rows, "the column has these rows");
        self.convert(words, scales, |bytes, width, base, out| {
            bits::unpack(bytes, width, base, first, out)
        });
        if self.has_exceptions() {
            self.apply_exceptions(first, words);
        }
        !self.nulls.is_empty() && self.apply_nulls(first, words, nulls)
    }

    /// See [`RangeReader::pick`](crate::RangeReader::pick).
    pub fn pick(
        &self,
        rows: &[u32],
        words: &mut [u64],
        nulls: &mut [bool],
        scales: &mut [u8],
    ) -> bool {
        assert!(
            rows.last().is_none_or(|&last| (last as usize) < self.rows),
            "the column has these rows"
        );
        let words = &mut words[..rows.len()];
        self.convert(words, scales, |bytes, width, base, out| {
            bits::pick(bytes, width, base, rows, out)
        });
        if self.has_exceptions() {
            let mut next = 0;
            for (&row, &datum) in self.places.iter().zip(&self.datums) {
                next += rows[next..].iter().take_while(|&&own| own < row).count();
                if rows.get(next) == Some(&row) {
                    words[next] = datum;
                }
            }
        }
        let bits = &self.bytes[self.nulls.clone()];
        if !bits.is_empty() {
            for (is_null, &row) in nulls.iter_mut().zip(rows) {
                *is_null = bits[row as usize / 8] >> (row % 8) & 1 == 1;
            }
            clear_nulls(words, nulls);
        }
        !bits.is_empty()
    }

    /// Gives some rows their words and scales, apart from exceptions and NULLs. `unpack` reads
    /// those rows of an array of some width, and adds a base.
    #[inline(always)]
    fn convert(
        &self,
        words: &mut [u64],
        scales: &mut [u8],
        unpack: impl Fn(&[u8], u8, u64, &mut [u64]),
    ) {
        let Head { base, width, exponent, scale_width, .. } = self.head;
        if self.encoding == Encoding::Numeric {
            unpack(&self.bytes[self.rest..], scale_width, exponent.into(), words);
            for (scale, &word) in scales[..words.len()].iter_mut().zip(&*words) {
                *scale = (word as u8).min(POWERS.len() as u8 - 1);
            }
        }
        unpack(&self.bytes[self.integers.clone()], width, base, words);
        match self.encoding {
            Encoding::Plain | Encoding::Numeric => {}
            Encoding::Listed => look_up(words, &self.datums),
            Encoding::Float8 | Encoding::Float4 => {
                divide(words, POWERS[usize::from(exponent)], self.encoding == Encoding::Float4);
            }
            // Damaged bytes must not give a code that is past the dictionary.
            Encoding::Strings => limit(words, self.head.count.saturating_sub(1)),
        }
    }

    fn has_exceptions(&self) -> bool {
        matches!(self.encoding, Encoding::Float8 | Encoding::Float4)
    }

    fn apply_exceptions(&self, first: usize, words: &mut [u64]) {
        let start = self.places.partition_point(|&row| (row as usize) < first);
        for (&row, &datum) in self.places[start..].iter().zip(&self.datums[start..]) {
            let Some(word) = words.get_mut(row as usize - first) else { break };
            *word = datum;
        }
    }

    /// Fills `nulls` and clears the words of NULLs, unless there is none near these rows.
    fn apply_nulls(&self, first: usize, words: &mut [u64], nulls: &mut [bool]) -> bool {
        /// The bits of each byte.
        static BITS: [[bool; 8]; 256] = {
            let (mut bits, mut position) = ([[false; 8]; 256], 0);
            while position < 8 * 256 {
                bits[position / 8][position % 8] = (position / 8) >> (position % 8) & 1 == 1;
                position += 1;
            }
            bits
        };
        let bytes = &self.bytes[self.nulls.clone()][first / 8..(first + words.len()).div_ceil(8)];
        if bytes.iter().all(|&byte| byte == 0) {
            return false;
        }
        let eight_from = |number: usize| {
            let pair = [bytes[number], bytes.get(number + 1).copied().unwrap_or(0)];
            &BITS[usize::from((u16::from_le_bytes(pair) >> (first % 8)) as u8)]
        };
        let (eights, tail) = nulls[..words.len()].as_chunks_mut();
        eights.iter_mut().enumerate().for_each(|(number, eight)| *eight = *eight_from(number));
        if !tail.is_empty() {
            tail.copy_from_slice(&eight_from(eights.len())[..tail.len()]);
        }
        clear_nulls(words, nulls);
        true
    }
}

fn look_up(words: &mut [u64], datums: &[u64]) {
    words.iter_mut().for_each(|word| *word = datums.get(*word as usize).copied().unwrap_or(0));
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn divide(words: &mut [u64], power: f64, is_narrow: bool) {
    match is_narrow {
        true => words.iter_mut().for_each(|word| *word = decimal::decode(*word, power, true)),
        false => words.iter_mut().for_each(|word| *word = decimal::decode(*word, power, false)),
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn limit(words: &mut [u64], last: u32) {
    let limit = |word: u64| ((word & u64::from(u32::MAX)) as i64).min(last.into()) as u64;
    words.iter_mut().for_each(|word| *word = limit(*word));
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn clear_nulls(words: &mut [u64], nulls: &[bool]) {
    for (word, &is_null) in words.iter_mut().zip(nulls) {
        *word &= u64::from(is_null).wrapping_sub(1);
    }
}
