//! Finding the extension's functions.
//!
//! Nothing is remembered between statements, so an extension that is updated, moved or dropped
//! leaves nothing stale. A function is found by its name, but a name proves nothing, so
//! [`crate::aggregate`] then says whether it is really ours.

use pgrx::pg_sys::Oid;
use uddsketch_plan::SketchForm;

use crate::aggregate::{Output, declared_form, declared_symbol};
use crate::pg::catalog::{self, Aggregate, Function, may_execute};
use crate::pg::node::Node;

/// The extension, in a database that has it.
#[derive(Clone, Copy)]
pub(super) struct Extension(Oid);

impl Extension {
    pub fn find() -> Option<Self> {
        catalog::extension_named(c"uddsketch").map(Self)
    }

    /// Whether the installed version declares anything of this name.
    pub fn declares(self, name: &str) -> bool {
        Function::all_named(name).iter().any(|function| function.belongs_to(self.0))
    }

    /// Our function for these arguments, in whatever schema, if the role could call it. Its C
    /// symbol is its name.
    pub fn function(self, name: &str, arguments: &[Node<'_>]) -> Option<Function> {
        self.callable(name, arguments, |oid| declared_symbol(oid).is_some_and(|own| own == name))
    }

    /// As [`function`](Self::function), for an aggregate of this form that gives a sketch.
    pub fn aggregate(
        self,
        name: &str,
        form: SketchForm,
        arguments: &[Node<'_>],
    ) -> Option<Function> {
        self.callable(name, arguments, |oid| {
            Aggregate::find(oid).and_then(|own| declared_form(&own, Output::Sketch)) == Some(form)
        })
    }

    /// Our aggregate that builds the same state as another, and gives it as text. The role must be
    /// able to call both.
    pub fn partial(self, whole: Oid, arguments: &[Node<'_>]) -> Option<Function> {
        let transition = |oid, output| {
            let aggregate = Aggregate::find(oid)?;
            declared_form(&aggregate, output).map(|_| aggregate.transition)
        };
        let wanted = transition(whole, Output::Sketch)?;
        self.callable("uddsketch_partial", arguments, |oid| {
            transition(oid, Output::StateAsText) == Some(wanted) && may_execute(whole)
        })
    }

    fn callable(
        self,
        name: &str,
        arguments: &[Node<'_>],
        is_ours: impl Fn(Oid) -> bool,
    ) -> Option<Function> {
        Function::all_named(name).into_iter().find(|function| {
            function.takes(arguments.iter().map(|argument| argument.exact_type()))
                && is_ours(function.oid())
                && catalog::may_use_schema(function.schema())
                && may_execute(function.oid())
                && function.belongs_to(self.0)
        })
    }
}
