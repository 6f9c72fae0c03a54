//! A row's keys as one string of bytes: each is its length in two bytes, then its content.

use crate::pages::Refusal;

/// The most bytes in all the keys of a row.
pub const LONGEST: usize = 256;
const NULL: u16 = u16::MAX;

/// Appends a column's content, or NULL.
#[inline]
pub(super) fn push(key: &mut Vec<u8>, content: Option<&[u8]>) -> Result<(), Refusal> {
    let bytes = content.unwrap_or_default();
    if key.len() + bytes.len() > LONGEST {
        return Err(Refusal::LongKey);
    }
    key.extend_from_slice(&content.map_or(NULL, |_| bytes.len() as u16).to_le_bytes());
    key.extend_from_slice(bytes);
    Ok(())
}

/// What was pushed, as far as it can be read.
pub fn parts(mut key: &[u8]) -> impl Iterator<Item = Option<&[u8]>> {
    std::iter::from_fn(move || {
        let len;
        (len, key) = key.split_first_chunk()?;
        match u16::from_le_bytes(*len) {
            NULL => Some(None),
            len => key.split_off(..len.into()).map(Some),
        }
    })
}
