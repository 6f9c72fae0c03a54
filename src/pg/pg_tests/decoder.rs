//! The page decoder gives what a SELECT gives, for every way in which a tuple can be laid out.

#[pgrx::pg_schema]
mod tests {
    use pgrx::pg_sys::AttrNumber;
    use pgrx::pg_test;

    use crate::pg::Batch;
    use crate::pg::pg_tests::support::{for_each_batch, run, select, text, with_scan_node};

    fn texts(batch: Batch<'_>, number: AttrNumber) -> impl Iterator<Item = Option<String>> {
        (0..batch.len()).map(move |row| batch.column(number).field(row).map(text))
    }

    /// Decodes some columns of the table `t`, in which column number N is called `cN`.
    fn assert_decodes(numbers: &[AttrNumber]) {
        let mut columns = vec![Vec::new(); numbers.len()];
        with_scan_node("t", |node| {
            for_each_batch(node, numbers, |mut decoding| {
                decoding.advance(AttrNumber::MAX);
                for (column, &number) in columns.iter_mut().zip(numbers) {
                    column.extend(texts(decoding.batch(), number));
                }
            });
        });
        for (column, number) in columns.iter().zip(numbers) {
            let expected = select(&format!("c{number}"), "FROM t ORDER BY ctid");
            assert!(expected.iter().any(Option::is_some), "c{number} has no value");
            assert_eq!(*column, expected, "c{number} among {numbers:?}");
        }
    }

    /// A column that is not wanted is passed over by other code than one that is.
    fn assert_decodes_together_and_alone(numbers: &[AttrNumber]) {
        assert_decodes(numbers);
        numbers.iter().for_each(|&number| assert_decodes(&[number]));
    }

    #[pg_test]
    fn decoder_reads_every_width_and_alignment() {
        let values = [
            "i % 2 = 0",
            "(-i)::int8",
            "(-i)::int2",
            "i::text::name",
            "-i",
            "i * interval '1 hour'",
            "repeat('x', i % 140)",
            "(i / 7.0)::float4",
            "i / 8.0",
            "md5(i::text)::uuid",
            "array_fill(i::float8, ARRAY[i % 20])",
            "(i / -3.0)::float8",
        ];
        for has_nulls in [false, true] {
            let columns = (1..).zip(values).map(|(number, value)| {
                format!(
                    "CASE WHEN NOT {has_nulls} OR i % ({number} + 1) > 0 THEN {value} END c{number}"
                )
            });
            let columns = Vec::from_iter(columns).join(", ");
            run(&format!("CREATE TABLE t AS SELECT {columns} FROM generate_series(1, 400) i"));
            assert_decodes_together_and_alone(&Vec::from_iter(1..=values.len() as AttrNumber));
            run("DROP TABLE t");
        }
    }

    #[pg_test]
    fn decoder_passes_compressed_and_external_values() {
        run("CREATE TABLE t (c1 text, c2 int2, c3 text, c4 int8);
             ALTER TABLE t ALTER c3 SET STORAGE EXTERNAL;
             INSERT INTO t SELECT repeat('a', i * i * 9), i, repeat('b', (30 - i) * 300), i
             FROM generate_series(0, 30) i");
        assert_decodes_together_and_alone(&[1, 2, 3, 4]);
    }

    #[pg_test]
    fn decoder_follows_added_and_dropped_columns() {
        run("CREATE TABLE t (c1 int2, c2 text, c3 int8);
             INSERT INTO t SELECT i, repeat('x', i), nullif(i, 5) FROM generate_series(1, 200) i;
             ALTER TABLE t DROP c2, ADD c4 int DEFAULT -4, ADD c5 text DEFAULT 'old', ADD c6 int8;
             INSERT INTO t SELECT i, i, nullif(i, 7), nullif(i, 9), i FROM generate_series(1, 200) i;
             UPDATE t SET c4 = NULL WHERE c1 % 11 = 0;
             DELETE FROM t WHERE c1 % 13 = 0");
        assert_decodes_together_and_alone(&[1, 3, 4, 5, 6]);
    }

    #[pg_test]
    fn decoder_finds_nulls_past_the_first_64_columns() {
        let columns = (1..=140).map(|number| format!("nullif((i + {number}) % 67, 0) c{number}"));
        let columns = Vec::from_iter(columns).join(", ");
        run(&format!("CREATE TABLE t AS SELECT {columns} FROM generate_series(1, 70) i"));
        assert_decodes_together_and_alone(&[1, 8, 9, 64, 65, 72, 73, 128, 129, 140]);
    }

    #[pg_test]
    fn decoder_goes_on_with_the_rows_that_are_retained() {
        run("CREATE TABLE t AS SELECT nullif(i % 5, 1)::text c1, i c2, nullif(i % 7, 0)::text c3
             FROM generate_series(1, 1000) i");
        let mut kept = [Vec::new(), Vec::new()];
        with_scan_node("t", |node| {
            for_each_batch(node, &[1, 2, 3], |mut decoding| {
                decoding.advance(2);
                let ids = decoding.batch().column(2).vector().words;
                let rows = (0..decoding.len() as u16).filter(|&row| ids[usize::from(row)] % 3 == 0);
                decoding.retain(&Vec::from_iter(rows));
                decoding.advance(3);
                kept[0].extend(texts(decoding.batch(), 1));
                kept[1].extend(texts(decoding.batch(), 3));
            });
        });
        assert_eq!(
            kept,
            ["c1", "c3"].map(|own| select(own, "FROM t WHERE c2 % 3 = 0 ORDER BY c2"))
        );
    }
}
