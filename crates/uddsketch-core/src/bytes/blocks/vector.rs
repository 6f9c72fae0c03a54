//! Unpacking a block eight buckets at a time. Compilers do not find this form by themselves.

use multiversion::target::match_target;

use super::BLOCK;

/// The most bits in a bucket: eight must fit one load of 16 bytes.
pub(super) const WIDEST: u32 = 16;
/// The bytes that a block's loads may touch.
pub(super) const WINDOW: usize = 64;

#[derive(Default)]
pub(super) struct Lanes {
    pub offsets: [u32; BLOCK],
    pub counts: [u32; BLOCK],
}

/// Writes each bucket's count, and its distance from the start of the block, plus `shift`, halved
/// `times` times. Says whether the CPU could.
#[multiversion::multiversion(targets("x86_64+avx2"))]
#[allow(unused_variables, reason = "the plain version does nothing")]
pub(super) fn unpack(
    fields: &[u8; WINDOW],
    (gap_bits, count_bits): (u32, u32),
    (shift, times): (u32, u32),
    lanes: &mut Lanes,
) -> bool {
    match_target! {
        "x86_64+avx2" => {
            use std::arch::x86_64::*;

            use bytemuck::cast;

            let all = |x: u32| _mm256_set1_epi32(x as i32);
            let width = (gap_bits + count_bits).min(WIDEST);
            // Each lane takes the four bytes that its field starts in, and shifts the field down.
            let starts = _mm256_mullo_epi16(cast([0u32, 1, 2, 3, 4, 5, 6, 7]), all(width));
            let first_bytes = _mm256_mullo_epi32(_mm256_srli_epi32::<3>(starts), all(0x0101_0101));
            let bytes = _mm256_add_epi32(first_bytes, all(0x0302_0100));
            let bits = _mm256_and_si256(starts, all(7));

            let mut reached = all(shift.wrapping_sub(1));
            for octet in 0..BLOCK / 8 {
                let load: [u8; 16] = std::array::from_fn(|i| fields[octet * width as usize + i]);
                let load = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(cast(load)), bytes);
                let fields = _mm256_srlv_epi32(load, bits);
                let plus_one = |field, bits: u32| {
                    _mm256_add_epi32(_mm256_and_si256(field, all((1 << bits) - 1)), all(1))
                };
                let counts = plus_one(_mm256_srlv_epi32(fields, all(gap_bits)), count_bits);

                // A running sum: within each half, then from the lower half to the upper.
                let mut sums = plus_one(fields, gap_bits);
                sums = _mm256_add_epi32(sums, _mm256_slli_si256::<4>(sums));
                sums = _mm256_add_epi32(sums, _mm256_slli_si256::<8>(sums));
                let halves = _mm256_shuffle_epi32::<0xff>(sums);
                sums = _mm256_add_epi32(sums, _mm256_permute2x128_si256::<0x08>(halves, halves));
                let offsets = _mm256_srlv_epi32(_mm256_add_epi32(sums, reached), all(times));
                reached = _mm256_add_epi32(reached, _mm256_permutevar8x32_epi32(sums, all(7)));

                lanes.offsets.as_chunks_mut::<8>().0[octet] = cast(offsets);
                lanes.counts.as_chunks_mut::<8>().0[octet] = cast(counts);
            }
            true
        }
        _ => false,
    }
}
