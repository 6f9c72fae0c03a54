//! Comparing what the index serves with the table, while others go on changing both.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::quality::FixedState;
use uddsketch_core::fallible::try_collect;

use super::directory::Directory;
use super::parent::Parent;
use super::reader::RangeReader;
use super::table::{Table, store_page};
use crate::columns::{Column, Datum, Kind, Rows, positions};
use crate::error::{Error, Result};
use crate::pages::entry::State;
use crate::pages::{Format, PageSet, Refusal, Storage};
use crate::summary::{Leaf, Shape, Summary, widths};
use crate::tree::Node;

/// What a check found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Checked {
    /// All is right, and so many ranges were compared whole.
    Agrees(u32),
    /// A query would use this node, but its columns, summaries or bounds are wrong or cannot be read.
    Differs(Node),
}

/// Compares the columns of every served page with the table. Makes every current summary again, a
/// leaf's from the table's rows and a parent's from the nodes below it.
pub fn check(storage: &impl Storage, table: &mut impl Table) -> Result<Checked> {
    let directory = Directory::read(storage, table)?;
    let (mut rows, mut compared) = (Rows::new(directory.schema.clone()), 0);
    for node in Node::all(directory.ranges()) {
        let outcome = match node.level {
            0 => check_leaf(storage, &directory, node.ranges().start, table, &mut rows),
            _ => check_parent(storage, &directory, node, table).map(|()| false),
        };
        match outcome {
            Ok(is_whole) => compared += u32::from(is_whole),
            Err(Error::OutOfMemory) => return Err(Error::OutOfMemory),
            Err(_) if is_unchanged(&directory, &Directory::read(storage, table)?, node) => {
                return Ok(Checked::Differs(node));
            }
            Err(_) => {}
        }
    }
    Ok(Checked::Agrees(compared))
}

/// A change to the rows, or a new use of the index's pages, comes after a change to an entry.
fn is_unchanged(before: &Directory, now: &Directory, node: Node) -> bool {
    // The first copy may have had a new parent beside an old descendant.
    let is_same = |node| now.entry(node) == before.entry(node);
    let is_same_below = |child: Node| is_same(child) && child.children().all(is_same);
    is_same(node) && node.children().all(is_same_below) && (node.level == 0 || now.is_current(node))
}

fn require(holds: bool) -> Result<()> {
    holds.then_some(()).ok_or(Error::Unreadable)
}

/// Compares each of a node's summaries with what `remake` gives for its shape, unless that is `None`.
fn check_summaries(
    storage: &impl Storage,
    directory: &Directory,
    node: Node,
    mut remake: impl FnMut(Shape) -> Result<Option<Vec<u8>>>,
) -> Result<()> {
    let (mut bytes, is_cut_unknown) = (Vec::new(), directory.meta().format == Format::One);
    'summaries: for info in directory.summaries(storage, node)? {
        directory.read_summary(storage, node, &info, &mut bytes)?;
        let stored = Summary::decode(&bytes)?;
        let cuts = widths(&directory.schema).iter().rev().map(|width| width.ticks);
        for ticks in cuts.filter(|&ticks| is_cut_unknown || ticks == info.ticks) {
            match remake(Shape { keys: info.keys, ticks })? {
                Some(expected) if Summary::decode(&expected)? != stored => {}
                _ => continue 'summaries,
            }
        }
        return Err(Error::Unreadable);
    }
    Ok(())
}

fn check_parent(
    storage: &impl Storage,
    directory: &Directory,
    node: Node,
    table: &mut impl Table,
) -> Result<()> {
    if !directory.is_current(node) {
        return Ok(());
    }
    let mut allow_interrupts = || table.allow_interrupts();
    let mut parent = Parent::open(storage, directory, node, usize::MAX, &mut allow_interrupts)?;
    check_summaries(storage, directory, node, |shape| parent.remake(shape).map(Some))
}

/// Says whether the whole range was compared.
fn check_leaf(
    storage: &impl Storage,
    directory: &Directory,
    range: u32,
    table: &mut impl Table,
    rows: &mut Rows,
) -> Result<bool> {
    let (meta, standing, blocks) =
        (directory.meta(), directory.standing(range), directory.blocks_in(range));
    let entry = standing.entry;
    let has_summaries = standing.is_current() && entry.refusal.is_none();
    if entry.state != State::Valid || !has_summaries && !meta.stores_rows() {
        return Ok(false);
    }
    let mut read = PageSet::EMPTY;
    rows.restart(blocks.start);
    for (page, block) in (0..).zip(blocks.clone()) {
        if !standing.unserved.contains(page) && store_page(table, block, rows) {
            read.insert(page)?;
        }
    }
    rows.finish()?;
    require(entry.bounds.contains(&rows.bounds()) && entry.stored_bounds.contains(&rows.bounds()))?;
    if meta.stores_rows() {
        check_columns(storage, directory, range, rows, &read)?;
    }
    let is_whole = read.len() as usize == blocks.len();
    if is_whole && has_summaries {
        for key in positions(directory.schema.keys()) {
            rows.columns[key].find_codes(usize::MAX)?;
        }
        // A HOT update may compress a value that it does not change, which can then not be read.
        let leaf = Leaf::new(&directory.schema, &rows.columns, meta)?;
        let is_lost = |shape: Shape| positions(shape.keys | 1).any(|p| rows.columns[p].is_lost);
        check_summaries(storage, directory, Node::leaf(range), |shape| match &leaf {
            _ if is_lost(shape) => Ok(None),
            Ok(leaf) => {
                let summary = leaf.summarize(shape, u64::MAX)?;
                summary.map(|own| Some(own.bytes)).map_err(|_: Refusal| Error::Unreadable)
            }
            Err(_) => Err(Error::Unreadable),
        })?;
    }
    Ok(is_whole)
}

/// Compares the stored rows of the pages that were `read` with the table's.
fn check_columns(
    storage: &impl Storage,
    directory: &Directory,
    range: u32,
    rows: &Rows,
    read: &PageSet,
) -> Result<()> {
    let mut reader = RangeReader::default();
    reader.open(storage, directory, range)?;
    let mut stored: Vec<_> = rows.columns.iter().map(|column| Column::new(column.kind)).collect();
    let mut comparable = 0;
    if reader.contents.rows > 0 {
        let all = directory.schema.all() & !directory.standing(range).entry.unstored;
        reader.unpack(storage, all, &mut stored)?;
        require(
            positions(all).all(|position| stored[position].limits() == reader.limits(position)),
        )?;
        let readable = positions(all).filter(|&position| !rows.columns[position].is_lost);
        comparable = readable.fold(0, |mask, position| mask | 1 << position);
    }
    // A HOT update moves a row within its page, so the rows of a page may come in any order.
    let digests = |columns: &[Column], page_rows: &[u16], page: usize| {
        let first = page_rows.iter().take(page).map(|&count| usize::from(count)).sum::<usize>();
        let rows = first..first + page_rows.get(page).map_or(0, |&count| count.into());
        let mut digests = try_collect(rows.map(|row| digest(columns, &stored, comparable, row)))?;
        digests.sort_unstable();
        Ok::<_, Error>(digests)
    };
    read.pages().try_for_each(|page| {
        let expected = digests(&rows.columns, &rows.page_rows, page as usize)?;
        require(digests(&stored, &reader.contents.page_rows, page as usize)? == expected)
    })
}

/// A hash of some of a row's columns, each in the form in which it is `stored`.
fn digest(columns: &[Column], stored: &[Column], wanted: u32, row: usize) -> u64 {
    let mut hasher = FixedState::with_seed(0).build_hasher();
    for (column, stored) in positions(wanted).map(|at| (&columns[at], &stored[at])) {
        match (column.scales.get(row), column.kind) {
            _ if column.nulls[row] => Datum::Null.hash(&mut hasher),
            (Some(&scale), _) => Some((column.words[row] as i64, scale)).hash(&mut hasher),
            (None, Kind::Numeric(numerics)) if !stored.scales.is_empty() => {
                (numerics.scaled)(column.dictionary.get(column.words[row] as usize))
                    .hash(&mut hasher)
            }
            (None, _) => column.datum(row).hash(&mut hasher),
        }
    }
    hasher.finish()
}
