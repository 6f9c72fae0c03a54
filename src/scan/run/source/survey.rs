//! Between the terms of an index and those of a query's description.

use uddsketch_index::{Meta, Question, Survey};
use uddsketch_plan::arithmetic::Interval;
use uddsketch_plan::{Cells, IndexShape, IndexWork};

use crate::index::Index;

pub(in crate::scan) fn describe(index: &Index<'_>, meta: &Meta) -> IndexShape {
    let columns = &index.columns;
    let [value, time] =
        [columns.value, columns.time].map(|own| own.map(|(number, of)| (number, of.class())));
    IndexShape {
        columns: columns.all.iter().map(|&(number, _)| number).collect(),
        value,
        time,
        error: meta.error,
        is_on_default_ladder: meta.params().is_ok_and(|own| own.is_on_default_ladder()),
    }
}

/// What a query asks of an index: which times and other values, and which summaries or columns
/// would serve it.
pub(in crate::scan) fn question(
    (times, limits): (Option<Interval>, Vec<(usize, Interval)>),
    cells: Option<Cells>,
    columns: Option<u32>,
) -> Question {
    Question {
        limits: limits
            .iter()
            .map(|(position, own)| (*position, own.least..=own.greatest))
            .collect(),
        times: times.map(|own| own.least..=own.greatest),
        summary: cells.map(|own| (own.keys, own.ticks)),
        columns,
    }
}

/// The work for a share of what the index was asked about.
pub(in crate::scan) fn work_of_survey(survey: &Survey, share: f64) -> IndexWork {
    IndexWork {
        merged: share * survey.merged,
        decoded: share * survey.decoded,
        scanned: share * survey.scanned,
        summary_bytes: share * survey.summary_bytes,
        column_bytes: share * survey.column_bytes,
    }
}
