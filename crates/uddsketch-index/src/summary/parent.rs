//! From the summaries of a node's parts to its own, which may have fewer keys and a coarser cut.

use uddsketch_core::fallible::{TryGrow, try_collect, try_with_capacity};
use uddsketch_core::{Builder, Params};

use super::cell::Cell;
use super::clock::{Width, stretch};
use super::codec::{Encoded, Summary, Writer};
use super::key;
use crate::columns::positions;
use crate::error::{Error, Result};
use crate::pages::{Format, Meta};

/// In format 1, how much more a parent may cost to merge for being cut in time. It is enough to set
/// stray rows apart, and to cut once where its rows pass from one day to the next.
const MOST_FOR_CUTS: f64 = 2.2;

/// The cells of some summaries, with the keys that are wanted.
pub(crate) struct Merger<'a> {
    keys: Vec<Vec<u8>>,
    cells: Vec<Cell<'a>>,
    params: Params,
    splits_nulls: bool,
}

/// The wanted parts of a key that has a part for each of the columns `own`.
fn project(whole: &[u8], own: u32, wanted: u32) -> Result<Vec<u8>> {
    let (mut parts, mut projected) = (key::parts(whole), try_with_capacity(whole.len())?);
    for position in positions(own) {
        let part = parts.next().ok_or(Error::Unreadable)?;
        if wanted >> position & 1 == 1 {
            key::push(&mut projected, part).map_err(|_| Error::Unreadable)?;
        }
    }
    Ok(projected)
}

impl<'a> Merger<'a> {
    /// Each source is a summary's bytes and its keys, among which are the `wanted`.
    pub fn new(
        sources: impl IntoIterator<Item = (&'a [u8], u32)>,
        wanted: u32,
        meta: &Meta,
    ) -> Result<Self> {
        let (mut projected, mut cells) = (Vec::new(), Vec::new());
        for (bytes, own) in sources {
            let (summary, first) = (Summary::decode(bytes)?, projected.len() as u32);
            for key in summary.keys {
                projected.try_push((project(key, own, wanted)?, projected.len()))?;
            }
            cells.try_extend(summary.cells.iter().map(|c| Cell { key: first + c.key, ..*c }))?;
        }
        projected.sort_unstable();
        let (mut keys, mut ranks) = (Vec::new(), try_collect(projected.iter().map(|_| 0))?);
        for (key, number) in projected {
            if keys.last() != Some(&key) {
                keys.try_push(key)?;
            }
            ranks[number] = keys.len() as u32 - 1;
        }
        cells.iter_mut().for_each(|cell: &mut Cell<'_>| cell.key = ranks[cell.key as usize]);
        Ok(Self { keys, cells, params: meta.params()?, splits_nulls: meta.format != Format::One })
    }

    /// Sorts the cells so that those that become one are together, and lists those runs.
    fn runs(&mut self, ticks: i64) -> impl Iterator<Item = &[Cell<'a>]> + Clone {
        let splits_nulls = self.splits_nulls;
        let place = move |cell: &Cell<'_>| {
            let has_values = splits_nulls && !cell.state.is_empty();
            (cell.times.map(|(first, _)| stretch(first, ticks)), cell.key, has_values)
        };
        self.cells.sort_unstable_by_key(place);
        self.cells.chunk_by(move |a, b| place(a) == place(b))
    }

    /// `None` if it would have more than `most_cells`. No source may have a coarser cut.
    pub fn merge(&mut self, ticks: i64, most_cells: u64) -> Result<Option<Encoded>> {
        let (params, count) = (self.params, self.runs(ticks).count());
        if count as u64 > most_cells {
            return Ok(None);
        }
        let mut writer = Writer::new(&try_collect(self.keys.iter().map(Vec::as_slice))?, count)?;
        for run in self.runs(ticks) {
            if let [only] = run {
                writer.push(only)?;
                continue;
            }
            let (mut merged, mut builder) = (Cell { key: run[0].key, ..Cell::default() }, None);
            for cell in run {
                merged.absorb(cell);
                if let Some(values) = cell.values()? {
                    builder.get_or_insert_with(|| Builder::new(params)).merge_partial(&values)?;
                }
            }
            let state = builder.map_or(Ok(Vec::new()), |builder| builder.to_bytes())?;
            writer.push(&Cell { state: &state, ..merged })?;
        }
        Ok(Some(writer.encoded))
    }

    /// The cut for the one summary of a parent in format 1: the finest that the cells allow and
    /// that keeps it quick to merge.
    pub fn only_cut(&mut self, widths: &[Width]) -> i64 {
        // The work grows with the buckets, which stop growing with the rows.
        let work = |run: &[Cell<'_>]| {
            50 + run.iter().fold(0, |rows: u64, cell| rows.saturating_add(cell.rows)).min(2000)
        };
        let (uncut, cuts) = widths.split_last().expect("there is always a width");
        let most = MOST_FOR_CUTS * self.runs(uncut.ticks).map(work).sum::<u64>() as f64;
        let allowed = cuts.iter().rev().map(|width| width.ticks).take_while(|&ticks| {
            let is_within = |cell: &Cell<'_>| {
                cell.times.is_none_or(|(first, last)| stretch(first, ticks) == stretch(last, ticks))
            };
            self.cells.iter().all(is_within)
                && self.runs(ticks).map(work).sum::<u64>() as f64 <= most
        });
        allowed.last().unwrap_or(uncut.ticks)
    }
}
