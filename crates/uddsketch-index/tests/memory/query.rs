//! A query, answered through the index and by reading every row.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use rand::RngExt;
use uddsketch_core::{Builder, Params};
use uddsketch_index::{Cell, Checked, Directory, Node, RangeReader, Result, Step, Summary};
use uddsketch_index::{Walk, check, key};

use crate::commands::{ERROR, PAGE_TIME, PAGES_PER_RANGE, Rng};
use crate::database::{Database, Heap, HeapPage};

/// The columns that a query may group by.
pub const KEY: u32 = 1 << 2;
pub const LABEL: u32 = 1 << 3;

#[derive(Clone, Debug)]
pub struct Query {
    pub times: Option<RangeInclusive<i64>>,
    pub keys: u32,
    pub budget: i32,
    pub may_merge: bool,
}

/// How many ranges went each way, and what was read for them.
#[derive(Debug, Default, PartialEq)]
pub struct Work {
    pub merged: usize,
    pub decoded: usize,
    pub skipped: usize,
    pub scanned: usize,
    pub table_pages: usize,
    pub summaries: usize,
    pub unreadable: usize,
}

/// A row's key and label, as far as the query groups by them.
type Group = [Option<u8>; 2];

/// The count and the values of each group.
struct Groups<'a>(&'a Query, BTreeMap<Group, (u64, Builder)>);

impl Groups<'_> {
    fn group(&mut self, [key, label]: Group) -> &mut (u64, Builder) {
        let (keys, params) = (self.0.keys, Params::new(self.0.budget, ERROR).unwrap());
        let group = [key.filter(|_| keys & KEY != 0), label.filter(|_| keys & LABEL != 0)];
        self.1.entry(group).or_insert_with(|| (0, Builder::new(params)))
    }

    fn passes(&self, time: Option<i64>) -> bool {
        self.0.times.as_ref().is_none_or(|times| time.is_some_and(|time| times.contains(&time)))
    }

    fn add(&mut self, group: Group, time: Option<i64>, value: Option<f64>) {
        if self.passes(time) {
            let (count, builder) = self.group(group);
            *count += 1;
            builder.add_all(value.as_slice()).unwrap();
        }
    }

    /// Gives the number of pages read.
    fn scan(&mut self, heap: &[HeapPage], blocks: Range<u32>) -> usize {
        let pages =
            &heap[heap.len().min(blocks.start as usize)..heap.len().min(blocks.end as usize)];
        for tuple in pages.iter().flat_map(|page| &page.tuples).filter(|tuple| tuple.is_live) {
            self.add([Some(tuple.key), Some(tuple.label)], tuple.time, tuple.value);
        }
        pages.len()
    }

    /// Adds nothing if a column is not stored.
    fn decode(&mut self, directory: &Directory, database: &Database, range: u32) -> Result<bool> {
        let (mut reader, keys) = (RangeReader::default(), self.0.keys);
        reader.open(database, directory, range)?;
        if !reader.load(database, 0b11 | keys)? {
            return Ok(false);
        }
        for row in reader.usable_rows().flatten() {
            let get = |position: usize| {
                let (mut word, mut is_null) = ([0], [false]);
                let is_wanted = (0b11 | keys) >> position & 1 == 1;
                is_wanted
                    .then(|| reader.decode(position, row, &mut word, &mut is_null, &mut []))?;
                (!is_null[0]).then_some(word[0])
            };
            let label = get(3).map(|code| reader.entry(3, code as usize)[0]);
            let (time, value) = (get(1).map(|time| time as i64), get(0).map(f64::from_bits));
            self.add([get(2).map(|key| key as u8), label], time, value);
        }
        Ok(true)
    }

    /// Merges nothing unless some summary has the keys, and no cell that is partly within the times.
    fn merge(&mut self, directory: &Directory, database: &Database, node: Node) -> Result<bool> {
        let (mut bytes, query) = (Vec::new(), self.0);
        let is_cut = |cell: &Cell<'_>| {
            cell.times.zip(query.times.as_ref()).is_some_and(|((first, last), times)| {
                let overlaps = first <= *times.end() && *times.start() <= last;
                overlaps && !(times.contains(&first) && times.contains(&last))
            })
        };
        let infos = directory.summaries(database, node)?;
        for info in infos.iter().filter(|info| info.serves(query.keys, i64::MAX)) {
            directory.read_summary(database, node, info, &mut bytes)?;
            let summary = Summary::decode(&bytes)?;
            if summary.cells.iter().any(is_cut) {
                continue;
            }
            for cell in &summary.cells {
                if self.passes(cell.times.map(|(first, _)| first)) {
                    let mut parts = key::parts(summary.keys[cell.key as usize]).flatten();
                    let mut next = |key| (info.keys & key != 0).then(|| parts.next().unwrap());
                    let key =
                        next(KEY).map(|word| u64::from_ne_bytes(word.try_into().unwrap()) as u8);
                    let (count, builder) = self.group([key, next(LABEL).map(|label| label[0])]);
                    *count += cell.rows;
                    if let Some(values) = cell.values().unwrap() {
                        builder.merge_partial(&values).unwrap();
                    }
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn finish(self) -> Vec<(Group, u64, Vec<u8>)> {
        let bytes = |builder: Builder| builder.finish().unwrap().as_bytes().to_vec();
        self.1.into_iter().map(|(key, (count, builder))| (key, count, bytes(builder))).collect()
    }
}

impl Query {
    pub const ALL: Self = Self { times: None, keys: KEY, budget: 200, may_merge: true };
    /// One that the columns serve, if there are any.
    pub const ROWS: Self = Self { keys: KEY | LABEL, may_merge: false, ..Self::ALL };

    pub fn random(rng: &mut Rng, blocks: u32) -> Self {
        let mut time = || match rng.random_range(0..10) {
            0 => i64::MIN,
            1 => i64::MAX,
            _ => rng.random_range(-PAGE_TIME..=i64::from(blocks) * PAGE_TIME),
        };
        let (a, b) = (time(), time());
        Self {
            times: rng.random_bool(0.7).then(|| a.min(b)..=a.max(b)),
            keys: [0, KEY, LABEL, KEY | LABEL][rng.random_range(0..4)],
            budget: [4, 16, 200, 10_000][rng.random_range(0..4)],
            may_merge: rng.random_bool(0.8),
        }
    }

    /// Asserts that the index, if it can be read, gives the very bytes of a full scan.
    pub fn run(&self, database: &Database) -> Result<Work> {
        let snapshot = database.files.borrow().heap.clone();
        let directory = Directory::read(database, &mut Heap(database))?;
        let (mut groups, mut work) = (Groups(self, BTreeMap::new()), Work::default());
        let mut walk = Walk::new(self.times.clone(), self.may_merge, true);
        walk.extend(0..directory.ranges());
        let whole =
            |ranges: Range<u32>| ranges.start * PAGES_PER_RANGE..ranges.end * PAGES_PER_RANGE;
        while let Some(step) = walk.next(&directory) {
            let mut blocks = Vec::new();
            match step {
                Step::Skip(ranges) => work.skipped += ranges.len(),
                Step::Scan(ranges) => {
                    work.scanned += ranges.len();
                    blocks.push(whole(ranges));
                }
                Step::ScanChanged(range) => {
                    work.skipped += 1;
                    blocks.extend(directory.changed_blocks(range));
                }
                Step::Decode(range) => match groups.decode(&directory, database, range) {
                    Ok(true) => {
                        work.decoded += 1;
                        blocks.extend(directory.changed_blocks(range));
                    }
                    decoded => {
                        work.unreadable += usize::from(decoded.is_err());
                        work.scanned += 1;
                        blocks.push(whole(range..range + 1));
                    }
                },
                Step::Merge(node) => match groups.merge(&directory, database, node) {
                    Ok(true) => {
                        work.merged += node.ranges().len();
                        work.summaries += 1;
                    }
                    merged => {
                        work.unreadable += usize::from(merged.is_err());
                        walk.refine(node);
                    }
                },
            }
            blocks.into_iter().for_each(|run| work.table_pages += groups.scan(&snapshot, run));
        }
        let ranges = work.merged + work.decoded + work.skipped + work.scanned;
        assert_eq!(ranges, directory.ranges() as usize);
        let mut expected = Groups(self, BTreeMap::new());
        expected.scan(&snapshot, 0..snapshot.len() as u32);
        assert_eq!(groups.finish(), expected.finish(), "{self:?}");
        Ok(work)
    }
}

impl Database {
    /// Asserts that after a VACUUM the index is right, and the table need not be read.
    pub fn assert_recovers(&self) {
        self.vacuum().unwrap();
        let work = Query::ALL.run(self).unwrap();
        assert_eq!((work.table_pages, work.decoded, work.unreadable), (0, 0, 0));
        let ranges = self.heap_blocks().div_ceil(PAGES_PER_RANGE);
        assert_eq!(check(self, &mut Heap(self)), Ok(Checked::Agrees(ranges)));
    }
}
