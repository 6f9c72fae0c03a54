//! Timing. Queries take turns, so that a slow moment hits them all. The rules for the number of
//! rounds are repeated in `bench/README.md`.

use super::{Bench, Contender, Engine};
use crate::statistics::{median, timed};

/// Two timings of one plan may differ by this ratio, so a target of "no slower" allows it.
pub const NOISE: f64 = 1.05;

/// Below this many milliseconds a first run is only a warm-up, and more rounds cost little.
const QUICK: f64 = 200.0;
/// Beyond this many milliseconds a query evens out its own noise, and needs few rounds. A rival that
/// also takes `FAR_BEHIND` times ours is not in doubt.
const SLOW: f64 = 2500.0;
const FAR_BEHIND: f64 = 1.5;

#[derive(PartialEq)]
pub enum Entry {
    /// Our query or its baseline, which is timed in every round unless it is `SLOW`.
    Own(String),
    /// A query that gets fewer rounds the slower it is.
    Rival(String),
    /// A baseline that is far behind, and runs once unless it is `QUICK`.
    Slow(String),
    /// A rival outside PostgreSQL.
    Foreign(Engine, String),
    /// For a contender that cannot do the work.
    Absent,
}

impl Entry {
    fn query(&self) -> Option<&str> {
        match self {
            Self::Own(query) | Self::Rival(query) | Self::Slow(query) | Self::Foreign(_, query) => {
                Some(query)
            }
            Self::Absent => None,
        }
    }
}

#[derive(Clone)]
pub struct Timing {
    /// The median.
    pub ms: f64,
    /// The rows of the last run, sorted.
    pub answer: Vec<String>,
}

impl Bench<'_> {
    /// An entry for each contender.
    pub fn entries(&self, query: impl Fn(&Contender) -> Option<String>) -> Vec<Entry> {
        let entry = |contender: &&Contender| match query(contender) {
            Some(query) if contender.is_ours() => Entry::Own(query),
            Some(query) => Entry::Rival(query),
            None => Entry::Absent,
        };
        self.contenders.iter().map(entry).collect()
    }

    /// The baseline for work on sketches, which `sum()` cannot do: t-digest, or without it us.
    pub fn yardstick(&self) -> &'static Contender {
        let digest = self.contenders.iter().find(|contender| contender.extension == "tdigest");
        digest.unwrap_or(&self.contenders[0])
    }

    /// Median milliseconds of each query, all being ours or baselines.
    pub fn time(&mut self, what: &str, queries: &[impl AsRef<str>]) -> Vec<f64> {
        let entries: Vec<_> = queries.iter().map(|q| Entry::Own(q.as_ref().into())).collect();
        self.time_entries(what, &entries).into_iter().flatten().collect()
    }

    /// Median milliseconds of each entry.
    pub fn time_entries(&mut self, what: &str, entries: &[Entry]) -> Vec<Option<f64>> {
        self.run_entries(what, entries).into_iter().map(|timing| Some(timing?.ms)).collect()
    }

    /// Each entry's time and answer. A query that is entered twice runs as its first entry.
    pub fn run_entries(&mut self, what: &str, entries: &[Entry]) -> Vec<Option<Timing>> {
        eprintln!("timing: {what}");
        let first_entry = |entry: &Entry| {
            let is_same = |other: &Entry| match entry {
                Entry::Foreign(..) => other == entry,
                _ => other.query() == entry.query(),
            };
            entry.query().and(entries.iter().position(is_same))
        };
        let mut samples = vec![Vec::<f64>::new(); entries.len()];
        let mut answers = vec![Vec::new(); entries.len()];
        let mut slowest_own: f64 = 0.0;
        for round in 0..=self.rounds {
            for (position, (entry, samples)) in entries.iter().zip(&mut samples).enumerate() {
                let is_own = matches!(entry, Entry::Own(_));
                let wanted = match samples.first() {
                    _ if first_entry(entry) != Some(position) => 0,
                    Some(&time) if matches!(entry, Entry::Slow(_)) && time > QUICK => 1,
                    Some(&time) if !is_own && time > SLOW.max(FAR_BEHIND * slowest_own) => 1,
                    Some(&time) if time > if is_own { SLOW } else { QUICK } => self.rounds.min(3),
                    _ => self.rounds,
                };
                if samples.len() < wanted {
                    let time;
                    (time, answers[position]) = self.run_once(entry);
                    samples.extend((round > 0 || time > QUICK).then_some(time));
                    if round == 0 && is_own {
                        slowest_own = slowest_own.max(time);
                    }
                }
            }
        }
        answers.iter_mut().for_each(|answer| answer.sort());
        let timing =
            |at: usize| Timing { ms: median(samples[at].clone()), answer: answers[at].clone() };
        entries.iter().map(|entry| first_entry(entry).map(timing)).collect()
    }

    fn run_once(&mut self, entry: &Entry) -> (f64, Vec<String>) {
        match entry {
            Entry::Own(query) | Entry::Rival(query) | Entry::Slow(query) => {
                timed(|| self.db.rows(query))
            }
            Entry::Foreign(engine, query) => {
                self.engines.as_mut().expect("the engines are loaded").run(*engine, query)
            }
            Entry::Absent => unreachable!("it has no query"),
        }
    }
}
