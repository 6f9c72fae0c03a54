//! The files of the install script, in order. `cargo pgrx` and our own build both read this list.

use pgrx::extension_sql_file;

extension_sql_file!("../sql/datatype.sql", name = "datatype", bootstrap);
extension_sql_file!("../sql/comparison.sql", name = "comparison");
extension_sql_file!("../sql/aggregate/state.sql", name = "state");
extension_sql_file!("../sql/aggregate/float8.sql", name = "float8", requires = ["state"]);
extension_sql_file!("../sql/aggregate/numeric.sql", name = "numeric", requires = ["state"]);
extension_sql_file!("../sql/aggregate/weighted.sql", name = "weighted", requires = ["state"]);
extension_sql_file!(
    "../sql/aggregate/weighted_numeric.sql",
    name = "weighted_numeric",
    requires = ["state"]
);
extension_sql_file!(
    "../sql/aggregate/numeric_weight.sql",
    name = "numeric_weight",
    requires = ["state"]
);
extension_sql_file!("../sql/aggregate/rollup.sql", name = "rollup", requires = ["state"]);
extension_sql_file!("../sql/aggregate/within.sql", name = "within", requires = ["state"]);
extension_sql_file!(
    "../sql/aggregate/partial.sql",
    name = "partial",
    requires = ["float8", "numeric", "within"]
);
extension_sql_file!("../sql/aggregate/seconds.sql", name = "seconds");
extension_sql_file!("../sql/ask.sql", name = "ask");
extension_sql_file!("../sql/counts.sql", name = "counts");
extension_sql_file!("../sql/parameters.sql", name = "parameters");
extension_sql_file!("../sql/change.sql", name = "change");
extension_sql_file!("../sql/exchange.sql", name = "exchange");
extension_sql_file!("../sql/telemetry.sql", name = "telemetry");
extension_sql_file!("../sql/setting.sql", name = "setting", requires = ["state"]);
extension_sql_file!("../sql/explain.sql", name = "explain");
extension_sql_file!("../sql/index.sql", name = "index", requires = ["state"]);
