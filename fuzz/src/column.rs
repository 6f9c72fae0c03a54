//! A packed column of the percentile index. The input is its number of rows, and then its bytes.

use uddsketch_index::{Datum, Form, Kind, Numerics, Packed, pack};

/// A `numeric` is its scaled integer and then its scale.
const NUMERIC: Kind = Kind::Numeric(Numerics {
    scaled: |bytes| Some((i64::from_le_bytes(*bytes.first_chunk()?), *bytes.get(8)?)),
    float8: |_| None,
});

fn pack_words(kind: Kind, words: &[u64]) -> Vec<u8> {
    let datums = words.iter().map(|&word| if word == 0 { Datum::Null } else { Datum::Word(word) });
    pack(kind, datums).unwrap().expect("a word can be stored")
}

/// A column in each encoding.
pub fn seeds() -> Vec<Vec<u8>> {
    const ROWS: u8 = 40;
    let words = |kind, word: fn(u8) -> u64| pack_words(kind, &Vec::from_iter((0..ROWS).map(word)));
    let strings = Vec::from_iter((0..ROWS).map(|row| [row % 5, 0, 0, 0, 0, 0, 0, 0, row % 3]));
    let by_reference =
        |kind| pack(kind, strings.iter().map(|own| Datum::Bytes(own))).unwrap().unwrap();
    let columns = [
        words(Kind::Integer, u64::from),
        words(Kind::Integer, |row| u64::from(row % 3) << 40),
        words(Kind::Float8, |row| (f64::from(row) / if row == 7 { 3.0 } else { 100.0 }).to_bits()),
        words(Kind::Float4, |row| (f32::from(row) / 10.0).to_bits().into()),
        by_reference(Kind::Bytes),
        by_reference(NUMERIC),
    ];
    columns.map(|bytes| [&[ROWS][..], &bytes].concat()).into()
}

/// So many rows that `fill` gives, with `None` for a NULL.
fn read(
    len: usize,
    fill: impl FnOnce(&mut [u64], &mut [bool], &mut [u8]) -> bool,
) -> Vec<Option<(u64, u8)>> {
    let (mut words, mut nulls, mut scales) = (vec![0; len], vec![false; len], vec![0; len]);
    fill(&mut words, &mut nulls, &mut scales);
    let row = |row: usize| {
        assert!(!nulls[row] || words[row] == 0, "a NULL's word is zero");
        (!nulls[row]).then_some((words[row], scales[row]))
    };
    (0..len).map(row).collect()
}

fn decode(packed: &Packed, first: usize, len: usize) -> Vec<Option<(u64, u8)>> {
    read(len, |words, nulls, scales| packed.decode(first, words, nulls, scales))
}

/// Any bytes are refused, or decode within their limits. As values, they come back unchanged.
pub fn exercise(input: &[u8]) {
    let Some((&rows, bytes)) = input.split_first() else { return };
    let rows = usize::from(rows);
    if let Ok(packed) = Packed::from_bytes(bytes.to_vec(), rows) {
        let all = decode(&packed, 0, rows);
        assert_eq!(decode(&packed, rows / 3, rows / 2), all[rows / 3..][..rows / 2]);
        let some = Vec::from_iter((0..rows as u32).step_by(3));
        let picked =
            read(some.len(), |words, nulls, scales| packed.pick(&some, words, nulls, scales));
        assert!(picked.iter().eq(all.iter().step_by(3)));
        for (word, scale) in all.into_iter().flatten() {
            assert!(scale <= 18);
            if packed.form() == Form::Codes {
                packed.entry(word as usize);
            }
        }
    }

    let wide = Vec::from_iter(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)));
    let narrow =
        Vec::from_iter(bytes.as_chunks().0.iter().map(|&word| i32::from_le_bytes(word) as u64));
    for (kind, words) in [(Kind::Integer, &wide), (Kind::Float8, &wide), (Kind::Float4, &narrow)] {
        let packed = Packed::from_bytes(pack_words(kind, words), words.len()).unwrap();
        let expected = words.iter().map(|&word| (word != 0).then_some((word, 0)));
        assert_eq!(decode(&packed, 0, words.len()), Vec::from_iter(expected));
    }
}
