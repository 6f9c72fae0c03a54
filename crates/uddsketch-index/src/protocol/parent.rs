//! What a parent stores, and where it comes from. The table is never read for it.
//!
//! For each part of its rows, a summary is merged from the smallest one below that serves its shape.
//! A leaf that has none is summarized from its columns. The search goes only two levels down, so that
//! the work for one changed range does not grow with the table.

use uddsketch_core::fallible::TryGrow;

use super::directory::Directory;
use super::reader::RangeReader;
use super::stream::{Stream, assemble};
use crate::columns::{Column, positions};
use crate::error::{Error, Result};
use crate::pages::contents::{ColumnInfo, Contents};
use crate::pages::extent::LARGEST_SUMMARY;
use crate::pages::{Format, Refusal, Storage, SummaryInfo};
use crate::summary::choice::{Chooser, Chosen, Maker};
use crate::summary::{Attempt, Cell, Leaf, Merger, Profile, Shape, Span, Summary, UNCUT, widths};
use crate::tree::Node;

const DEPTH: u32 = 2;
/// The work of decoding a row from the columns, and of finding a summary, in buckets that are merged.
const ROW: f64 = 4.0;
const SUMMARY: f64 = 500.0;

/// A summary's bytes, and its keys.
type Keyed = (Vec<u8>, u32);

/// A node below the parent.
struct Part {
    node: Node,
    contents: Contents,
    children: Vec<Part>,
}

/// Where some of a parent's rows can be had: in a summary, or else in a leaf's columns.
struct Source<'a> {
    part: &'a Part,
    summary: Option<SummaryInfo>,
}

impl Part {
    fn read(storage: &impl Storage, directory: &Directory, node: Node, depth: u32) -> Result<Self> {
        let mut contents = Contents::default();
        directory.read_contents(storage, node, &mut contents)?;
        Ok(Self { node, contents, children: Self::read_children(storage, directory, node, depth)? })
    }

    fn read_children(
        storage: &impl Storage,
        directory: &Directory,
        node: Node,
        depth: u32,
    ) -> Result<Vec<Self>> {
        // A child whose entry is damaged would seem to have no rows.
        let are_intact = depth > 0 && node.children().all(|child| directory.is_intact(child));
        let children = node.children().filter(|_| are_intact);
        children.map(|child| Self::read(storage, directory, child, depth - 1)).collect()
    }

    /// Lists where its rows can be had. `choose` picks among a node's summaries, and a leaf that has
    /// none may offer these `columns`. Says whether all can be had.
    fn find<'a>(
        &'a self,
        choose: &impl Fn(&[SummaryInfo]) -> Option<SummaryInfo>,
        columns: Option<u32>,
        sources: &mut Vec<Source<'a>>,
    ) -> bool {
        let Contents { rows, summaries, columns: stored, .. } = &self.contents;
        let summary = choose(summaries);
        let has_columns =
            |wanted| positions(wanted).all(|p| stored.get(p).is_some_and(|c| c.bytes > 0));
        if summary.is_some() || self.node.level == 0 && columns.is_some_and(has_columns) {
            sources.push(Source { part: self, summary });
            return true;
        }
        *rows == 0
            || !self.children.is_empty()
                && self.children.iter().all(|child| child.find(choose, columns, sources))
    }
}

/// A node whose children are intact, and what they hold.
pub(super) struct Parent<'a, S> {
    storage: &'a S,
    directory: &'a Directory,
    node: Node,
    children: Vec<Part>,
    /// Roughly the bytes that it may use.
    memory: usize,
    allow_interrupts: &'a mut dyn FnMut(),
}

impl<'a, S: Storage> Parent<'a, S> {
    pub fn open(
        storage: &'a S,
        directory: &'a Directory,
        node: Node,
        memory: usize,
        allow_interrupts: &'a mut dyn FnMut(),
    ) -> Result<Self> {
        let depth = if directory.meta().format == Format::One { 1 } else { DEPTH };
        let children = Part::read_children(storage, directory, node, depth)?;
        let parent = Self { storage, directory, node, children, memory, allow_interrupts };
        (!parent.children.is_empty()).then_some(parent).ok_or(Error::Unreadable)
    }

    /// `None` if it should be tried again later, with more memory or other children.
    pub fn encode(&mut self) -> Result<Option<Stream>> {
        if self.directory.meta().format == Format::One {
            return self.encode_only_summary();
        }
        let (meta, schema) = (self.directory.meta(), &self.directory.schema);
        let with_rows =
            self.children.iter().map(|child| &child.contents).filter(|own| own.rows > 0);
        let rows = with_rows.clone().fold(0, |rows: u64, own| rows.saturating_add(own.rows));
        let mut distinct = vec![0; schema.0.len()];
        for key in positions(schema.keys()) {
            let counts = with_rows.clone().map(|own| own.columns[key].distinct);
            distinct[key] =
                if counts.clone().all(|n| n > 0) { counts.max().unwrap_or(0) } else { 0 };
        }
        let columns = distinct.iter().map(|&count| ColumnInfo::new(None, count)).collect();
        let contents = Contents { rows, columns, ..Contents::default() };

        let mut chosen = Vec::new();
        if let Some(spans) = self.spans()?.filter(|_| rows > 0) {
            let pages = (self.node.ranges().len() as u32).saturating_mul(meta.pages_per_range);
            let profile = Profile { rows, pages, error: meta.error, spans, distinct };
            let (has_columns, most_bytes) = (meta.stores_rows(), self.memory as u64 / 4);
            chosen = Chooser { profile: &profile, widths: widths(schema), has_columns, most_bytes }
                .choose(self)?;
        }
        let refusal = chosen.is_empty().then_some(Refusal::ManyKeys);
        Ok(Some(Stream { bytes: assemble(contents, chosen, &[])?, refusal }))
    }

    fn encode_only_summary(&mut self) -> Result<Option<Stream>> {
        let shape = Shape { keys: self.directory.schema.keys(), ticks: UNCUT };
        let has_summaries = self.children.iter().all(|child| !child.contents.summaries.is_empty());
        let Some(sources) = self.read_sources(shape, 0)?.filter(|_| has_summaries) else {
            return Ok(None);
        };
        let mut merger = self.merger(&sources, shape.keys)?;
        let ticks = merger.only_cut(widths(&self.directory.schema));
        let summary =
            merger.merge(ticks, u64::MAX)?.filter(|own| own.bytes.len() <= LARGEST_SUMMARY);
        Ok(summary.map(|summary| Stream { bytes: summary.bytes, refusal: None }))
    }

    /// Where the rows lie in time, from the most finely cut summaries below.
    fn spans(&self) -> Result<Option<Vec<Span>>> {
        let finest = |all: &[SummaryInfo]| all.iter().min_by_key(|s| (s.ticks, s.bytes)).copied();
        let (mut sources, mut spans, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
        if !self.children.iter().all(|child| child.find(&finest, None, &mut sources)) {
            return Ok(None);
        }
        for (part, info) in sources.iter().filter_map(|source| Some((source.part, source.summary?)))
        {
            self.directory.read_summary(self.storage, part.node, &info, &mut bytes)?;
            let cells = Summary::decode(&bytes)?.cells;
            spans
                .try_extend(cells.iter().map(|cell| Span { times: cell.times, rows: cell.rows }))?;
        }
        spans.sort_unstable();
        Ok(Some(spans))
    }

    fn find<'p>(
        children: &'p [Part],
        directory: &Directory,
        shape: Shape,
    ) -> Option<Vec<Source<'p>>> {
        let smallest = |all: &[SummaryInfo]| {
            let serving = all.iter().filter(|info| info.serves(shape.keys, shape.ticks));
            serving.min_by_key(|info| info.bytes).copied()
        };
        let (columns, mut sources) = (directory.schema.value_and_time() | shape.keys, Vec::new());
        let is_whole =
            children.iter().all(|child| child.find(&smallest, Some(columns), &mut sources));
        is_whole.then_some(sources)
    }

    /// Summaries that have all the rows. `None` if there are none, or they
    /// do not fit in memory, or one that is made from columns has more than `most_cells`.
    fn read_sources(&mut self, shape: Shape, most_cells: u64) -> Result<Option<Vec<Keyed>>> {
        let (storage, directory) = (self.storage, self.directory);
        let Some(sources) = Self::find(&self.children, directory, shape) else { return Ok(None) };
        let (mut summaries, mut used, mut reader) = (Vec::new(), 0, RangeReader::default());
        let mut columns: Vec<_> =
            directory.schema.0.iter().map(|&kind| Column::new(kind)).collect();
        for Source { part, summary } in sources {
            (self.allow_interrupts)();
            let (bytes, keys, cells) = if let Some(info) = summary {
                let mut bytes = Vec::new();
                directory.read_summary(storage, part.node, &info, &mut bytes)?;
                (bytes, info.keys, info.cells)
            } else {
                reader.open(storage, directory, part.node.ranges().start)?;
                reader.unpack(
                    storage,
                    directory.schema.value_and_time() | shape.keys,
                    &mut columns,
                )?;
                positions(shape.keys).try_for_each(|key| columns[key].find_codes(usize::MAX))?;
                let leaf = Leaf::new(&directory.schema, &columns, directory.meta())?;
                let Ok(leaf) = leaf else { return Ok(None) };
                let Ok(made) = leaf.summarize(shape, most_cells)? else { return Ok(None) };
                (made.bytes, shape.keys, made.cells)
            };
            // The sources, their cells, the result and the node's other summaries are held at once.
            used += 4 * bytes.len() + 2 * cells as usize * size_of::<Cell<'_>>();
            if used > self.memory {
                return Ok(None);
            }
            summaries.push((bytes, keys));
        }
        Ok(Some(summaries))
    }

    fn merger<'s>(&self, sources: &'s [Keyed], keys: u32) -> Result<Merger<'s>> {
        let sources = sources.iter().map(|(bytes, keys)| (&bytes[..], *keys));
        Merger::new(sources, keys, self.directory.meta())
    }

    /// A summary that the node has stored, made again.
    pub fn remake(&mut self, shape: Shape) -> Result<Vec<u8>> {
        let made = self.make(shape, u64::MAX, &[])?;
        made.map(|summary| summary.bytes).map_err(|_| Error::Unreadable)
    }
}

impl<S: Storage> Maker for Parent<'_, S> {
    fn work_below(&mut self, shape: Shape, profile: &Profile) -> Result<Option<f64>> {
        let work = |Source { part, summary }: &Source<'_>| match summary {
            Some(info) => SUMMARY + profile.work(info.cells.into(), part.contents.rows),
            None => SUMMARY + ROW * part.contents.rows as f64,
        };
        Ok(Self::find(&self.children, self.directory, shape).map(|all| all.iter().map(work).sum()))
    }

    fn make(&mut self, shape: Shape, most_cells: u64, chosen: &[Chosen]) -> Result<Attempt> {
        let serving = chosen.iter().filter(|other| other.shape.serves(shape));
        let merged = match serving.min_by_key(|other| other.summary.bytes.len()) {
            Some(own) => {
                let source = [(&own.summary.bytes[..], own.shape.keys)];
                Merger::new(source, shape.keys, self.directory.meta())?
                    .merge(shape.ticks, most_cells)?
            }
            None => match self.read_sources(shape, most_cells)? {
                Some(sources) => {
                    self.merger(&sources, shape.keys)?.merge(shape.ticks, most_cells)?
                }
                None => None,
            },
        };
        Ok(merged.ok_or(Refusal::ManyKeys))
    }
}
