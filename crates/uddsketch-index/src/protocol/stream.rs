//! Putting a node's summaries and columns into one stream of bytes, and finding them there again.

use uddsketch_core::fallible::{TryGrow, try_collect};

use crate::columns::{self, Column, Schema};
use crate::error::{Error, Result};
use crate::pages::contents::Contents;
use crate::pages::extent::Extent;
use crate::pages::{Format, Meta, Refusal, Storage, SummaryInfo};
use crate::summary::choice::Chosen;

/// What a node is to store.
#[derive(Default)]
pub(super) struct Stream {
    pub bytes: Vec<u8>,
    /// Why it has no summary.
    pub refusal: Option<Refusal>,
}

impl Stream {
    pub fn refused(refusal: Refusal) -> Self {
        Self { bytes: Vec::new(), refusal: Some(refusal) }
    }
}

/// The stream of format 2. `contents` has all but the summaries and where the columns lie. The
/// smallest summaries come first, so that they tend to share the first page.
pub(super) fn assemble(
    mut contents: Contents,
    mut summaries: Vec<Chosen>,
    columns: &[Column],
) -> Result<Vec<u8>> {
    summaries.sort_unstable_by_key(|chosen| chosen.summary.bytes.len());
    contents.summaries = try_collect(summaries.iter().map(|Chosen { shape, summary }| {
        let (bytes, cells) = (summary.bytes.len() as u32, summary.cells);
        SummaryInfo { ticks: shape.ticks, keys: shape.keys, bytes, start: 0, cells }
    }))?;
    let mut bytes = Vec::new();
    bytes.try_extend(std::iter::repeat_n(0, contents.size()))?;
    for (info, chosen) in contents.summaries.iter_mut().zip(summaries) {
        info.start = bytes.len() as u32;
        bytes.try_extend_from_slice(&chosen.summary.bytes)?;
    }
    for (info, column) in contents.columns.iter_mut().zip(columns).filter(|(_, c)| !c.is_lost) {
        info.start = bytes.len() as u32;
        columns::encode(column, &mut bytes)?;
        info.bytes = bytes.len() as u32 - info.start;
    }
    contents.write(&mut bytes);
    Ok(bytes)
}

/// Reads a valid node's table of contents, or makes one up for format 1.
pub(super) fn read_contents<S: Storage>(
    storage: &S,
    meta: &Meta,
    schema: &Schema,
    extent: Extent,
    contents: &mut Contents,
) -> Result<()> {
    if meta.format == Format::One {
        let bytes = u32::try_from(extent.capacity::<S>()).map_err(|_| Error::Unreadable)?;
        let only = SummaryInfo { ticks: 1, keys: schema.keys(), bytes, start: 0, cells: 0 };
        *contents = Contents::default();
        contents.summaries.extend((bytes > 0).then_some(only));
        return Ok(());
    }
    contents.read(storage, extent)?;
    let is_sound = |info: &SummaryInfo| info.ticks > 0 && info.keys & !schema.keys() == 0;
    let fits = extent.pages == 0 || contents.columns.len() == schema.0.len();
    (fits && contents.summaries.iter().all(is_sound)).then_some(()).ok_or(Error::Unreadable)
}
