//! An extension that audits calls hears of the transition functions that the scan stands in for.

#[pgrx::pg_schema]
mod tests {
    use std::cell::RefCell;
    use std::ffi::{c_int, c_void};

    use pgrx::pg_sys::{self, ObjectAccessType, Oid};
    use pgrx::pg_test;

    use crate::pg::catalog::Aggregate;
    use crate::pg::executor::announce_transition;
    use crate::pg::pg_tests::support::select_oid;

    thread_local! {
        static HEARD: RefCell<Vec<Oid>> = const { RefCell::new(Vec::new()) };
    }

    unsafe extern "C-unwind" fn hear(
        access: ObjectAccessType::Type,
        _catalog: Oid,
        object: Oid,
        _column: c_int,
        _argument: *mut c_void,
    ) {
        if access == ObjectAccessType::OAT_FUNCTION_EXECUTE {
            HEARD.with_borrow_mut(|heard| heard.push(object));
        }
    }

    #[pg_test]
    fn the_object_access_hook_hears_of_a_replaced_transition_function() {
        let average = Aggregate::look_up(select_oid("'avg(float8)'::regprocedure"));
        let hook = &raw mut pg_sys::object_access_hook;
        // SAFETY: a backend has one thread, and the function is static.
        let earlier = unsafe { hook.replace(Some(hear)) };
        announce_transition(&average);
        // SAFETY: as above.
        unsafe { hook.write(earlier) };
        assert!(HEARD.take().contains(&select_oid("'float8_accum'::regproc")));
    }
}
