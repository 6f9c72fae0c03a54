//! Whether to believe a point's min and max.

use crate::error::Float;
use crate::store::{Cell, Unpacked};
use crate::value::Bounds;
use crate::{Error, Result};

/// How far a store of six digits, or of `float4`, may have moved a value.
const ROUNDED: f64 = 1e-5;
/// A value that its producer put one bucket off is next to the edge: within this part of a bucket.
const NEXT_TO_THE_EDGE: f64 = 0.25;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    /// In the outermost bucket.
    Inside,
    /// As near to it as a producer's own rounding explains.
    Near,
    /// Stale, unset or rounded, or a value that was counted as zero.
    Harmless,
    /// Well short of it, so the bucket holds a value that was never seen.
    Damning,
}

/// Forgets a min or max that the buckets contradict, or fails if it shows them to be wrong.
pub(super) fn settle(unpacked: &mut Unpacked) -> Result<()> {
    let [min, max] = fits(unpacked);
    let totals = &mut unpacked.header.totals;
    // Some exporters store an absent pair as 0 or -1, and one of the two may fit by chance.
    let unset = totals.min == totals.max
        && matches!(totals.min, 0.0 | -1.0)
        && [min, max].iter().any(|fit| matches!(fit, Fit::Harmless | Fit::Damning));
    let ends = [("min", "above the lowest", min), ("max", "below the highest", max)];
    for ((name, place, fit), extreme) in ends.into_iter().zip([&mut totals.min, &mut totals.max]) {
        match fit {
            Fit::Inside | Fit::Near if !unset => {}
            Fit::Damning if !unset => {
                let extreme = Float(*extreme);
                return Err(Error::parameter(format!("{name} {extreme} is well {place} bucket"))
                    .with_hint(
                        "Check the scale and offsets, and the SDK: Python's 1.24 misplaces buckets.",
                    ));
            }
            _ => *extreme = f64::NAN,
        }
    }
    unpacked.forget_unfit_extremes();
    Ok(())
}

/// How the min and the max fit.
pub(super) fn fits(unpacked: &Unpacked) -> [Fit; 2] {
    let (header, mut cells) = (&unpacked.header, unpacked.finite_cells());
    let lowest = cells.next();
    let highest = cells.next_back().or(lowest);
    let slack = libm::exp2(header.resolution.grid.step() * NEXT_TO_THE_EDGE) - 1.0;

    let fit = |extreme: f64, outermost: Option<(Cell, u64)>, outward: f64| {
        let Some((cell, _)) = outermost.filter(|_| !extreme.is_nan()) else { return Fit::Harmless };
        let holds = |bounds: Bounds| (bounds.lower..=bounds.upper).contains(&extreme);
        let own = header.reach(cell, 0);
        let edge = extreme.max(own.lower).min(own.upper);
        let (gap, beyond) = ((extreme - edge).abs(), (extreme - edge) * outward > 0.0);
        if holds(own) {
            Fit::Inside
        } else if holds(header.reach(cell, 1)) && (!beyond || gap <= slack * edge.abs()) {
            Fit::Near
        } else if beyond || cell == Cell::Zero || gap <= ROUNDED * edge.abs() || is_unset(extreme) {
            Fit::Harmless
        } else {
            Fit::Damning
        }
    };
    [fit(header.totals.min, lowest, -1.0), fit(header.totals.max, highest, 1.0)]
}

/// Whether it is what producers start a min or max at, or a subnormal, which some file too high.
fn is_unset(extreme: f64) -> bool {
    let size = extreme.abs();
    size < f64::MIN_POSITIVE || [f64::MAX, f32::MAX.into(), i64::MAX as f64].contains(&size)
}
