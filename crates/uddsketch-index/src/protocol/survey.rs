//! What a query would have to read, estimated from a bounded sample, for the planner.
//!
//! Some ranges are taken at even steps. Wherever two neighbours in the sample lie on different sides
//! of the query's times, the range halfway between them is added, until the edge is found. Each range
//! in the sample then stands for those up to the next. The tables of contents are read only for a few,
//! unless the query limits another column by which the table is ordered, such as an integer time.

use std::ops::RangeInclusive;

use super::directory::MISSING;
use super::standing::{Obstacle, Standing, unserved_pages};
use super::stream::read_contents;
use super::table::{Visibility, doubtful_pages};
use crate::columns::{Schema, positions};
use crate::error::Result;
use crate::pages::contents::Contents;
use crate::pages::entry::{Entry, State};
use crate::pages::extent::Extent;
use crate::pages::map::Map;
use crate::pages::{Meta, PageSet, Storage, slots};
use crate::tree::{Node, TOP};

/// How many ranges are taken at even steps, how many at most, and how many have their contents read.
const EVEN: u32 = 32;
const MOST: usize = 128;
const OPENED: usize = 4;
/// Opening a range only to rule it out takes as long as decoding so many bytes.
const OPENING_BYTES: f64 = 1024.0;

/// What a query needs of an index.
#[derive(Clone, Debug)]
pub struct Question {
    /// The times that a row must have to count, if the query limits them.
    pub times: Option<RangeInclusive<i64>>,
    /// If a summary could serve: the keys that it needs, and a number of ticks of which every edge
    /// of the query's buckets is a multiple. That is `i64::MAX` if it has no buckets of time.
    pub summary: Option<(u32, i64)>,
    /// If the columns could serve: those that it needs.
    pub columns: Option<u32>,
    /// The values that a row must have in other columns of integers or times, by position.
    pub limits: Vec<(usize, RangeInclusive<i64>)>,
}

/// How a query would fare. The four shares are of the table's pages, and add up to one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Survey {
    /// The share that is not read at all.
    pub skipped: f64,
    /// The share that summaries stand for.
    pub merged: f64,
    /// The share that the columns serve.
    pub decoded: f64,
    /// The share that is read from the table.
    pub scanned: f64,
    /// What merging would read, with the largest parents that serve.
    pub summary_bytes: f64,
    /// What decoding would read.
    pub column_bytes: f64,
    /// The commonest among the ranges that are neither skipped nor merged.
    pub obstacle: Option<Obstacle>,
    /// Whether current ranges are not merged because no summary has the keys.
    pub lacks_keys: bool,
    /// Whether current ranges are not merged because those with the keys are cut too coarsely.
    pub lacks_cut: bool,
    /// A bit for each wanted column that some range could not store.
    pub unstored: u32,
}

/// A range in the sample.
struct Sample {
    range: u32,
    entry: Entry,
    unserved: PageSet,
    /// Where its stored rows lie against the limit on an ordered column, if there is one.
    side_of_limit: Side,
}

/// Whether some and whether all of a range's values are before an interval, and the same for after.
type Side = [bool; 4];

fn side([least, greatest]: [i64; 2], wanted: &RangeInclusive<i64>) -> Side {
    let (&start, &end) = (wanted.start(), wanted.end());
    [least < start, greatest < start, greatest > end, least > end]
}

impl Sample {
    fn standing(&self) -> Standing<'_> {
        Standing { entry: &self.entry, unserved: &self.unserved }
    }

    fn side_of_times(&self, times: &RangeInclusive<i64>) -> Side {
        let is_stored = self.entry.state == State::Valid && !self.entry.stored_bounds.miss(None);
        let bounds = if is_stored { self.entry.stored_bounds } else { self.entry.bounds };
        side([bounds.least, bounds.greatest], times)
    }

    fn misses_limit(&self) -> bool {
        matches!(self.side_of_limit, [_, true, _, _] | [_, _, _, true])
    }
}

/// What the table of contents of one range, and those of its parents, promise for each range like it.
#[derive(Clone, Copy, Default)]
struct Offer {
    summary_bytes: Option<f64>,
    /// Whether some summary has the keys, whatever its cut.
    has_keys: bool,
    column_bytes: f64,
}

struct Surveyor<'a, S> {
    storage: &'a S,
    question: &'a Question,
    map: Map,
    schema: Schema,
    /// The table's length.
    end: u32,
    /// In order.
    samples: Vec<Sample>,
}

/// Estimates what a query would read. It takes a bounded time, apart from listing the directory's
/// pages, of which there is one for every 80 ranges or so.
pub fn survey(
    storage: &impl Storage,
    table: &mut impl Visibility,
    question: &Question,
) -> Result<Survey> {
    let (map, schema, end) = (Map::read(storage)?, table.schema().clone(), table.blocks());
    let mut surveyor = Surveyor { storage, question, map, schema, end, samples: Vec::new() };
    if end == 0 {
        return Ok(Survey { scanned: 1.0, ..Survey::default() });
    }
    surveyor.take_samples(table)?;
    surveyor.add_up()
}

impl<S: Storage> Surveyor<'_, S> {
    fn meta(&self) -> &Meta {
        &self.map.meta
    }

    fn entry(&self, node: Node) -> Result<Entry> {
        let (pages, number) =
            (&self.map.pages, slots::page_number::<S>(self.meta().layout(), node));
        match pages.binary_search_by_key(&number, |page| page.number) {
            Ok(position) => pages[position].read_one(self.storage, node),
            Err(_) => Ok(MISSING.clone()),
        }
    }

    fn read_contents(&self, entry: &Entry) -> Result<Contents> {
        let extent = Extent::new(self.meta().format, entry, self.map.blocks)?;
        let mut contents = Contents::default();
        read_contents(self.storage, self.meta(), &self.schema, extent, &mut contents)?;
        Ok(contents)
    }

    /// The least and the greatest that a range has stored of a column.
    fn span(&self, entry: &Entry, position: usize) -> Option<[i64; 2]> {
        (entry.state == State::Valid).then_some(())?;
        let limits = self.read_contents(entry).ok()?.columns.get(position)?.limits()?;
        limits.has_values.then_some([limits.least as i64, limits.greatest as i64])
    }

    /// The first limit that is on a column of which two distant ranges have no value in common.
    fn limit_on_ordered_column(&self, last: u32) -> Option<(usize, RangeInclusive<i64>)> {
        let is_ordered = |position: usize| {
            let span = |range| self.span(&self.entry(Node::leaf(range)).ok()?, position);
            let spans = span(last / 3).zip(span(last / 3 * 2));
            spans.is_some_and(|(a, b)| a[1] < b[0] || b[1] < a[0])
        };
        self.question.limits.iter().find(|(position, _)| is_ordered(*position)).cloned()
    }

    fn take_samples(&mut self, table: &mut impl Visibility) -> Result<()> {
        let last = self.meta().ranges(self.end) - 1;
        let limit = self.question.columns.and_then(|_| self.limit_on_ordered_column(last));
        let mut wanted: Vec<_> = (0..last).step_by(last.div_ceil(EVEN).max(1) as usize).collect();
        wanted.push(last);
        while !wanted.is_empty() && self.samples.len() + wanted.len() <= MOST {
            for range in wanted.drain(..) {
                let doubtful = doubtful_pages(table, self.meta(), range, self.end)?;
                let entry = self.entry(Node::leaf(range))?;
                let pages = self.meta().blocks_in(range, self.end).len() as u32;
                let unserved = unserved_pages(&entry, &doubtful, pages)?;
                let side_of_limit = limit
                    .as_ref()
                    .and_then(|(position, wanted)| {
                        Some(side(self.span(&entry, *position)?, wanted))
                    })
                    .unwrap_or_default();
                self.samples.push(Sample { range, entry, unserved, side_of_limit });
            }
            self.samples.sort_unstable_by_key(|sample| sample.range);
            for [a, b] in self.samples.array_windows() {
                // The newest rows are often not yet stored, so that edge is looked for too.
                let differ = |times| a.side_of_times(times) != b.side_of_times(times);
                let is_edge = self.question.times.as_ref().is_some_and(differ)
                    || a.side_of_limit != b.side_of_limit
                    || (a.entry.state == State::Valid) != (b.entry.state == State::Valid);
                wanted
                    .extend((is_edge && b.range - a.range > 1).then(|| a.range.midpoint(b.range)));
            }
        }
        Ok(())
    }

    fn is_mergeable(&self, sample: &Sample) -> bool {
        let times = self.question.times.as_ref();
        sample.standing().obstacle().is_none() && sample.entry.stored_bounds.lie_within(times)
    }

    /// Whether a parent is likely to be current and within the query's times.
    fn is_parent_usable(&self, node: Node, entry: &Entry, share_current: f64) -> bool {
        let ranges = node.ranges();
        let first = self.samples.partition_point(|sample| sample.range <= ranges.start) - 1;
        let below = self.samples[first..].iter().take_while(|sample| sample.range < ranges.end);
        let unseen = ranges.len().saturating_sub(below.clone().count());
        let holds = |sample: &Sample| {
            sample.range < ranges.start
                || self.is_mergeable(sample) && sample.entry.generation <= entry.generation
        };
        entry.is_intact()
            && below.into_iter().all(holds)
            && share_current.powi(unseen as i32) >= 0.5
    }

    fn offer(&self, sample: &Sample, share_current: f64) -> Result<Offer> {
        let mut offer = Offer::default();
        if let Some((keys, ticks)) = self.question.summary.filter(|_| self.is_mergeable(sample)) {
            let nodes = (0..=TOP).rev().map(|level| Node::above(sample.range, level));
            for node in nodes.filter(|node| node.ranges().end <= self.meta().ranges(self.end)) {
                let entry = self.entry(node)?;
                let is_usable =
                    node.level == 0 || self.is_parent_usable(node, &entry, share_current);
                let Some(Ok(contents)) = is_usable.then(|| self.read_contents(&entry)) else {
                    continue;
                };
                let summaries = contents.summaries.iter();
                offer.has_keys |= summaries.clone().any(|info| info.serves(keys, i64::MAX));
                let serving = summaries.filter(|info| info.serves(keys, ticks));
                if let Some(bytes) = serving.map(|info| info.bytes).min() {
                    offer.summary_bytes = Some(f64::from(bytes) / node.ranges().len() as f64);
                    break;
                }
            }
        }
        if let Some(columns) = self.question.columns
            && let Ok(contents) = self.read_contents(&sample.entry)
        {
            let infos = positions(columns).filter_map(|position| contents.columns.get(position));
            offer.column_bytes = infos.map(|info| f64::from(info.bytes)).sum();
        }
        Ok(offer)
    }

    /// The offers of a few of the ranges that will be read, preferably of those that could be merged.
    fn offers(&self) -> Result<Vec<(u32, Offer)>> {
        let times = self.question.times.as_ref();
        let is_read = |sample: &&Sample| !sample.standing().misses(times);
        let stored = self.samples.iter().filter(is_read).filter(|s| s.entry.state == State::Valid);
        let current = stored.clone().filter(|sample| sample.standing().is_current());
        // The last stored range is where new rows go, which says nothing of the others.
        let share_current = (current.count() + 1) as f64 / stored.clone().count().max(1) as f64;
        let mut chosen: Vec<_> =
            stored.clone().filter(|sample| self.is_mergeable(sample)).collect();
        if chosen.is_empty() {
            chosen = stored.collect();
        }
        let (Some(first), Some(last)) = (chosen.first(), chosen.last()) else {
            return Ok(Vec::new());
        };
        let mut offers: Vec<(u32, Offer)> = Vec::new();
        for part in 0..OPENED as u64 {
            let step = u64::from(last.range - first.range) * (2 * part + 1) / (2 * OPENED as u64);
            let distance = |sample: &&&Sample| sample.range.abs_diff(first.range + step as u32);
            let sample = chosen.iter().min_by_key(distance).expect("there is a first");
            if offers.last().is_none_or(|&(range, _)| range != sample.range) {
                offers.push((sample.range, self.offer(sample, share_current.min(1.0))?));
            }
        }
        Ok(offers)
    }

    fn add_up(&self) -> Result<Survey> {
        let (meta, Question { times, summary, columns, .. }) = (self.meta(), self.question);
        let (offers, mut survey, mut obstacles) = (self.offers()?, Survey::default(), Vec::new());
        let ends =
            self.samples.iter().skip(1).map(|next| next.range).chain([meta.ranges(self.end)]);
        for (sample, end) in self.samples.iter().zip(ends) {
            let (standing, own) = (sample.standing(), meta.blocks_in(sample.range, self.end));
            let pages = meta.blocks_in(end - 1, self.end).end - own.start;
            let (share, ranges) =
                (f64::from(pages) / f64::from(self.end), f64::from(end - sample.range));
            let nearest = offers.iter().min_by_key(|(range, _)| range.abs_diff(sample.range));
            let offer = nearest.map(|&(_, offer)| offer).unwrap_or_default();
            let is_mergeable = summary.is_some() && self.is_mergeable(sample);
            if standing.misses(times.as_ref()) {
                survey.skipped += share;
                continue;
            } else if let Some(bytes) = offer.summary_bytes.filter(|_| is_mergeable) {
                survey.merged += share;
                survey.summary_bytes += ranges * bytes;
                continue;
            }
            survey.lacks_keys |= is_mergeable && !offer.has_keys;
            survey.lacks_cut |= is_mergeable && offer.has_keys;
            obstacles.extend(standing.obstacle().map(|obstacle| (obstacle, share)));
            let unstored = columns.unwrap_or(0) & sample.entry.unstored;
            survey.unstored |= unstored;

            let served = share * (1.0 - f64::from(sample.unserved.len()) / own.len() as f64);
            survey.scanned += share - served;
            if standing.stored_rows_miss(times.as_ref()) {
                survey.skipped += served;
            } else if sample.misses_limit() {
                survey.skipped += served;
                survey.column_bytes += ranges * OPENING_BYTES;
            } else if served > 0.0 && columns.is_some() && unstored == 0 && meta.stores_rows() {
                survey.decoded += served;
                survey.column_bytes += ranges * offer.column_bytes;
            } else {
                survey.scanned += served;
            }
        }
        let total = |wanted: Obstacle| -> f64 {
            obstacles.iter().filter(|(own, _)| *own == wanted).map(|(_, share)| share).sum()
        };
        survey.obstacle =
            obstacles.iter().map(|&(own, _)| own).max_by(|&a, &b| total(a).total_cmp(&total(b)));
        Ok(survey)
    }
}
