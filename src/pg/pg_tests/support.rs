//! Ways to ask PostgreSQL for an answer, and to get what the executor would give a scan.

use std::ffi::{CStr, CString};
use std::ptr;

use pgrx::Spi;
use pgrx::pg_sys::{self, AttrNumber, Datum, Oid};

use crate::pg::executor::ScanNode;
use crate::pg::node::{self, List, Node};
use crate::pg::{Decoder, Decoding, Field, HeapScan, OpenRelation, PageSet};

pub(super) fn run(sql: &str) {
    Spi::run(sql).unwrap();
}

/// What an expression gives for each row of `rest`, as its type's output function writes it.
pub(super) fn select(expression: &str, rest: &str) -> Vec<Option<String>> {
    let value =
        format!("CASE WHEN num_nulls({expression}) = 0 THEN format('%s', {expression}) END");
    Spi::connect_mut(|client| {
        let rows = client.update(&format!("SELECT {value} {rest}"), None, &[]).unwrap();
        rows.map(|row| row.get(1).unwrap()).collect()
    })
}

pub(super) fn select_one(expression: &str) -> String {
    select(expression, "").remove(0).expect("it is not NULL")
}

pub(super) fn select_oid(expression: &str) -> Oid {
    Oid::from_u32(select_one(&format!("{expression}::oid")).parse().unwrap())
}

/// A value as its type's output function writes it.
pub(super) fn text(field: Field<'_>) -> String {
    let (mut output, mut is_varlena) = (Oid::INVALID, false);
    // SAFETY: the function is that of the value's type, and its result ends in NUL.
    unsafe {
        server!(getTypeOutputInfo(field.type_of().oid, &raw mut output, &raw mut is_varlena));
        let text = server!(OidOutputFunctionCall(output, Datum::from(field.word())));
        CStr::from_ptr(text).to_str().unwrap().to_owned()
    }
}

/// An expression over the tables of `rest`, as the planner leaves it. It lasts as the test does.
pub(super) fn planned(expression: &str, rest: &str) -> Node<'static> {
    let sql = CString::new(format!("SELECT {expression} {rest}")).unwrap();
    // SAFETY: the text is one SELECT, and each call gets what the last gave.
    unsafe {
        let raw = node::pointers(server!(pg_parse_query(sql.as_ptr()))).next().unwrap();
        let (types, environment) = (ptr::null_mut::<Oid>(), ptr::null_mut());
        #[cfg(feature = "pg14")]
        let query = server!(parse_analyze(raw, sql.as_ptr(), types, 0, environment));
        #[cfg(not(feature = "pg14"))]
        let query = server!(parse_analyze_fixedparams(raw, sql.as_ptr(), types, 0, environment));
        let output = List::at((*query).targetList).targets().next().unwrap();
        Node::at(server!(expression_planner(output.as_ptr().cast()))).unwrap()
    }
}

/// The value of an immutable expression.
pub(super) fn constant(expression: &str) -> Field<'static> {
    planned(expression, "").as_constant().expect("it is a constant")
}

/// Gives `test` a node that scans a table, and that sees all that the transaction has written.
pub(super) fn with_scan_node(table: &str, test: impl FnOnce(ScanNode<'_>)) {
    let table =
        OpenRelation::open(select_oid(&format!("'{table}'::regclass")), pg_sys::AccessShareLock);
    let mut state = pg_sys::CustomScanState::default();
    // SAFETY: the node gets the query, the table and the expression context that the executor would
    // give it, and all of them outlive `test`.
    unsafe {
        let query = server!(CreateExecutorState());
        server!(CommandCounterIncrement());
        (*query).es_snapshot = server!(RegisterSnapshot(server!(GetTransactionSnapshot())));
        state.ss.ps.type_ = pg_sys::NodeTag::T_CustomScanState;
        state.ss.ps.state = query;
        state.ss.ps.ps_ExprContext = server!(CreateExprContext(query));
        state.ss.ss_currentRelation = table.get().as_ptr();
        test(ScanNode::at(&raw mut state));
        server!(ExecResetTupleTable((*query).es_tupleTable, false));
        server!(UnregisterSnapshot((*query).es_snapshot));
        server!(FreeExecutorState(query));
    }
}

/// Gives `look` each batch of the node's table, before any of its columns is decoded.
pub(super) fn for_each_batch(
    node: ScanNode<'_>,
    columns: &[AttrNumber],
    mut look: impl FnMut(Decoding<'_>),
) {
    let (mut scan, mut set) = (HeapScan::whole(node, None), PageSet::new(node.table()));
    let mut decoder = Decoder::new(node.table(), columns);
    let mut has_more = true;
    while has_more {
        has_more = scan.fill(&mut set);
        look(decoder.start(set.pages()));
        set.clear();
    }
    scan.end();
}
