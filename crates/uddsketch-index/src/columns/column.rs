//! One column of a range's rows, in memory.

use uddsketch_core::fallible::{TryGrow, try_collect};

use super::decimal::{POWERS, to_float};
use super::decode::{BATCH, Form, Packed};
use super::dictionary::{Dictionary, Numbering};
use super::schema::Kind;
use crate::error::{Error, Result};
use crate::pages::Limits;

/// The most bytes in a value that can be stored.
pub const LONGEST_VALUE: usize = 1024;

/// A row's value in one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Datum<'a> {
    /// NULL.
    Null,
    /// Of a type that is passed by value, with its sign extended.
    Word(u64),
    /// The content of one that is passed by reference.
    Bytes(&'a [u8]),
    /// Compressed, or outside the row. VACUUM has no snapshot with which to fetch it.
    Toasted,
}

pub(crate) struct Column {
    pub kind: Kind,
    /// For each row a datum, or a code in the dictionary. That of a NULL is zero.
    pub words: Vec<u64>,
    pub nulls: Vec<bool>,
    pub dictionary: Dictionary,
    /// Only for a `numeric` that was unpacked as scaled integers, which the words then are.
    pub scales: Vec<u8>,
    /// Whether it has a value that cannot be stored, and so is of no use.
    pub is_lost: bool,
    /// Of a column that is passed by value and has few values: those, and each row's code.
    pub few: Option<(Vec<u64>, Vec<u64>)>,
}

impl Column {
    pub fn new(kind: Kind) -> Self {
        let (words, nulls, dictionary, scales) = Default::default();
        Self { kind, words, nulls, dictionary, scales, is_lost: false, few: None }
    }

    pub fn clear(&mut self) {
        self.words.clear();
        self.nulls.clear();
        self.dictionary.clear();
        self.scales.clear();
        (self.is_lost, self.few) = (false, None);
    }

    #[inline]
    pub fn push(&mut self, datum: Datum<'_>) -> Result<()> {
        let word = match datum {
            Datum::Null => 0,
            Datum::Word(word) => word,
            Datum::Bytes(content) if content.len() <= LONGEST_VALUE && !self.is_lost => {
                self.dictionary.code(content)?.into()
            }
            Datum::Bytes(_) | Datum::Toasted => {
                self.is_lost = true;
                0
            }
        };
        self.words.try_push(word)?;
        Ok(self.nulls.try_push(matches!(datum, Datum::Null))?)
    }

    /// Takes all the rows of a stored column, in place of its own.
    pub fn unpack(&mut self, packed: &Packed) -> Result<()> {
        self.clear();
        for code in 0..packed.dictionary_len() {
            let is_new = self.dictionary.code(packed.entry(code))? as usize == code;
            is_new.then_some(()).ok_or(Error::Unreadable)?;
        }
        let (rows, has_scales) = (packed.rows(), packed.form() == Form::Decimals);
        self.words.try_extend(std::iter::repeat_n(0, rows))?;
        self.nulls.try_extend(std::iter::repeat_n(false, rows))?;
        self.scales.try_extend(std::iter::repeat_n(0, if has_scales { rows } else { 0 }))?;
        for (first, words) in (0..).step_by(BATCH).zip(self.words.chunks_mut(BATCH)) {
            let scales = self.scales.get_mut(first..).unwrap_or_default();
            packed.decode(first, words, &mut self.nulls[first..], scales);
        }
        Ok(())
    }

    /// The words of the rows that are not NULL.
    #[inline]
    pub fn values(&self) -> impl Iterator<Item = u64> + Clone {
        self.words.iter().zip(&self.nulls).filter(|(_, is_null)| !**is_null).map(|(&word, _)| word)
    }

    pub fn has_nulls(&self) -> bool {
        self.nulls.iter().fold(false, |any, is_null| any | is_null)
    }

    /// The least and the greatest word, as signed integers.
    pub fn extremes(&self) -> Option<(i64, i64)> {
        let widen = |(least, greatest): (i64, i64), word: u64| {
            (least.min(word as i64), greatest.max(word as i64))
        };
        Some(self.values().fold((i64::MAX, i64::MIN), widen)).filter(|(a, b)| a <= b)
    }

    /// `None` for a kind whose order is not known.
    pub fn limits(&self) -> Option<Limits> {
        let extremes = match self.kind {
            Kind::Integer | Kind::Date | Kind::Timestamp => {
                self.extremes().map(|(least, greatest)| (least as u64, greatest as u64))
            }
            Kind::Float4 | Kind::Float8 => {
                let is_narrow = matches!(self.kind, Kind::Float4);
                let is_before = |a: u64, b: u64| {
                    let (a, b) = (to_float(a, is_narrow), to_float(b, is_narrow));
                    a < b || b.is_nan() && !a.is_nan()
                };
                self.values().map(|word| (word, word)).reduce(|(least, greatest), (word, _)| {
                    let least = if is_before(word, least) { word } else { least };
                    (least, if is_before(greatest, word) { word } else { greatest })
                })
            }
            Kind::Numeric(_) | Kind::Word | Kind::Bytes => return None,
        };
        let (least, greatest) = extremes.unwrap_or_default();
        Some(Limits {
            least,
            greatest,
            has_values: extremes.is_some(),
            has_nulls: self.has_nulls(),
        })
    }

    /// Gives a column that is passed by value its codes, unless it has more than `most` values.
    pub fn find_codes(&mut self, most: usize) -> Result<()> {
        if self.kind.is_by_reference() {
            return Ok(());
        }
        let (least, greatest) = self.extremes().unwrap_or_default();
        let mut numbering =
            Numbering::new(least as u64, greatest.abs_diff(least), self.words.len())?;
        let mut codes = Vec::new();
        codes.try_grow(self.words.len())?;
        for (&word, &is_null) in self.words.iter().zip(&self.nulls) {
            codes.push(if is_null { 0 } else { numbering.number(word)?.into() });
            if numbering.words.len() > most {
                return Ok(());
            }
        }
        self.few = Some((numbering.words, codes));
        Ok(())
    }

    /// Each row's code and how many codes there are, if it has them.
    pub fn codes(&self) -> Option<(&[u64], usize)> {
        match &self.few {
            Some((values, codes)) => Some((codes, values.len())),
            None => (self.kind.is_by_reference() && !self.is_lost && self.scales.is_empty())
                .then_some((&self.words, self.dictionary.len())),
        }
    }

    /// The column must not be lost, nor have been unpacked as scaled integers.
    #[inline]
    pub fn datum(&self, row: usize) -> Datum<'_> {
        match self.words[row] {
            _ if self.nulls[row] => Datum::Null,
            code if self.kind.is_by_reference() => Datum::Bytes(self.dictionary.get(code as usize)),
            word => Datum::Word(word),
        }
    }

    /// What the cast to `float8` gives for each row, and anything for a NULL. `None` if the column is
    /// no number, or the cast might fail.
    pub fn floats(&self) -> Result<Option<Vec<f64>>> {
        let words = self.words.iter().copied();
        Ok(Some(match self.kind {
            _ if self.is_lost => return Ok(None),
            Kind::Integer => try_collect(words.map(|word| word as i64 as f64))?,
            Kind::Float4 => try_collect(words.map(|word| to_float(word, true)))?,
            Kind::Float8 => try_collect(words.map(f64::from_bits))?,
            Kind::Numeric(_) if !self.scales.is_empty() => try_collect(
                words.zip(&self.scales).map(|(word, &scale)| unscale(word as i64, scale)),
            )?,
            Kind::Numeric(numerics) => {
                let by_code = try_collect(self.dictionary.strings().map_while(numerics.float8))?;
                if by_code.len() < self.dictionary.len() {
                    return Ok(None);
                }
                try_collect(words.map(|code| by_code.get(code as usize).copied().unwrap_or(0.0)))?
            }
            _ => return Ok(None),
        }))
    }
}

/// The `float8` that is nearest to a scaled integer.
fn unscale(integer: i64, scale: u8) -> f64 {
    match integer.unsigned_abs() <= 1 << 53 {
        // Both operands are exact, so the one operation rounds correctly.
        true => integer as f64 / POWERS[usize::from(scale)],
        false => format!("{integer}e-{scale}").parse().expect("it is a number"),
    }
}
