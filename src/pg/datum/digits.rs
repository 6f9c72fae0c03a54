//! A scaled integer as the digits of a `numeric`, in the forms of numeric.c.

use super::field::Type;
use super::field_list::FieldList;

const BASE: u128 = 10_000;
/// An `i128` has 39 decimal digits, and aligning the point adds up to three.
const MOST: usize = 11;

/// A finite `numeric`: its digits in base 10,000, without zeros at either end.
pub(crate) struct Digits {
    is_negative: bool,
    /// The power of the base that the first digit stands for.
    weight: i16,
    scale: u8,
    /// The last digit first.
    reversed: [u16; MOST],
    len: usize,
}

impl Digits {
    /// The number `scaled / 10^scale`, shown with `scale` places. Those are 63 at most.
    pub(crate) fn new(scaled: i128, scale: u8) -> Self {
        assert!(scale < 64, "the short form holds the scale");
        // The last digit may have fewer than four decimal places.
        let places = u32::from(scale) % 4;
        let (mut rest, unit) = (scaled.unsigned_abs(), 10u128.pow(places));
        let mut digit = (rest % unit * (BASE / unit)) as u16;
        rest /= unit;
        let (mut reversed, mut len, mut weight) = ([0; MOST], 0, -i16::from(scale / 4) - 1);
        loop {
            reversed[len] = digit;
            len += usize::from(len > 0 || digit != 0);
            if rest == 0 {
                let weight = if len == 0 { 0 } else { weight };
                return Self { is_negative: scaled < 0, weight, scale, reversed, len };
            }
            // Dividing 128 bits is far slower.
            (digit, rest) = match u64::try_from(rest) {
                Ok(small) => ((small % BASE as u64) as u16, (small / BASE as u64).into()),
                Err(_) => ((rest % BASE) as u16, rest / BASE),
            };
            weight += 1;
        }
    }

    fn digits(&self) -> impl Iterator<Item = u16> {
        self.reversed[..self.len].iter().rev().copied()
    }

    /// Gives `take` the content of its datum, which is in the short form.
    pub(crate) fn with_content<T>(&self, take: impl FnOnce(&[u8]) -> T) -> T {
        let sign = if self.is_negative { 0x2000 } else { 0 };
        let header = 0x8000 | sign | u16::from(self.scale) << 7 | self.weight as u16 & 0x7f;
        let mut content = [header; 1 + MOST];
        content[1..].iter_mut().zip(self.digits()).for_each(|(to, digit)| *to = digit);
        take(bytemuck::cast_slice(&content[..=self.len]))
    }

    /// A list whose one value is this number. The type must be `numeric`.
    pub(crate) fn to_list(&self, numeric: Type) -> FieldList {
        let mut list = FieldList::new(numeric);
        self.with_content(|content| list.push(content));
        list
    }

    /// Appends it as the aggregates' serial functions do.
    pub(super) fn send(&self, bytes: &mut Vec<u8>) {
        let sign = if self.is_negative { 0x4000 } else { 0 };
        // Before 15 these had two bytes each.
        for field in [self.len as i32, self.weight.into(), sign, self.scale.into()] {
            bytes.extend(&field.to_be_bytes()[if cfg!(feature = "pg14") { 2 } else { 0 }..]);
        }
        bytes.extend(self.digits().flat_map(u16::to_be_bytes));
    }
}
