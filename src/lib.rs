//! The PostgreSQL glue of uddsketch. Imports point one way: `scan`, `index`, `planner`, `functions`,
//! `aggregate`, `settings`, `pg`, the crates. `pg` wraps PostgreSQL in safe interfaces, and any other
//! file that has `unsafe` is marked where it is declared.

// First, for its macros.
#[allow(unsafe_code)]
#[macro_use]
mod pg;

mod aggregate;
mod declarations;
mod functions;
mod index;
mod planner;
mod scan;
#[allow(unsafe_code, reason = "PostgreSQL writes its variables, and calls its hooks")]
mod settings;

pgrx::pg_module_magic!(name, version);

#[allow(unsafe_code, reason = "PostgreSQL finds it by its name")]
#[pgrx::pg_guard]
pub extern "C-unwind" fn _PG_init() {
    pg::prepare();
    settings::define(planner::percentile::install);
    planner::citus::install();
    index::define_options();
    scan::install();
}

/// What `cargo pgrx test` asks of an extension before it starts a server.
#[cfg(all(test, feature = "pg_test"))]
mod pg_test {
    pub fn setup(_options: Vec<&str>) {}

    pub fn postgresql_conf_options() -> Vec<&'static str> {
        vec!["fsync = off", "jit = off"]
    }
}
