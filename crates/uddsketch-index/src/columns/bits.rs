//! Arrays of integers of one width, packed from the lowest bit of the first byte.
//!
//! An integer is read with one unaligned load of eight bytes, a shift and a mask. So an array ends
//! with eight bytes of padding, and there are no widths of 59 or 61 to 63 bits, which could touch nine.
//! Eight integers take a whole number of bytes, so the loop for each width has only constant shifts.

use uddsketch_core::fallible::TryGrow;

use crate::error::Result;

const PADDING: usize = 8;

/// The narrowest width that holds this integer.
pub(super) fn width_for(greatest: u64) -> u8 {
    match 64 - greatest.leading_zeros() as u8 {
        59 => 60,
        61.. => 64,
        width => width,
    }
}

/// The bytes of an array. `None` if there is no such width.
pub(super) fn size(len: usize, width: u8) -> Option<usize> {
    matches!(width, 0..=58 | 60 | 64).then(|| len.div_ceil(8) * usize::from(width) + PADDING)
}

/// Appends an array. Each integer must fit the width.
pub(super) fn pack(
    integers: impl ExactSizeIterator<Item = u64>,
    width: u8,
    out: &mut Vec<u8>,
) -> Result<()> {
    let (start, size) = (out.len(), size(integers.len(), width).expect("it is a width"));
    out.try_grow(size)?;
    out.resize(start + size, 0);
    let (bytes, mut at, mut pending, mut bits) = (&mut out[start..], 0, 0u64, 0u32);
    for integer in integers {
        pending |= integer << bits;
        bytes[at..at + 8].copy_from_slice(&pending.to_le_bytes());
        bits += u32::from(width);
        at += bits as usize / 8;
        (pending, bits) = (pending.unbounded_shr(bits & !7), bits % 8);
    }
    Ok(())
}

#[inline(always)]
fn load(bytes: &[u8], position: usize, width: usize) -> u64 {
    let bit = position * width;
    let word = u64::from_le_bytes(*bytes[bit / 8..].first_chunk().expect("the array is padded"));
    word >> (bit % 8) & u64::MAX.unbounded_shr(64 - width as u32)
}

fn unpack_eights<const WIDTH: usize>(bytes: &[u8], base: u64, out: &mut [[u64; 8]]) {
    for (number, eight) in out.iter_mut().enumerate() {
        let bytes = &bytes[number * WIDTH..][..WIDTH + PADDING];
        *eight = std::array::from_fn(|position| base.wrapping_add(load(bytes, position, WIDTH)));
    }
}

/// Fills `out` with `base` plus the integer at each position. The array must have them all.
pub(super) fn pick(bytes: &[u8], width: u8, base: u64, positions: &[u32], out: &mut [u64]) {
    for (word, &position) in out.iter_mut().zip(positions) {
        *word = base.wrapping_add(load(bytes, position as usize, width.into()));
    }
}

/// Fills `out` with `base` plus each integer from the `first`. The array must have them all.
pub(super) fn unpack(bytes: &[u8], width: u8, base: u64, first: usize, out: &mut [u64]) {
    let (width, aligned) = (usize::from(width), first.next_multiple_of(8));
    let (head, rest) = out.split_at_mut((aligned - first).min(out.len()));
    let (eights, tail) = rest.as_chunks_mut();
    for (start, part) in [(first, head), (aligned + 8 * eights.len(), tail)] {
        for (position, word) in (start..).zip(part) {
            *word = base.wrapping_add(load(bytes, position, width));
        }
    }
    macro_rules! for_width {
        ($($width:literal)*) => {
            match width {
                $($width => unpack_eights::<$width>,)*
                _ => unpack_eights::<64>,
            }
        };
    }
    let unpack_eights = for_width!(
        0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32
        33 34 35 36 37 38 39 40 41 42 43 44 45 46 47 48 49 50 51 52 53 54 55 56 57 58 60
    );
    unpack_eights(&bytes[aligned / 8 * width..], base, eights);
}
