//! Giving each distinct value a small number, in the order in which they first come.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use uddsketch_core::fallible::{TryGrow, try_filled};

use crate::error::Result;

const HASHER: FixedState = FixedState::with_seed(0);

/// The distinct strings of a column.
#[derive(Default)]
pub(crate) struct Dictionary {
    pub(super) bytes: Vec<u8>,
    /// Where each string ends.
    pub(super) ends: Vec<u32>,
    codes: HashTable<u32>,
}

#[inline]
fn string<'a>(bytes: &'a [u8], ends: &[u32], code: usize) -> &'a [u8] {
    let start = code.checked_sub(1).map_or(0, |before| ends[before]);
    &bytes[start as usize..ends[code] as usize]
}

impl Dictionary {
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
        self.codes.clear();
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, code: usize) -> &[u8] {
        string(&self.bytes, &self.ends, code)
    }

    pub fn strings(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|code| self.get(code))
    }

    /// The code of a string, which is added if it is new.
    #[inline]
    pub fn code(&mut self, content: &[u8]) -> Result<u32> {
        let hash = HASHER.hash_one(content);
        if let Some(&code) = self.codes.find(hash, |&code| self.get(code as usize) == content) {
            return Ok(code);
        }
        let Self { bytes, ends, codes } = self;
        bytes.try_extend_from_slice(content)?;
        ends.try_push(bytes.len() as u32)?;
        let rehash = |&code: &u32| HASHER.hash_one(string(bytes, ends, code as usize));
        codes.try_reserve(1, rehash)?;
        Ok(*codes.insert_unique(hash, ends.len() as u32 - 1, rehash).get())
    }
}

/// The distinct words of a sequence.
pub(crate) struct Numbering {
    /// By number.
    pub words: Vec<u64>,
    /// For words that lie close together: one more than the number of each, counted from `least`.
    direct: Vec<u32>,
    least: u64,
    hashed: HashTable<u32>,
}

impl Numbering {
    /// For so many words, each of which is `least` plus at most `span`.
    pub fn new(least: u64, span: u64, len: usize) -> Result<Self> {
        let slots = if span < 4 * len as u64 { span as usize + 1 } else { 0 };
        Ok(Self {
            words: Vec::new(),
            direct: try_filled(0, slots)?,
            least,
            hashed: HashTable::new(),
        })
    }

    /// The number of a word, which is added if it is new.
    #[inline(always)]
    pub fn number(&mut self, word: u64) -> Result<u32> {
        match self.direct.get_mut(word.wrapping_sub(self.least) as usize) {
            Some(&mut known @ 1..) => Ok(known - 1),
            Some(slot) => {
                self.words.try_push(word)?;
                *slot = self.words.len() as u32;
                Ok(*slot - 1)
            }
            None => self.look_up(word),
        }
    }

    #[inline]
    fn look_up(&mut self, word: u64) -> Result<u32> {
        let (Self { words, hashed, .. }, hash) = (self, HASHER.hash_one(word));
        if let Some(&number) = hashed.find(hash, |&number| words[number as usize] == word) {
            return Ok(number);
        }
        words.try_push(word)?;
        let rehash = |&number: &u32| HASHER.hash_one(words[number as usize]);
        hashed.try_reserve(1, rehash)?;
        Ok(*hashed.insert_unique(hash, words.len() as u32 - 1, rehash).get())
    }
}
