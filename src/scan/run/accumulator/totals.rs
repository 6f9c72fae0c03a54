//! PostgreSQL's `count`, `min`, `max`, `sum`, `avg` and variances of integers, floats and times, with
//! their own arithmetic.

use pgrx::pg_sys::Datum;
use uddsketch_plan::Function;
use uddsketch_plan::arithmetic::{Class, order};

use super::interface::{Accumulator, Selected};
use crate::pg::{Vector, fail, fallible, transition};
use crate::scan::run::cells::{Part, Sum};
use crate::scan::run::keys::Members;

#[derive(Default)]
pub(super) struct Counts(Vec<i64>);

impl Accumulator for Counts {
    fn add(&mut self, Selected { members, groups, .. }: Selected<'_>, values: Option<&Vector>) {
        fallible::lengthen(&mut self.0, groups, || 0);
        let counts = &mut self.0[..];
        match (members, values.filter(|own| own.has_nulls)) {
            (Members::One(group, len), None) => counts[group] += len as i64,
            (Members::One(group, len), Some(values)) => {
                counts[group] += values.nulls[..len].iter().filter(|&&null| !null).count() as i64
            }
            (_, None) => members.for_each(|_, group| counts[group] += 1),
            (Members::Many(groups), Some(values)) => {
                for (&group, &is_null) in groups.iter().zip(&values.nulls) {
                    counts[group as usize] += i64::from(!is_null);
                }
            }
        }
    }

    fn accepts(&mut self, _: usize, _: &Part<'_>, _: f64) -> bool {
        true
    }

    fn merge(&mut self, group: usize, part: &Part<'_>) {
        fallible::lengthen(&mut self.0, group + 1, || 0);
        self.0[group] += part.count as i64;
    }

    fn bytes(&self) -> usize {
        size_of::<i64>() * self.0.capacity()
    }

    fn take(&mut self, group: usize) -> Option<Datum> {
        Some(self.0.get(group).copied().unwrap_or(0).into())
    }

    fn clear(&mut self) {
        self.0 = Vec::new();
    }
}

/// The arithmetic of one aggregate. `count` is how many values the state has so far.
pub(super) trait Total {
    type State: Copy + Default;

    fn add(&self, state: &mut Self::State, count: i64, word: u64);

    fn accepts(&self, part: &Part<'_>) -> bool;

    fn merge(&self, state: &mut Self::State, count: i64, part: &Part<'_>);

    /// The partial state of at least one value.
    fn datum(&self, state: Self::State, count: i64) -> Datum;
}

/// A state and a count for each group.
pub(super) struct Totals<T: Total> {
    total: T,
    groups: Vec<(T::State, i64)>,
}

impl<T: Total> Totals<T> {
    pub fn new(total: T) -> Self {
        Self { total, groups: Vec::new() }
    }
}

impl<T: Total> Accumulator for Totals<T> {
    fn add(&mut self, Selected { members, groups, .. }: Selected<'_>, values: Option<&Vector>) {
        fallible::lengthen(&mut self.groups, groups, Default::default);
        let (values, groups) = (values.expect("a word always fits"), &mut self.groups[..]);
        let add = |(state, count): &mut (T::State, i64), position| {
            if let Some(word) = values.get(position) {
                self.total.add(state, *count, word);
                *count += 1;
            }
        };
        match members {
            Members::One(group, len) => {
                // A local copy can stay in registers.
                let mut own = groups[group];
                (0..len).for_each(|position| add(&mut own, position));
                groups[group] = own;
            }
            Members::Many(_) => {
                members.for_each(|position, group| add(&mut groups[group], position))
            }
        }
    }

    fn accepts(&mut self, _: usize, part: &Part<'_>, _: f64) -> bool {
        self.total.accepts(part)
    }

    fn merge(&mut self, group: usize, part: &Part<'_>) {
        fallible::lengthen(&mut self.groups, group + 1, Default::default);
        let (state, count) = &mut self.groups[group];
        self.total.merge(state, *count, part);
        *count += part.count as i64;
    }

    fn bytes(&self) -> usize {
        size_of::<(T::State, i64)>() * self.groups.capacity()
    }

    fn take(&mut self, group: usize) -> Option<Datum> {
        let &(state, count) = self.groups.get(group).filter(|(_, count)| *count > 0)?;
        Some(self.total.datum(state, count))
    }

    fn clear(&mut self) {
        self.groups = Vec::new();
    }
}

/// `min` or `max`.
pub(super) struct Extreme {
    pub class: Class,
    pub is_max: bool,
}

impl Total for Extreme {
    /// The value's place in its type's order, and its datum.
    type State = (i64, u64);

    /// Of two values that are equal, such as the two zeros, PostgreSQL keeps the later.
    #[inline(always)]
    fn add(&self, state: &mut Self::State, count: i64, word: u64) {
        let new = order(self.class, word);
        if count == 0 || if self.is_max { new >= state.0 } else { new <= state.0 } {
            *state = (new, word);
        }
    }

    fn accepts(&self, part: &Part<'_>) -> bool {
        part.extremes.is_some()
    }

    fn merge(&self, state: &mut Self::State, count: i64, part: &Part<'_>) {
        part.extremes.inspect(|own| self.add(state, count, own[usize::from(self.is_max)].word));
    }

    fn datum(&self, (_, word): Self::State, _: i64) -> Datum {
        word.into()
    }
}

/// `sum` or `avg` of integers.
pub(super) struct IntegerSum {
    pub class: Class,
    pub function: Function,
}

impl Total for IntegerSum {
    type State = i128;

    #[inline(always)]
    fn add(&self, sum: &mut i128, _: i64, word: u64) {
        *sum += i128::from(word as i64);
    }

    fn accepts(&self, part: &Part<'_>) -> bool {
        matches!(part.sum, Some(Sum::Exact(_)))
    }

    fn merge(&self, sum: &mut i128, _: i64, part: &Part<'_>) {
        if let Some(Sum::Exact(more)) = part.sum {
            *sum = sum.wrapping_add(more);
        }
    }

    fn datum(&self, sum: i128, count: i64) -> Datum {
        match (self.class, self.function) {
            (Class::Int8, _) => transition::of_bigints(count, sum),
            (_, Function::Sum) => (sum as i64).into(),
            _ => transition::of_integers(count, sum as i64),
        }
    }
}

#[cold]
fn overflow() {
    fail(
        pgrx::PgSqlErrorCode::ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
        b"value out of range: overflow",
        b"",
    )
}

/// `sum` starts from its first value, and not from zero. That keeps a negative zero.
#[inline(always)]
fn add_float(sum: &mut f64, count: i64, value: f64, is_real: bool) {
    let new = if is_real { (*sum as f32 + value as f32).into() } else { *sum + value };
    if new.is_infinite() && sum.is_finite() && value.is_finite() {
        overflow();
    }
    *sum = if count == 0 { value } else { new };
}

/// `sum` of floats.
pub(super) struct FloatSum {
    pub class: Class,
}

impl Total for FloatSum {
    type State = f64;

    #[inline(always)]
    fn add(&self, sum: &mut f64, count: i64, word: u64) {
        add_float(sum, count, self.class.float8(word), self.class == Class::Float4);
    }

    fn accepts(&self, part: &Part<'_>) -> bool {
        matches!(part.sum, Some(Sum::Float(_)))
    }

    fn merge(&self, sum: &mut f64, count: i64, part: &Part<'_>) {
        if let Some(Sum::Float(more)) = part.sum {
            add_float(sum, count, more, false);
        }
    }

    fn datum(&self, sum: f64, _: i64) -> Datum {
        if self.class == Class::Float4 {
            ((sum as f32).to_bits() as i32).into()
        } else {
            sum.to_bits().into()
        }
    }
}

/// `avg` and the variances of floats, which all have the state of `float8_accum`.
pub(super) struct Moments {
    pub class: Class,
    pub function: Function,
}

impl Total for Moments {
    /// The sum, and the sum of the squared deviations from the mean. `avg` has no use for the second,
    /// but fails if it overflows.
    type State = (f64, f64);

    /// After Youngs and Cramer.
    #[inline(always)]
    fn add(&self, (sum, squares): &mut Self::State, count: i64, word: u64) {
        let (value, before, after) = (self.class.float8(word), count as f64, (count + 1) as f64);
        let was_infinite = sum.is_infinite();
        *sum += value;
        if count > 0 {
            let deviation = value * after - *sum;
            *squares += deviation * deviation / (after * before);
        }
        if !sum.is_finite() || squares.is_infinite() {
            if !was_infinite && !value.is_infinite() && (sum.is_infinite() || squares.is_infinite())
            {
                overflow();
            }
            *squares = f64::NAN;
        }
    }

    fn accepts(&self, part: &Part<'_>) -> bool {
        self.function == Function::Avg && matches!(part.sum, Some(Sum::Float(_)))
    }

    fn merge(&self, (sum, squares): &mut Self::State, count: i64, part: &Part<'_>) {
        if let Some(Sum::Float(more)) = part.sum {
            add_float(sum, count, more, false);
        }
        // PostgreSQL would take an infinite mean with a finite spread for overflow.
        if sum.is_infinite() {
            *squares = f64::NAN;
        }
    }

    fn datum(&self, (sum, squares): Self::State, count: i64) -> Datum {
        transition::of_floats([count as f64, sum, squares])
    }
}
