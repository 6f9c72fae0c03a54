//! How many values lie between edges that the caller gives.

use super::Bin;
use super::lookup::Directory;
use crate::bytes::Sketch;
use crate::error::Float;
use crate::store::try_with_capacity;
use crate::{Error, Result, limits};

impl Sketch<'_> {
    /// A bin (lower, upper] below, between and above the edges, which must be finite and strictly
    /// ascending; and one for NaN if there is any. The counts add up to [`count`](Self::count), and
    /// are those of [`rank`](Self::rank), rounded.
    pub fn counts(&self, edges: &[f64]) -> Result<Vec<Bin>> {
        check_edges(edges)?;
        let directory = Directory::of(self)?;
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
