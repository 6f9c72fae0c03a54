//! An expression gives the same over a batch as it does in a SELECT.

#[pgrx::pg_schema]
mod tests {
    use pgrx::pg_sys::AttrNumber;
    use pgrx::pg_test;

    use crate::pg::RowLayout;
    use crate::pg::executor::Compiler;
    use crate::pg::pg_tests::support::{constant, for_each_batch, planned, run, select};
    use crate::pg::pg_tests::support::{select_one, text, with_scan_node};

    fn with_compiler(test: impl FnOnce(&Compiler<'_>)) {
        run("CREATE TABLE t AS SELECT i, nullif(i % 4, 0)::text label, i / 8.0 price
             FROM generate_series(1, 400) i");
        with_scan_node("t", |node| {
            let layout = RowLayout { table: node.table(), table_number: 1, joined: Vec::new() };
            test(&Compiler::new(node, layout));
        });
    }

    fn evaluate(compiler: &Compiler<'_>, expression: &str) -> Vec<Option<String>> {
        let expression = planned(expression, "FROM t");
        let (evaluator, mut results) = (compiler.compile(expression), Vec::new());
        for_each_batch(compiler.node, &compiler.layout.columns(expression), |mut decoding| {
            decoding.advance(AttrNumber::MAX);
            let batch = decoding.batch();
            results.extend((0..batch.len()).map(|row| evaluator.on_row(batch, row, text)));
        });
        results
    }

    #[pg_test]
    fn evaluator_reads_columns_system_columns_and_whole_rows() {
        let expressions = [
            "price * i",
            "label || '!'",
            "coalesce(label, price::text)",
            "label IN ('1', NULL)",
            "ctid::text || i",
            "tableoid",
            "to_jsonb(t)",
        ];
        with_compiler(|compiler| {
            for expression in expressions {
                let expected = select(expression, "FROM t ORDER BY i");
                assert_eq!(evaluate(compiler, expression), expected, "{expression}");
            }
        });
    }

    #[pg_test]
    fn evaluator_keeps_a_result_during_another_evaluation() {
        with_compiler(|compiler| {
            let [outer, inner] = ["repeat(label, 9)", "current_database() || repeat('y', 9)"]
                .map(|expression| compiler.compile(planned(expression, "FROM t")));
            let label = constant("'ab'::text");
            let results = outer.on_columns(
                |_| Some(label),
                |result| ([inner.constant(text), inner.constant(text)], text(result)),
            );
            let other = Some(select_one("current_database() || 'yyyyyyyyy'"));
            assert_eq!(results, Some(([other.clone(), other], "ab".repeat(9))));
        });
    }

    #[pg_test(error = "division by zero")]
    fn evaluator_raises_the_error_of_an_expression() {
        with_compiler(|compiler| drop(evaluate(compiler, "1 / (i - 300)")));
    }

    #[pg_test(error = "permission denied for function pg_read_file")]
    fn evaluator_checks_the_right_to_call_a_function() {
        with_compiler(|compiler| {
            let expression = planned("pg_read_file(label)", "FROM t");
            run("CREATE ROLE reader; SET LOCAL ROLE reader");
            compiler.compile(expression);
        });
    }
}
