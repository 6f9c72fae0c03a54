//! From `percentile_cont(f) WITHIN GROUP (ORDER BY x)` to
//! `uddsketch_within_cont(uddsketch_within(x, error), f, error, ...)`.
//!
//! The inner call is an ordinary aggregate. So it runs in parallel, in hash tables and on shards,
//! and PostgreSQL computes equal calls once. All that differs between percentiles of one expression
//! is in the outer call.

use pgrx::pg_sys::{self, Aggref, Oid, SortGroupClause, TargetEntry};
use pgrx::pg_sys::{BOOLOID, FLOAT4OID, FLOAT8OID, INTERVALOID, NUMERICOID, REGTYPEOID};
use pgrx::pg_sys::{INT2OID, INT4OID, INT8OID, TYPECACHE_GT_OPR, TYPECACHE_LT_OPR};
use uddsketch_core::limits::MAX_BUCKETS;

use super::form::Form;
use super::fraction;
use crate::pg::node::List;
use crate::planner::catalog::{Catalog, Function};
use crate::planner::expression::Expression;

/// Not their domains, whose constraints an estimate might break.
const NUMBERS: [Oid; 6] = [INT2OID, INT4OID, INT8OID, FLOAT4OID, FLOAT8OID, NUMERICOID];

/// A call of an exact aggregate, taken apart.
struct Percentile<'a> {
    call: &'a Aggref,
    form: Form,
    fraction: Expression<'a>,
    value: Expression<'a>,
    descending: bool,
}

impl<'a> Percentile<'a> {
    /// `None` for any other aggregate, and for an order that is neither ascending nor descending.
    ///
    /// # Safety
    /// `call` must be analysed.
    unsafe fn of(call: &'a Aggref) -> Option<Self> {
        let form = Form::of(call.aggfnoid)?;
        // SAFETY: by the caller's word. Each form has one fraction, one value and one ordering.
        unsafe {
            let fraction = Expression::each_of(call.aggdirectargs).next()?;
            let value = Expression::at(List::at(call.args).items::<TargetEntry>().next()?.expr);
            let order = List::at(call.aggorder).items::<SortGroupClause>().next()?.sortop;
            let wanted = (TYPECACHE_LT_OPR | TYPECACHE_GT_OPR) as i32;
            let operators = &*server!(lookup_type_cache(value.type_oid(), wanted));
            let descending = order == operators.gt_opr;
            (descending || order == operators.lt_opr).then_some(Self {
                call,
                form,
                fraction,
                value,
                descending,
            })
        }
    }

    /// The number as the sketch takes it: a `numeric` as it is, since its cast is slow, and any
    /// other as a `float8`. The parser has cast that of `percentile_cont` and not that of
    /// `percentile_disc`; both must come out equal, to share a sketch.
    fn number(&self) -> Expression<'a> {
        let uncast = self.value.before_float8_cast().unwrap_or(self.value);
        if uncast.type_oid() == NUMERICOID { uncast } else { self.value.cast(FLOAT8OID, -1) }
    }

    /// The type that every value has. A `real` is still one after the parser's cast.
    fn value_type(&self) -> Oid {
        let uncast = self.value.before_float8_cast().map(Expression::type_oid);
        uncast.filter(|&uncast| uncast == FLOAT4OID).unwrap_or_else(|| self.value.type_oid())
    }

    /// The precision and scale of a `numeric`, or -1.
    fn type_modifier(&self) -> i32 {
        if self.value.type_oid() == NUMERICOID { self.value.type_modifier() } else { -1 }
    }
}

pub(super) struct Estimator {
    catalog: Catalog,
    error: f64,
    /// False until `ALTER EXTENSION ... UPDATE` has declared it.
    has_within: bool,
}

impl Estimator {
    pub fn new(catalog: Catalog, error: f64) -> Self {
        Self { catalog, error, has_within: catalog.declares("uddsketch_within") }
    }

    /// What stands in for an aggregate call, or `None` to keep it.
    ///
    /// # Safety
    /// `call` must be analysed, and nothing else may refer to its parts.
    pub unsafe fn replace<'a>(&self, call: &'a Aggref) -> Option<Expression<'a>> {
        // SAFETY: by the caller's word.
        let percentile = unsafe { Percentile::of(call) }?;
        if !(fraction::can_move(percentile.fraction) && self.catalog.may_execute(call.aggfnoid)) {
            return None;
        }
        let estimate = match percentile.value.type_oid() {
            INTERVALOID => return self.of_intervals(&percentile),
            other if !NUMBERS.contains(&other) => return None,
            _ if self.has_within => self.within(&percentile, percentile.number()),
            _ => self.plain(&percentile),
        };
        Some(estimate?.cast(call.aggtype, percentile.type_modifier()))
    }

    /// The estimate, as a `float8` or an array of them.
    fn within<'a>(&self, of: &Percentile<'a>, number: Expression<'a>) -> Option<Expression<'a>> {
        let transition = match number.type_oid() {
            NUMERICOID => "uddsketch_within_numeric_transition",
            _ => "uddsketch_within_transition",
        };
        let error = || Expression::float8(self.error);
        let sketch = self.aggregate("uddsketch_within", transition, &[number, error()], of.call)?;
        let arguments = [
            sketch,
            of.fraction,
            error(),
            Expression::constant(BOOLOID, of.descending.into()),
            Expression::constant(REGTYPEOID, of.value_type().to_u32().into()),
            Expression::integer(of.type_modifier()),
        ];
        self.call(&of.form.name_in("uddsketch_within"), &arguments)
    }

    /// As [`within`](Self::within), from a sketch that starts at the setting's error. That is all
    /// that 1.1.0 declares, and it keeps the setting working until the extension is updated.
    fn plain<'a>(&self, of: &Percentile<'a>) -> Option<Expression<'a>> {
        if of.descending {
            return None;
        }
        let number = of.number();
        let transition = match number.type_oid() {
            NUMERICOID => "uddsketch_numeric_step",
            _ => "uddsketch_step",
        };
        let build =
            [number, Expression::integer(MAX_BUCKETS as i32), Expression::float8(self.error)];
        let sketch = self.aggregate("uddsketch", transition, &build, of.call)?;
        let result_type = Expression::constant(REGTYPEOID, of.value.type_oid().to_u32().into());
        let arguments = &[sketch, of.fraction, result_type][..2 + usize::from(of.form.discrete)];
        self.call(&of.form.name_in("uddsketch_percentile"), arguments)
    }

    /// A second aggregate finds the largest field in use, so that a median age has years, and a
    /// median of `'30:00:00'`s has no days. That evaluates the value and the filter twice.
    fn of_intervals<'a>(&self, of: &Percentile<'a>) -> Option<Expression<'a>> {
        let max = Function { oid: pg_sys::F_MAX_INT4.into(), result: INT4OID };
        let unit = self.call("uddsketch_interval_unit", &[of.value])?;
        let unit = Expression::aggregate(max, &[unit], of.call).copy();
        if unit.is_volatile() || !self.catalog.may_execute(max.oid) {
            return None;
        }
        let span = self.within(of, self.call("uddsketch_interval_span", &[of.value])?)?;
        self.call(&format!("uddsketch_span_interval{}", of.form.suffix()), &[span, unit])
    }

    fn call<'a>(&self, name: &str, arguments: &[Expression<'a>]) -> Option<Expression<'a>> {
        Some(Expression::call(self.catalog.function(name, &types(arguments))?, arguments))
    }

    fn aggregate<'a>(
        &self,
        name: &str,
        transition: &str,
        arguments: &[Expression<'a>],
        like: &'a Aggref,
    ) -> Option<Expression<'a>> {
        let function = self.catalog.aggregate(name, &types(arguments), transition)?;
        Some(Expression::aggregate(function, arguments, like))
    }
}

fn types(arguments: &[Expression<'_>]) -> Vec<Oid> {
    arguments.iter().map(|argument| argument.type_oid()).collect()
}
