//! The PostgreSQL glue of uddsketch: one file for each section of the SQL reference.
//!
//! The files of the same names under `sql/` declare the functions; here each is a few lines that
//! call `uddsketch_core`. An argument is an `Option` exactly where the function is not `STRICT`.

mod ask;
mod build;
mod change;
mod exchange;
#[allow(unsafe_code)]
mod pg;
mod plan;
mod toolkit;
mod r#type;
mod window;

use pgrx::extension_sql_file;

pgrx::pg_module_magic!(name, version);

extension_sql_file!("../sql/type.sql", name = "type", bootstrap);
extension_sql_file!("../sql/window.sql", name = "window");
extension_sql_file!("../sql/build.sql", name = "build", requires = ["window"]);
extension_sql_file!("../sql/ask.sql", name = "ask", requires = ["build"]);
extension_sql_file!("../sql/plan.sql", name = "plan", requires = ["ask"]);
extension_sql_file!("../sql/change.sql", name = "change", requires = ["plan"]);
extension_sql_file!("../sql/exchange.sql", name = "exchange", requires = ["change"]);

/// The hooks that `cargo pgrx test` calls.
#[cfg(test)]
pub mod pg_test {
    pub fn setup(_options: Vec<&str>) {}

    pub fn postgresql_conf_options() -> Vec<&'static str> {
        vec!["fsync = off"]
    }
}
