//! What a header rounds off at each merge, kept whole so that the order of merges leaves no mark.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::grid::Steps;
use crate::store::{Header, Unpacked};
use crate::value::{BinnedSum, Sign};

/// Goes along with a header, whose own sum and drift mean nothing until [`Self::round_into`].
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Unrounded {
    pub sum: BinnedSum,
    steps: Steps,
}

impl Unrounded {
    #[inline]
    pub fn from_header(header: &Header) -> Self {
        let has_buckets = header.counts.bucketed > 0;
        let steps =
            if has_buckets { Steps::from_grid(&header.resolution.grid) } else { Steps::default() };
        Self { sum: BinnedSum::from_term(header.totals.sum), steps }
    }

    /// As [`Header::add`], on the header that this goes along with.
    pub fn add(
        &mut self,
        header: &mut Header,
        value: f64,
        weight: u64,
    ) -> Result<Option<(Sign, i64)>> {
        let bucket = header.add(value, weight)?;
        if value.is_finite() {
            self.sum.add(value, weight);
        }
        Ok(bucket)
    }

    #[inline]
    pub fn merge(&mut self, other: &Self) {
        self.sum.merge(other.sum);
        self.steps.merge(&other.steps);
    }

    /// Records that values may have been placed on a header's grid.
    #[inline]
    pub fn note_grid(&mut self, header: &Header) {
        if header.counts.bucketed > 0 {
            self.steps.merge(&Steps::from_grid(&header.resolution.grid.without_drift()));
        }
    }

    pub fn round_into(&self, header: &mut Header) {
        header.totals.sum = self.sum.value();
        header.resolution.grid = self.steps.bound_drift(header.resolution.grid);
    }

    /// Whether this, which came from outside, is what a sketch was rounded from.
    pub fn rounds_to(&self, unpacked: &Unpacked) -> bool {
        let (header, (_, mass)) = (&unpacked.header, unpacked.sum_bounds());
        if !(self.sum.could_have(header.counts.finite(), 2.0 * mass) && self.steps.is_valid()) {
            return false;
        }
        let mut rounded = *header;
        self.round_into(&mut rounded);
        let sum = |header: &Header| Some(header.totals.sum).filter(|sum| sum.is_finite());
        sum(&rounded) == sum(header)
            && rounded.resolution == header.resolution
            && (header.counts.bucketed > 0 || self.steps == Steps::default())
    }
}
