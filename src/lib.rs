//! The PostgreSQL glue of uddsketch.

mod functions;
#[allow(unsafe_code)]
mod pg;

use pgrx::extension_sql_file;

pgrx::pg_module_magic!(name, version);

extension_sql_file!("../sql/datatype.sql", name = "datatype", bootstrap);
extension_sql_file!("../sql/window.sql", name = "window");
extension_sql_file!("../sql/aggregate.sql", name = "aggregate", requires = ["window"]);
extension_sql_file!("../sql/ask.sql", name = "ask", requires = ["aggregate"]);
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
