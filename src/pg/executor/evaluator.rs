//! PostgreSQL's evaluator of expressions, for rows that come in batches.
//!
//! A node's expressions read its scan tuple, but that of our node holds groups. So they are
//! compiled for a slot of ours instead, which has the columns of a [`RowLayout`].

use std::ptr;

use pgrx::pg_sys::{self, AttrNumber, Datum, ExprContext, ExprState, NullableDatum};
use pgrx::pg_sys::{TupleTableSlot, Var};

use super::node::ScanNode;
use crate::pg::datum::field::{Field, Type};
use crate::pg::error::guard::guarded;
use crate::pg::memory::fallible;
use crate::pg::node::Node;
use crate::pg::page::batch::Batch;
use crate::pg::row::RowLayout;

/// Compiles expressions, while the node is being initialized.
pub(crate) struct Compiler<'q> {
    pub node: ScanNode<'q>,
    pub layout: RowLayout<'q>,
    /// Not the node's own, whose memory holds the row that the node is making.
    context: *mut ExprContext,
    /// Takes single columns.
    columns: *mut TupleTableSlot,
}

/// A compiled expression.
pub(crate) struct Evaluator<'q> {
    state: *mut ExprState,
    context: *mut ExprContext,
    slot: *mut TupleTableSlot,
    node: ScanNode<'q>,
    /// The columns that it reads, or `None` if it needs the tuple itself.
    columns: Option<Vec<(AttrNumber, Type)>>,
    result: Type,
    expression: Node<'q>,
}

impl<'q> Compiler<'q> {
    pub(crate) fn new(node: ScanNode<'q>, layout: RowLayout<'q>) -> Self {
        let (own, joined) = (layout.table.column_count(), &layout.joined);
        // SAFETY: each column of the new description is filled in, and the slot belongs to the query.
        unsafe {
            let mut description = (*layout.table.as_ptr()).rd_att;
            if !joined.is_empty() {
                let wider = server!(CreateTemplateTupleDesc(i32::from(own) + joined.len() as i32));
                (1..=own).for_each(|to| server!(TupleDescCopyEntry(wider, to, description, to)));
                for (to, Var { vartype, vartypmod, .. }) in
                    (own + 1..).zip(joined.iter().filter_map(|own| own.as_a()))
                {
                    server!(TupleDescInitEntry(wider, to, ptr::null(), *vartype, *vartypmod, 0));
                }
                description = wider;
            }
            let kind = &raw const pg_sys::TTSOpsVirtual;
            let slot = server!(ExecInitExtraTupleSlot(node.query(), description, kind));
            let columns = server!(ExecStoreAllNullTuple(slot));
            Self { node, layout, context: server!(CreateExprContext(node.query())), columns }
        }
    }

    /// Also checks that the role may call the expression's functions.
    pub(crate) fn compile(&self, expression: Node<'q>) -> Evaluator<'q> {
        fallible::require_headroom();
        let numbers = self.layout.columns(expression);
        let typed = |&number| (number, self.layout.column_type(number));
        let columns = numbers
            .iter()
            .all(|&number| number > 0)
            .then(|| fallible::collect(numbers.iter().map(typed)));
        let slot = if columns.is_some() { self.columns } else { self.tuple_slot() };
        let expression =
            if self.layout.joined.is_empty() { expression } else { self.renumbered(expression) };
        // SAFETY: the compiler takes the scan tuple's form from the node, so that shows our slot
        // for the while. After an error the node is not used again.
        let state = unsafe {
            let (node, query) = (&raw mut (*self.node.0).ss.ps, self.node.query());
            let own = ((*node).scandesc, (*node).scanops, (*query).es_jit_flags);
            // Most of these are evaluated once for many rows, which would not repay JIT.
            let ours = ((*slot).tts_tupleDescriptor, (*slot).tts_ops, 0);
            ((*node).scandesc, (*node).scanops, (*query).es_jit_flags) = ours;
            let state = server!(ExecInitExpr(expression.as_ptr().cast(), node));
            ((*node).scandesc, (*node).scanops, (*query).es_jit_flags) = own;
            state
        };
        let result = expression.result_type();
        Evaluator {
            state,
            context: self.context,
            slot,
            node: self.node,
            columns,
            result,
            expression,
        }
    }

    fn tuple_slot(&self) -> *mut TupleTableSlot {
        // SAFETY: the table is open, and the slot belongs to the query.
        unsafe {
            let (description, kind) =
                ((*self.layout.table.as_ptr()).rd_att, &raw const pg_sys::TTSOpsHeapTuple);
            server!(ExecInitExtraTupleSlot(self.node.query(), description, kind))
        }
    }

    /// A copy whose variables have their numbers in the layout.
    fn renumbered(&self, expression: Node<'q>) -> Node<'q> {
        expression.rewritten(|node| {
            node.as_a::<Var>()?;
            let (number, copy) = (self.layout.column(node), node.copy());
            // SAFETY: the copy is a variable, to which nothing else refers yet.
            unsafe { (*copy.as_ptr().cast::<Var>()).varattno = number };
            Some(copy)
        })
    }
}

impl Evaluator<'_> {
    /// Whether its value may change when the node is rescanned.
    pub(crate) fn has_parameter(&self) -> bool {
        self.expression.has_parameter()
    }

    /// Gives `take` the value for a row of a batch. NULL gives `None`.
    #[inline]
    pub(crate) fn on_row<T>(
        &self,
        batch: Batch<'_>,
        row: usize,
        take: impl FnOnce(Field<'_>) -> T,
    ) -> Option<T> {
        if self.columns.is_some() {
            return self.on_columns(|number| batch.column(number).field(row), take);
        }
        let mut tuple = batch.tuples[row];
        assert!(tuple.t_tableOid == self.node.table().oid(), "the tuple is this table's");
        // SAFETY: the slot is for this table's tuples. It is filled anew before each use.
        unsafe {
            server!(ExecStoreHeapTuple(&raw mut tuple, self.slot, false));
            (*self.slot).tts_tableOid = tuple.t_tableOid;
            self.evaluate(take)
        }
    }

    /// The values for many rows, if it reads only columns and its result is passed by value. That
    /// takes one error guard for them all, where [`on_row`](Self::on_row) takes one for each.
    pub(crate) fn on_rows(
        &self,
        batch: Batch<'_>,
        rows: &[u16],
    ) -> Option<impl Iterator<Item = Option<Field<'static>>> + use<>> {
        let columns = self.columns.as_deref().filter(|_| self.result.is_by_value())?;
        const NULL: NullableDatum = NullableDatum { value: Datum::null(), isnull: true };
        // Nothing within the guard may panic, so the inputs are looked up first.
        let mut inputs = fallible::filled(NULL, rows.len() * columns.len());
        for (&(number, of), inputs) in columns.iter().zip(inputs.chunks_mut(rows.len().max(1))) {
            let values = batch.column(number);
            for (input, &row) in inputs.iter_mut().zip(rows) {
                let Some(field) = values.field(row.into()) else { continue };
                assert!(field.type_of() == of, "the types agree");
                *input = NullableDatum { value: field.word().into(), isnull: false };
            }
        }
        let mut results = fallible::filled(NULL, rows.len());
        let (state, context, slot, of) = (self.state, self.context, self.slot, self.result);
        // SAFETY: as in `on_columns` and `evaluate`, and there is an input for each column and row.
        // No result points into the memory that is emptied.
        unsafe {
            #[allow(clashing_extern_declarations, reason = "`server!` takes only its address")]
            unsafe extern "C-unwind" {
                // Not pgrx's wrapper, which has a guard of its own.
                fn MemoryContextReset(memory: pg_sys::MemoryContext);
            }
            let memory = (*context).ecxt_per_tuple_memory;
            (*context).ecxt_scantuple = slot;
            let callers = ptr::replace(&raw mut pg_sys::CurrentMemoryContext, memory);
            guarded(|| {
                for (position, result) in results.iter_mut().enumerate() {
                    for (column, &(number, _)) in columns.iter().enumerate() {
                        let input = *inputs.get_unchecked(column * rows.len() + position);
                        *(*slot).tts_isnull.add(number as usize - 1) = input.isnull;
                        *(*slot).tts_values.add(number as usize - 1) = input.value;
                    }
                    let function = (*state).evalfunc.unwrap_unchecked();
                    result.value = function(state, context, &raw mut result.isnull);
                    if callers != memory && !(*memory).isReset {
                        MemoryContextReset(memory);
                    }
                }
            });
            pg_sys::CurrentMemoryContext = callers;
            Some(
                results
                    .into_iter()
                    .map(move |own| (!own.isnull).then(|| Field::new(own.value, of))),
            )
        }
    }

    /// Gives `take` the value of an expression that reads no column.
    pub(crate) fn constant<T>(&self, take: impl FnOnce(Field<'_>) -> T) -> Option<T> {
        self.on_columns(|_| unreachable!("a constant has no columns"), take)
    }

    /// Gives `take` the value where each column is as `field` says.
    #[inline]
    pub(crate) fn on_columns<'a, T>(
        &self,
        field: impl Fn(AttrNumber) -> Option<Field<'a>>,
        take: impl FnOnce(Field<'_>) -> T,
    ) -> Option<T> {
        for &(number, of) in self.columns.as_ref().expect("it reads only columns") {
            let (field, position) = (field(number), number as usize - 1);
            assert!(field.is_none_or(|field| field.type_of() == of), "the types agree");
            // SAFETY: the slot has a place for each column of the layout.
            unsafe {
                *(*self.slot).tts_isnull.add(position) = field.is_none();
                *(*self.slot).tts_values.add(position) = field.map_or(0, Field::word).into();
            }
        }
        // SAFETY: the slot has all that the expression reads.
        unsafe { self.evaluate(take) }
    }

    /// # Safety
    /// The slot must hold what the expression reads.
    #[inline]
    unsafe fn evaluate<T>(&self, take: impl FnOnce(Field<'_>) -> T) -> Option<T> {
        let (state, context, mut is_null) = (self.state, self.context, false);
        // SAFETY: this is ExecEvalExprSwitchContext. The result lasts until the memory is emptied,
        // which an evaluation within `take` leaves to this one.
        unsafe {
            let memory = (*context).ecxt_per_tuple_memory;
            (*context).ecxt_scantuple = self.slot;
            let function = (*state).evalfunc.expect("a compiled expression has a function");
            let callers = ptr::replace(&raw mut pg_sys::CurrentMemoryContext, memory);
            let datum = guarded(|| function(state, context, &raw mut is_null));
            let taken = (!is_null).then(|| take(Field::new(datum, self.result)));
            pg_sys::CurrentMemoryContext = callers;
            if callers != memory && !(*memory).isReset {
                server!(MemoryContextReset(memory));
            }
            taken
        }
    }
}
