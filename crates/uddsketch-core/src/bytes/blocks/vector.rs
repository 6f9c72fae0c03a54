//! Packing and unpacking blocks with vectors. Compilers do not find these forms by themselves.

use multiversion::target::match_target;

use super::{BLOCK, Run};
use crate::store::Bucket;

/// The most bits in a bucket: eight must fit one load or store of 16 bytes.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only vectors need it"))]
const WIDEST: u32 = 16;
/// Several blocks are unpacked before any is used, so that their work can overlap.
const OCTETS: usize = 4 * BLOCK / 8;

/// Buckets, each as its distance from `first` and its count.
#[derive(Default)]
pub(super) struct Lanes {
    pub first: i64,
    pub offsets: [[u32; 8]; OCTETS],
    pub counts: [[u32; 8]; OCTETS],
}

/// Takes a run's next few blocks, collapsed `times` times, and returns the number of buckets.
/// That is none if the next block is wide, or the CPU lacks the instructions.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
#[allow(unused_variables, reason = "the plain version does nothing")]
pub(super) fn unpack(run: &mut Run<'_>, times: u32, lanes: &mut Lanes) -> usize {
    match_target! {
        "x86_64+avx2" => {
            use std::arch::x86_64::*;

            use bytemuck::cast;

            if times > WIDEST {
                return 0;
            }
            let all = |x: u32| _mm256_set1_epi32(x as i32);
            let upper_half = cast([0, u128::MAX]);
            let before = run.next.wrapping_sub(1);
            lanes.first = (before >> times).wrapping_add(1);
            let mut reached = all((before as u32 & ((1 << times) - 1)).wrapping_sub(1));
            let (mut len, mut rest) = (0, *run);
            while len < 8 * OCTETS
                && let Some(block) = rest.next_if_within(WIDEST)
            {
                // Each lane takes the four bytes that its field starts in, and shifts it down.
                let width = block.gap_bits + block.count_bits;
                let starts = _mm256_mullo_epi16(cast([0u32, 1, 2, 3, 4, 5, 6, 7]), all(width));
                let lowest = cast([0u32, 4, 8, 12, 0, 4, 8, 12].map(|byte| byte * 0x0101_0101));
                let first_bytes = _mm256_shuffle_epi8(_mm256_srli_epi32::<3>(starts), lowest);
                let bytes = _mm256_add_epi32(first_bytes, all(0x0302_0100));
                let bits = _mm256_and_si256(starts, all(7));
                let plus_one = |field, bits: u32| {
                    _mm256_add_epi32(_mm256_and_si256(field, all((1 << bits) - 1)), all(1))
                };

                // Whatever follows a short block goes to lanes that are not counted.
                let mut padded;
                let window = match block.bytes.first_chunk::<64>() {
                    Some(window) => window,
                    None => {
                        padded = [0; 64];
                        padded[..block.bytes.len()].copy_from_slice(block.bytes);
                        &padded
                    }
                };
                for octet in 0..BLOCK / 8 {
                    let start = octet * width.min(WIDEST) as usize;
                    let load = cast(std::array::from_fn::<u8, 16, _>(|i| window[start + i]));
                    let load = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load), bytes);
                    let fields = _mm256_srlv_epi32(load, bits);
                    let extras = _mm256_srlv_epi32(fields, all(block.gap_bits));

                    // A running sum: within each half, then from the lower half to the upper.
                    let mut sums = plus_one(fields, block.gap_bits);
                    sums = _mm256_add_epi32(sums, _mm256_slli_si256::<4>(sums));
                    sums = _mm256_add_epi32(sums, _mm256_slli_si256::<8>(sums));
                    let halves = _mm256_shuffle_epi32::<0xff>(sums);
                    let swapped = _mm256_permute2x128_si256::<0x01>(halves, halves);
                    sums = _mm256_add_epi32(sums, _mm256_and_si256(swapped, upper_half));
                    let offsets = _mm256_srlv_epi32(_mm256_add_epi32(sums, reached), all(times));
                    reached = _mm256_add_epi32(reached, _mm256_add_epi32(halves, swapped));

                    let slot = len / BLOCK % (OCTETS / 4) * 4 + octet;
                    lanes.offsets[slot] = cast(offsets);
                    lanes.counts[slot] = cast(plus_one(extras, block.count_bits));
                }
                len += block.len;
            }
            *run = rest;
            len
        }
        _ => 0,
    }
}

/// A block's fields, packed.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only vectors make one"))]
pub(super) struct Narrow {
    pub gap_bits: u32,
    pub count_bits: u32,
    /// The sum of the counts, each less one.
    pub extras: u64,
    /// The bits of four buckets in each word.
    pub quads: [u64; BLOCK / 4],
}

/// Packs a block, in which a gap of zero leads to the index `next`. Gives nothing if the block is
/// wide, or the CPU lacks the instructions.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
#[allow(unused_variables, reason = "the plain version does nothing")]
pub(super) fn pack(next: i64, block: &[Bucket; BLOCK]) -> Option<Narrow> {
    match_target! {
        "x86_64+avx2" => {
            use std::arch::x86_64::*;

            use bytemuck::cast;

            // A vector holds two buckets, and then the gap and the extra count of each.
            let zero = _mm256_setzero_si256();
            let (mut fields, mut any, mut sums) = ([zero; BLOCK / 2], zero, zero);
            let mut earlier = _mm256_set1_epi64x(next - 1);
            for (fields, &pair) in fields.iter_mut().zip(block.as_chunks::<2>().0) {
                let before = _mm256_permute2x128_si256::<0x21>(earlier, cast(pair));
                let before = _mm256_blend_epi32::<0xcc>(before, zero);
                earlier = cast(pair);
                *fields = _mm256_sub_epi64(_mm256_sub_epi64(earlier, before), cast([1u64; 4]));
                any = _mm256_or_si256(any, *fields);
                sums = _mm256_add_epi64(sums, *fields);
            }
            let [any, sums]: [[u64; 4]; 2] = cast([any, sums]);
            let gap_bits = 64 - (any[0] | any[2]).leading_zeros();
            let count_bits = 64 - (any[1] | any[3]).leading_zeros();
            if gap_bits + count_bits > WIDEST {
                return None;
            }

            // Each field moves to its place in its quad, and then a quad's lanes are joined.
            let (gap, width) = (u64::from(gap_bits), u64::from(gap_bits + count_bits));
            let first_shifts = cast([0, gap, width, width + gap]);
            let second_shifts = _mm256_add_epi64(first_shifts, cast([2 * width; 4]));
            let lanes = |quad: usize| {
                let first = _mm256_sllv_epi64(fields[2 * quad], first_shifts);
                _mm256_or_si256(first, _mm256_sllv_epi64(fields[2 * quad + 1], second_shifts))
            };
            let halves = |quad: usize| {
                let (a, b) = (lanes(quad), lanes(quad + 1));
                _mm256_or_si256(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b))
            };
            let mut quads = [zero; 2];
            for (half, quads) in quads.iter_mut().enumerate() {
                let (a, b) = (halves(4 * half), halves(4 * half + 2));
                let lower = _mm256_permute2x128_si256::<0x20>(a, b);
                *quads = _mm256_or_si256(lower, _mm256_permute2x128_si256::<0x31>(a, b));
            }
            Some(Narrow { gap_bits, count_bits, extras: sums[1] + sums[3], quads: cast(quads) })
        }
        _ => None,
    }
}
