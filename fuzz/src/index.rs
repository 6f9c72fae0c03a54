//! An index's file, whose checksums are made right so that the fuzzer gets past them.

use std::cell::RefCell;
use std::ops::Range;
use std::sync::LazyLock;

use uddsketch_core::Builder;
use uddsketch_index::{
    Datum, Directory, Inserter, Kind, Meta, Node, Question, RangeReader, Result, Row, Rows, Schema,
    Step, Storage, Summary, Table, Visibility, Walk, check, invalidate, key, summarize, survey,
};

const PAGE: usize = 384;
/// The layout in the crate's `README.md`. The size of an entry is that for a short range.
const STAMP: usize = 24;
const ENTRY_OF_FORMAT: [usize; 2] = [40, 80];
const DIRECTORY: u16 = 3;
const MEMORY: usize = 1 << 20;

static SCHEMA: LazyLock<Schema> =
    LazyLock::new(|| Schema(vec![Kind::Float8, Kind::Date, Kind::Bytes]));

struct File(RefCell<Vec<[u8; PAGE]>>);

impl Storage for File {
    const PAGE: usize = PAGE;

    fn blocks(&self) -> u32 {
        self.0.borrow().len() as u32
    }

    fn read<T>(&self, block: u32, look: impl FnOnce(&[u8]) -> T) -> T {
        let page = self.0.borrow()[block as usize];
        look(&page)
    }

    fn update<T>(&self, block: u32, change: impl FnOnce(&mut [u8]) -> Option<T>) -> Option<T> {
        let mut page = self.0.borrow()[block as usize];
        change(&mut page).inspect(|_| self.0.borrow_mut()[block as usize] = page)
    }

    fn overwrite(&self, block: u32, fill: impl FnOnce(&mut [u8])) {
        let mut page = [0; PAGE];
        fill(&mut page);
        self.0.borrow_mut()[block as usize] = page;
    }

    fn extend(&self) -> u32 {
        self.0.borrow_mut().push([0; PAGE]);
        self.blocks() - 1
    }
}

/// Nine pages with two rows on each. So many of them, from the first, are all-visible.
struct Heap(u32);

impl Visibility for Heap {
    fn schema(&self) -> &Schema {
        &SCHEMA
    }

    fn blocks(&mut self) -> u32 {
        9
    }

    fn doubtful(&mut self, blocks: Range<u32>) -> u64 {
        blocks.rev().fold(0, |bits, block| bits << 1 | u64::from(block >= self.0))
    }

    fn is_unused(&mut self, _: u32) -> bool {
        false
    }
}

impl Table for Heap {
    fn read(&mut self, block: u32, rows: &mut Rows) -> bool {
        let float = |value: f64| Datum::Word(value.to_bits());
        let first =
            [float(f64::from(block) - 3.0), Datum::Word((block / 4).into()), Datum::Bytes(b"a")];
        let second = [if block == 0 { float(0.1) } else { Datum::Null }, Datum::Null, Datum::Null];
        for row in [first, second] {
            row.into_iter().enumerate().for_each(|(position, datum)| rows.push(position, datum));
        }
        true
    }

    fn allow_interrupts(&mut self) {}
}

fn reseal(page: &mut [u8; PAGE]) {
    let (stamp, content) = page.split_at_mut(STAMP);
    if stamp[6..8] != DIRECTORY.to_ne_bytes() {
        return stamp[12..16].copy_from_slice(&crc32fast::hash(content).to_ne_bytes());
    }
    let size = ENTRY_OF_FORMAT[usize::from(stamp[4..6] != 1u16.to_ne_bytes())];
    let entries = content.chunks_exact_mut(size);
    let number = u32::from_ne_bytes(stamp[8..12].try_into().unwrap());
    let first = number.wrapping_mul(entries.len() as u32);
    for (position, entry) in (0..).zip(entries) {
        let (fields, checksum) = entry.split_at_mut(size - 4);
        let mut hasher = crc32fast::Hasher::new_with_initial(first.wrapping_add(position));
        hasher.update(fields);
        checksum.copy_from_slice(&hasher.finalize().to_ne_bytes());
    }
}

/// A healthy file of each kind with a parent, and one that lacks the parent.
pub fn seeds() -> [Vec<u8>; 4] {
    let (old, with_rows) = (Meta::in_format_1(0.01, 1), Meta::new(0.01, 1, true));
    let kinds = [(old, MEMORY), (old, 0), (with_rows, MEMORY), (Meta::new(0.01, 1, false), MEMORY)];
    kinds.map(|(meta, memory)| {
        let file = File(RefCell::default());
        file.overwrite(file.extend(), |page| meta.write(page));
        assert_eq!(summarize(&file, &mut Heap(9), memory), Ok(9));
        let pages = file.0.take();
        let mut resealed = pages.clone();
        resealed.iter_mut().for_each(reseal);
        assert!(pages == resealed, "the checksums are those of the crate");
        pages.concat()
    })
}

/// Does all that a server does with an index. Errors are fine, but nothing may panic.
pub fn exercise(bytes: &[u8]) {
    let mut pages = bytes.as_chunks().0.to_vec();
    pages.iter_mut().for_each(reseal);
    let file = File(pages.into());
    _ = query(&file);
    let question = Question {
        times: Some(0..=1),
        summary: Some((0, 1)),
        columns: Some(0b111),
        limits: vec![(2, 0..=1)],
    };
    _ = survey(&file, &mut Heap(8), &question);
    _ = check(&file, &mut Heap(9));
    _ = summarize(&file, &mut Heap(9), MEMORY);
    for block in [0, 20] {
        let row = Row { block, time: Some(-1), is_new: true };
        _ = Inserter::new(&file).and_then(|mut inserter| inserter.insert(&file, row));
    }
    _ = invalidate(&file, &mut Heap(7));
    _ = summarize(&file, &mut Heap(9), MEMORY);
}

fn query(file: &File) -> Result<()> {
    let directory = Directory::read(file, &mut Heap(9))?;
    directory.census();
    let mut walk = Walk::new(None, true, true);
    walk.extend(0..directory.ranges());
    while let Some(step) = walk.next(&directory) {
        match step {
            Step::Merge(node) => {
                _ = merge(file, &directory, node);
                walk.refine(node);
            }
            Step::Decode(range) => _ = decode(file, &directory, range),
            Step::ScanChanged(range) => directory.changed_blocks(range).for_each(drop),
            Step::Skip(_) | Step::Scan(_) => {}
        }
    }
    Ok(())
}

fn merge(file: &File, directory: &Directory, node: Node) -> Result<()> {
    let (mut bytes, mut builder) = (Vec::new(), Builder::new(directory.meta().params()?));
    for info in directory.summaries(file, node)? {
        directory.read_summary(file, node, &info, &mut bytes)?;
        let summary = Summary::decode(&bytes)?;
        for cell in &summary.cells {
            key::parts(summary.keys[cell.key as usize]).for_each(drop);
            if let Some(values) = cell.values()? {
                builder.merge_partial(&values)?;
            }
        }
    }
    Ok(builder.finish().map(drop)?)
}

fn decode(file: &File, directory: &Directory, range: u32) -> Result<()> {
    let mut reader = RangeReader::default();
    reader.open(file, directory, range)?;
    if reader.load(file, 0b111)? {
        for (rows, position) in
            reader.usable_rows().flat_map(|rows| [0, 1, 2].map(|at| (rows.clone(), at)))
        {
            let (mut words, mut nulls) = (vec![0; rows.len()], vec![false; rows.len()]);
            reader.decode(position, rows.start, &mut words, &mut nulls, &mut []);
        }
    }
    Ok(())
}
