//! The datums that we read and write are those that PostgreSQL makes.

#[pgrx::pg_schema]
mod tests {
    use pgrx::pg_test;

    use crate::pg::pg_tests::support::{constant, run, select, text};
    use crate::pg::{Digits, FieldList};

    #[pg_test]
    fn digits_have_the_bytes_of_a_numeric() {
        let powers = (0..38).flat_map(|power| [10i128.pow(power), 1 - 10i128.pow(power)]);
        for scaled in powers.chain([1_234_567, -100_000_001, i128::MAX, i128::MIN]) {
            for scale in [0, 1, 2, 3, 4, 5, 8, 19, 63] {
                let expected = constant(&format!("round('{scaled}e-{scale}'::numeric, {scale})"));
                let list = Digits::new(scaled, scale).to_list(expected.type_of());
                assert_eq!(list.get(0).inline(), expected.inline(), "{}", text(expected));
            }
        }
    }

    #[pg_test]
    fn field_reads_a_numeric_as_a_scaled_integer() {
        let scaled = |number| constant(&format!("'{number}'::numeric")).scaled();
        assert_eq!(scaled("0.00"), Some((0, 2)));
        assert_eq!(scaled("-12.50"), Some((-1250, 2)));
        assert_eq!(scaled("100000000"), Some((100_000_000, 0)));
        assert_eq!(scaled("0.00001"), Some((1, 5)));
        assert_eq!(["NaN", "Infinity", "1e19"].map(scaled), [None; 3]);
    }

    #[pg_test]
    fn field_gives_the_float8_of_the_cast() {
        let numbers = [
            "(-32768)::int2",
            "-7",
            "9007199254740993",
            "0.1::float4",
            "0.1",
            "-123456.789",
            "1e300",
            "0.12345678901234567890123456789",
            "'-Infinity'::numeric",
        ];
        for number in numbers {
            let expected = constant(&format!("({number})::float8")).word();
            assert_eq!(constant(number).float8().to_bits(), expected, "{number}");
        }
    }

    #[pg_test]
    fn field_takes_apart_arrays_and_intervals() {
        assert_eq!(constant("ARRAY[3, NULL, 5]").elements(), [Some(3), None, Some(5)]);
        assert_eq!(constant("'{}'::int8[]").elements(), []);
        assert_eq!(constant("interval '1 day -1 second'").microseconds(), Some(86_399_000_000));
        assert_eq!(constant("interval '1 month'").microseconds(), None);
    }

    #[pg_test]
    fn field_list_gives_values_the_headers_of_a_table() {
        let lengths = [0, 1, 7, 8, 125, 126, 127, 128, 1000];
        run(&format!("CREATE TABLE t AS SELECT repeat('x', n) c FROM unnest(ARRAY{lengths:?}) n"));
        let mut list = FieldList::new(constant("''::text").type_of());
        let codes = lengths.map(|length| list.push(&vec![b'x'; length]).unwrap());
        let size = |code| {
            // SAFETY: the list holds varlenas.
            unsafe { pgrx::varlena::varsize_any(list.get(code).word() as *const _) }.to_string()
        };
        let stored = |expression| select(expression, "FROM t ORDER BY length(c)");
        assert_eq!(stored("c"), codes.map(|code| Some(text(list.get(code)))));
        assert_eq!(stored("pg_column_size(c)"), codes.map(|code| Some(size(code))));
    }

    #[pg_test]
    fn field_list_refuses_a_content_that_its_type_cannot_have() {
        let uuid = constant("md5('')::uuid");
        let mut list = FieldList::new(uuid.type_of());
        assert_eq!([list.push(&[0; 15]), list.push(&[0; 17])], [None, None]);
        assert_eq!(list.push(uuid.inline().unwrap()), Some(0));
        assert_eq!(text(list.get(0)), text(uuid));
        assert_eq!(FieldList::new(constant("1").type_of()).push(&[0; 4]), None);
    }
}
