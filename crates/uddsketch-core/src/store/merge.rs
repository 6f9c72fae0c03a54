//! The paper's merge: the finer sketch collapses to the other's grid, and the counts add up.

use crate::Result;
use crate::store::{Header, TryGrow, Unpacked, Unrounded};
use crate::value::SIGNS;

impl Header {
    /// The header of a merge, before any collapse that the budget may force.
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
        let (mut header, mut unrounded) = (self.plus(other)?, Unrounded::of(self));
        unrounded.merge(&Unrounded::of(other));
        unrounded.round_into(&mut header);
        Ok(header)
    }
}

impl Unpacked {
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        let header = self.header.merged(&other.header)?;
        self.coarsen_to(header.resolution);
        self.header = header;
        let times = header.resolution.collapses_from(&other.header.resolution);
        for sign in SIGNS {
            self.sides[sign].try_extend(other.sides[sign].iter().map(|b| b.collapsed(times)))?;
        }
        self.tally();
        Ok(())
    }
}
