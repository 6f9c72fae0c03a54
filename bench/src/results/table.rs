//! A table of results, and its Markdown.

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};
use serde_json::value::to_raw_value;

use super::Cell;

#[derive(Default, Serialize, Deserialize)]
pub struct Table {
    /// Its name in the page's markers, and the heading that it stands under.
    pub title: String,
    /// What depends on the run, such as sizes. All other words belong in the page.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    pub columns: Vec<String>,
    /// In a comparison, our column. Those on its right are peers'.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ours: Option<usize>,
    #[serde(serialize_with = "a_line_each")]
    pub rows: Vec<Vec<Cell>>,
}

fn a_line_each<S: Serializer>(rows: &[Vec<Cell>], serializer: S) -> Result<S::Ok, S::Error> {
    let lines: Result<Vec<_>, _> = rows.iter().map(to_raw_value).collect();
    serializer.collect_seq(lines.map_err(serde::ser::Error::custom)?)
}

impl Table {
    pub fn new(title: &str, columns: &[impl AsRef<str>]) -> Self {
        let columns = columns.iter().map(|column| column.as_ref().into()).collect();
        Self { title: title.into(), columns, ..Self::default() }
    }

    pub fn push(&mut self, row: Vec<Cell>) {
        assert_eq!(row.len(), self.columns.len(), "the cells of a row of {}", self.title);
        self.rows.push(row.into_iter().map(Cell::rounded).collect());
    }

    /// The anchor that GitHub gives its heading.
    pub fn anchor(&self) -> String {
        self.title.to_lowercase().replace(' ', "-").replace([',', '\''], "")
    }

    /// The same table without the columns of this name.
    pub fn without(&self, name: &str) -> Self {
        let keep = |row: &Vec<Cell>| {
            let kept = row.iter().zip(&self.columns).filter(|(_, column)| *column != name);
            kept.map(|(cell, _)| cell.clone()).collect()
        };
        Self {
            title: self.title.clone(),
            notes: self.notes.clone(),
            columns: self.columns.iter().filter(|column| *column != name).cloned().collect(),
            ours: None,
            rows: self.rows.iter().map(keep).collect(),
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| {} |\n|{}", self.columns.join(" | "), "---|".repeat(self.columns.len()))?;
        for row in &self.rows {
            write!(f, "| {} |", row[0])?;
            for pair in row.windows(2) {
                match pair[1].judge(&pair[0]) {
                    Some((target, true)) => write!(f, " {target} |")?,
                    Some((target, false)) => write!(f, " {target}: **missed** |")?,
                    None => write!(f, " {} |", pair[1])?,
                }
            }
            writeln!(f)?;
        }
        if !self.notes.is_empty() {
            writeln!(f, "\n{}", self.notes.join(" "))?;
        }
        Ok(())
    }
}
