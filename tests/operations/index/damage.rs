//! An index file that is damaged gives a scan, or an error that says to REINDEX.

use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use uddsketch_harness::{Cluster, Db, Plan, seeds};

use super::format::Format;
use super::sources::Sources;

/// How the hint starts in every error or warning about a damaged index.
pub const REINDEX_HINT: &str = "Rebuild the index with: REINDEX INDEX";

const PAGE: usize = 8192;
/// PostgreSQL checks its own header before the index sees a page.
const HEADER: usize = 24;

type Damage = fn(&mut Vec<u8>, usize, &mut ChaCha8Rng);

/// Each harms the file at the page that starts at an offset.
const DAMAGES: [(&str, Damage); 8] = [
    ("zeroed", |file, at, _| file[at..at + PAGE].fill(0)),
    ("zeroed inside", |file, at, _| file[at + HEADER..at + PAGE].fill(0)),
    ("overwritten", |file, at, random| random.fill_bytes(&mut file[at + HEADER..at + PAGE])),
    ("one bit flipped", |file, at, random| {
        let used =
            file[at..at + PAGE].iter().enumerate().skip(HEADER).filter(|(_, byte)| **byte != 0);
        let used: Vec<usize> = used.map(|(offset, _)| at + offset).collect();
        let offset = used
            .get(random.random_range(0..used.len().max(1)))
            .map_or(at + HEADER, |offset| *offset);
        file[offset] ^= 1 << random.random_range(0..8);
    }),
    ("a bit flipped early on", |file, at, random| {
        file[at + HEADER + random.random_range(0..32)] ^= 1 << random.random_range(0..8);
    }),
    ("replaced by the next", |file, at, _| {
        let next = (at + PAGE) % file.len();
        file.copy_within(next..next + PAGE, at);
    }),
    ("marked as empty", |file, at, _| {
        file[at + 12..at + 14].copy_from_slice(&(HEADER as u16).to_ne_bytes())
    }),
    ("cut off", |file, at, _| file.truncate(at)),
];

/// Makes a table of ten ranges, whose last page has changed and is all-visible again. In format 2
/// a range takes two pages of the index, and the second has only columns.
fn create(db: &mut Db, table: &str, format: Format) {
    let columns = if format == Format::One { "v, at, k" } else { "v, at, k, note" };
    let rows = |first: u32, last: u32| {
        format!(
            "SELECT i AS v, '2024-01-01'::date + i AS at, i % 3 AS k, repeat(md5(i::text), 6) AS note
             FROM generate_series({first}, {last}) i"
        )
    };
    db.run(&format!(
        "CREATE TABLE {table} (v integer, at date, k integer, note text); INSERT INTO {table} {};
         CREATE INDEX {table}_ix ON {table} USING uddsketch ({columns}) WITH (pages_per_range = 2);
         INSERT INTO {table} {}",
        rows(1, 660),
        rows(700, 701)
    ));
    db.run(&format!("VACUUM (INDEX_CLEANUP off) {table}"));
}

#[test]
fn every_page_in_every_way() {
    Format::BOTH.into_iter().for_each(damage_each_page);
}

fn damage_each_page(format: Format) {
    let cluster = Cluster::init(&Cluster::main().bin, &["autovacuum = off"]);
    cluster.control("run", &["pg_checksums", "--disable", "--no-sync", "-D", "data"]);
    cluster.control("start", &[]);
    let mut db = Db::on(&cluster);
    format.choose(&mut db);
    create(&mut db, "whole", format);
    let mut cases = Vec::new();
    for seed in seeds(1) {
        // The first pages are those with a role of their own.
        for (page, damage) in (0..6).flat_map(|page| DAMAGES.map(|damage| (page, damage))) {
            let table = format!("t{}", cases.len());
            create(&mut db, &table, format);
            let file = db.value(&format!("SELECT pg_relation_filepath('{table}_ix')"));
            cases.push((table, file, page, damage, seed));
        }
    }
    cluster.control("stop", &[]);
    for (number, (_, file, page, (_, damage), seed)) in cases.iter().enumerate() {
        let mut random = ChaCha8Rng::seed_from_u64(seed << 32 | number as u64);
        let path = cluster.directory.join("data").join(file);
        let mut bytes = std::fs::read(&path).unwrap();
        let pages = bytes.len() / PAGE;
        let page = if *page < 3 { *page } else { random.random_range(0..pages) };
        damage(&mut bytes, page * PAGE, &mut random);
        std::fs::write(path, bytes).unwrap();
    }
    cluster.control("start", &[]);

    let mut db = db.session();
    db.prefer_sketch_scan();
    let (whole, sources) = (is_right(&mut db, "whole"), Sources::default());
    whole.iter().for_each(|plan| sources.note(plan, 2));
    sources.assert_all_used(format);

    let (mut noticed, mut only_in_columns) = (0, 0);
    for (table, _, page, (name, _), seed) in &cases {
        println!("{format:?}, seed {seed}: {table} has page {page} {name}");
        let plans = is_right(&mut db, table);
        if (*page, *name) == (0, "overwritten") {
            db.holds(&format!(
                "SELECT (reason, advice) = ('The index is damaged.', 'REINDEX INDEX {table}_ix')
                 FROM uddsketch_explain('SELECT uddsketch(v) FROM {table}')"
            ));
        }
        let [lost_summaries, lost_columns] =
            [0, 1].map(|at| plans[at].heap_pages() > whole[at].heap_pages());
        noticed +=
            usize::from(withstands(&mut db, table, format) || lost_summaries || lost_columns);
        only_in_columns += usize::from(lost_columns && !lost_summaries);
    }
    assert!(noticed * 2 > cases.len(), "only {noticed} of {} made a difference", cases.len());
    assert_eq!(only_in_columns > 0, format == Format::Two);
    // Other tests look for the same words in their logs.
    let log = std::fs::read_to_string(cluster.directory.join("log")).unwrap();
    assert!(log.contains("WARNING") && log.contains(REINDEX_HINT), "{log}");
}

/// A query that summaries can serve, and one that needs every column.
fn queries(table: &str) -> [String; 2] {
    [
        format!("SELECT k, uddsketch(v), count(*) FROM {table} GROUP BY k"),
        format!(
            "SELECT k, uddsketch(v), max(at) FROM {table} WHERE v % 9 > 0 AND note > '2' GROUP BY k"
        ),
    ]
}

/// Gives the plans of the [`queries`].
#[track_caller]
fn is_right(db: &mut Db, table: &str) -> [Plan; 2] {
    for times in ["BETWEEN '2024-03-03' AND '2025-09-09'", "> '2025-11-11'"] {
        db.scans(&format!("SELECT uddsketch(v) FROM {table} WHERE at {times}"));
    }
    queries(table).map(|query| db.scans(&query))
}

/// Goes on using a damaged index, and then mends it. Returns whether any statement was refused.
fn withstands(db: &mut Db, table: &str, format: Format) -> bool {
    let mut noticed = false;
    for sql in [
        format!("SELECT uddsketch_index_check('{table}_ix')"),
        format!("SELECT uddsketch_index_info('{table}_ix')"),
        format!("UPDATE {table} SET at = '2030-01-01' WHERE v % 100 = 0"),
        format!("INSERT INTO {table} SELECT v, at - 900, k, note FROM {table} LIMIT 99"),
        format!("DELETE FROM {table} WHERE v % 50 = 1"),
        format!("SELECT uddsketch_summarize('{table}_ix')"),
    ] {
        if let Err(error) = db.try_rows(&sql) {
            assert!(
                error.code().code() == "XX002" && error.to_string().contains(REINDEX_HINT),
                "{error}\nin: {sql}"
            );
            noticed = true;
        }
    }
    is_right(db, table);
    db.vacuum(table);
    is_right(db, table);
    db.run(&format!("REINDEX INDEX {table}_ix"));
    let [total, rows] = queries(table);
    assert_eq!(db.merges(&total).heap_pages(), 0);
    format.reads_rows(db, &rows);
    noticed
}
