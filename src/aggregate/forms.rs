//! Recognizing our aggregates, for code that plans them or does their work by other means.
//!
//! A name proves nothing: whoever creates a trusted extension can add functions of their own to it.
//! But only a superuser can declare a function in C, so an aggregate is ours if its parts have our
//! C symbols.

use pgrx::pg_sys::Oid;
use uddsketch_core::Params;
use uddsketch_plan::SketchForm;

use super::row::{Given, params};
use super::toolkit;
use crate::pg::OrRaise;
use crate::pg::catalog::{Aggregate, Symbol};

/// The C symbol of a function of this library, without the ending that pgrx gives some.
pub(crate) fn our_symbol(function: Oid) -> Option<String> {
    let Symbol { name, .. } = Symbol::behind(function).filter(|own| own.library == "uddsketch")?;
    Some(name.strip_suffix("_wrapper").unwrap_or(&name).to_owned())
}

/// How an aggregate arranges its arguments, if it is one of ours that sketches a value from each row.
pub(crate) fn sketch_form(aggregate: &Aggregate) -> Option<SketchForm> {
    let form = match &*our_symbol(aggregate.transition)? {
        "uddsketch_step" | "uddsketch_numeric_step" | "uddsketch_integer_step" => SketchForm::Plain,
        "uddsketch_weighted_step" | "uddsketch_weighted_numeric_step" => SketchForm::Weighted,
        "uddsketch_toolkit_step" => SketchForm::Toolkit,
        "percentile_agg_step" => SketchForm::PercentileAgg,
        "uddsketch_within_transition" | "uddsketch_within_numeric_transition" => SketchForm::Within,
        _ => return None,
    };
    let combines = our_symbol(aggregate.combine?)? == "uddsketch_combine";
    (combines && !aggregate.has_initial_state()).then_some(form)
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
