//! Every value comes back from a packed column bit for bit.

use rand::RngExt;
use uddsketch_index::{Datum, Form, Kind, LONGEST_VALUE, Numerics, Packed, pack};

use crate::commands::{Rng, rng};

/// Here a `numeric` is its scaled integer and then its scale, and anything shorter is NaN.
pub const NUMERIC: Kind = Kind::Numeric(Numerics {
    scaled: |bytes| Some((i64::from_le_bytes(*bytes.first_chunk()?), *bytes.get(8)?)),
    float8: |bytes| match bytes.split_first_chunk() {
        Some((&integer, &[scale])) => {
            format!("{}e-{scale}", i64::from_le_bytes(integer)).parse().ok()
        }
        _ => Some(f64::NAN),
    },
});

pub fn numeric(integer: i64, scale: u8) -> Vec<u8> {
    [&integer.to_le_bytes()[..], &[scale]].concat()
}

/// Packs the datums, and reads them back whole, in random parts and scattered. Gives the form and the size.
fn round_trip(rng: &mut Rng, kind: Kind, datums: &[Datum<'_>]) -> (Form, usize) {
    let bytes = pack(kind, datums.iter().copied()).unwrap().expect("all can be stored");
    let (size, packed) = (bytes.len(), Packed::from_bytes(bytes, datums.len()).unwrap());
    for part in 0..6 {
        let first = if part == 0 { 0 } else { rng.random_range(0..=datums.len()) };
        let len = if part == 0 { datums.len() } else { rng.random_range(0..=datums.len() - first) };
        let (mut words, mut nulls, mut scales) = (vec![7; len], vec![true; len], vec![99; len]);
        let mut rows = Vec::from_iter(first as u32..(first + len) as u32);
        let has_nulls = if part < 4 {
            packed.decode(first, &mut words, &mut nulls, &mut scales)
        } else {
            rows.retain(|_| rng.random_bool(0.3));
            packed.pick(&rows, &mut words, &mut nulls, &mut scales)
        };
        for (row, expected) in rows.iter().map(|&own| datums[own as usize]).enumerate() {
            let scaled = numeric(words[row] as i64, scales[row]);
            let found = match packed.form() {
                _ if has_nulls && nulls[row] && words[row] == 0 => Datum::Null,
                Form::Words => Datum::Word(words[row]),
                Form::Codes => Datum::Bytes(packed.entry(words[row] as usize)),
                Form::Decimals => Datum::Bytes(&scaled),
            };
            assert_eq!(found, expected, "row {} of {} as {kind:?}", rows[row], datums.len());
        }
    }
    (packed.form(), size)
}

/// The same values with no NULLs, some, and nothing else.
fn with_nulls(rng: &mut Rng, kind: Kind, datums: &[Datum<'_>]) -> (Form, usize) {
    for share in [0.01, 0.5, 1.0] {
        let mut choose = |&datum| if rng.random_bool(share) { Datum::Null } else { datum };
        let datums: Vec<_> = datums.iter().map(&mut choose).collect();
        round_trip(rng, kind, &datums);
    }
    round_trip(rng, kind, datums)
}

fn words(rng: &mut Rng, len: usize, mut word: impl FnMut(&mut Rng) -> u64) -> Vec<Datum<'static>> {
    (0..len).map(|_| Datum::Word(word(rng))).collect()
}

#[test]
fn integers_of_every_width_and_length() {
    let rng = &mut rng(0);
    for width in 0..=64 {
        for len in [0, 1, 7, 8, 9, 200] {
            let base = rng.random::<u64>() >> rng.random_range(0..64);
            let offset = |rng: &mut Rng| rng.random::<u64>().unbounded_shr(64 - width);
            let datums = words(rng, len, |rng| base.wrapping_add(offset(rng)));
            with_nulls(rng, Kind::Integer, &datums);
        }
        let datums = words(rng, 800, |rng| (rng.random::<i64>() >> (64 - width.max(1))) as u64);
        let (_, size) = round_trip(rng, Kind::Integer, &datums);
        assert!(size <= 100 * (width as usize + 3) + 32, "{size} bytes at {width} bits");
    }
}

#[test]
fn few_values_that_lie_far_apart_take_few_bits() {
    let (rng, values) = (&mut rng(0), [i64::MIN, -1, 500, i64::MAX]);
    let datums = words(rng, 4000, |rng| values[rng.random_range(0..4)] as u64);
    assert!(with_nulls(rng, Kind::Word, &datums).1 < 1100);
}

#[test]
fn decimal_floats_are_small_and_their_exceptions_are_kept() {
    let rng = &mut rng(0);
    let odd =
        [-0.0, f64::NAN, -f64::NAN, f64::INFINITY, f64::MIN, 5e-324, 1.0 / 3.0, 2f64.powi(52)];
    for digits in 0..=18 {
        let float = |rng: &mut Rng| match rng.random_range(0..400) {
            position @ 0..8 => odd[position],
            _ => format!("{}e-{digits}", rng.random_range(-30_000..30_000)).parse().unwrap(),
        };
        let wide = words(rng, 1000, |rng| float(rng).to_bits());
        assert!(with_nulls(rng, Kind::Float8, &wide).1 < 2600, "{digits} digits");
        let narrow = words(rng, 1000, |rng| (float(rng) as f32).to_bits() as i32 as u64);
        // With more digits a third is a decimal too, and widens the array.
        let (_, size) = with_nulls(rng, Kind::Float4, &narrow);
        assert!(size < 2600 || digits > 6, "{digits} digits");
    }
}

#[test]
fn floats_with_any_bits() {
    let rng = &mut rng(0);
    let wide = words(rng, 1000, Rng::random);
    with_nulls(rng, Kind::Float8, &wide);
    let narrow = words(rng, 1000, |rng| rng.random::<i32>() as u64);
    with_nulls(rng, Kind::Float4, &narrow);
}

#[test]
fn strings_up_to_the_longest() {
    let rng = &mut rng(0);
    for distinct in [1, 2, 3, 300] {
        let string = |number: usize| vec![number as u8; number * 7 % (LONGEST_VALUE + 1)];
        let strings: Vec<_> = (0..distinct).map(string).chain([vec![0; LONGEST_VALUE]]).collect();
        let mut any = |_| Datum::Bytes(&strings[rng.random_range(0..strings.len())]);
        let datums: Vec<_> = (0..900).map(&mut any).collect();
        assert_eq!(with_nulls(rng, Kind::Bytes, &datums).0, Form::Codes);
    }
    for lost in [Datum::Toasted, Datum::Bytes(&[0; LONGEST_VALUE + 1])] {
        assert_eq!(pack(Kind::Bytes, [Datum::Bytes(b"a"), lost, Datum::Null]), Ok(None));
    }
}

#[test]
fn numerics_keep_their_scales() {
    let rng = &mut rng(0);
    for (scales, bits) in [(0..=0, 10), (18..=18, 64), (2..=5, 30), (0..=18, 64)] {
        let mut any =
            |_| numeric(rng.random::<i64>() >> (64 - bits), rng.random_range(scales.clone()));
        let mut numerics: Vec<_> = (0..500).map(&mut any).collect();
        for (form, last) in [(Form::Decimals, numeric(0, 0)), (Form::Codes, b"NaN".to_vec())] {
            numerics.push(last);
            let datums: Vec<_> = numerics.iter().map(|bytes| Datum::Bytes(bytes)).collect();
            assert_eq!(with_nulls(rng, NUMERIC, &datums).0, form);
        }
    }
}

#[test]
fn damaged_bytes_are_refused_or_decode_within_their_limits() {
    let (rng, rows) = (&mut rng(0), 50);
    let numerics: Vec<_> = (0..rows).map(|row| numeric(row as i64 % 5, row as u8 % 3)).collect();
    let by_reference: Vec<_> = numerics.iter().map(|bytes| Datum::Bytes(bytes)).collect();
    let decimal = |rng: &mut Rng| f64::from(rng.random_range(-9..500)) / 10.0;
    let columns = [
        (Kind::Integer, words(rng, rows, |rng| rng.random_range(0..3) << 40)),
        (Kind::Float8, words(rng, rows, |rng| decimal(rng).max(-0.0).to_bits())),
        (Kind::Bytes, by_reference.clone()),
        (NUMERIC, by_reference),
    ];
    let (mut refused, mut decoded) = (0, 0);
    for (kind, mut datums) in columns {
        datums[9] = Datum::Null;
        let whole = pack(kind, datums).unwrap().unwrap();
        for (position, bit) in (0..whole.len()).flat_map(|at| (0..8).map(move |bit| (at, bit))) {
            let mut bytes = whole.clone();
            bytes[position] ^= 1 << bit;
            let Ok(packed) = Packed::from_bytes(bytes, rows) else {
                refused += 1;
                continue;
            };
            let (mut words, mut scales) = (vec![0; rows], vec![0; rows]);
            packed.decode(0, &mut words, &mut vec![false; rows], &mut scales);
            assert!(scales.iter().all(|&scale| scale <= 18));
            if packed.form() == Form::Codes {
                assert!(words.iter().all(|&code| packed.entry(code as usize).len() < whole.len()));
            }
            decoded += 1;
        }
        assert!(
            (0..whole.len()).all(|len| Packed::from_bytes(whole[..len].to_vec(), rows).is_err())
        );
    }
    assert!(refused > 100 && decoded > 100);
}
