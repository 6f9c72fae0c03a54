//! How many values lie between edges that the caller gives.

use super::Bin;
use super::lookup::Directory;
use super::rank::Rank;
use crate::bytes::Sketch;
use crate::error::Float;
use crate::store::try_with_capacity;
use crate::{Error, Result, limits};

/// A range of values, and limits that are certain to contain how many are in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BinBounds {
    /// The lower edge.
    pub lower: f64,
    /// The upper edge.
    pub upper: f64,
    /// The values that are certain to lie between the edges.
    pub at_least: u64,
    /// The values that may lie between the edges.
    pub at_most: u64,
}

impl Sketch<'_> {
    /// A bin (lower, upper] below, between and above the edges, which must be finite and strictly
    /// ascending; and one for NaN if there is any. The counts add up to [`count`](Self::count), and
    /// are those of [`rank`](Self::rank), rounded.
    pub fn counts(&self, edges: &[f64]) -> Result<Vec<Bin>> {
        check_edges(edges)?;
        let directory = Directory::build(self)?;
        let mut bins = try_with_capacity(edges.len() + 2)?;
        let (mut lower, mut below) = (f64::NEG_INFINITY, 0);
        for &upper in edges.iter().chain(&[f64::INFINITY]) {
            let through = self.count_at_or_below(upper, &directory).rounded().max(below);
            bins.push(Bin { lower, upper, count: through - below });
            (lower, below) = (upper, through);
        }
        let count = self.header.counts.nan;
        bins.extend((count > 0).then_some(Bin { lower: f64::NAN, upper: f64::NAN, count }));
        Ok(bins)
    }

    /// The bins of [`counts`](Self::counts), with bounds in place of estimates. The bounds differ
    /// where a bucket lies across an edge, because its values may be on either side.
    pub fn counts_bounds(&self, edges: &[f64]) -> Result<Vec<BinBounds>> {
        check_edges(edges)?;
        let directory = Directory::build(self)?;
        let mut bins = try_with_capacity(edges.len() + 2)?;
        let (mut lower, mut below) = (f64::NEG_INFINITY, Rank::exactly(0));
        for &upper in edges.iter().chain(&[f64::INFINITY]) {
            let through = self.count_at_or_below(upper, &directory);
            let (at_least, at_most) = through.beyond(&below);
            bins.push(BinBounds { lower, upper, at_least, at_most });
            (lower, below) = (upper, through);
        }
        let nans = self.header.counts.nan;
        if nans > 0 {
            bins.push(BinBounds {
                lower: f64::NAN,
                upper: f64::NAN,
                at_least: nans,
                at_most: nans,
            });
        }
        Ok(bins)
    }
}

fn check_edges(edges: &[f64]) -> Result<()> {
    limits::check(edges.len(), limits::MAX_EDGES, "edges")?;
    let message = if let Some(&edge) = edges.iter().find(|edge| !edge.is_finite()) {
        format!("edge {} is not finite", Float(edge))
    } else if let Some(&[a, b]) = edges.array_windows().find(|[a, b]| a >= b) {
        format!("edge {} is not above the one before it, {}", Float(b), Float(a))
    } else {
        return Ok(());
    };
    Err(Error::parameter(message)
        .with_hint("Give finite edges in ascending order. The rows to the infinities are added."))
}
