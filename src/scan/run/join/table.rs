//! The rows of a join's other side, by the hash of their keys.
//!
//! The planner offers a join only if it expects them to fit in `work_mem`. If they do not, the table
//! holds only the keys with some of the hashes, and the scan makes a *pass* for each such part.

use uddsketch_plan::Column as ColumnNumber;

use crate::pg::executor::{Evaluator, HashEquality, Subplan};
use crate::pg::{Column, Field, FieldList, Type, fallible};
use crate::scan::clauses::JoinClauses;
use crate::scan::run::expression::Builder;

/// One of the join's equalities, and the other side's value of it in each row.
struct Equality<'q> {
    operator: HashEquality<'q>,
    /// Which of its operands is of our side.
    ours: usize,
    other: Evaluator<'q>,
    of: Type,
    /// Datums, or codes of `fields`.
    words: Vec<u64>,
    fields: FieldList,
}

pub(in crate::scan::run) struct Table<'q> {
    plan: Subplan<'q>,
    equalities: Vec<Equality<'q>>,
    /// The number of the first of the plan's columns.
    first_column: ColumnNumber,
    /// Those of its columns that the query reads. Each has its values that are passed by reference.
    pub columns: Vec<Column>,
    /// For each of those, its datum or its code in each row.
    pub words: Vec<Vec<Option<u64>>>,
    /// Each row's hash and number, sorted.
    rows: Vec<(u32, u32)>,
    /// The most bytes that it may take.
    limit: usize,
    is_loaded: bool,
    /// Which part it holds, of how many. That is known once it has been loaded.
    pass: (u32, u32),
}

/// The word that stands for a value, which is copied into `fields` if it is passed by reference.
fn store(value: Field<'_>, fields: &mut FieldList) -> u64 {
    if value.type_of().is_by_value() {
        return value.word();
    }
    value.with_content(|content| fields.push(content)).expect("it was a value of the type")
}

fn combine(hash: u32, more: u32) -> u32 {
    hash.rotate_left(7) ^ more
}

impl<'q> Table<'q> {
    /// The plan's columns are numbered from `first_column`, and those among `wanted` are kept.
    pub fn new(
        clauses: &JoinClauses<'q>,
        plan: Subplan<'q>,
        (first_column, wanted): (ColumnNumber, &[ColumnNumber]),
        limit: usize,
        builder: Builder<'_, 'q>,
    ) -> Self {
        let compiler = builder.compiler;
        let all =
            clauses.equalities.iter().zip(&clauses.shape.our_operands).zip(clauses.operands());
        let equalities = all.map(|((&clause, &ours), [_, other])| {
            let (operator, of) = (HashEquality::new(clause), other.result_type());
            Equality {
                operator,
                ours,
                other: compiler.compile(other),
                of,
                words: Vec::new(),
                fields: FieldList::new(of),
            }
        });
        let numbers =
            (first_column..).take(clauses.columns.len()).filter(|number| wanted.contains(number));
        let columns = fallible::collect(
            numbers.map(|number| Column::new(number, compiler.layout.column_type(number))),
        );
        let words = fallible::collect(columns.iter().map(|_| Vec::new()));
        let equalities = fallible::collect(equalities);
        Self {
            plan,
            equalities,
            first_column,
            columns,
            words,
            rows: Vec::new(),
            limit,
            is_loaded: false,
            pass: (0, 1),
        }
    }

    /// Whether the other side is known to have no row that could match.
    pub fn is_known_empty(&self) -> bool {
        self.is_loaded && self.pass.1 == 1 && self.rows.is_empty()
    }

    /// Reads the other side, unless that is done.
    pub fn load(&mut self) {
        if !std::mem::replace(&mut self.is_loaded, true) {
            // The number of parts must not change once a row has gone through.
            let limit = if self.pass.1 == 1 { self.limit } else { usize::MAX };
            let bytes = self.read(limit);
            if bytes > limit {
                self.pass = (0, (bytes + bytes / 4).div_ceil(limit) as u32);
                self.read(usize::MAX);
            }
        }
    }

    /// Reads this pass's rows, and gives their size. Past the limit it only goes on measuring.
    fn read(&mut self, limit: usize) -> usize {
        self.drop_rows();
        let Self { plan, equalities, first_column, columns, words, rows, pass, .. } = self;
        let mut dropped = 0;
        let size = |equalities: &[Equality<'_>], columns: &mut [Column], rows: usize| {
            let of_keys: usize =
                equalities.iter().map(|own| own.fields.bytes() + size_of::<u64>() * rows).sum();
            let of_columns: usize = columns
                .iter_mut()
                .map(|own| own.fields().bytes() + size_of::<Option<u64>>() * rows)
                .sum();
            of_keys + of_columns + size_of::<(u32, u32)>() * rows
        };
        plan.for_each_row(|value_at| {
            let value_of = |number: ColumnNumber| value_at((number - *first_column) as usize);
            let hash = equalities.iter().try_fold(0, |hash, own| {
                Some(combine(
                    hash,
                    own.other
                        .on_columns(value_of, |value| own.operator.hash(1 - own.ours, value))?,
                ))
            });
            // A NULL equals nothing.
            let Some(hash) = hash.filter(|hash| hash % pass.1 == pass.0) else { return };
            for Equality { other, words, fields, .. } in equalities.iter_mut() {
                fallible::push(
                    words,
                    other.on_columns(value_of, |value| store(value, fields)).unwrap_or(0),
                );
            }
            for (column, words) in columns.iter_mut().zip(words.iter_mut()) {
                fallible::push(
                    words,
                    value_of(column.number()).map(|value| store(value, column.fields())),
                );
            }
            let row = (hash, rows.len() as u32);
            fallible::push(rows, row);
            if let bytes = size(equalities, columns, rows.len())
                && bytes > limit
            {
                dropped += bytes;
                drop_rows(equalities, columns, words, rows);
            }
        });
        rows.sort_unstable();
        dropped + size(equalities, columns, rows.len())
    }

    fn drop_rows(&mut self) {
        drop_rows(&mut self.equalities, &mut self.columns, &mut self.words, &mut self.rows);
    }

    /// The hash of one of our side's keys, for [`candidates`](Self::candidates).
    pub fn hash(&self, position: usize, value: Field<'_>) -> u32 {
        let own = &self.equalities[position];
        own.operator
            .hash(own.ours, value)
            .rotate_left(7 * (self.equalities.len() - 1 - position) as u32)
    }

    /// Whether a key with this hash is dealt with in this pass. One with a NULL is in the first.
    pub fn is_in_pass(&self, hash: Option<u32>) -> bool {
        hash.map_or(0, |hash| hash % self.pass.1) == self.pass.0
    }

    /// The rows with a hash, which is the XOR of what [`hash`](Self::hash) gives for each key.
    pub fn candidates(&self, hash: u32) -> impl Iterator<Item = u32> {
        let first = self.rows.partition_point(|&(own, _)| own < hash);
        self.rows[first..].iter().take_while(move |&&(own, _)| own == hash).map(|&(_, row)| row)
    }

    /// Whether one of our side's keys equals that of a row.
    pub fn equals(&self, position: usize, value: Field<'_>, row: u32) -> bool {
        let Equality { operator, ours, of, words, fields, .. } = &self.equalities[position];
        let word = words[row as usize];
        let other = if of.is_by_value() { Field::by_value(word, *of) } else { fields.get(word) };
        if *ours == 0 { operator.equals(value, other) } else { operator.equals(other, value) }
    }

    /// Goes on to the next part. After the last it goes back to the first, and gives false.
    pub fn next_pass(&mut self) -> bool {
        if self.pass.1 > 1 {
            (self.pass.0, self.is_loaded) = ((self.pass.0 + 1) % self.pass.1, false);
        }
        self.pass.0 > 0
    }

    /// Passes on the parameters that have changed, and forgets the rows if they may depend on those.
    pub fn follow_parameters(&mut self) {
        if self.plan.follow_parameters()
            || self.equalities.iter().any(|own| own.other.has_parameter())
        {
            self.reset(false);
        }
    }

    /// Gets ready for a new scan, and keeps the rows if it `may_keep` them and has them all.
    pub fn reset(&mut self, may_keep: bool) {
        if !may_keep || self.pass.1 > 1 {
            self.drop_rows();
            (self.is_loaded, self.pass) = (false, (0, 1));
        }
    }

    pub fn end(self) {
        self.plan.end();
    }
}

fn drop_rows(
    equalities: &mut [Equality<'_>],
    columns: &mut [Column],
    words: &mut [Vec<Option<u64>>],
    rows: &mut Vec<(u32, u32)>,
) {
    equalities
        .iter_mut()
        .for_each(|own| (own.words, own.fields) = (Vec::new(), FieldList::new(own.of)));
    columns.iter_mut().for_each(|own| *own = Column::new(own.number(), own.type_of()));
    words.iter_mut().for_each(|own| *own = Vec::new());
    *rows = Vec::new();
}
