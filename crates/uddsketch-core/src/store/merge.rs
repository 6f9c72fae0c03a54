//! The merge of two headers, which settles the grid that their buckets meet on.

use crate::Result;
use crate::store::{Header, Unrounded};

impl Header {
    /// The header of a merge, before any collapse that the budget may force.
    #[inline]
    pub fn plus(&self, other: &Self) -> Result<Self> {
        let (a, b) = (self.resolution, other.resolution);
        let resolution = match (self.counts.bucketed > 0, other.counts.bucketed > 0) {
            (true, true) => a.join(b)?,
            (true, false) => a,
            (false, true) => b,
            // Either would do, but the choice must not depend on the order.
            (false, false) if a.order() <= b.order() => a,
            (false, false) => b,
        };
        let counts = self.counts.plus(&other.counts)?;
        Ok(Self { resolution, counts, totals: self.totals.plus(&other.totals) })
    }

    /// As [`plus`](Self::plus), rounded as a merge of any number of headers is.
    pub fn merged(&self, other: &Self) -> Result<Self> {
        let (mut header, mut unrounded) = (self.plus(other)?, Unrounded::from_header(self));
        unrounded.merge(&Unrounded::from_header(other));
        unrounded.round_into(&mut header);
        Ok(header)
    }
}
