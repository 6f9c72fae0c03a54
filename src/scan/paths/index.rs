//! Choosing among a table's percentile indexes, by what each knows of itself.

use uddsketch_index::{Error, Meta, Obstacle, Survey};
use uddsketch_plan::{IndexShape, IndexWork, NodeId, Reason, Refusal, Step, Work};

use crate::index::Index;
use crate::pg::planner::Rel;
use crate::pg::{self, OpenRelation, Relation};
use crate::scan::clauses::ChosenIndex;
use crate::scan::lower::Lowered;
use crate::scan::run::{describe, question, work_of_survey};
use crate::settings;

/// What the best of a table's indexes does for a query.
pub(in crate::scan) struct IndexChoice {
    /// `None` if no index is of any use.
    pub index: Option<ChosenIndex>,
    pub work: IndexWork,
    /// The best step that serves at least half of the pages that the query needs.
    pub step: Step,
    /// What rules out the next better step.
    pub refusal: Option<Refusal<NodeId>>,
    /// The index that the refusal is about, and what it keeps.
    pub nearest: Option<(pgrx::pg_sys::Oid, IndexShape)>,
    /// Whether the index has all the query's columns, in its summaries or as columns.
    pub has_all_columns: bool,
}

impl IndexChoice {
    pub fn none(reason: Reason) -> Self {
        let (work, refusal) = (IndexWork::WHOLE_TABLE, Some(reason.into()));
        Self { index: None, work, step: Step::Scan, refusal, nearest: None, has_all_columns: false }
    }
}

pub(super) fn choose<'p>(
    rel: Rel<'p>,
    table: Relation<'_>,
    lowered: &Lowered<'p>,
    work: &Work,
) -> IndexChoice {
    let mut ours = rel.indexes().filter(|info| crate::index::is_ours(info)).peekable();
    if ours.peek().is_none() {
        return IndexChoice::none(Reason::NoIndex);
    } else if !settings::enable_index() {
        return IndexChoice::none(Reason::IndexOff);
    } else if !pg::trusts_visibility_map() {
        return IndexChoice::none(Reason::Serializable);
    }
    let choices = ours.map(|info| {
        let open = OpenRelation::open(info.indexoid, pgrx::pg_sys::NoLock);
        let choice = assess(rel, &Index::new(open.get(), table), lowered);
        // An index that can help at all comes first, and then one that lacks the fewest columns.
        let has = |column: &i16| {
            choice.nearest.as_ref().is_some_and(|(_, own)| own.columns.contains(column))
        };
        let lacking = lowered.query.columns().iter().filter(|column| !has(column)).count();
        ((choice.index.is_none(), work.price(&choice.work, 1.0).cost, lacking), choice)
    });
    let best =
        choices.min_by(|(a, _), (b, _)| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    best.expect("there is an index").1
}

fn assess<'p>(
    rel: Rel<'p>,
    index: &Index<'_>,
    Lowered { query, nodes }: &Lowered<'p>,
) -> IndexChoice {
    let meta = match Meta::read(&index.pages) {
        Ok(meta) => meta,
        Err(error @ Error::OutOfMemory) => index.pages.or_raise(Err(error)),
        Err(_) => return damaged(index, describe(index, &Meta::new(f64::NAN, 1, false))),
    };
    let shape = describe(index, &meta);
    let cells = shape.cells_for(query);
    let columns = shape.columns_for(query).and_then(|columns| match meta.format() {
        _ if meta.stores_rows() => Ok(columns),
        1 => Err(Reason::OldFormat.into()),
        _ => Err(Reason::RowsNotStored.into()),
    });
    let has_all_columns = cells.is_ok() || columns.is_ok();
    if !has_all_columns && !shape.limits_time(query) {
        return IndexChoice {
            refusal: columns.err(),
            nearest: Some((index.oid(), shape)),
            ..IndexChoice::none(Reason::NoIndex)
        };
    }
    let expected = (shape.expected_times(query), shape.expected_limits(query));
    let Some(survey) = index.survey(&question(expected, cells.ok(), columns.ok())) else {
        return damaged(index, shape);
    };
    // The index cannot tell what a limit leaves that is not known yet, so the planner guesses.
    let limits = shape.time.into_iter().flat_map(|(time, _)| query.ranges(time));
    let unknown = limits.filter(|own| own.as_range().is_some_and(|test| test.estimate.is_none()));
    let work = work_of_survey(&survey, rel.planner.selectivity(unknown.map(|own| nodes[own.node])));

    let half = (survey.merged + survey.decoded + survey.scanned) / 2.0;
    let (step, refusal) = if cells.is_ok() && survey.merged >= half {
        (Step::Summaries, None)
    } else if columns.is_ok() && survey.merged + survey.decoded >= half {
        (Step::Columns, Some(cells.err().unwrap_or_else(|| why_not_merged(&survey).into())))
    } else if cells.is_ok() && columns.is_err() && why_not_merged(&survey) == Reason::NotVacuumed {
        (Step::Scan, Some(Reason::NotVacuumed.into()))
    } else {
        (Step::Scan, Some(columns.err().unwrap_or_else(|| why_not_decoded(&survey, &shape))))
    };
    let chosen = ChosenIndex { oid: index.oid().to_u32(), pages_per_range: meta.pages_per_range };
    IndexChoice {
        index: Some(chosen),
        work,
        step,
        refusal,
        nearest: Some((index.oid(), shape)),
        has_all_columns,
    }
}

fn damaged(index: &Index<'_>, shape: IndexShape) -> IndexChoice {
    IndexChoice { nearest: Some((index.oid(), shape)), ..IndexChoice::none(Reason::Damaged) }
}

fn why_not_merged(survey: &Survey) -> Reason {
    match survey.obstacle {
        Some(Obstacle::NotVisible | Obstacle::Changed | Obstacle::NotSummarized) => {
            Reason::NotVacuumed
        }
        Some(Obstacle::Damaged) => Reason::Damaged,
        None if survey.lacks_cut || !survey.lacks_keys => Reason::CoarseCut,
        _ => Reason::LacksKeys,
    }
}

fn why_not_decoded(survey: &Survey, shape: &IndexShape) -> Refusal<NodeId> {
    match shape.columns.get(survey.unstored.trailing_zeros() as usize) {
        Some(&column) => Reason::UnstoredColumn.about_column(column),
        None if survey.obstacle == Some(Obstacle::Damaged) => Reason::Damaged.into(),
        None => Reason::NotVacuumed.into(),
    }
}
