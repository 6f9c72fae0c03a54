//! Which summaries a log of requests gets, and what the planner is told of them.

use std::ops::Range;

use rand::RngExt;
use uddsketch_index::{Checked, Datum, Directory, Kind, Meta, Obstacle, Question, Rows, Schema};
use uddsketch_index::{Step, Storage, Survey, Table, Visibility, Walk, build, check, survey};

use crate::codec::{NUMERIC, numeric};
use crate::commands::{MEMORY, Rng};
use crate::database::Database;

const HOUR: i64 = 3_600_000_000;
const UNCUT: i64 = i64::MAX;
/// The keys, with 3 values, 90, and a new one in every row.
const STATUS: u32 = 1 << 2;
const ROUTE: u32 = 1 << 3;
const REQUEST: u32 = 1 << 4;
const PAGES_PER_RANGE: u32 = 4;
const ROWS_IN_PAGE: u32 = 200;
const RANGES: u32 = 64;

/// A table whose rows follow from their pages' numbers. A range is half an hour.
struct Log {
    schema: Schema,
    /// The pages from this one on are not all-visible.
    first_doubtful: u32,
}

impl Log {
    fn new() -> Self {
        let kinds = vec![NUMERIC, Kind::Timestamp, Kind::Integer, Kind::Bytes, Kind::Integer];
        Self { schema: Schema(kinds), first_doubtful: u32::MAX }
    }

    fn indexed(&mut self, stores_rows: bool, memory: usize) -> Database {
        let (database, meta) = (Database::default(), Meta::new(0.05, PAGES_PER_RANGE, stores_rows));
        database.overwrite(database.extend(), |page| meta.write(page));
        build(&database, self, memory, |_, _| unreachable!("all is visible"), |_, _| {}).unwrap();
        database
    }
}

impl Visibility for Log {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn blocks(&mut self) -> u32 {
        RANGES * PAGES_PER_RANGE
    }

    fn doubtful(&mut self, blocks: Range<u32>) -> u64 {
        blocks.rev().fold(0, |bits, block| bits << 1 | u64::from(block >= self.first_doubtful))
    }

    fn is_unused(&mut self, _: u32) -> bool {
        false
    }
}

impl Table for Log {
    fn read(&mut self, block: u32, rows: &mut Rows) -> bool {
        let mut rng = <Rng as rand::SeedableRng>::seed_from_u64(block.into());
        for row in (block * ROWS_IN_PAGE..).take(ROWS_IN_PAGE as usize).map(u64::from) {
            let value = numeric(rng.random_range(1..i64::MAX) >> rng.random_range(0..40), 6);
            let time = row * HOUR as u64 / u64::from(2 * PAGES_PER_RANGE * ROWS_IN_PAGE);
            rows.push(0, if row % 50 == 0 { Datum::Null } else { Datum::Bytes(&value) });
            rows.push_words(1, &[time]);
            rows.push_words(2, &[rng.random_range(0..3)]);
            rows.push(3, Datum::Bytes(&[rng.random_range(0..90)]));
            rows.push_words(4, &[row]);
        }
        true
    }

    fn allow_interrupts(&mut self) {}
}

/// How many ranges a query merges, and from how many summaries.
fn merges(database: &Database, log: &mut Log, keys: u32, ticks: i64) -> (u32, u32) {
    let directory = Directory::read(database, log).unwrap();
    let (mut walk, mut ranges, mut summaries) = (Walk::new(None, true, true), 0, 0);
    walk.extend(0..directory.ranges());
    while let Some(step) = walk.next(&directory) {
        let Step::Merge(node) = step else { continue };
        match directory.summaries(database, node).unwrap().iter().any(|own| own.serves(keys, ticks))
        {
            true => (ranges, summaries) = (ranges + node.ranges().len() as u32, summaries + 1),
            false => walk.refine(node),
        }
    }
    (ranges, summaries)
}

#[test]
fn each_kind_of_query_gets_a_summary_where_it_pays() {
    let log = &mut Log::new();
    let database = log.indexed(true, MEMORY);
    assert_eq!(merges(&database, log, 0, UNCUT), (RANGES, 1));
    assert_eq!(merges(&database, log, STATUS, UNCUT), (RANGES, 1));
    assert_eq!(merges(&database, log, 0, HOUR / 4).0, RANGES);
    let (ranges, summaries) = merges(&database, log, STATUS, HOUR);
    assert!(ranges == RANGES && summaries <= 8, "parents keep the hourly cut");
    // No leaf has the routes, so that parent was made from the columns.
    assert_eq!(merges(&database, log, ROUTE, UNCUT), (RANGES, 1));
    assert_eq!(merges(&database, log, ROUTE, HOUR), (0, 0));
    assert_eq!(merges(&database, log, REQUEST, UNCUT), (0, 0));
    assert_eq!(check(&database, log), Ok(Checked::Agrees(RANGES)));

    let question =
        |times, summary| Question { times, summary, columns: Some(0b11), limits: Vec::new() };
    let mut ask = |question: Question| survey(&database, log, &question).unwrap();
    let whole = ask(question(None, Some((ROUTE, UNCUT))));
    assert!(whole.merged == 1.0 && whole.summary_bytes > 0.0, "{whole:?}");
    let by_hour = ask(question(None, Some((ROUTE, HOUR))));
    assert!(by_hour.decoded == 1.0 && by_hour.lacks_cut && !by_hour.lacks_keys, "{by_hour:?}");
    assert!(ask(question(None, Some((REQUEST, UNCUT)))).lacks_keys);
    // The sample has every second range, and must find these edges between them.
    let Survey { skipped, merged, decoded, .. } =
        ask(question(Some(HOUR * 7 / 4..=HOUR * 19 / 4), Some((0, UNCUT))));
    assert_eq!([skipped, merged, decoded].map(|share| share * f64::from(RANGES)), [57.0, 5.0, 2.0]);

    log.first_doubtful = RANGES * PAGES_PER_RANGE / 2;
    let half = survey(&database, log, &question(None, None)).unwrap();
    assert!((half.decoded, half.scanned) == (0.5, 0.5), "{half:?}");
    assert_eq!(half.obstacle, Some(Obstacle::NotVisible));
}

#[test]
fn without_rows_a_key_with_many_values_does_not_cost_the_others_their_cuts() {
    let log = &mut Log::new();
    let database = log.indexed(false, MEMORY);
    for (keys, ticks) in [(0, HOUR), (STATUS, HOUR), (ROUTE, UNCUT)] {
        assert_eq!(merges(&database, log, keys, ticks).0, RANGES, "{keys:b}");
    }
    assert_eq!(check(&database, log), Ok(Checked::Agrees(RANGES)));
}

#[test]
fn a_parent_that_does_not_fit_in_memory_leaves_the_query_to_its_children() {
    let log = &mut Log::new();
    let database = log.indexed(true, 0);
    assert_eq!(merges(&database, log, STATUS, UNCUT), (RANGES, RANGES));
}
