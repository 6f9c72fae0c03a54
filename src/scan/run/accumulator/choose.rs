//! The quickest accumulator for an aggregate.

use uddsketch_plan::arithmetic::Class;
use uddsketch_plan::{Aggregate, Function};

use super::decimals::Decimals;
use super::generic::Generic;
use super::interface::Accumulator;
use super::sketches::Sketches;
use super::totals::{Counts, Extreme, FloatSum, IntegerSum, Moments, Totals};
use crate::pg::catalog;
use crate::pg::executor::announce_transition;
use crate::scan::run::expression::{Builder, Form};

/// An accumulator, and the form in which it wants the aggregate's first argument, if it does.
pub(in crate::scan::run) fn choose<'q>(
    call: &Aggregate,
    builder: Builder<'_, 'q>,
) -> (Box<dyn Accumulator + 'q>, Option<Form>) {
    let whole = builder.nodes[call.node].as_aggregate().expect("it is a call of an aggregate");
    announce_transition(&catalog::Aggregate::look_up(whole.function));
    // Lowering may have done without a cast or a `CASE`, but the role must be allowed to call them.
    let is_kept = |own: &_| {
        call.arguments
            .iter()
            .map(|argument| argument.node)
            .chain(call.parameters.iter().copied())
            .any(|id| builder.nodes[id].equals(*own))
    };
    for dropped in whole.arguments.iter().filter(|own| !is_kept(own)) {
        builder.compiler.compile(*dropped);
    }

    let class = call.arguments.first().map_or(Class::Other, |argument| argument.class);
    let is_max = call.function == Function::Max;
    let accumulator: Box<dyn Accumulator + 'q> = match call.function {
        Function::Other => return (Box::new(Generic::new(call, builder)), None),
        Function::Count => {
            return (Box::new(Counts::default()), call.arguments.first().map(|_| Form::Presence));
        }
        Function::Sketch(form) => {
            let wanted = if class == Class::Numeric { Form::Float8 } else { Form::Word };
            return (Box::new(Sketches::new(form, call, builder)), Some(wanted));
        }
        _ if class == Class::Numeric => Box::new(Decimals::new(call, builder)),
        Function::Min | Function::Max => Box::new(Totals::new(Extreme { class, is_max })),
        function if class.is_integer() => Box::new(Totals::new(IntegerSum { class, function })),
        Function::Sum => Box::new(Totals::new(FloatSum { class })),
        function => Box::new(Totals::new(Moments { class, function })),
    };
    (accumulator, Some(Form::native(class)))
}
