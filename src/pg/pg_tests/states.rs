//! The partial states that we write are taken by PostgreSQL's aggregates as their own would be.
//!
//! Their formats are private to PostgreSQL, and have changed between its versions.

#[pgrx::pg_schema]
mod tests {
    use pgrx::pg_sys::{self, Datum, NullableDatum, Oid};
    use pgrx::pg_test;

    use crate::pg::pg_tests::support::{constant, select_oid, text};
    use crate::pg::{Field, transition};

    /// Calls one of an aggregate's functions as the executor would. `None` stands for NULL.
    fn call(name: &str, arguments: &[Option<Datum>]) -> Datum {
        let function = select_oid(&format!("'{name}'::regproc"));
        let (mut info, mut aggregate) = (pg_sys::FmgrInfo::default(), pg_sys::AggState::default());
        aggregate.ss.ps.type_ = pg_sys::NodeTag::T_AggState;
        let size = size_of::<pg_sys::FunctionCallInfoBaseData>()
            + arguments.len() * size_of::<NullableDatum>();
        // SAFETY: the call has room for its arguments, which the tests give in the function's types.
        // All that such a function wants of the node is a memory context for its state.
        unsafe {
            server!(fmgr_info(function, &raw mut info));
            aggregate.curaggcontext = server!(CreateStandaloneExprContext());
            let call = server!(palloc0(size)).cast::<pg_sys::FunctionCallInfoBaseData>();
            ((*call).flinfo, (*call).context) = (&raw mut info, (&raw mut aggregate).cast());
            ((*call).nargs, (*call).fncollation) = (arguments.len() as i16, Oid::INVALID);
            for (to, argument) in
                (*call).args.as_mut_slice(arguments.len()).iter_mut().zip(arguments)
            {
                let value = argument.unwrap_or(Datum::null());
                *to = NullableDatum { value, isnull: argument.is_none() };
            }
            let result = crate::pg::guarded(|| info.fn_addr.unwrap()(call));
            assert!(!(*call).isnull, "{name} gave NULL");
            result
        }
    }

    /// The state that a transition function makes of some values of a type.
    fn accumulate(
        function: &str,
        start: Option<Datum>,
        values: &[String],
        type_name: &str,
    ) -> Datum {
        let datum = |value| constant(&format!("'{value}'::{type_name}")).to_datum();
        let add = |state, value| Some(call(function, &[state, Some(datum(value))]));
        values.iter().fold(start, add).unwrap()
    }

    /// A datum that has the type of an example.
    fn like(example: &str, datum: Datum) -> Field<'static> {
        // SAFETY: each test names the type that its function returns, in memory that stays.
        unsafe { Field::new(datum, constant(example).type_of()) }
    }

    fn strings<T: ToString>(values: &[T]) -> Vec<String> {
        values.iter().map(T::to_string).collect()
    }

    /// `family` is how the names of the aggregate's functions for partial states start.
    fn deserialize(family: &str, bytes: Datum) -> Datum {
        call(&format!("{family}_deserialize"), &[Some(bytes), Some(Datum::null())])
    }

    #[pg_test]
    fn state_of_integers_is_that_of_the_transition_function() {
        let values = [i32::MAX, i32::MAX, -5, 0];
        let empty = constant("'{0,0}'::int8[]").to_datum();
        let theirs = accumulate("int4_avg_accum", Some(empty), &strings(&values), "int4");
        let ours = transition::of_integers(4, values.map(i64::from).iter().sum());
        assert_eq!(like("'{}'::int8[]", ours).inline(), like("'{}'::int8[]", theirs).inline());
    }

    #[pg_test]
    fn state_of_floats_is_that_of_the_transition_function() {
        let empty = constant("'{0,0,0}'::float8[]").to_datum();
        let theirs = accumulate("float8_accum", Some(empty), &strings(&[1, 3, 5, 11]), "float8");
        let ours = transition::of_floats([4.0, 20.0, 16.0 + 4.0 + 0.0 + 36.0]);
        assert_eq!(like("'{}'::float8[]", ours).inline(), like("'{}'::float8[]", theirs).inline());
    }

    #[pg_test]
    fn state_of_bigints_is_read_as_that_of_the_serial_function() {
        let cases: [&[i64]; 6] = [
            &[0],
            &[7, -7],
            &[10_000],
            &[-1, -99_999_999],
            &[i64::MAX; 5],
            &[i64::MIN, i64::MIN, 3],
        ];
        for values in cases {
            let theirs = accumulate("int8_avg_accum", None, &strings(values), "int8");
            let sum = values.iter().map(|&value| i128::from(value)).sum();
            let ours = deserialize("int8_avg", transition::of_bigints(values.len() as i64, sum));
            // PostgreSQL writes zeros at the end of a sum that we leave out, so it writes both.
            let bytes =
                |state| like("''::bytea", call("int8_avg_serialize", &[Some(state)])).inline();
            assert_eq!(bytes(ours), bytes(theirs), "{values:?}");
            assert_eq!(text(like("0.0", call("numeric_poly_sum", &[Some(ours)]))), sum.to_string());
        }
    }

    #[pg_test]
    fn state_of_numerics_counts_a_sum_as_many_values() {
        let state =
            |values: &[&str]| accumulate("numeric_avg_accum", None, &strings(values), "numeric");
        for (values, sum) in [(["1.50", "-0.125", "9999"], "10000.375"), (["1", "NaN", "2"], "NaN")]
        {
            let bytes = like("''::bytea", call("numeric_avg_serialize", &[Some(state(&[sum]))]));
            let ours = deserialize("numeric_avg", transition::with_more_numerics(bytes, 2));
            let [ours, theirs] = [ours, state(&values)].map(|own| {
                let whole = call("numeric_avg_combine", &[Some(state(&["4.2"])), Some(own)]);
                ["numeric_sum", "numeric_avg"]
                    .map(|last| text(like("0.0", call(last, &[Some(whole)]))))
            });
            assert_eq!(ours, theirs);
        }
    }
}
