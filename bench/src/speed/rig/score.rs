//! Tables with a column for each contender, and the rows of them in which a peer wins.

use super::{Bench, Entry};
use crate::plot::{self, Panel};
use crate::{Result, row, table};

/// It has the column after the contenders', where a table has one.
const EXACT: &str = "percentile_disc";

#[derive(Clone, Copy)]
pub enum Unit {
    /// Time against a baseline.
    Ratio,
    SpeedUp,
    Bytes,
    /// A relative error.
    Error,
    /// A number of right answers.
    Hits,
}

impl Unit {
    fn show(self, figure: f64) -> String {
        match self {
            Self::Ratio | Self::SpeedUp => format!("{figure:.2}x"),
            Self::Bytes | Self::Hits => format!("{figure:.0}"),
            Self::Error => format!("{:.2}%", 100.0 * figure),
        }
    }

    /// Whether one figure is better than another, by enough to show.
    fn beats(self, one: f64, other: f64) -> bool {
        let more_is_better = matches!(self, Self::SpeedUp | Self::Hits);
        self.show(one) != self.show(other) && (one > other) == more_is_better
    }
}

#[derive(Default)]
pub(super) struct Score {
    /// Of the table being printed.
    title: String,
    losses: Vec<[String; 5]>,
    panels: Vec<Panel>,
}

/// A number with its thousands set apart.
pub fn commas(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", commas(number / 1000), number % 1000),
    }
}

impl Bench<'_> {
    fn names(&self) -> Vec<&'static str> {
        self.contenders.iter().map(|contender| contender.name).chain([EXACT]).collect()
    }

    /// Starts a table that has the contenders between these columns.
    pub fn scoreboard(&mut self, title: &str, before: &[&str], after: &[&str]) {
        table(title, &[before, &self.names()[..self.contenders.len()], after].concat());
        self.score.title = title.into();
    }

    /// Prints labels, of which the first names the workload, and then each contender's figure.
    pub fn score(&mut self, labels: &[&str], unit: Unit, figures: &[Option<f64>]) {
        let cells = figures.iter().map(|f| f.map_or("not run".into(), |figure| unit.show(figure)));
        row(&labels.iter().map(|&label| label.into()).chain(cells).collect::<Vec<String>>());

        let ours = figures[0].expect("ours ran");
        for (name, figure) in self.names().into_iter().zip(figures) {
            if let Some(theirs) = figure.filter(|&theirs| unit.beats(theirs, ours)) {
                let [title, what, name] = [&self.score.title, labels[0], name].map(String::from);
                self.score.losses.push([title, what, name, unit.show(theirs), unit.show(ours)]);
            }
        }
    }

    /// Prints a baseline's time, which is the first, and the others' ratios to it. Returns those.
    pub fn score_times(&mut self, what: &str, times: &[Option<f64>]) -> Vec<Option<f64>> {
        let baseline = times[0].expect("the baseline ran");
        let ratios: Vec<_> = times[1..].iter().map(|&time| Some(time? / baseline)).collect();
        self.score(&[what, &format!("{baseline:.1} ms")], Unit::Ratio, &ratios);
        ratios
    }

    /// Races the contenders against a baseline, and prints and returns their ratios.
    pub fn compare(&mut self, what: &str, baseline: String, field: Vec<Entry>) -> Vec<Option<f64>> {
        let entries: Vec<_> = [Entry::Own(baseline)].into_iter().chain(field).collect();
        let times = self.contest(what, &entries);
        self.score_times(what, &times)
    }

    /// Gives a row of ratios a panel in `speed.svg`.
    pub fn plot(&mut self, what: &str, baseline: &str, ratios: &[Option<f64>]) {
        let series = ratios.iter().map(|ratio| ratio.iter().map(|&r| (0.0, r)).collect()).collect();
        self.score.panels.push(Panel { title: format!("{what} ({baseline} = 1)"), series });
    }

    /// Prints every row that a peer won, and draws the plot.
    pub fn conclude(self) -> Result {
        if self.score.losses.is_empty() {
            println!("\n## Where a peer wins\n\nNowhere in this run.");
        } else {
            table("Where a peer wins", &["Table", "Row", "Peer", "Its figure", "Ours"]);
            self.score.losses.iter().for_each(|loss| row(loss));
        }
        if self.score.panels.is_empty() {
            return Ok(());
        }
        plot::ratios(&self.options.plots.join("speed.svg"), &self.names(), &self.score.panels)
    }
}
