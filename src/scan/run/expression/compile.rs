//! From an expression's description to its tree of operands.

use std::cell::RefCell;
use std::rc::Rc;

use uddsketch_plan::arithmetic::{Class, Operation};
use uddsketch_plan::{Expr, Kind, NodeId};

use super::arithmetic::{Apply, Converted};
use super::bucket::BucketOperand;
use super::column::ColumnOperand;
use super::conditional::{Conditional, Construct};
use super::evaluated::{EachRow, Fixed, Memoized, WithFallback};
use super::form::Form;
use super::monotonic::Monotonic;
use super::test::TestOperand;
use crate::pg::executor::{Compiler, Evaluator};
use crate::pg::{Buffer, Column, Type, fallible};
use crate::scan::lower::Nodes;
use crate::scan::run::keys::{Dictionary, Key, Numbering};
use crate::scan::run::operand::Boxed;

/// Compiles the expressions of one query.
#[derive(Clone, Copy)]
pub(in crate::scan::run) struct Builder<'b, 'q> {
    pub compiler: &'b Compiler<'q>,
    pub nodes: &'b Nodes<'q>,
}

impl<'q> Builder<'_, 'q> {
    pub fn evaluator(self, node: NodeId) -> Evaluator<'q> {
        self.compiler.compile(self.nodes[node])
    }

    pub fn type_of(self, expression: &Expr) -> Type {
        self.nodes[expression.node].result_type()
    }

    /// A whole expression. On rows, it is unsure only if a value does not fit the form.
    pub fn operand(self, expression: &Expr, form: Form) -> Boxed<'q> {
        let tree = self.part(expression, form.clone());
        match expression.kind {
            Kind::Column(_)
            | Kind::Fixed(_)
            | Kind::Opaque(_)
            | Kind::Function(_)
            | Kind::Bucket(_) => tree,
            _ => Box::new(WithFallback { tree, whole: self.each_row(expression, form) }),
        }
    }

    pub fn conditions(self, conditions: &[Expr]) -> Vec<Boxed<'q>> {
        fallible::collect(conditions.iter().map(|own| self.operand(own, Form::Word)))
    }

    /// The keys of groups or of a join.
    pub fn numbering(self, keys: &[Expr]) -> Numbering<'q> {
        Numbering::new(keys.iter().map(|key| self.key(key, Dictionary::for_keys, Self::operand)))
    }

    fn key(
        self,
        key: &Expr,
        dictionary: fn(Type) -> Dictionary,
        compile: fn(Self, &Expr, Form) -> Boxed<'q>,
    ) -> Key<'q> {
        let of = self.type_of(key);
        let dictionary = (!of.is_by_value()).then(|| Rc::new(RefCell::new(dictionary(of))));
        Key {
            operand: compile(self, key, dictionary.clone().map_or(Form::Word, Form::Code)),
            of,
            dictionary,
        }
    }

    fn each_row(self, expression: &Expr, form: Form) -> EachRow<'q> {
        EachRow { evaluator: self.evaluator(expression.node), form, out: Buffer::default() }
    }

    fn part(self, expression: &Expr, form: Form) -> Boxed<'q> {
        let Some(trend) = expression.steps() else {
            return self.plain_part(expression, form, Self::part);
        };
        let column = Column::new(trend.column, self.compiler.layout.column_type(trend.column));
        Box::new(Monotonic::new(self.within_trend(expression, form), column))
    }

    fn within_trend(self, expression: &Expr, form: Form) -> Boxed<'q> {
        self.plain_part(expression, form, Self::within_trend)
    }

    /// `child` compiles its parts.
    fn plain_part(
        self,
        expression: &Expr,
        form: Form,
        child: fn(Self, &Expr, Form) -> Boxed<'q>,
    ) -> Boxed<'q> {
        fallible::require_headroom();
        let (children, out) = (expression.children(), Buffer::default());
        let conditional = |construct, form_at: &dyn Fn(usize) -> Form| -> Boxed<'q> {
            let parts = children
                .iter()
                .enumerate()
                .map(|(position, own)| child(self, own, form_at(position)));
            Box::new(Conditional {
                construct,
                parts: fallible::collect(parts),
                out: Buffer::default(),
            })
        };
        match &expression.kind {
            Kind::Column(number) => Box::new(ColumnOperand::new(*number, form)),
            Kind::Fixed(_) => Box::new(Fixed { inner: self.each_row(expression, form), filled: 0 }),
            Kind::Opaque(_) => Box::new(self.each_row(expression, form)),
            Kind::Test(test) => Box::new(TestOperand::new(test, self.evaluator(test.fixed))),
            Kind::Bucket(bucket) => {
                let (of, inner) = (
                    self.compiler.layout.column_type(bucket.column),
                    self.each_row(expression, form),
                );
                Box::new(BucketOperand::new(bucket, of, inner, |node| self.evaluator(node)))
            }
            Kind::Function(inputs) => {
                let inputs =
                    inputs.iter().map(|own| self.key(own, Dictionary::for_inputs, Self::part));
                Box::new(Memoized::new(self.each_row(expression, form), Numbering::new(inputs)))
            }
            Kind::IsNull(_, is_null) => {
                conditional(Construct::IsNull(*is_null), &|_| Form::Presence)
            }
            Kind::Logic(_, decisive) => conditional(Construct::Logic(*decisive), &|_| Form::Word),
            Kind::Coalesce(_) => conditional(Construct::Coalesce, &|_| form.clone()),
            Kind::Case(parts) => {
                let is_condition =
                    |position: usize| position.is_multiple_of(2) && position + 1 < parts.len();
                conditional(Construct::Case, &|position| {
                    if is_condition(position) { Form::Word } else { form.clone() }
                })
            }
            Kind::Apply(signature, _) => {
                match (signature.operation, signature.arguments[0], expression.class, &form) {
                    // This way takes a `numeric` of any size.
                    (Operation::Cast, Class::Numeric, Class::Float8, _) => {
                        child(self, &children[0], Form::Float8)
                    }
                    (_, _, Class::Interval, Form::Code(_)) => {
                        Box::new(self.each_row(expression, form))
                    }
                    (_, _, Class::Numeric, Form::Code(_) | Form::Float8) => Box::new(Converted {
                        decimals: self.plain_part(expression, Form::Decimal, child),
                        form,
                        out,
                    }),
                    _ => {
                        let mut operands =
                            children.iter().map(|own| child(self, own, Form::native(own.class)));
                        let first = operands.next().expect("an operation has an operand");
                        Box::new(Apply {
                            signature: *signature,
                            first,
                            second: operands.next(),
                            out,
                        })
                    }
                }
            }
        }
    }
}
