//! A sketch for each group.
//!
//! A builder takes many values at once far more quickly than one at a time. So when a batch has rows
//! of several groups, each value first waits in its group's queue.

use std::cell::Cell;
use std::rc::Rc;

use pgrx::pg_sys::Datum;
use uddsketch_core::{Builder, Memory, Params};
use uddsketch_plan::arithmetic::Class;
use uddsketch_plan::{Aggregate, SketchForm};

use super::interface::{Accumulator, Selected};
use crate::aggregate::{checked_params, given, weighted};
use crate::pg::executor::Evaluator;
use crate::pg::{BATCH, OrRaise, Vector, fallible, prefetch, state_datum, work_memory};
use crate::scan::run::cells::Part;
use crate::scan::run::expression::{self, Form};
use crate::scan::run::keys::Members;
use crate::scan::run::operand::Boxed;

/// A queue grows through these lengths, as far as memory allows.
const QUEUES: [usize; 5] = [4, 16, 64, 144, 256];
/// The first two are smaller than a builder, so they are always allowed.
const SHORT_QUEUE: usize = QUEUES[1];

/// A builder's memory, which is counted in a total.
struct Counted {
    words: Vec<u64>,
    total: Rc<Cell<usize>>,
}

impl AsRef<[u64]> for Counted {
    #[inline(always)]
    fn as_ref(&self) -> &[u64] {
        &self.words
    }
}

impl AsMut<[u64]> for Counted {
    #[inline(always)]
    fn as_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }
}

impl Memory for Counted {
    fn replace(&mut self, words: usize) {
        self.total.update(|total| total + words - self.words.len());
        self.words = fallible::filled(0, words);
    }
}

/// All that there is for each group.
#[derive(Default)]
struct States {
    /// Checked at the first value, as that is when the aggregate checks its arguments.
    params: Option<Params>,
    builders: Vec<Option<Builder<Counted>>>,
    builder_words: Rc<Cell<usize>>,
    queues: Vec<Vec<f64>>,
    queue_words: usize,
    /// Under `uddsketch.percentile_error`: the least and the greatest value in the group's cells.
    spans: Vec<(f64, f64)>,
    /// The aggregate's error, once a cell has needed it.
    error: Option<Option<f64>>,
}

pub(super) struct Sketches<'q> {
    form: SketchForm,
    class: Class,
    parameters: Vec<Evaluator<'q>>,
    weight: Option<Boxed<'q>>,
    states: States,
}

impl<'q> Sketches<'q> {
    pub fn new(form: SketchForm, call: &Aggregate, builder: expression::Builder<'_, 'q>) -> Self {
        Self {
            form,
            class: call.arguments[0].class,
            parameters: call.parameters.iter().map(|&own| builder.evaluator(own)).collect(),
            weight: call.arguments.get(1).map(|own| builder.operand(own, Form::Word)),
            states: States::default(),
        }
    }

    fn given(&self) -> (Option<i32>, Option<f64>) {
        let datums: Vec<_> =
            self.parameters.iter().map(|own| own.constant(|value| value.word())).collect();
        given(self.form, &datums)
    }

    fn params(&mut self) -> Params {
        self.states
            .params
            .unwrap_or_else(|| *self.states.params.insert(checked_params(self.form, self.given())))
    }

    #[inline]
    fn builder(&mut self, group: usize) -> &mut Builder<Counted> {
        let params = self.params();
        let States { builders, builder_words, .. } = &mut self.states;
        fallible::lengthen(builders, group + 1, || None);
        builders[group].get_or_insert_with(|| {
            Builder::new_in(params, Counted { words: Vec::new(), total: builder_words.clone() })
        })
    }

    /// Adds to a group's full queue, after lengthening it or else emptying it into its builder.
    #[cold]
    fn push_to_full(&mut self, group: usize, queue: &mut Vec<f64>, value: f64) {
        self.params();
        let is_affordable = |longer: &usize| {
            *longer <= SHORT_QUEUE || size_of::<f64>() * self.states.queue_words < work_memory() / 2
        };
        match QUEUES.into_iter().find(|&longer| longer > queue.len()).filter(is_affordable) {
            Some(longer) => {
                fallible::reserved(
                    queue.try_reserve_exact(longer - queue.len()),
                    size_of::<f64>() * longer,
                );
                self.states.queue_words += longer - queue.len();
            }
            None => {
                self.builder(group).add_all(queue).or_raise();
                queue.clear();
            }
        }
        queue.push(value);
    }

    fn enqueue(&mut self, members: Members<'_>, groups: usize, floats: &[f64], values: &Vector) {
        let mut queues = std::mem::take(&mut self.states.queues);
        fallible::lengthen(&mut queues, groups, Vec::new);
        let all = &mut queues[..];
        let mut add = |group: usize, float: f64| {
            let queue = &mut all[group];
            if queue.len() == queue.capacity() {
                return self.push_to_full(group, queue, float);
            }
            // Stores wait for memory one after another, but fetches overlap.
            prefetch(queue.as_ptr().wrapping_add(queue.len() + 4).cast(), 1);
            queue.push(float);
        };
        match members {
            Members::Many(groups) if !values.has_nulls => {
                groups.iter().zip(floats).for_each(|(&group, &float)| add(group as usize, float))
            }
            _ => members.for_each(|position, group| {
                if !values.is_null(position) {
                    add(group, floats[position]);
                }
            }),
        }
        self.states.queues = queues;
    }

    fn add_weighted(
        &mut self,
        weight: &mut Boxed<'q>,
        selected: Selected<'_>,
        floats: &[f64],
        values: &Vector,
    ) {
        let weights = weight.read(selected.input, selected.rows).expect("a word always fits");
        selected.members.for_each(|position, group| {
            let value = values.get(position).map(|_| floats[position]);
            if let Some((value, weight)) =
                weighted(value, weights.get(position).map(|word| word as i64))
            {
                self.builder(group).add_weighted(value, weight).or_raise();
            }
        });
    }
}

/// The values of a cell with their counts, if its least and greatest are all that it has.
fn exact_values(part: &Part<'_>) -> Option<[(f64, u64); 2]> {
    let sketch = part.sketch?.sketch();
    let (least, greatest) = (sketch.min()?, sketch.max()?);
    (part.count <= 2 || least == greatest).then_some([(least, 1), (greatest, part.count - 1)])
}

impl Accumulator for Sketches<'_> {
    fn add(&mut self, selected: Selected<'_>, values: Option<&Vector>) {
        let (values, len) = (values.expect("a number always fits"), selected.rows.len());
        let mut converted;
        let floats: &[f64] = if matches!(self.class, Class::Float8 | Class::Numeric) {
            bytemuck::cast_slice(&values.words[..len])
        } else {
            converted = [0.0; BATCH];
            converted
                .iter_mut()
                .zip(&values.words[..len])
                .for_each(|(to, &word)| *to = self.class.float8(word));
            &converted[..len]
        };
        if let Some(mut weight) = self.weight.take() {
            self.add_weighted(&mut weight, selected, floats, values);
            self.weight = Some(weight);
            return;
        }
        match selected.members {
            Members::One(group, 64..) if !values.has_nulls => {
                self.builder(group).add_all(floats).or_raise()
            }
            Members::One(group, 64..) => {
                let (mut present, mut kept) = ([0.0; BATCH], 0);
                for (&float, &is_null) in floats.iter().zip(&values.nulls) {
                    present[kept % BATCH] = float;
                    kept += usize::from(!is_null);
                }
                if kept > 0 {
                    self.builder(group).add_all(&present[..kept]).or_raise();
                }
            }
            members => self.enqueue(members, selected.groups, floats, values),
        }
    }

    fn observe(&mut self, group: usize, part: &Part<'_>) {
        let Some(sketch) =
            part.sketch.filter(|_| self.form == SketchForm::Within).map(|own| own.sketch())
        else {
            return;
        };
        fallible::lengthen(&mut self.states.spans, group + 1, || {
            (f64::INFINITY, f64::NEG_INFINITY)
        });
        let (least, greatest) = &mut self.states.spans[group];
        // Only finite values make up the range that an estimate's error is relative to.
        for value in
            [sketch.min(), sketch.max()].into_iter().flatten().filter(|own| own.is_finite())
        {
            (*least, *greatest) = (least.min(value), greatest.max(value));
        }
    }

    fn accepts(&mut self, group: usize, part: &Part<'_>, of_cell: f64) -> bool {
        let error = self.states.error.unwrap_or_else(|| *self.states.error.insert(self.given().1));
        let Some(error) = error.filter(|_| part.sketch.is_some() && self.weight.is_none()) else {
            return false;
        };
        if self.form != SketchForm::Within {
            return error == of_cell;
        }
        // An estimate must also be close in relation to its group's range. The index's grid is too
        // coarse for that unless the range is wide.
        let (least, greatest) = self.states.spans[group];
        exact_values(part).is_some() || Params::within_allows(error, of_cell, least, greatest)
    }

    fn merge(&mut self, group: usize, part: &Part<'_>) {
        let exact = exact_values(part).filter(|_| self.form == SketchForm::Within);
        let builder = self.builder(group);
        match (exact, part.sketch) {
            (Some(values), _) => {
                values.into_iter().try_for_each(|(value, count)| builder.add_weighted(value, count))
            }
            (_, sketch) => builder.merge_partial(sketch.expect("it was accepted")),
        }
        .or_raise();
    }

    fn bytes(&self) -> usize {
        let States { builders, builder_words, queues, queue_words, spans, .. } = &self.states;
        size_of::<u64>() * (builder_words.get() + queue_words)
            + size_of::<Option<Builder<Counted>>>() * builders.capacity()
            + size_of::<Vec<f64>>() * queues.capacity()
            + size_of_val(&spans[..])
    }

    fn take(&mut self, group: usize) -> Option<Datum> {
        let queue = self.states.queues.get_mut(group).map(std::mem::take).unwrap_or_default();
        Some(match self.states.builders.get_mut(group).and_then(Option::take) {
            Some(mut builder) => {
                builder.add_all(&queue).or_raise();
                state_datum(&builder.into_memory().words)
            }
            None if queue.is_empty() => return None,
            // There may be a group for every row, so its state must be hardly larger than the row.
            None => {
                let builder = Builder::from_values_in(self.params(), &queue, Vec::new());
                state_datum(&builder.or_raise().into_memory())
            }
        })
    }

    fn clear(&mut self) {
        self.states = States::default();
        self.weight.iter_mut().for_each(|own| own.forget());
    }
}
