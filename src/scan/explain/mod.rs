//! `uddsketch_explain`: which plan a statement gets for each table, why no better, and what to do.
//!
//! It plans the statement once. Meanwhile the planner's hook leaves a verdict on each table here,
//! made from the very results and refusals that the scan's paths are made from.

mod advice;
mod verdict;

use std::cell::RefCell;
use std::ffi::CString;

use pgrx::pg_extern;

use super::paths::{Outcome, take_planned};
use crate::pg::planner::{Grouping, plan_without_running};
use crate::pg::{Bytes, Call, Regclass, Rows, ServerText, fallible};
use verdict::{Pending, Verdict};

thread_local! {
    /// The run of the planner that the verdicts are from, and those.
    static VERDICTS: RefCell<(usize, Vec<Pending>)> = const { RefCell::new((0, Vec::new())) };
}

pub(super) fn record<'p>(grouping: Grouping<'p>, outcome: &Outcome<'p>) {
    let (run, new) = (grouping.planner.run_identity(), verdict::judge(grouping, outcome));
    VERDICTS.with_borrow_mut(|(last_run, verdicts)| {
        // `uddsketch.percentile_error` plans a statement again if it turns the first plan down.
        if std::mem::replace(last_run, run) != run {
            verdicts.clear();
        }
        new.into_iter().for_each(|verdict| fallible::push(verdicts, verdict));
    });
}

#[pg_extern(sql = false)]
fn uddsketch_explain<'c>(query: Bytes<'c>, call: Call<'c>) -> Rows<'c> {
    let text = CString::new(fallible::collect(query.iter().copied())).expect("a text has no NUL");
    // An error may have left something behind.
    VERDICTS.take();
    take_planned();
    let mut verdicts: Vec<Verdict> = Vec::new();
    plan_without_running(&text, || {
        let planned = take_planned();
        VERDICTS
            .take()
            .1
            .into_iter()
            .for_each(|own| fallible::push(&mut verdicts, own.settle(&planned)));
    });
    let mut rows = call.rows();
    for Verdict { table, index, step, reason, advice } in verdicts {
        rows.push(&[
            &Regclass(table),
            &index.map(Regclass),
            &step.name(),
            &reason.map(ServerText),
            &advice.map(ServerText),
        ]);
    }
    rows
}
