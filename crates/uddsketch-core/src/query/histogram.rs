//! The distribution as rows: every bucket, or a few bins with round edges.

use super::lookup::Directory;
use crate::bytes::Sketch;
use crate::limits::MAX_BINS;
use crate::store::{Cell, or_panic, try_collect};
use crate::value::{Bounds, Sign};
use crate::{Error, Result};

/// A range of values and how many are in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    /// The lower edge.
    pub lower: f64,
    /// The upper edge.
    pub upper: f64,
    /// The values between the edges.
    pub count: u64,
}

/// Logarithmic scales, finest first: the edges in a decade (in tenths), and every how many decades.
const LOG_SCALES: [(&[i64], usize); 11] = [
    (&[10, 15, 20, 30, 50, 70], 1),
    (&[10, 20, 50], 1),
    (&[10, 30], 1),
    (&[10], 1),
    (&[10], 2),
    (&[10], 3),
    (&[10], 5),
    (&[10], 10),
    (&[10], 20),
    (&[10], 50),
    (&[10], 100),
];

/// Equal widths are easier to read, so a logarithmic scale must show this many bits more.
const LINEAR_PREFERENCE: f64 = 0.6;

impl Sketch<'_> {
    /// Every filled bucket and counter, ascending. A bucket includes the edge farther from zero.
    ///
    /// # Panics
    /// If memory runs out, which [`try_buckets`](Self::try_buckets) reports instead.
    pub fn buckets(&self) -> Vec<Bin> {
        or_panic(self.try_buckets())
    }

    /// As [`buckets`](Self::buckets), or an error if memory runs out.
    pub fn try_buckets(&self) -> Result<Vec<Bin>> {
        let bin = |(cell, count)| {
            let Bounds { lower, upper } = self.edges(cell);
            Bin { lower, upper, count }
        };
        try_collect(self.unpack()?.cells().map(bin))
    }

    /// At most `bins` adjacent ranges (lower, upper] with round edges, equal in width or on a
    /// logarithmic scale, whichever shows more. The first includes its lower edge. Infinities and
    /// NaN get rows of their own. A bucket across an edge counts below it; with known
    /// [`decimals`](Self::decimals), it is shared out as in [`counts`](Self::counts).
    pub fn histogram(&self, bins: i32) -> Result<Vec<Bin>> {
        if !(1..=MAX_BINS).contains(&bins) {
            return Err(Error::parameter(format!("bins {bins} is out of range"))
                .with_hint(format!("Ask for 1 to {MAX_BINS} bins.")));
        }
        let mut finite = self.try_buckets()?;
        let (mut rows, above): (Vec<Bin>, Vec<Bin>) =
            finite.extract_if(.., |bin| !bin.lower.is_finite()).partition(|bin| bin.lower < 0.0);
        if let Some(cells) = self.cells_within_extremes(finite) {
            let mut finite = best_bins(&cells, bins as usize)?;
            if self.decimals().is_some() {
                self.count_multiples(&mut finite)?;
            }
            rows.extend(finite);
        }
        rows.extend(above);
        Ok(rows)
    }

    /// Counts the bins that span the finite values again, by their ranks.
    fn count_multiples(&self, bins: &mut [Bin]) -> Result<()> {
        let (directory, counts) = (Directory::build(self)?, &self.header.counts);
        let (mut below, all) =
            (counts.negative_infinity, counts.negative_infinity + counts.finite());
        let Some((last, others)) = bins.split_last_mut() else { return Ok(()) };
        for bin in others {
            let through = self.count_at_or_below(bin.upper, &directory).rounded().max(below);
            (bin.count, below) = (through - below, through);
        }
        last.count = all - below;
        Ok(())
    }

    fn edges(&self, cell: Cell) -> Bounds {
        let resolution = &self.header.resolution;
        match cell {
            Cell::Bucket(sign, index) if resolution.carried == 0.0 && self.drift_error() == 0.0 => {
                let [lower, upper] =
                    [index - 1, index].map(|index| resolution.grid.exact_edge(index));
                Bounds { lower, upper }.signed(sign)
            }
            Cell::Bucket(sign, index) => resolution.magnitudes(index, index).signed(sign),
            _ => self.header.reach(cell, 0),
        }
    }

    /// Narrows each cell to the least and the greatest value that it can hold.
    fn cells_within_extremes(&self, mut cells: Vec<Bin>) -> Option<Vec<Bin>> {
        let decimals = self.header.totals.decimals;
        let up = |x: f64| if x < 0.0 { -decimals.down(-x) } else { decimals.up(x) };
        for cell in &mut cells {
            let least = if cell.lower > 0.0 { cell.lower.next_up() } else { cell.lower };
            cell.lower = self.header.clamp(up(least));
            cell.upper = self.header.clamp(-up(-cell.upper)).max(cell.lower);
        }
        // The zero threshold may reach past buckets.
        cells.sort_unstable_by(|a, b| a.lower.total_cmp(&b.lower));
        Some(cells).filter(|cells| !cells.is_empty())
    }
}

fn best_bins(cells: &[Bin], bins: usize) -> Result<Vec<Bin>> {
    let low = cells[0].lower;
    let high = cells.iter().map(|cell| cell.upper).fold(low, f64::max);
    let linear = fill(cells, &linear_edges(low, high, bins).unwrap_or_else(|| vec![low, high]));
    let nearest = nearest_magnitude(cells)?;
    let logarithmic = LOG_SCALES
        .into_iter()
        .map(|scale| log_edges(low, high, nearest, scale))
        .find(|edges| (2..=bins + 1).contains(&edges.len()))
        .map(|edges| fill(cells, &edges));
    Ok(logarithmic
        .filter(|log| entropy(log) > entropy(&linear) + LINEAR_PREFERENCE)
        .unwrap_or(linear))
}

/// Counts sorted cells between edges that span them.
fn fill(cells: &[Bin], edges: &[f64]) -> Vec<Bin> {
    let mut rows: Vec<Bin> = Vec::new();
    let mut cells = cells.iter().peekable();
    let mut reached = f64::NEG_INFINITY;
    for pair in edges.windows(2) {
        let mut row = Bin { lower: pair[0], upper: pair[1], count: 0 };
        let inside_last_cell = row.upper < reached;
        while let Some(cell) = cells.next_if(|cell| cell.lower <= row.upper) {
            row.count += cell.count;
            reached = reached.max(cell.upper);
        }
        match rows.last_mut() {
            // A bin narrower than a bucket would show a gap that the values do not have.
            Some(last) if row.count == 0 && (inside_last_cell || cells.peek().is_none()) => {
                last.upper = row.upper;
            }
            _ => rows.push(row),
        }
    }
    rows
}

fn entropy(rows: &[Bin]) -> f64 {
    let total: f64 = rows.iter().map(|row| row.count as f64).sum();
    let shares = rows.iter().filter(|row| row.count > 0).map(|row| row.count as f64 / total);
    shares.map(|share| -share * libm::log2(share)).sum()
}

/// The float nearest to digits × 10^exponent, which prints as just that.
fn decimal(digits: i64, exponent: i32) -> f64 {
    let value: f64 = format!("{digits}e{exponent}").parse().expect("this is a decimal number");
    value.clamp(f64::MIN, f64::MAX)
}

fn decade(magnitude: f64) -> i32 {
    libm::log10(magnitude).floor() as i32
}

/// Multiples of the smallest width of 1, 2 or 5 times a power of ten that needs few enough bins.
fn linear_edges(low: f64, high: f64, bins: usize) -> Option<Vec<f64>> {
    let least_width = (high / 2.0 - low / 2.0) / bins as f64;
    if least_width < (high.max(-low) * 1e-14).max(1e-300) {
        return None;
    }
    let exponents = decade(least_width)..decade(least_width) + 3;
    exponents.flat_map(|exponent| [1, 2, 5].map(|unit| (unit, exponent))).find_map(
        |(unit, exponent)| {
            let width = decimal(unit, exponent);
            let (first, last) = ((low / width).floor() as i64, (high / width).ceil() as i64);
            if last - first > bins as i64 + 2 {
                return None;
            }
            let edges = (first - 1..=last + 1).map(|multiple| decimal(multiple * unit, exponent));
            Some(spanning(edges.collect(), low, high))
                .filter(|edges| (2..=bins + 1).contains(&edges.len()))
        },
    )
}

/// Edges on a logarithmic scale for each sign, from the magnitude `nearest` outward, and zero.
fn log_edges(low: f64, high: f64, nearest: f64, (tenths, every): (&[i64], usize)) -> Vec<f64> {
    let first = decade(nearest).div_euclid(every as i32) * every as i32;
    let decades = (first..=decade(high.max(-low).max(nearest)) + every as i32).step_by(every);
    let magnitudes = decades.flat_map(|decade| tenths.iter().map(move |&t| decimal(t, decade - 1)));
    let magnitudes = spanning(magnitudes.collect(), nearest, f64::MAX);
    let negative = magnitudes.iter().rev().map(|&magnitude| Sign::Negative.apply(magnitude));
    spanning(negative.chain([0.0]).chain(magnitudes.iter().copied()).collect(), low, high)
}

/// The fewest of these ascending edges that span `low` to `high`.
fn spanning(mut edges: Vec<f64>, low: f64, high: f64) -> Vec<f64> {
    edges.dedup();
    edges.truncate(edges.partition_point(|&edge| edge < high) + 1);
    edges.split_off(edges.partition_point(|&edge| edge <= low).saturating_sub(1))
}

/// The magnitude that only a hundredth of the non-zero values are below. A logarithmic scale that
/// went all the way to the smallest would spend its bins on almost nothing.
fn nearest_magnitude(cells: &[Bin]) -> Result<f64> {
    let mut magnitudes: Vec<(f64, u64)> = try_collect(
        cells
            .iter()
            .map(|cell| (cell.upper.max(-cell.lower), cell.count))
            .filter(|&(magnitude, _)| magnitude > 0.0),
    )?;
    magnitudes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut spare = magnitudes.iter().map(|&(_, count)| count).sum::<u64>() / 100;
    let reached = magnitudes.into_iter().find(|&(_, count)| {
        let passed = count > spare;
        spare = spare.saturating_sub(count);
        passed
    });
    Ok(reached.map_or(1.0, |(magnitude, _)| magnitude))
}
