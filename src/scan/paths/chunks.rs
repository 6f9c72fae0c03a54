//! TimescaleDB's own kinds of Append. They give their children's rows and no others, but when the
//! query starts they leave out the chunks that its conditions then rule out. Our Append cannot.

use crate::pg::planner::{Path, PathKind, Rel};

/// The planner's estimate for a range that has no rows is at most this.
const NO_ROWS: f64 = 0.01;

pub(super) fn is_chunk_append(path: Path<'_>) -> bool {
    matches!(path.kind(), PathKind::Custom(name) if [c"ChunkAppend", c"ConstraintAwareAppend"].contains(&name))
}

/// Whether TimescaleDB has offered such a path for a table.
pub(in crate::scan) fn is_hypertable(parent: Rel<'_>) -> bool {
    parent.paths().map(Path::source).any(is_chunk_append)
}

/// What the ordinary plan is charged for a chunk that it will probably leave out, and so not pay.
/// Ours is charged that as well, to keep the comparison fair.
pub(super) fn cost_if_excluded(chunk: Rel<'_>) -> f64 {
    let conditions = chunk.conditions();
    let late = conditions.iter().copied().filter(|condition| condition.is_mutable());
    let is_left_out = chunk.planner.selectivity(late) <= NO_ROWS
        || conditions.iter().any(|own| own.has_parameter());
    if is_left_out { chunk.cheapest_path().cost() } else { 0.0 }
}
