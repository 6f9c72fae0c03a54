//! What only code inside the server can see: where a state lies, and who owns its memory.

#[pgrx::pg_schema]
#[allow(clippy::module_inception, reason = "pgrx looks for tests in the schema of this name")]
mod tests {
    use pgrx::{PgMemoryContexts, Spi, pg_sys, pg_test};
    use uddsketch_core::{Builder, Params};

    use crate::pg::State;

    fn allocated(context: &PgMemoryContexts) -> usize {
        // SAFETY: the context is alive.
        unsafe { pg_sys::MemoryContextMemAllocated(context.value(), true) }
    }

    #[pg_test]
    fn a_state_is_in_the_current_memory_context() {
        let mut context = PgMemoryContexts::new("test");
        let before = allocated(&context);
        // SAFETY: the state is not used after the context is gone.
        let state_bytes = unsafe {
            context.switch_to(|_| {
                let params = Params::new(100_000, 1e-6).unwrap();
                let mut builder = Builder::new_in(params, State::none());
                (1..50_000).for_each(|value| builder.add(value.into()).unwrap());
                size_of_val(builder.into_memory().as_ref())
            })
        };
        assert!(state_bytes > 50_000 && allocated(&context) >= before + state_bytes);
    }

    #[pg_test]
    fn a_state_is_in_proportion_to_its_content() {
        Spi::run(
            "CREATE AGGREGATE state(float8) (SFUNC = uddsketch_step, STYPE = uddsketch_state)",
        )
        .unwrap();
        for (rows, most) in [(10, 128), (60, 512), (1000, 4096), (200_000, 8192)] {
            let query = format!(
                "SELECT pg_column_size(state(exp(9 * sin(i)))) FROM generate_series(1, {rows}) i"
            );
            let size = Spi::get_one::<i32>(&query).unwrap().unwrap();
            assert!(size <= most, "{rows} values take {size} bytes");
        }
    }
}
