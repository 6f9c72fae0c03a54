//! A small table that forgets on a collision. A hit costs one comparison.

use crate::pg::fallible;

/// It has no more slots than fit in so many bytes.
const MOST_BYTES: usize = 128 << 10;

/// It takes no memory until it is opened, and grows with what it is for.
pub(in crate::scan::run) struct Cache<T>(Vec<Option<T>>);

pub(in crate::scan::run) struct Slots<'a, T> {
    slots: &'a mut [Option<T>],
    shift: u32,
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Copy> Cache<T> {
    /// Makes room for about so many items. If that takes more slots, it forgets all.
    #[inline]
    pub fn open(&mut self, items: usize) -> Slots<'_, T> {
        let most = (MOST_BYTES / size_of::<Option<T>>()).next_power_of_two();
        if self.0.len() < (8 * items).clamp(1, most) {
            self.0 = fallible::filled(None, (16 * items).next_power_of_two().clamp(64, most));
        }
        Slots { shift: u64::BITS - self.0.len().ilog2(), slots: &mut self.0 }
    }
}

impl<'a, T> Slots<'a, T> {
    /// The one place for items with this number. Numbers that are close get different places.
    #[inline(always)]
    pub fn slot(&mut self, number: u64) -> &mut Option<T> {
        &mut self.slots[self.place(number)]
    }

    #[inline(always)]
    pub fn into_slot(self, number: u64) -> &'a mut Option<T> {
        &mut self.slots[self.place(number)]
    }

    #[inline(always)]
    fn place(&self, number: u64) -> usize {
        (number.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize
    }
}
