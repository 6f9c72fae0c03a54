//! An error passes through Rust with all its fields, and what Rust owns is dropped on the way.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pgrx::pg_sys::{Datum, FunctionCallInfo, Oid, Pg_finfo_record};

use crate::pg::entry;

static DROPS: AtomicUsize = AtomicUsize::new(0);

struct CountsDrops;

impl Drop for CountsDrops {
    fn drop(&mut self) {
        DROPS.fetch_add(1, Relaxed);
    }
}

/// Calls the function whose OID it is given, from Rust. It panics if that is zero.
#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn uddsketch_test_call(fcinfo: FunctionCallInfo) -> Datum {
    // SAFETY: the one argument is zero or the OID of a function without arguments, and this frame
    // owns nothing.
    unsafe {
        entry(|| {
            let _owned = CountsDrops;
            let function = Oid::from_u32((*fcinfo).args.as_slice(1)[0].value.value() as u32);
            assert!(function != Oid::INVALID, "there is no function");
            server!(OidFunctionCall0Coll(function, Oid::INVALID))
        })
    }
}

#[unsafe(no_mangle)]
extern "C" fn pg_finfo_uddsketch_test_call() -> &'static Pg_finfo_record {
    &Pg_finfo_record { api_version: 1 }
}

#[pgrx::pg_schema]
mod tests {
    use pgrx::pg_test;

    use super::{DROPS, Relaxed};
    use crate::pg::pg_tests::support::{run, select_one};

    fn declare() {
        run("CREATE FUNCTION through_rust(regproc) RETURNS int LANGUAGE c STRICT
                 AS '$libdir/uddsketch', 'uddsketch_test_call';
             CREATE FUNCTION fails() RETURNS int LANGUAGE plpgsql AS $$ BEGIN
                 RAISE 'a message' USING ERRCODE = 'U0042', DETAIL = repeat('long ', 9000),
                     HINT = 'a hint', TABLE = 'a table', CONSTRAINT = 'a constraint';
             END $$;
             CREATE FUNCTION fails_through_rust() RETURNS int RETURN through_rust('fails');
             CREATE FUNCTION caught(call text) RETURNS text LANGUAGE plpgsql AS $$
             DECLARE detail text; hint text; tab text; con text; context text;
             BEGIN
                 EXECUTE 'SELECT ' || call;
                 RETURN 'no error';
             EXCEPTION WHEN OTHERS THEN
                 GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT,
                     tab = TABLE_NAME, con = CONSTRAINT_NAME, context = PG_EXCEPTION_CONTEXT;
                 RETURN concat_ws('|', SQLSTATE, SQLERRM, md5(detail), hint, tab, con,
                     split_part(context, chr(10), 1));
             END $$");
    }

    /// The fields of a call's error, and how many values Rust dropped.
    fn caught(call: &str) -> (String, usize) {
        let before = DROPS.load(Relaxed);
        run(&format!("CREATE TABLE outcome AS SELECT caught($${call}$$)"));
        let fields = select_one("(TABLE outcome)");
        run("DROP TABLE outcome");
        (fields, DROPS.load(Relaxed) - before)
    }

    #[pg_test]
    fn guard_keeps_every_field_of_an_error() {
        declare();
        let (direct, _) = caught("fails()");
        assert!(direct.starts_with("U0042|a message|") && direct.ends_with("at RAISE"), "{direct}");
        // More than once, because the guard's two memory contexts take turns.
        for _ in 0..3 {
            assert_eq!(caught("through_rust('fails')"), (direct.clone(), 1));
            assert_eq!(caught("through_rust('fails_through_rust')"), (direct.clone(), 2));
        }
    }

    #[pg_test]
    fn guard_turns_a_panic_into_an_error_and_the_session_goes_on() {
        declare();
        let (fields, drops) = caught("through_rust(0)");
        assert!(fields.starts_with("XX000|there is no function|"), "{fields}");
        assert_eq!(drops, 1);
        assert_eq!(select_one("through_rust('pg_backend_pid')"), std::process::id().to_string());
    }
}
