//! A dictionary's codes of short values that are given as four words. Those are quicker to hash and
//! to compare than bytes of any length.

use super::cache::{Cache, Slots};
use crate::pg::fallible;
use crate::scan::run::operand::Doubt;

/// With more values than this, too few would be found.
const MOST_CODES: u64 = 8192;

/// The slots hold only codes, so that the parts in use fit the processor's fastest cache.
#[derive(Default)]
pub(in crate::scan::run) struct ShortValues {
    codes: Cache<u16>,
    by_code: Vec<[u64; 4]>,
}

pub(in crate::scan::run) struct OpenShortValues<'a> {
    codes: Slots<'a, u16>,
    by_code: &'a mut Vec<[u64; 4]>,
}

impl ShortValues {
    /// Makes room for about so many values.
    #[inline]
    pub fn open(&mut self, values: usize) -> OpenShortValues<'_> {
        OpenShortValues { codes: self.codes.open(values), by_code: &mut self.by_code }
    }
}

impl OpenShortValues<'_> {
    /// A value's code. If that is not remembered, it comes from `look_up`.
    #[inline(always)]
    pub fn code(
        &mut self,
        value @ [a, b, c, d]: [u64; 4],
        look_up: impl FnOnce() -> Result<u64, Doubt>,
    ) -> Result<u64, Doubt> {
        let hash = (d ^ c.rotate_left(17)).wrapping_add(b.rotate_left(31) ^ a.rotate_left(47));
        let slot = self.codes.slot(hash ^ hash >> 29);
        let is_value = |[e, f, g, h]: [u64; 4]| (a ^ e) | (b ^ f) | (c ^ g) | (d ^ h) == 0;
        if let Some(code) = slot.filter(|&code| is_value(self.by_code[usize::from(code)])) {
            return Ok(code.into());
        }
        std::hint::cold_path();
        let code = look_up()?;
        if code < MOST_CODES {
            fallible::lengthen(self.by_code, code as usize + 1, || [0; 4]);
            (self.by_code[code as usize], *slot) = (value, Some(code as u16));
        }
        Ok(code)
    }
}
