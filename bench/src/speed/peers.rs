//! The main workloads, against every peer that is installed.

use super::{Bench, OURS, grouped};
use crate::plot::{self, Panel};
use crate::{Result, row, table};

/// SQL over the value `v`, the stored sketch `s` and the fraction `q`.
struct Contender {
    name: &'static str,
    extension: &'static str,
    build: &'static str,
    rollup: &'static str,
    /// An aggregate that gives the percentile of all the sketches.
    percentile: &'static str,
    /// The percentile of one sketch.
    percentile_of_one: &'static str,
    /// Whether a million of its states fit in memory.
    small_state: bool,
}

const CONTENDERS: [Contender; 4] = [
    Contender {
        name: "uddsketch",
        extension: "uddsketch",
        build: OURS,
        rollup: "udd.rollup(s)",
        percentile: "udd.approx_percentile(udd.rollup(s), q)",
        percentile_of_one: "udd.approx_percentile(s, 0.99)",
        small_state: true,
    },
    Contender {
        name: "t-digest",
        extension: "tdigest",
        build: "td.tdigest(v, 100)",
        rollup: "td.tdigest(s)",
        percentile: "td.tdigest_percentile(s, q)",
        percentile_of_one: "(SELECT td.tdigest_percentile(one, 0.99) FROM (SELECT s AS one) o)",
        small_state: false,
    },
    Contender {
        name: "Toolkit",
        extension: "timescaledb_toolkit",
        build: "uddsketch(1024, 0.001, v)",
        rollup: "public.rollup(s)",
        percentile: "approx_percentile(q, public.rollup(s))",
        percentile_of_one: "approx_percentile(0.99, s)",
        small_state: true,
    },
    // It cannot collapse, so it gets the error that the others end with and the buckets for it.
    Contender {
        name: "ddsketch",
        extension: "ddsketch",
        build: "ddsketch(v, 0.008, 2048)",
        rollup: "ddsketch(s)",
        percentile: "ddsketch_percentile(s, q)",
        percentile_of_one: "(SELECT ddsketch_percentile(one, 0.99) FROM (SELECT s AS one) o)",
        small_state: false,
    },
];

const FRACTIONS: &str = "'{0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999}'::float8[]";

struct Field<'a, 'b> {
    bench: &'a mut Bench<'b>,
    present: Vec<&'static Contender>,
    panels: Vec<Panel>,
}

pub(super) fn run(bench: &mut Bench<'_>) -> Result {
    let mut present = Vec::new();
    for contender in &CONTENDERS {
        // Toolkit has functions with the names of t-digest's, and expects to be in "public".
        let schema = if contender.extension == "tdigest" { "td" } else { "public" };
        let create = format!(
            "CREATE SCHEMA IF NOT EXISTS {schema}; CREATE EXTENSION IF NOT EXISTS {} SCHEMA {schema}",
            contender.extension
        );
        match bench.db.try_rows(&create) {
            Ok(_) => present.push(contender),
            Err(error) => println!("\n{} is left out: {}.", contender.name, error.message()),
        }
    }
    let mut field = Field { bench, present, panels: Vec::new() };
    field.store();
    field.builds();
    field.reads();
    field.sizes();
    field.errors();
    let file = field.bench.options.plots.join("speed.svg");
    plot::ratios(&file, &field.names(&[], &["percentile_disc"]), &field.panels)
}

impl Field<'_, '_> {
    fn names(&self, before: &[&'static str], after: &[&'static str]) -> Vec<&'static str> {
        [before, &self.present.iter().map(|c| c.name).collect::<Vec<_>>(), after].concat()
    }

    /// A table for each contender, of sketches of 1,000 values.
    fn store(&mut self) {
        for Contender { extension, build, name, .. } in &self.present {
            eprintln!("storing sketches: {name}");
            let sketches = format!("SELECT {build} AS s FROM t GROUP BY run");
            self.bench.db.run(&format!("CREATE UNLOGGED TABLE stored_{extension} AS {sketches}"));
            self.bench.db.run(&format!("VACUUM (FREEZE, ANALYZE) stored_{extension}"));
        }
    }

    /// Races queries against a baseline, and prints a row of ratios. Ours is the first query.
    fn compare(&mut self, what: &str, unit: &str, baseline: String, queries: &[Option<String>]) {
        let run: Vec<&String> =
            std::iter::once(&baseline).chain(queries.iter().flatten()).collect();
        let mut times = self.bench.race(what, &run).into_iter();
        let base = times.next().expect("the baseline ran");
        let ratios: Vec<Option<f64>> = queries
            .iter()
            .map(|query| query.as_ref().and_then(|_| Some(times.next()? / base)))
            .collect();
        let mut cells = vec![what.to_owned(), format!("{base:.1} ms")];
        cells.extend(
            ratios.iter().map(|ratio| ratio.map_or("not run".into(), |r| format!("{r:.2}x"))),
        );
        row(&cells);
        let series = ratios.iter().map(|ratio| ratio.iter().map(|&r| (0.0, r)).collect()).collect();
        self.panels.push(Panel { title: format!("{what} ({unit} = 1)"), series });
    }

    fn builds(&mut self) {
        let exact = "percentile_disc(0.99) WITHIN GROUP (ORDER BY v)";
        table("Build", &self.names(&["Workload", "`sum()`"], &["`percentile_disc`"]));
        for (what, key) in [("One group", "()"), ("1,000 groups", "g"), ("Groups of 10", "ten")] {
            let fits = |contender: &Contender| contender.small_state || key != "ten";
            let aggregates =
                self.present.iter().map(|c| fits(c).then_some(c.build)).chain([Some(exact)]);
            let queries: Vec<_> = aggregates.map(|a| Some(grouped(a?, "t", key))).collect();
            self.compare(what, "sum", grouped("sum(v)", "t", key), &queries);
        }

        let aggregates = std::iter::once("sum(v)").chain(self.present.iter().map(|c| c.build));
        let workers = |a: &str, n: u32| {
            format!("SET LOCAL max_parallel_workers_per_gather = {n}; SELECT {a} IS NULL FROM t")
        };
        let queries: Vec<String> =
            aggregates.flat_map(|a| [workers(a, 0), workers(a, 1)]).collect();
        let speed_ups: Vec<f64> =
            self.bench.race("parallel", &queries).chunks(2).map(|t| t[0] / t[1]).collect();
        let mut cells = vec!["Speed-up from one worker".to_owned()];
        cells.extend(speed_ups.iter().map(|speed_up| format!("{speed_up:.2}x")));
        cells.push("not run".to_owned());
        row(&cells);
        println!("\nThe worker comes from `max_parallel_workers_per_gather = 1`.");
    }

    fn reads(&mut self) {
        let rollup =
            |c: &Contender| format!("SELECT {} IS NULL FROM stored_{}", c.rollup, c.extension);
        let each = |c: &Contender| {
            format!("SELECT sum({}) FROM stored_{}", c.percentile_of_one, c.extension)
        };
        let Some(&baseline) = self.present.iter().find(|c| c.extension == "tdigest") else {
            return println!(
                "\nRollups are measured against t-digest: install postgresql-NN-tdigest."
            );
        };
        table("Sketches of 1,000 values", &self.names(&["Workload", "t-digest's rollup"], &[]));
        let queries: Vec<_> = self.present.iter().map(|c| Some(rollup(c))).collect();
        self.compare("Roll up", "t-digest's", rollup(baseline), &queries);
        let queries: Vec<_> = self.present.iter().map(|c| Some(each(c))).collect();
        self.compare("p99 of each", "t-digest's rollup", rollup(baseline), &queries);
    }

    fn sizes(&mut self) {
        table("Stored bytes", &self.names(&["Values"], &[]));
        for values in [10, 100, 1000, 100_000] {
            let db = &mut self.bench.db;
            let mean_size = |contender: &&Contender| {
                db.number(&format!(
                    "CREATE TEMP TABLE sized ON COMMIT DROP AS
                     SELECT {} AS s FROM t WHERE i <= 20 * {values} GROUP BY (i - 1) / {values};
                     SELECT avg(pg_column_size(s)) FROM sized",
                    contender.build
                ))
            };
            let sizes: Vec<f64> = self.present.iter().map(mean_size).collect();
            let mut cells = vec![values.to_string()];
            cells.extend(sizes.iter().map(|size| format!("{size:.0}")));
            row(&cells);
        }
    }

    fn errors(&mut self) {
        table(
            "Observed relative error, the worst of seven percentiles from p0.1 to p99.9",
            &self.names(&["Sketch"], &[]),
        );
        let db = &mut self.bench.db;
        db.run(&format!(
            "CREATE TABLE exact AS SELECT unnest({FRACTIONS}) AS q,
                 unnest(percentile_disc({FRACTIONS}) WITHIN GROUP (ORDER BY v)) AS x FROM t"
        ));
        for (what, built_at_once) in [("Built at once", true), ("Rolled up", false)] {
            let mut cells = vec![what.to_owned()];
            for Contender { extension, build, percentile, .. } in &self.present {
                let source = match built_at_once {
                    true => format!("(SELECT {build} AS s FROM t) one"),
                    false => format!("stored_{extension}"),
                };
                let worst = db.number(&format!(
                    "SELECT max(e) FROM (SELECT abs({percentile} / x - 1) AS e FROM exact, {source} GROUP BY q, x) q"
                ));
                cells.push(format!("{:.2}%", 100.0 * worst));
            }
            row(&cells);
        }
    }
}
