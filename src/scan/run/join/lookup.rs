//! Sending a batch through a join.

use std::ops::Range;

use uddsketch_plan::JoinKind;

use super::table::Table;
use crate::pg::{BATCH, fallible, work_memory};
use crate::scan::run::expression::Builder;
use crate::scan::run::keys::Numbering;
use crate::scan::run::operand::{Boxed, Doubt, Input};
use crate::scan::run::selection::Selection;

/// A place that is past the end of any list of matches.
const NO_MATCH: u32 = u32::MAX;

/// The rest of the pipeline.
type Next<'n> = &'n mut dyn FnMut(Input<'_>, &[u16]) -> Result<(), Doubt>;

pub(in crate::scan::run) struct Join<'q> {
    kind: JoinKind,
    table: Table<'q>,
    keys: Numbering<'q>,
    /// For each combination of keys: where in `matched` its matches are. `None` in another's pass.
    matches: Vec<Option<Range<u32>>>,
    /// Numbers of the table's rows.
    matched: Vec<u32>,
    /// Whether some combination has several.
    has_repeats: bool,
    on: Vec<Boxed<'q>>,
    after: Vec<Boxed<'q>>,
}

/// Sends some rows through each of the joins, and what comes out to `last`.
pub(in crate::scan::run) fn run(
    joins: &mut [Join<'_>],
    input: Input<'_>,
    rows: &[u16],
    last: Next<'_>,
) -> Result<(), Doubt> {
    match joins {
        [] => last(input, rows),
        [first, rest @ ..] => {
            first.run(input, rows, &mut |input, rows| run(rest, input, rows, last))
        }
    }
}

/// Keeps the rows that meet all of some conditions.
fn filter(
    conditions: &mut [Boxed<'_>],
    input: Input<'_>,
    rows: &mut Selection,
) -> Result<(), Doubt> {
    for condition in conditions {
        if !rows.is_empty() {
            let verdicts = condition.read(input, rows)?;
            rows.retain_by(verdicts, true);
        }
    }
    Ok(())
}

impl<'q> Join<'q> {
    pub fn new(join: &uddsketch_plan::Join, table: Table<'q>, builder: Builder<'_, 'q>) -> Self {
        let (on, after) = (builder.conditions(&join.on), builder.conditions(&join.after));
        Self {
            kind: join.kind,
            table,
            keys: builder.numbering(&join.keys),
            matches: Vec::new(),
            matched: Vec::new(),
            has_repeats: false,
            on,
            after,
        }
    }

    /// Whether it is known to give no row at all.
    pub fn is_hopeless(&self) -> bool {
        matches!(self.kind, JoinKind::Inner | JoinKind::Semi) && self.table.is_known_empty()
    }

    fn run(&mut self, input: Input<'_>, rows: &[u16], next: Next<'_>) -> Result<(), Doubt> {
        self.table.load();
        if self.is_hopeless() {
            return Ok(());
        } else if self.keys.bytes() + 12 * self.matches.len() + 4 * self.matched.len()
            > work_memory() / 2
        {
            self.forget_matches();
        }
        match self.keys.assign(input, rows) {
            Err(Doubt::TooLarge) => {
                return rows
                    .chunks(rows.len().div_ceil(8))
                    .try_for_each(|fewer| self.run(input, fewer, next));
            }
            assigned => assigned?,
        }
        (self.matches.len()..self.keys.len()).for_each(|number| self.find_matches(number));
        if self.on.is_empty() && !self.has_repeats {
            self.run_once(input, rows, next)
        } else {
            self.run_in_rounds(input, rows, next)
        }
    }

    /// For rows whose key alone says whether they have a match, and which one.
    fn run_once(&mut self, input: Input<'_>, rows: &[u16], next: Next<'_>) -> Result<(), Doubt> {
        let keeps_matched = self.kind != JoinKind::Anti;
        let keeps_unmatched = matches!(self.kind, JoinKind::Left | JoinKind::Anti);
        let (mut ours, members, mut partners) =
            (Selection::new(rows), self.keys.members(), [NO_MATCH; BATCH]);
        ours.retain(|position, row| {
            let Some(found) = &self.matches[members.get(position)] else { return false };
            partners[usize::from(row) % BATCH] =
                if found.is_empty() { NO_MATCH } else { found.start };
            if found.is_empty() { keeps_unmatched } else { keeps_matched }
        });
        self.fill_columns(&ours, |matched, row| matched.get(partners[row] as usize).copied());
        self.pass_on(input, &mut ours, next)
    }

    fn run_in_rounds(
        &mut self,
        input: Input<'_>,
        rows: &[u16],
        next: Next<'_>,
    ) -> Result<(), Doubt> {
        // For each row of the batch: its matches that are still to be tried, and whether one held.
        let (mut untried, mut has_match) = ([[0; 2]; BATCH], [false; BATCH]);
        let (mut ours, members) = (Selection::new(rows), self.keys.members());
        ours.retain(|position, row| {
            let found = self.matches[members.get(position)].as_ref();
            untried[usize::from(row)] = found.map_or([0; 2], |own| [own.start, own.end]);
            found.is_some()
        });
        let (mut open, mut round) = (Selection::new(&ours), Selection::new(&[]));
        let needs_all = matches!(self.kind, JoinKind::Inner | JoinKind::Left);
        loop {
            open.retain(|_, row| {
                let ([next, end], is_settled) =
                    (untried[usize::from(row)], has_match[usize::from(row)] & !needs_all);
                (next < end) & !is_settled
            });
            if open.is_empty() {
                break;
            }
            pgrx::check_for_interrupts!();
            self.fill_columns(&open, |matched, row| Some(matched[untried[row][0] as usize]));
            open.iter().for_each(|&row| untried[usize::from(row)][0] += 1);
            round.replace(&open);
            let joined = Input { batch: input.batch.with(&self.table.columns), ..input };
            filter(&mut self.on, joined, &mut round)?;
            round.iter().for_each(|&row| has_match[usize::from(row)] = true);
            // A semijoin passes on its first match. The planner may join a later table to that
            // match's key, as it equals ours.
            if self.kind != JoinKind::Anti {
                self.pass_on(input, &mut round, next)?;
            }
        }
        if matches!(self.kind, JoinKind::Left | JoinKind::Anti) {
            ours.retain(|_, row| !has_match[usize::from(row)]);
            self.fill_columns(&ours, |_, _| None);
            self.pass_on(input, &mut ours, next)?;
        }
        Ok(())
    }

    /// Sends on those of some joined rows that meet the later conditions.
    fn pass_on(
        &mut self,
        input: Input<'_>,
        rows: &mut Selection,
        next: Next<'_>,
    ) -> Result<(), Doubt> {
        let joined = Input { batch: input.batch.with(&self.table.columns), ..input };
        filter(&mut self.after, joined, rows)?;
        if rows.is_empty() { Ok(()) } else { next(joined, rows) }
    }

    /// Looks up a new combination of keys.
    fn find_matches(&mut self, number: usize) {
        let Self { table, keys, matched, .. } = self;
        let mut hash = Some(0);
        keys.for_each_key(number, |position, value| {
            hash = hash.zip(value).map(|(hash, value)| hash ^ table.hash(position, value))
        });
        let start = matched.len() as u32;
        for row in hash.into_iter().flat_map(|hash| table.candidates(hash)) {
            let mut is_match = true;
            keys.for_each_key(number, |position, value| {
                is_match = is_match && value.is_some_and(|own| table.equals(position, own, row))
            });
            if is_match {
                fallible::push(matched, row);
                // Without further conditions, one match settles whether there is any.
                if matches!(self.kind, JoinKind::Semi | JoinKind::Anti) && self.on.is_empty() {
                    break;
                }
            }
        }
        self.has_repeats |= matched.len() > start as usize + 1;
        fallible::push(
            &mut self.matches,
            table.is_in_pass(hash).then_some(start..matched.len() as u32),
        );
    }

    /// Gives some rows the columns of the table's rows that `partner` names, or NULLs.
    #[inline]
    fn fill_columns(&mut self, rows: &[u16], partner: impl Fn(&[u32], usize) -> Option<u32>) {
        for (column, words) in self.table.columns.iter_mut().zip(&self.table.words) {
            let out = column.write();
            for row in rows.iter().map(|&row| usize::from(row)) {
                out.set(
                    row,
                    partner(&self.matched, row)
                        .and_then(|other| words[other as usize])
                        .map(Into::into),
                );
            }
        }
    }

    fn forget_matches(&mut self) {
        self.keys.clear();
        (self.matches, self.matched, self.has_repeats) = Default::default();
    }

    /// See [`Table::next_pass`].
    pub fn next_pass(&mut self) -> bool {
        self.forget_matches();
        self.table.next_pass()
    }

    pub fn follow_parameters(&mut self) {
        self.table.follow_parameters();
    }

    /// Gets ready for a new scan. It `may_keep` the other side's rows for that.
    pub fn reset(&mut self, may_keep: bool) {
        self.forget_matches();
        self.on.iter_mut().chain(&mut self.after).for_each(|own| own.forget());
        self.table.reset(may_keep);
    }

    pub fn end(self) {
        self.table.end();
    }
}
