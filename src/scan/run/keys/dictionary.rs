//! A code for each distinct value of a type that is passed by reference.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use indexmap::IndexMap;
use indexmap::map::RawEntryApiV1;
use indexmap::map::raw_entry_v1::RawEntryMut;
use uddsketch_plan::arithmetic::{Decimal, Scalar};

use super::cache::Cache;
use crate::pg::{Digits, Field, FieldList, Type, fallible};
use crate::scan::run::operand::Doubt;

/// How many bytes one batch may add. Larger values must come a few rows at a time.
const MOST_GROWTH: usize = 512 << 10;
/// Longer inputs of a function seldom repeat, and take as long to hash as to evaluate.
const LONGEST_INPUT: usize = 128;

pub(in crate::scan::run) struct Dictionary {
    values: FieldList,
    /// Each value's code, under the hash of its content.
    codes: IndexMap<u32, (), FixedState>,
    decimals: Cache<(Scalar, u64)>,
    /// Whether it refuses long and toasted values.
    is_for_inputs: bool,
    /// The size past which it refuses to grow.
    ceiling: usize,
}

impl Dictionary {
    /// For the keys of groups and of joins.
    pub fn for_keys(of: Type) -> Self {
        let (codes, decimals) = Default::default();
        Self { values: FieldList::new(of), codes, decimals, is_for_inputs: false, ceiling: 0 }
    }

    /// For the inputs of a function.
    pub fn for_inputs(of: Type) -> Self {
        Self { is_for_inputs: true, ..Self::for_keys(of) }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn bytes(&self) -> usize {
        // A code, its hash, and its place in the table.
        self.values.bytes() + 3 * size_of::<usize>() * self.codes.capacity()
    }

    pub(super) fn clear(&mut self) {
        *self = Self { is_for_inputs: self.is_for_inputs, ..Self::for_keys(self.values.type_of()) };
    }

    /// Says that the values of so many rows come next. A single row's is never too large.
    pub(super) fn expect(&mut self, rows: usize) {
        self.ceiling = if rows > 1 { self.values.bytes() + MOST_GROWTH } else { usize::MAX };
    }

    pub(super) fn value(&self, code: u64) -> Field<'_> {
        self.values.get(code)
    }

    pub fn code(&mut self, value: Field<'_>) -> Result<u64, Doubt> {
        if self.is_for_inputs && value.inline().is_none_or(|content| content.len() > LONGEST_INPUT)
        {
            return Err(Doubt::Unsure);
        }
        value.with_content(|content| self.code_of_content(content))
    }

    /// The code of a `numeric` that a tight loop gave.
    #[inline]
    pub fn code_of_decimal(&mut self, decimal: Scalar) -> Result<u64, Doubt> {
        let items = self.len();
        if let &mut Some((known, code)) = self.decimals.open(items).slot(decimal.word)
            && known == decimal
        {
            return Ok(code);
        }
        let Decimal { digits, scale } = decimal.into();
        let code = Digits::new(digits.into(), scale)
            .with_content(|content| self.code_of_content(content))?;
        *self.decimals.open(items).slot(decimal.word) = Some((decimal, code));
        Ok(code)
    }

    fn code_of_content(&mut self, content: &[u8]) -> Result<u64, Doubt> {
        let Self { values, codes, ceiling, .. } = self;
        let hash = FixedState::default().hash_one(content);
        fallible::reserved(codes.try_reserve(1), content.len());
        match codes
            .raw_entry_mut_v1()
            .from_hash(hash, |&code| values.get(code.into()).inline() == Some(content))
        {
            RawEntryMut::Occupied(known) => Ok((*known.key()).into()),
            RawEntryMut::Vacant(_) if values.bytes() > *ceiling => Err(Doubt::TooLarge),
            RawEntryMut::Vacant(place) => {
                let code = values.push(content).expect("it was a value of the type");
                place.insert_hashed_nocheck(hash, code as u32, ());
                Ok(code)
            }
        }
    }
}
