//! The numbers of the combinations of some keys, one key after another.

use std::cell::RefCell;
use std::rc::Rc;

use super::dictionary::Dictionary;
use super::pairs::{Pairs, SMALL};
use crate::pg::{Field, Type, fallible};
use crate::scan::run::operand::{Boxed, Doubt, Input};

/// The number of each of some rows.
#[derive(Clone, Copy)]
pub(in crate::scan::run) enum Members<'a> {
    /// All have this number, and they are so many.
    One(usize, usize),
    Many(&'a [u32]),
}

impl Members<'_> {
    #[inline(always)]
    pub fn get(self, position: usize) -> usize {
        match self {
            Self::One(number, _) => number,
            Self::Many(numbers) => numbers[position] as usize,
        }
    }

    /// Visits each position, with its number.
    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(usize, usize)) {
        match self {
            Self::One(number, len) => (0..len).for_each(|position| visit(position, number)),
            Self::Many(numbers) => numbers
                .iter()
                .enumerate()
                .for_each(|(position, &number)| visit(position, number as usize)),
        }
    }
}

/// The bits in which any word differs from the first.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn varying_bits(words: &[u64]) -> u64 {
    let mut bits = 0;
    for word in words {
        bits |= word ^ words[0];
    }
    bits
}

/// An expression that gives one word for each value.
pub(in crate::scan::run) struct Key<'q> {
    pub operand: Boxed<'q>,
    pub of: Type,
    /// If its type is passed by reference, its words are codes of this.
    pub dictionary: Option<Rc<RefCell<Dictionary>>>,
}

pub(in crate::scan::run) struct Numbering<'q> {
    keys: Vec<(Key<'q>, Pairs)>,
    len: usize,
    /// The numbers of the last rows, unless they all had the same.
    numbers: Vec<u32>,
    shared: Option<u32>,
    rows: usize,
}

impl<'q> Numbering<'q> {
    pub fn new(keys: impl IntoIterator<Item = Key<'q>>) -> Self {
        let keys = fallible::collect(keys.into_iter().map(|key| (key, Pairs::default())));
        Self { keys, len: 0, numbers: Vec::new(), shared: None, rows: 0 }
    }

    /// How many numbers have been given.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        let of_dictionary =
            |key: &Key<'_>| key.dictionary.as_ref().map_or(0, |own| own.borrow().bytes());
        self.keys.iter().map(|(key, pairs)| pairs.bytes() + of_dictionary(key)).sum()
    }

    /// Starts again from zero.
    pub fn clear(&mut self) {
        (self.len, self.numbers) = (0, Vec::new());
        for (key, pairs) in &mut self.keys {
            key.operand.forget();
            key.dictionary.iter().for_each(|own| own.borrow_mut().clear());
            *pairs = Pairs::default();
        }
    }

    /// Numbers some rows, for [`members`](Self::members). After a doubt, no number is new.
    #[inline]
    pub fn assign(&mut self, input: Input<'_>, rows: &[u16]) -> Result<(), Doubt> {
        fallible::lengthen(&mut self.numbers, rows.len(), || 0);
        let (numbers, mut shared) = (&mut self.numbers[..rows.len()], Some(0));
        for (key, pairs) in &mut self.keys {
            if let Some(dictionary) = &key.dictionary {
                dictionary.borrow_mut().expect(rows.len());
            }
            let values = key.operand.read(input, rows)?;
            if let Some(before) = shared {
                let words = &values.words[..if values.is_constant { 1 } else { rows.len() }];
                let varying = varying_bits(words);
                let is_plain = values.is_constant || !values.has_nulls;
                shared = (is_plain && varying == 0).then(|| pairs.number((before, values.get(0))));
                if shared.is_some() {
                    continue;
                } else if let most @ ..SMALL = varying | words[0]
                    // The array is made anew for each number before, which must be worth it.
                    && is_plain && (before == 0 || most < 16 * rows.len() as u64)
                {
                    pairs.number_small(before, words, most, numbers);
                    continue;
                }
                numbers.fill(before);
            }
            pairs.renumber(numbers, values);
        }
        self.len = self.keys.last().map_or(1, |(_, pairs)| pairs.len());
        (self.shared, self.rows) = (shared, rows.len());
        Ok(())
    }

    /// The numbers of the rows that were last assigned.
    #[inline]
    pub fn members(&self) -> Members<'_> {
        let one = |number: u32| Members::One(number as usize, self.rows);
        self.shared.map_or(Members::Many(&self.numbers[..self.rows]), one)
    }

    /// Shows `look` the position and the value of each key in a combination, from the last.
    pub fn for_each_key(&self, mut number: usize, mut look: impl FnMut(usize, Option<Field<'_>>)) {
        for (position, (key, pairs)) in self.keys.iter().enumerate().rev() {
            let (before, word) = pairs.get(number);
            match &key.dictionary {
                Some(dictionary) => {
                    let dictionary = dictionary.borrow();
                    look(position, word.map(|code| dictionary.value(code)));
                }
                None => look(position, word.map(|word| Field::by_value(word, key.of))),
            }
            number = before as usize;
        }
    }
}
