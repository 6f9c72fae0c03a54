//! Index files that a release has written are still read, and stay right under writes.

use std::fs::File;

use flate2::read::GzDecoder;
use uddsketch_harness::{Cluster, Db, path, read, skip};

use super::format::Format;

struct Golden {
    name: &'static str,
    format: Format,
    /// The index, but for its `pages_per_range`.
    definition: &'static str,
    /// Whether the definition asks for columns, which only format 2 has.
    stores_rows: bool,
    /// A query that its summaries answer, if it has any.
    summarized: Option<&'static str>,
    /// A query that only columns can answer.
    row_by_row: &'static str,
}

const FLOATS: &str = "SELECT k, service, uddsketch(v), count(*) FROM golden GROUP BY 1, 2";
const DOUBLED_FLOATS: &str = "SELECT service, uddsketch(v * 2), max(at) FROM golden GROUP BY 1";
const INTEGERS: &str =
    "SELECT uddsketch(n, 64, 0.01), sum(n), min(n) FROM golden WHERE day > '2000-01-01'";
const HALVED_INTEGERS: &str = "SELECT day, uddsketch(n / 2) FROM golden GROUP BY 1";

const FILES: [Golden; 5] = [
    Golden {
        name: "index-1-floats",
        format: Format::One,
        definition: "(v, at, k, service)",
        stores_rows: true,
        summarized: Some(FLOATS),
        row_by_row: DOUBLED_FLOATS,
    },
    Golden {
        name: "index-1-integers",
        format: Format::One,
        definition: "(n, day) WITH (error = 0.01)",
        stores_rows: true,
        summarized: Some(INTEGERS),
        row_by_row: HALVED_INTEGERS,
    },
    Golden {
        name: "index-2-columns",
        format: Format::Two,
        definition: "(v, at, k, service, n, day, r, root, code, cost, huge, id, flag, note)",
        stores_rows: true,
        summarized: Some(FLOATS),
        row_by_row: "SELECT k, service, day, code, huge, flag, uddsketch(v), uddsketch(r), uddsketch(root),
                            max(at), sum(n), sum(cost), max(id::text) FROM golden GROUP BY 1, 2, 3, 4, 5, 6",
    },
    Golden {
        name: "index-2-summaries",
        format: Format::Two,
        definition: "(n, day) WITH (error = 0.01, store_rows = off)",
        stores_rows: false,
        summarized: Some(INTEGERS),
        row_by_row: HALVED_INTEGERS,
    },
    Golden {
        name: "index-2-no-value",
        format: Format::Two,
        definition: "(service, at, v)",
        stores_rows: true,
        summarized: None,
        row_by_row: DOUBLED_FLOATS,
    },
];

/// Makes each file's table and index in a database of its own, and puts the file in the index's place.
/// Such an index has one range until then, and afterwards as many as the file.
fn with_files(cluster: &Cluster) -> [Db; FILES.len()] {
    let made = FILES.each_ref().map(|golden| {
        let mut db = Db::on(cluster);
        let table = if golden.format == Format::One { "index" } else { "index-2" };
        db.run(&read(&format!("tests/data/golden/{table}.sql")));
        db.vacuum("golden");
        db.run(&format!("CREATE INDEX ix ON golden USING uddsketch {}", golden.definition));
        (db.value("SELECT pg_relation_filepath('ix')"), db, golden.name)
    });
    cluster.control("stop", &[]);
    for (place, _, name) in &made {
        let golden = File::open(path(&format!("tests/data/golden/{name}.gz"))).unwrap();
        let mut file = File::create(cluster.directory.join("data").join(place)).unwrap();
        std::io::copy(&mut GzDecoder::new(golden), &mut file).unwrap();
    }
    cluster.control("start", &[]);
    made.map(|(_, db, _)| db.session())
}

impl Golden {
    /// Asserts that the index answers as one of this format should, with so many pages of the table.
    #[track_caller]
    fn serves(&self, db: &mut Db, format: Format, heap_pages: Option<u64>) {
        let has_columns = format == Format::Two && self.stores_rows;
        let of_rows = db.scans(self.row_by_row);
        assert_eq!(of_rows.decoded() > 0, has_columns, "{}", of_rows.0);
        let of_summaries = self.summarized.map(|query| db.merges(query));
        for plan in of_summaries.into_iter().chain(has_columns.then_some(of_rows)) {
            assert!(heap_pages.is_none_or(|pages| plan.heap_pages() == pages), "{}", plan.0);
        }
        db.run("SELECT uddsketch_index_check('ix')");
    }
}

#[test]
fn they_answer_stay_right_and_are_rebuilt_in_the_newest_format() {
    if cfg!(target_endian = "big") {
        return skip("the files are little-endian");
    }
    let cluster = Cluster::new(&["autovacuum = off"]);
    for (golden, mut db) in FILES.iter().zip(with_files(&cluster)) {
        println!("{}", golden.name);
        db.prefer_sketch_scan();
        // The ranges, those that are current, and the pages that the index does not serve.
        let (ranges, current, marked) = match golden.format {
            Format::One => {
                let pages = db.number("SELECT pg_relation_size('golden') / 8192") as u64;
                (pages, pages, 0)
            }
            Format::Two => (9, 8, if golden.stores_rows { 1 } else { 2 }),
        };
        db.holds(&format!(
            "SELECT ranges = {ranges}, current = {current}, uddsketch_index_check('ix') = {current}
             FROM uddsketch_index_info('ix')"
        ));
        golden.serves(&mut db, golden.format, Some(marked));

        for change in [
            "DELETE FROM golden WHERE n / 1000000007 BETWEEN 80 AND 99",
            "UPDATE golden SET v = -v, n = -n, at = at + '1 year', day = day + 365 WHERE n / 1000000007 = 150",
            "INSERT INTO golden SELECT * FROM golden WHERE n / 1000000007 < 70",
            // The VACUUM after this truncates the table.
            "DELETE FROM golden WHERE ctid >= '(7,0)'",
        ] {
            db.run(change);
            golden.serves(&mut db, golden.format, None);
            db.run("VACUUM (INDEX_CLEANUP off) golden");
            golden.serves(&mut db, golden.format, None);
            db.vacuum("golden");
            golden.serves(&mut db, golden.format, Some(0));
        }
        db.run("REINDEX INDEX ix");
        golden.serves(&mut db, Format::Two, Some(0));
    }
}
