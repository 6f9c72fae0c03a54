//! From `percentile_cont(f) WITHIN GROUP (ORDER BY x)` to
//! `uddsketch_within_cont(uddsketch_within(x, error), f, error, ...)`.
//!
//! The inner call is an ordinary aggregate. So it runs in parallel, in hash tables and on shards,
//! and PostgreSQL computes equal calls once. All that differs between percentiles of one expression
//! is in the outer call.

use pgrx::pg_sys::{self, Aggref, INT2OID, INT4OID, INT8OID, Oid};
use pgrx::pg_sys::{BOOLOID, FLOAT4OID, FLOAT8OID, INTERVALOID, NUMERICOID, REGTYPEOID};
use uddsketch_core::limits::MAX_BUCKETS;
use uddsketch_plan::SketchForm;

use super::form::Form;
use super::fraction;
use crate::pg::catalog::{Function, may_execute, ordering_operators};
use crate::pg::node::{Node, OrderedSetCall};
use crate::planner::extension::Extension;

/// Not their domains, whose constraints an estimate might break.
const NUMBERS: [Oid; 6] = [INT2OID, INT4OID, INT8OID, FLOAT4OID, FLOAT8OID, NUMERICOID];

/// A call of an exact aggregate, taken apart.
struct Percentile<'a> {
    call: Node<'a>,
    function: Oid,
    form: Form,
    fraction: Node<'a>,
    value: Node<'a>,
    descending: bool,
}

impl<'a> Percentile<'a> {
    /// `None` for any other aggregate, and for an order that is neither ascending nor descending.
    fn take_apart(call: Node<'a>) -> Option<Self> {
        let function = call.as_a::<Aggref>()?.aggfnoid;
        let form = Form::recognize(function)?;
        let OrderedSetCall { direct: fraction, value, operator } = call.as_ordered_set()?;
        let (less, greater) = ordering_operators(value.exact_type());
        let descending = operator == greater;
        (descending || operator == less).then_some(Self {
            call,
            function,
            form,
            fraction,
            value,
            descending,
        })
    }

    /// The number as the sketch takes it: a `numeric` as it is, since its cast is slow, and any
    /// other as a `float8`. The parser has cast that of `percentile_cont` and not that of
    /// `percentile_disc`; both must come out equal, to share a sketch.
    fn number(&self) -> Node<'a> {
        let uncast = self.value.before_widening_to(FLOAT8OID).unwrap_or(self.value);
        if uncast.exact_type() == NUMERICOID { uncast } else { self.value.cast(FLOAT8OID, -1) }
    }

    /// The type that every value has. A `real` is still one after the parser's cast.
    fn value_type(&self) -> Oid {
        let uncast = self.value.before_widening_to(FLOAT8OID).map(Node::exact_type);
        uncast.filter(|&uncast| uncast == FLOAT4OID).unwrap_or_else(|| self.value.exact_type())
    }

    /// The precision and scale of a `numeric`, or -1.
    fn type_modifier(&self) -> i32 {
        if self.value.exact_type() == NUMERICOID { self.value.type_modifier() } else { -1 }
    }
}

pub(super) struct Estimator {
    extension: Extension,
    error: f64,
    /// False until `ALTER EXTENSION ... UPDATE` has declared it.
    has_within: bool,
}

impl Estimator {
    /// `None` if the database does not have the extension.
    pub fn new(error: f64) -> Option<Self> {
        let extension = Extension::find()?;
        Some(Self { extension, error, has_within: extension.declares("uddsketch_within") })
    }

    /// What stands in for an aggregate call, or `None` to keep it. The two share some nodes.
    pub fn replace<'a>(&self, call: Node<'a>) -> Option<Node<'a>> {
        let exact = Percentile::take_apart(call)?;
        if !(fraction::can_move(exact.fraction) && may_execute(exact.function)) {
            return None;
        }
        let estimate = match exact.value.exact_type() {
            INTERVALOID => return self.for_intervals(&exact),
            other if !NUMBERS.contains(&other) => return None,
            _ if self.has_within => self.within(&exact, exact.number()),
            _ => self.plain(&exact),
        };
        Some(estimate?.cast(call.exact_type(), exact.type_modifier()))
    }

    /// The estimate, as a `float8` or an array of them.
    fn within<'a>(&self, exact: &Percentile<'a>, number: Node<'a>) -> Option<Node<'a>> {
        let error = || Node::float8(self.error);
        let arguments = [
            self.sketch("uddsketch_within", SketchForm::Within, &[number, error()], exact)?,
            exact.fraction,
            error(),
            Node::constant(BOOLOID, exact.descending.into()),
            Node::constant(REGTYPEOID, exact.value_type().to_u32().into()),
            Node::integer(exact.type_modifier()),
        ];
        self.call(&exact.form.name_in("uddsketch_within"), &arguments)
    }

    /// As [`within`](Self::within), from a sketch that starts at the setting's error. That is all
    /// that 1.1.0 declares, and it keeps the setting working until the extension is updated.
    fn plain<'a>(&self, exact: &Percentile<'a>) -> Option<Node<'a>> {
        if exact.descending {
            return None;
        }
        let build = [exact.number(), Node::integer(MAX_BUCKETS as i32), Node::float8(self.error)];
        let sketch = self.sketch("uddsketch", SketchForm::Plain, &build, exact)?;
        let result_type = Node::constant(REGTYPEOID, exact.value.exact_type().to_u32().into());
        let count = 2 + usize::from(exact.form.discrete);
        let arguments = &[sketch, exact.fraction, result_type][..count];
        self.call(&exact.form.name_in("uddsketch_percentile"), arguments)
    }

    /// A second aggregate finds the largest field in use, so that a median age has years, and a
    /// median of `'30:00:00'`s has no days. That evaluates the value and the filter twice.
    fn for_intervals<'a>(&self, exact: &Percentile<'a>) -> Option<Node<'a>> {
        let max = Function::find(pg_sys::F_MAX_INT4.into())?;
        let unit = self.call("uddsketch_interval_unit", &[exact.value])?;
        // The planner changes some nodes in place, so the two aggregates must share none.
        let unit = Node::aggregate(&max, &[unit], exact.call).copy();
        if unit.is_volatile() || !may_execute(max.oid()) {
            return None;
        }
        let span = self.within(exact, self.call("uddsketch_interval_span", &[exact.value])?)?;
        self.call(&format!("uddsketch_span_interval{}", exact.form.suffix()), &[span, unit])
    }

    fn call<'a>(&self, name: &str, arguments: &[Node<'a>]) -> Option<Node<'a>> {
        Some(Node::call(&self.extension.function(name, arguments)?, arguments))
    }

    /// A call of one of our aggregates, over the same rows as the exact one.
    fn sketch<'a>(
        &self,
        name: &str,
        form: SketchForm,
        arguments: &[Node<'a>],
        exact: &Percentile<'a>,
    ) -> Option<Node<'a>> {
        let function = self.extension.aggregate(name, form, arguments)?;
        Some(Node::aggregate(&function, arguments, exact.call))
    }
}
