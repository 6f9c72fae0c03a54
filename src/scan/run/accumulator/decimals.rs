//! `sum`, `avg`, `min` and `max` of a `numeric`.
//!
//! Values that fit a scaled integer are totalled in a tight loop. Others go through the aggregate's
//! own transition function. So does each group's total, as one value, before any later value does
//! and before the state is handed on. The count in that state is then made up.

use pgrx::pg_sys::Datum;
use uddsketch_plan::arithmetic::Decimal;
use uddsketch_plan::{Aggregate, Function};

use super::generic::Generic;
use super::interface::{Accumulator, Selected};
use crate::pg::{Digits, Type, Vector, fallible, transition};
use crate::scan::run::cells::{Part, Sum};
use crate::scan::run::expression::Builder;

#[derive(Clone, Copy, Default)]
struct Total {
    /// The sum, or the least or greatest value, as a scaled integer.
    digits: i128,
    scale: u8,
    /// How many values are in that.
    count: i64,
    /// How many values the transition function has not counted, because they came as one.
    uncounted: i64,
}

pub(super) struct Decimals<'q> {
    function: Function,
    numeric: Type,
    totals: Vec<Total>,
    generic: Generic<'q>,
}

impl<'q> Decimals<'q> {
    pub fn new(call: &Aggregate, builder: Builder<'_, 'q>) -> Self {
        let numeric = builder.type_of(&call.arguments[0]);
        Self {
            function: call.function,
            numeric,
            totals: Vec::new(),
            generic: Generic::new(call, builder),
        }
    }

    fn is_sum(&self) -> bool {
        matches!(self.function, Function::Sum | Function::Avg)
    }

    /// Passes a group's total to the transition function.
    fn pass_on(&mut self, group: usize) {
        let Some(total) = self.totals.get_mut(group).filter(|own| own.count > 0) else { return };
        let value = Digits::new(total.digits, total.scale).to_list(self.numeric);
        *total = Total { uncounted: total.uncounted + total.count - 1, ..Total::default() };
        self.generic.transition.advance(group, |_| Some(value.get(0)));
    }

    /// A sum has the largest scale of its values.
    #[inline(always)]
    fn add_to_sum(&mut self, group: usize, digits: i128, scale: u8, count: i64) {
        let total = &mut self.totals[group];
        let raise = |digits: i128, by: u8| {
            if by == 0 { Some(digits) } else { digits.checked_mul(Decimal::power(by).into()) }
        };
        let common = total.scale.max(scale);
        let aligned = raise(total.digits, common - total.scale).zip(raise(digits, common - scale));
        match aligned.and_then(|(old, new)| old.checked_add(new)) {
            Some(sum) => {
                (total.digits, total.scale, total.count) = (sum, common, total.count + count)
            }
            None => {
                self.pass_on(group);
                self.totals[group] = Total { digits, scale, count, ..self.totals[group] };
            }
        }
    }

    /// Of two values that are equal, such as 1.0 and 1.00, PostgreSQL keeps the later.
    #[inline(always)]
    fn compare(&mut self, group: usize, value: Decimal) {
        let total = &mut self.totals[group];
        let order = value.compare(Decimal { digits: total.digits as i64, scale: total.scale });
        if total.count == 0
            || if self.function == Function::Max { order.is_ge() } else { order.is_le() }
        {
            (total.digits, total.scale, total.count) = (value.digits.into(), value.scale, 1);
        }
    }
}

impl Accumulator for Decimals<'_> {
    fn add(&mut self, selected: Selected<'_>, values: Option<&Vector>) {
        fallible::lengthen(&mut self.totals, selected.groups, Total::default);
        let Some(values) = values else {
            selected.members.for_each(|_, group| self.pass_on(group));
            return self.generic.add(selected, None);
        };
        let is_sum = self.is_sum();
        selected.members.for_each(|position, group| {
            match values.scalar(position).map(Decimal::from) {
                Some(value) if is_sum => {
                    self.add_to_sum(group, value.digits.into(), value.scale, 1)
                }
                Some(value) => self.compare(group, value),
                None => {}
            }
        });
    }

    fn accepts(&mut self, _: usize, part: &Part<'_>, _: f64) -> bool {
        part.extremes.is_some() && matches!(part.sum, Some(Sum::Exact(_)))
    }

    fn merge(&mut self, group: usize, part: &Part<'_>) {
        fallible::lengthen(&mut self.totals, group + 1, Total::default);
        let (Some([value, _]), Some(Sum::Exact(sum))) = (part.extremes, part.sum) else { return };
        // Only an argument that is the same in all of a cell's rows is exact.
        if self.is_sum() {
            self.add_to_sum(group, sum, value.scale, part.count as i64);
        } else {
            self.compare(group, value.into());
        }
    }

    fn bytes(&self) -> usize {
        size_of::<Total>() * self.totals.capacity() + self.generic.bytes()
    }

    fn take(&mut self, group: usize) -> Option<Datum> {
        self.pass_on(group);
        let uncounted = self.totals.get(group).map_or(0, |own| own.uncounted);
        let state = self.generic.transition.partial_state(group)?;
        Some(if uncounted > 0 {
            transition::with_more_numerics(state, uncounted)
        } else {
            state.word().into()
        })
    }

    fn clear(&mut self) {
        self.totals = Vec::new();
        self.generic.clear();
    }
}
