//! A comparison of a number or time column with something fixed.

use uddsketch_plan::arithmetic::{Class, Interval, Operator, order};
use uddsketch_plan::{Column, Test};

use crate::pg::executor::Evaluator;
use crate::pg::zone::Zone;
use crate::pg::{Buffer, Vector, fallible};
use crate::scan::run::operand::{Doubt, Input, Operand};

/// A test whose fixed side is known. Values are in the form that [`order`] gives.
enum Check {
    /// The values that may be within the comparison, and those among them that surely are. With
    /// `is_negated`, the others pass.
    Within { possible: Interval, certain: Interval, is_negated: bool },
    /// Sorted.
    Among(Vec<i64>),
    /// The fixed side is NULL.
    Null,
    /// It is left to PostgreSQL.
    Unsure,
}

pub(super) struct TestOperand<'q> {
    test: Test,
    fixed: Evaluator<'q>,
    /// Worked out when a row first gets this far: the ordinary plan would raise no error before.
    check: Option<Check>,
    gathered: Buffer,
    out: Buffer,
}

/// Writes whether each word is in an interval, or with `is_negated` outside it. Gives how many are.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn mark(
    words: &[u64],
    class: Class,
    interval: Interval,
    is_negated: bool,
    out: &mut [u64],
) -> usize {
    let mut passed = 0;
    macro_rules! each {
        ($class:expr) => {
            for (verdict, &word) in out.iter_mut().zip(words) {
                *verdict = u64::from(interval.has(order($class, word)) != is_negated);
                passed += *verdict;
            }
        };
    }
    match class {
        Class::Float8 => each!(Class::Float8),
        Class::Float4 => each!(Class::Float4),
        _ => each!(Class::Int8),
    }
    passed as usize
}

impl Check {
    fn new(test: &Test, fixed: &Evaluator<'_>) -> Self {
        let check = fixed.constant(|fixed| {
            let Some(operator) = test.operator else {
                let class = fixed.type_of().element().map_or(Class::Other, |own| own.class());
                let elements = fixed.elements();
                // With a NULL or with no element, the answer for a row is not simply true or false.
                if elements.is_empty() || elements.contains(&None) {
                    return Self::Unsure;
                }
                let mut list =
                    fallible::collect(elements.into_iter().flatten().map(|own| order(class, own)));
                list.sort_unstable();
                return Self::Among(list);
            };
            let passing = Interval::passing(
                test.class,
                operator,
                (fixed.type_of().class(), fixed.word()),
                Zone::session(),
            );
            let is_negated = operator == Operator::NotEqual;
            passing.map_or(Self::Unsure, |[possible, certain]| Self::Within {
                possible,
                certain,
                is_negated,
            })
        });
        check.unwrap_or(Self::Null)
    }

    /// Whether all of these values are shown to get the same answer.
    fn is_uniform(&self, values: Interval) -> bool {
        values.least == values.greatest
            || match self {
                Self::Within { possible, certain, .. } => {
                    certain.contains(values) || !possible.meets(values)
                }
                Self::Among(list) => {
                    list.partition_point(|&own| own < values.least)
                        == list.partition_point(|&own| own <= values.greatest)
                }
                Self::Null => true,
                Self::Unsure => false,
            }
    }
}

impl<'q> TestOperand<'q> {
    pub fn new(test: &Test, fixed: Evaluator<'q>) -> Self {
        Self {
            test: test.clone(),
            fixed,
            check: None,
            gathered: Buffer::default(),
            out: Buffer::default(),
        }
    }
}

impl Operand for TestOperand<'_> {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        let check = self.check.get_or_insert_with(|| Check::new(&self.test, &self.fixed));
        let (class, mut values) = (self.test.class, input.batch.column(self.test.column).vector());
        if let Some(ends) = input.ends_of(self.test.column) {
            let span = |row: usize| {
                Some(Interval {
                    least: order(class, values.get(row)?),
                    greatest: order(class, ends.get(row)?),
                })
            };
            if !rows.iter().filter_map(|&row| span(row.into())).all(|own| check.is_uniform(own)) {
                return Err(Doubt::Mixed);
            }
        }
        if rows.len() < input.batch.len() {
            values = self.gathered.gather(values, rows);
        }
        let (words, out) = (&values.words[..rows.len()], self.out.reset());
        match *check {
            Check::Within { possible, certain, is_negated } => {
                let passed = mark(words, class, certain, is_negated, &mut out.words);
                if possible != certain
                    && words
                        .iter()
                        .any(|&word| possible.has(word as i64) != certain.has(word as i64))
                {
                    return Err(Doubt::Unsure);
                }
                // In a table that is in time order, nearly every batch is wholly in or out.
                out.is_constant = !values.has_nulls && (passed == 0 || passed == rows.len());
            }
            Check::Among(ref list) => {
                for (verdict, &word) in out.words.iter_mut().zip(words) {
                    *verdict = list.binary_search(&order(class, word)).is_ok().into();
                }
            }
            Check::Null => return Ok(out.repeat(None, rows.len())),
            Check::Unsure => return Err(Doubt::Unsure),
        }
        if values.has_nulls {
            out.has_nulls = true;
            out.nulls[..rows.len()].copy_from_slice(&values.nulls[..rows.len()]);
        }
        Ok(out)
    }

    fn forget(&mut self) {
        (self.check, self.gathered, self.out) = Default::default();
    }

    fn limit(&mut self, may_raise: bool) -> Option<(Column, Class, Interval)> {
        if self.check.is_none() && (self.test.is_literal || may_raise && self.test.is_range()) {
            self.check = Some(Check::new(&self.test, &self.fixed));
        }
        let passing = match self.check.as_ref()? {
            Check::Within { possible, is_negated: false, .. } => *possible,
            Check::Among(list) => Interval { least: *list.first()?, greatest: *list.last()? },
            Check::Null => Interval::EMPTY,
            _ => return None,
        };
        Some((self.test.column, self.test.class, passing))
    }
}
