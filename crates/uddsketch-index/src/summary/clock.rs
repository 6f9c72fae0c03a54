//! The stretches of time that cells are cut into. They are aligned on midnight in UTC.

use crate::columns::{Kind, Schema};

const MINUTE: i64 = 60_000_000;
/// A width that does not cut at all.
pub(crate) const UNCUT: i64 = i64::MAX;

/// A length of time that cells may be cut at.
#[derive(Clone, Copy)]
pub(crate) struct Width {
    pub ticks: i64,
    /// Whether it is shorter than an hour. Few queries need such a cut, and it takes much space.
    pub is_fine: bool,
    cells_in_four_pages: u64,
    /// What even a short range is allowed.
    cells_anyway: u64,
}

impl Width {
    const fn new(ticks: i64, is_fine: bool, cells_in_four_pages: u64, cells_anyway: u64) -> Self {
        Self { ticks, is_fine, cells_in_four_pages, cells_anyway }
    }

    /// The most cells with which a summary beats reading so many of the table's pages.
    pub fn most_cells(self, pages: u32) -> u64 {
        (self.cells_in_four_pages * u64::from(pages) / 4).max(self.cells_anyway)
    }
}

/// The widths for an index's time, finest first and each a multiple of the one before. Every time
/// zone in use is a whole number of quarter hours from UTC. The coarser a cut, the more queries
/// need it, so the more space it may take.
pub(crate) fn widths(schema: &Schema) -> &'static [Width] {
    const LAST: Width = Width::new(UNCUT, false, 80, 256);
    const FOR_TIMESTAMPS: [Width; 5] = [
        Width::new(MINUTE, true, 5, 32),
        Width::new(15 * MINUTE, true, 5, 64),
        Width::new(60 * MINUTE, false, 20, 256),
        Width::new(24 * 60 * MINUTE, false, 40, 256),
        LAST,
    ];
    const FOR_DATES: [Width; 2] = [Width::new(1, false, 40, 256), LAST];
    match schema.time().map(|time| schema.0[time]) {
        Some(Kind::Date) => &FOR_DATES,
        Some(_) => &FOR_TIMESTAMPS,
        None => &[LAST],
    }
}

/// The number of the stretch that has a time, when time is cut this wide.
#[inline]
pub(super) fn stretch(time: i64, ticks: i64) -> i64 {
    if ticks == UNCUT { 0 } else { time.div_euclid(ticks) }
}
