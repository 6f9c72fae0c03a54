//! What a scan has done, for EXPLAIN ANALYZE. The counts are atomic, as workers share them.

use std::ffi::CStr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::pg::SharedTable;

/// What became of a range.
#[derive(Clone, Copy)]
pub(super) enum Fate {
    Merged,
    Decoded,
    Skipped,
    Scanned,
}

const FATES: [&CStr; 4] =
    [c"Ranges Merged", c"Ranges Decoded", c"Ranges Skipped", c"Ranges Scanned"];

/// Why a range was not answered from a summary.
#[derive(Clone, Copy)]
pub(in crate::scan) enum Hindrance {
    NeedsRows,
    NotVacuumed,
    NoSummary,
    MixedCell,
    Unusable,
}

impl Hindrance {
    const ALL: [Self; 5] =
        [Self::NeedsRows, Self::NotVacuumed, Self::NoSummary, Self::MixedCell, Self::Unusable];

    pub fn text(self) -> &'static CStr {
        match self {
            Self::NeedsRows => c"the query needs single rows",
            Self::NotVacuumed => c"pages have changed since the last VACUUM",
            Self::NoSummary => c"no summary has the query's keys",
            Self::MixedCell => c"a summary is too coarse for the query",
            Self::Unusable => c"the index is damaged, or this snapshot cannot use it",
        }
    }
}

#[derive(Default)]
#[repr(C)]
pub(in crate::scan) struct Counts {
    fates: [AtomicU64; FATES.len()],
    hindrances: [AtomicU64; Hindrance::ALL.len()],
    heap_pages: AtomicU64,
}

/// What the processes of one scan have in common.
#[derive(Default)]
#[repr(C)]
pub(in crate::scan) struct Shared {
    /// The first range that nobody has taken.
    pub next_range: AtomicU64,
    pub counts: Counts,
}

/// Where a scan notes its progress.
#[derive(Clone, Copy)]
pub(in crate::scan) struct Progress<'a, 'q> {
    pub counts: &'a Counts,
    /// If the table is shared among processes: the next range of an index, and the next page.
    pub work: Option<(&'a AtomicU64, SharedTable<'q>)>,
}

impl Counts {
    pub(super) fn note(&self, fate: Fate, ranges: usize, hindrance: Option<Hindrance>) {
        self.fates[fate as usize].fetch_add(ranges as u64, Relaxed);
        hindrance
            .inspect(|&own| _ = self.hindrances[own as usize].fetch_add(ranges as u64, Relaxed));
    }

    pub(super) fn note_heap_pages(&self, pages: u64) {
        self.heap_pages.fetch_add(pages, Relaxed);
    }

    /// The counts of ranges, each with its label.
    pub fn of_ranges(&self) -> [(&'static CStr, u64); FATES.len()] {
        std::array::from_fn(|fate| (FATES[fate], self.fates[fate].load(Relaxed)))
    }

    /// The table's pages that had rows for the scan.
    pub fn heap_pages(&self) -> u64 {
        self.heap_pages.load(Relaxed)
    }

    pub fn commonest_hindrance(&self) -> Option<Hindrance> {
        let count = |own: &Hindrance| self.hindrances[*own as usize].load(Relaxed);
        Hindrance::ALL.into_iter().filter(|own| count(own) > 0).max_by_key(count)
    }

    /// Moves another's counts to these.
    pub fn take_over(&self, other: &Self) {
        self.all()
            .zip(other.all())
            .for_each(|(own, other)| _ = own.fetch_add(other.swap(0, Relaxed), Relaxed));
    }

    fn all(&self) -> impl Iterator<Item = &AtomicU64> {
        self.fates.iter().chain(&self.hindrances).chain([&self.heap_pages])
    }
}
