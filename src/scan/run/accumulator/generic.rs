//! Any aggregate, through its own transition function, a row at a time.

use pgrx::pg_sys::Datum;
use uddsketch_plan::{Aggregate, Column, Expr};

use super::interface::{Accumulator, Selected};
use crate::pg::catalog::built_in_name;
use crate::pg::executor::{Evaluator, Transition};
use crate::pg::{ColumnValues, Field, FieldList, Storage, Type, Vector, fallible};
use crate::scan::run::expression::{Builder, Form};
use crate::scan::run::operand::Boxed;

/// How the datums of an argument are had.
enum Argument<'q> {
    Column(Column),
    /// An expression whose type is passed by value.
    Words(Boxed<'q>, Type),
    /// Any other expression. The list holds its value for the row in hand.
    Evaluated(Evaluator<'q>, FieldList),
}

/// An argument, ready for some rows.
enum Ready<'a, 'q> {
    Column(Column),
    Words(&'a Vector, Type),
    Evaluated(&'a Evaluator<'q>, &'a mut FieldList),
}

pub(super) struct Generic<'q> {
    pub transition: Transition<'q>,
    arguments: Vec<Argument<'q>>,
    /// Whether it is `min` or `max`, which need a value only once.
    ignores_repeats: bool,
}

impl<'q> Generic<'q> {
    pub fn new(call: &Aggregate, builder: Builder<'_, 'q>) -> Self {
        let argument = |own: &Expr| match (own.as_column(), builder.type_of(own)) {
            (Some(column), _) if column > 0 => Argument::Column(column),
            (_, of) if of.is_by_value() => Argument::Words(builder.operand(own, Form::Word), of),
            (_, of) => Argument::Evaluated(builder.evaluator(own.node), FieldList::new(of)),
        };
        let arguments = fallible::collect(call.arguments.iter().map(argument));
        let node = builder.nodes[call.node];
        let name = node.as_aggregate().and_then(|own| built_in_name(own.function));
        let ignores_repeats = matches!(name.as_deref(), Some("min" | "max"));
        Self { transition: Transition::new(node, builder.compiler), arguments, ignores_repeats }
    }
}

impl Accumulator for Generic<'_> {
    fn add(&mut self, Selected { input, rows, members, .. }: Selected<'_>, _: Option<&Vector>) {
        let mut ready = fallible::collect(self.arguments.iter_mut().map(|own| match own {
            Argument::Column(column) => Ready::Column(*column),
            Argument::Words(operand, of) => {
                Ready::Words(operand.read(input, rows).expect("a word always fits"), *of)
            }
            Argument::Evaluated(evaluator, list) => Ready::Evaluated(evaluator, list),
        }));
        let codes = match ready[..] {
            [Ready::Column(column)] if self.ignores_repeats => Some(input.batch.column(column)),
            _ => None,
        };
        let codes = codes.filter(|own| own.storage() == Storage::Codes).map(ColumnValues::vector);
        // For some codes: the group that got each last.
        let mut last = [None; 64];
        members.for_each(|position, group| {
            let row = usize::from(rows[position]);
            if let Some(code) = codes.and_then(|own| own.get(row))
                && last[code as usize % last.len()].replace((code, group)) == Some((code, group))
            {
                return;
            }
            for own in &mut ready {
                if let Ready::Evaluated(evaluator, list) = own {
                    list.clear();
                    evaluator.on_row(input.batch, row, |value| {
                        value.with_content(|content| list.push(content))
                    });
                }
            }
            self.transition.advance(group, |argument| match &ready[argument] {
                Ready::Column(column) => input.batch.column(*column).field(row),
                Ready::Words(values, of) => {
                    values.get(position).map(|word| Field::by_value(word, *of))
                }
                Ready::Evaluated(_, list) => (list.len() > 0).then(|| list.get(0)),
            });
        });
    }

    fn bytes(&self) -> usize {
        self.transition.bytes()
    }

    fn take(&mut self, group: usize) -> Option<Datum> {
        self.transition.partial_state(group).map(|state| state.word().into())
    }

    fn clear(&mut self) {
        self.transition.clear();
        for argument in &mut self.arguments {
            match argument {
                Argument::Column(_) => {}
                Argument::Words(operand, _) => operand.forget(),
                Argument::Evaluated(_, list) => *list = FieldList::new(list.type_of()),
            }
        }
    }
}
