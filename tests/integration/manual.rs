//! The SQL in the README and docs runs, and prints what they show.

use uddsketch_harness::{Cluster, Db, Manual, output, path, read};

use crate::with_flights_on;

/// The plans that read a percentile index, as `uddsketch_explain` names them.
const OF_INDEX: [&str; 2] = ["summaries", "columns"];

/// Another test's transaction would keep VACUUM from making an index current.
fn quiet_cluster() -> Cluster {
    Cluster::new(&["autovacuum = off"])
}

#[test]
fn every_page() {
    let docs = std::fs::read_dir(path("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    // Other tests run these pages, which need more than a database or get more checks.
    let elsewhere = ["clusters.md", "dashboards.md", "opentelemetry.md"];
    let pages = docs
        .filter(|name| name.ends_with(".md") && !elsewhere.contains(&name.as_str()))
        .map(|name| format!("docs/{name}"));
    let manuals: Vec<Manual> = pages
        .chain(["README.md".to_owned()])
        .map(|page| Manual::page(&page))
        .filter(|m| !m.is_empty())
        .collect();
    assert!(manuals.len() >= 6);
    let cluster = quiet_cluster();
    for manual in manuals {
        manual.run(&with_flights_on(&cluster), &[]);
    }
}

#[test]
fn the_demo() {
    let tour = with_flights_on(&quiet_cluster()).psql(&["-f", "examples/flights/tour.sql"]);
    for shown in [" 191\n", "####", "2013-12", "SketchScan", "uddsketch_within_cont("] {
        assert!(tour.contains(shown), "{shown:?} is not in:\n{tour}");
    }
}

#[test]
fn the_demos_index_serves_every_panel() {
    let cluster = quiet_cluster();
    let shown = Db::on(&cluster).psql(&["-f", "examples/dashboard.sql"]);
    let rows = shown.lines().map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
    let plans: Vec<&str> = rows
        .filter_map(|row| if let [_, _, _, plan, "t"] = row[..] { Some(plan) } else { None })
        .collect();
    assert!(plans.len() == 5 && plans.iter().all(|plan| OF_INDEX.contains(plan)), "{shown}");
    for words in ["Ranges Merged: ", "advice | CREATE INDEX ON"] {
        assert!(shown.contains(words), "{words:?} is not in:\n{shown}");
    }
}

#[test]
fn the_index_serves_every_query_of_the_page_on_dashboards() {
    let (cluster, page) = (quiet_cluster(), "docs/dashboards.md");
    let mut db = Db::on(&cluster);
    Manual::page(page).run(&db, &[]);
    db.run("VACUUM (INDEX_CLEANUP on, ANALYZE) requests");
    let text = read(page);
    let examples = text.split("```sql\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let queries: Vec<&str> =
        examples.filter(|sql| sql.starts_with("SELECT") || sql.starts_with("WITH")).collect();
    assert!(queries.len() >= 8);
    for query in queries {
        let plans = db.rows(&format!(
            "SELECT plan FROM uddsketch_explain($${query}$$) WHERE relation = 'requests'::regclass"
        ));
        assert!(plans.iter().any(|plan| OF_INDEX.contains(&plan.as_str())), "{plans:?}: {query}");
    }
}

#[test]
fn the_guides_trigger_keeps_up_with_concurrent_writers() {
    let mut db = Db::default();
    for section in ["The example data", "A rollup table kept by a trigger"] {
        Manual::page("docs/guide.md").section(section).run(&db, &[]);
    }
    let script = path("tests/data/writers.pgbench");
    let report = output(
        db.program("pgbench")
            .args(["-n", "-c", "6", "-t", "200", "--random-seed", "1", "-f"])
            .arg(script)
            .arg(&db.address),
    );
    assert!(report.contains("processed: 1200/1200"), "{report}");
    db.holds(
        "SELECT uddsketch_count(latency) = n, x BETWEEN lower AND upper,
                abs(approx_percentile(latency, q) / x - 1) <= uddsketch_error(latency) + 1e-12
         FROM live_latency FULL JOIN (
             SELECT endpoint, q, count(ms) AS n, percentile_disc(q) WITHIN GROUP (ORDER BY ms) AS x
             FROM requests, unnest('{0, 0.1, 0.5, 0.9, 0.99, 1}'::float8[]) q
             GROUP BY 1, 2) exact USING (endpoint),
             approx_percentile_bounds(latency, q)",
    );
}
