//! Reads the files in `bench/workloads`.

use uddsketch_harness::read;

use super::runner::Bench;

/// A query, with what the comments above it say.
pub struct Workload {
    /// Its description, or its number if it has one.
    pub name: String,
    /// The least speed-up that it should get from its index.
    pub target: f64,
    /// The columns of its own percentile index, in parentheses.
    pub index: Option<String>,
    pub sql: String,
}

/// The queries of a file. Each follows a line such as `-- 15x: name` or `-- q01, 10x: description`.
pub fn read_queries(file: &str) -> Vec<Workload> {
    let mut queries: Vec<Workload> = Vec::new();
    for line in read(&format!("bench/workloads/{file}")).lines() {
        if let Some(query) = parse_heading(line) {
            queries.push(query);
        } else if let Some(query) = queries.last_mut() {
            match line.strip_prefix("-- index: ") {
                Some(columns) => query.index = Some(columns.into()),
                None => query.sql += &format!("{}\n", line.trim_end_matches(';')),
            }
        }
    }
    queries
}

fn parse_heading(line: &str) -> Option<Workload> {
    let (label, description) = line.strip_prefix("-- ")?.split_once("x: ")?;
    let (name, target) = match label.split_once(", ") {
        Some((number, target)) => (number.into(), target),
        None => (description[..1].to_uppercase() + &description[1..], label),
    };
    Some(Workload { name, target: target.parse().ok()?, index: None, sql: String::new() })
}

impl Bench<'_> {
    /// Runs a file that makes tables, in this schema and with so many rows.
    pub fn load_workload(&mut self, file: &str, schema: &str, rows: usize) {
        eprintln!("loading: {file}");
        let path =
            format!("CREATE SCHEMA IF NOT EXISTS {schema}; SET search_path = {schema}, public");
        let (rows, file) = (format!("rows={rows}"), format!("bench/workloads/{file}"));
        self.db.psql(&["-v", &rows, "-c", &path, "-f", &file]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_query_of_the_files_is_found() {
        for file in ["gateway-panels.sql", "applications-queries.sql"] {
            let text = read(&format!("bench/workloads/{file}"));
            let ends = text.lines().filter(|line| line.ends_with(';') && !line.starts_with("--"));
            assert_eq!(read_queries(file).len(), ends.count(), "{file}");
        }
    }
}
