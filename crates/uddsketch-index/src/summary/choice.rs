//! Which summaries a node gets, in format 2. No choice here can make an answer wrong.
//!
//! The sets of keys are tried in this order: the joint set, none, and each key alone. The joint set
//! takes each key in the index's order if it still pays with that key. For each set the cuts of time
//! are tried from the finest. A summary is made if:
//!
//! - it pays, which means that its cells have enough rows each;
//! - no summary that was chosen before answers the same queries at nearly the same cost;
//! - in a parent, it is clearly cheaper than what the children offer for those queries;
//! - it fits in the node's share of space.

use uddsketch_core::fallible::TryGrow;

use super::clock::Width;
use super::{Attempt, Encoded, Profile, Shape};
use crate::error::Result;
use crate::pages::extent::LARGEST_SUMMARY;

/// The rows that a cell needs to beat decoding the columns: with one key or none, with joint keys,
/// and with a cut that is finer than an hour.
const ROWS_IN_CELL: u64 = 100;
const ROWS_IN_JOINT_CELL: u64 = 200;
const ROWS_IN_FINE_CELL: u64 = 500;
/// So few cells cost little more than opening the columns, however few their rows.
const CELLS_ANYWAY: u64 = 64;
const FINE_CELLS_ANYWAY: u64 = 16;
/// A summary is not made if a chosen one does its job with at most so many times the work.
const NEARLY: f64 = 2.5;
/// A parent's summary takes at most this share of the work that it replaces, or less if its cut is
/// finer than an hour.
const CLEARLY: f64 = 0.6;
const CLEARLY_IF_FINE: f64 = 0.3;

/// Makes a node's summaries.
pub(crate) trait Maker {
    /// The work of answering a shape's queries from what lies below the node. `None` if a summary
    /// of that shape cannot be made from there.
    fn work_below(&mut self, shape: Shape, profile: &Profile) -> Result<Option<f64>>;

    /// Gives up at more than `most_cells`. `chosen` are the node's summaries so far.
    fn make(&mut self, shape: Shape, most_cells: u64, chosen: &[Chosen]) -> Result<Attempt>;
}

pub(crate) struct Chosen {
    pub shape: Shape,
    pub summary: Encoded,
}

pub(crate) struct Chooser<'a> {
    pub profile: &'a Profile,
    pub widths: &'a [Width],
    /// Whether a query that no summary serves has the columns, and not only the table.
    pub has_columns: bool,
    /// The most bytes in all the summaries, which are in memory together.
    pub most_bytes: u64,
}

/// The most values in a column of a leaf for it to be a key, in the leaf or in a parent.
pub(crate) fn most_values(rows: usize, pages: u32, widths: &[Width], has_columns: bool) -> usize {
    let without_columns = widths.iter().map(|width| width.most_cells(pages)).max().unwrap_or(0);
    if has_columns { (rows / 8).max(CELLS_ANYWAY as usize) } else { without_columns as usize }
}

impl Chooser<'_> {
    fn most_cells(&self, keys: u32, width: Width) -> u64 {
        let rows = self.profile.rows;
        match (self.has_columns, width.is_fine) {
            (false, _) => width.most_cells(self.profile.pages),
            (true, true) => (rows / ROWS_IN_FINE_CELL).max(FINE_CELLS_ANYWAY),
            (true, false) if keys.count_ones() > 1 => (rows / ROWS_IN_JOINT_CELL).max(CELLS_ANYWAY),
            (true, false) => (rows / ROWS_IN_CELL).max(CELLS_ANYWAY),
        }
    }

    /// The bytes that the node's summaries may take together. Those that only make a query quicker,
    /// or cut finer than an hour, get less room than those without which a query has no summary.
    fn room(&self, is_essential: bool) -> u64 {
        let Profile { rows, pages, .. } = *self.profile;
        let share = match (self.has_columns, is_essential) {
            (true, true) => rows.saturating_mul(5),
            (true, false) => rows.saturating_mul(3),
            (false, true) => 2048 * u64::from(pages),
            (false, false) => 240 * u64::from(pages),
        };
        share.saturating_add(4096).min(self.most_bytes)
    }

    fn joint_keys(&self, keys: &[u32], maker: &mut impl Maker) -> Result<u32> {
        let (mut joint, uncut) = (0, *self.widths.last().expect("there is always a width"));
        for key in keys {
            let shape = Shape { keys: joint | key, ticks: uncut.ticks };
            if self.profile.cells(shape) <= self.most_cells(shape.keys, uncut)
                && maker.work_below(shape, self.profile)?.is_some()
            {
                joint = shape.keys;
            }
        }
        Ok(joint)
    }

    pub fn choose(&self, maker: &mut impl Maker) -> Result<Vec<Chosen>> {
        let profile = self.profile;
        let usable = profile.distinct.iter().enumerate().filter(|&(_, &distinct)| distinct > 0);
        let singles: Vec<u32> = usable.map(|(position, _)| 1 << position).collect();
        let joint = self.joint_keys(&singles, maker)?;
        let others = [0].into_iter().chain(singles).filter(|&keys| keys != joint);

        let (mut chosen, mut used) = (Vec::<Chosen>::new(), 0);
        for keys in [joint].into_iter().chain(others) {
            for &width in self.widths {
                let shape = Shape { keys, ticks: width.ticks };
                let (cells, most_cells) = (profile.cells(shape), self.most_cells(keys, width));
                let work = profile.work(cells, profile.rows);
                let serving = chosen.iter().filter(|other| other.shape.serves(shape));
                let fewest = serving.map(|other| u64::from(other.summary.cells)).min();
                let is_essential = chosen.is_empty() || fewest.is_none() && !width.is_fine;
                // A bucket takes at least a byte.
                let room = self.room(is_essential).saturating_sub(used).min(LARGEST_SUMMARY as u64);
                let share = if width.is_fine { CLEARLY_IF_FINE } else { CLEARLY };
                if cells > most_cells
                    || fewest
                        .is_some_and(|cells| profile.work(cells, profile.rows) <= NEARLY * work)
                    || work > room as f64 && !chosen.is_empty()
                    || maker.work_below(shape, profile)?.is_none_or(|below| work > share * below)
                {
                    continue;
                }
                if let Ok(summary) = maker.make(shape, 2 * most_cells, &chosen)?
                    && summary.bytes.len() <= LARGEST_SUMMARY
                {
                    used += summary.bytes.len() as u64;
                    chosen.try_push(Chosen { shape, summary })?;
                }
            }
        }
        Ok(chosen)
    }
}
