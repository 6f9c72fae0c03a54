//! Recognizing our aggregates, for code that plans them or does their work by other means.
//!
//! A name proves nothing: whoever creates a trusted extension can add functions of their own to it.
//! Nor does the owner, who may no longer be a superuser. But only a superuser can declare a function
//! in C, so an aggregate is ours if its parts have our C symbols.
//!
//! Code that does a function's work in its stead must also know that PostgreSQL would call it
//! directly, and not under a `SET` clause or as its owner. Code that only puts a call in a statement
//! need not, and uses the functions here whose names start with `declared`.

use pgrx::pg_sys::Oid;
use uddsketch_core::Params;
use uddsketch_plan::SketchForm;

use super::row::{Given, params};
use super::toolkit;
use crate::pg::OrRaise;
use crate::pg::catalog::{Aggregate, Symbol};

/// What an aggregate makes of its last state.
#[derive(Clone, Copy)]
pub(crate) enum Output {
    Sketch,
    /// For a Citus shard to send to its coordinator.
    StateAsText,
}

/// The C symbol of a function of this library that PostgreSQL calls directly.
pub(crate) fn our_symbol(function: Oid) -> Option<String> {
    Symbol::behind(function).and_then(own_name)
}

/// The C symbol of a function of this library, however PostgreSQL calls it.
pub(crate) fn declared_symbol(function: Oid) -> Option<String> {
    Symbol::declared_for(function).and_then(own_name)
}

/// A symbol's name without the ending that pgrx gives some, if it is in this library.
fn own_name(Symbol { library, name }: Symbol) -> Option<String> {
    (library == "uddsketch").then(|| name.strip_suffix("_wrapper").unwrap_or(&name).to_owned())
}

/// How an aggregate arranges its arguments, if it is one of ours that sketches a value from each row.
pub(crate) fn sketch_form(aggregate: &Aggregate) -> Option<SketchForm> {
    recognize(aggregate, our_symbol)
}

/// As [`sketch_form`], for an aggregate with this output.
pub(crate) fn declared_form(aggregate: &Aggregate, output: Output) -> Option<SketchForm> {
    let last = match output {
        Output::Sketch => "uddsketch_final",
        Output::StateAsText => "uddsketch_state_out",
    };
    (declared_symbol(aggregate.final_function()?)? == last).then_some(())?;
    recognize(aggregate, declared_symbol)
}

/// The form of the aggregates that have this transition function.
pub(crate) fn declared_transition_form(function: Oid) -> Option<SketchForm> {
    transition_form(&declared_symbol(function)?)
}

fn recognize(aggregate: &Aggregate, symbol: fn(Oid) -> Option<String>) -> Option<SketchForm> {
    let form = transition_form(&symbol(aggregate.transition)?)?;
    let combines = symbol(aggregate.combine?)? == "uddsketch_combine";
    (combines && !aggregate.has_initial_state()).then_some(form)
}

fn transition_form(symbol: &str) -> Option<SketchForm> {
    Some(match symbol {
        "uddsketch_step" | "uddsketch_numeric_step" | "uddsketch_integer_step" => SketchForm::Plain,
        "uddsketch_weighted_step" | "uddsketch_weighted_numeric_step" => SketchForm::Weighted,
        "uddsketch_toolkit_step" => SketchForm::Toolkit,
        "percentile_agg_step" => SketchForm::PercentileAgg,
        "uddsketch_within_transition" | "uddsketch_within_numeric_transition" => SketchForm::Within,
        _ => return None,
    })
}

/// A budget and an error, from the datums of the arguments that do not change from row to row.
pub(crate) fn given(form: SketchForm, datums: &[Option<u64>]) -> Given {
    let budget = |datum: &Option<u64>| datum.map(|bits| bits as i32);
    let error = |datum: &Option<u64>| datum.map(f64::from_bits);
    match form {
        SketchForm::PercentileAgg => toolkit::PERCENTILE_AGG,
        SketchForm::Within => (None, datums.first().and_then(error)),
        SketchForm::Plain | SketchForm::Weighted | SketchForm::Toolkit => (
            datums.first().map_or(Some(Params::DEFAULT_MAX_BUCKETS), budget),
            datums.get(1).map_or(Some(Params::DEFAULT_ERROR), error),
        ),
    }
}

/// Checks a budget and an error, as the aggregate does at the first row that counts.
pub(crate) fn checked_params(form: SketchForm, (budget, error): Given) -> Params {
    match form {
        SketchForm::Within => Params::within(crate::pg::required("error", error)).or_raise(),
        SketchForm::Toolkit => params(toolkit::given(Some(0.0), budget, error)),
        _ => params((budget, error)),
    }
}
