//! Fills in the pages that show results. Whatever stands between `<!-- table: TITLE -->` and `<!-- end -->`
//! is replaced, and the prose around it is left alone.

use uddsketch_harness::{path, read};

use super::section::{Section, Sections, find, saved_results};
use super::{Table, chart, summary};
use crate::{Options, Result};

const START: &str = "<!-- table: ";
const END: &str = "<!-- end -->";

/// The benchmark's own report. Only this page shows targets, and each table's release.
const REPORT: &str = "bench/README.md";
/// Every table of speed has its place on one of these.
const OF_SPEED: [&str; 2] = ["docs/performance.md", REPORT];
const OF_ACCURACY: [&str; 1] = ["docs/accuracy.md"];

/// Prints a section that has just run, and keeps it where the options say.
pub fn publish(name: &str, section: &Section, options: &Options) -> Result {
    for table in &section.tables {
        println!("## {}\n\n{table}", table.title);
    }
    let conditions = &section.conditions;
    println!("Server settings: {}.\nPeers: {}.\n", conditions.settings, conditions.peers);
    if !options.save {
        return section.write(&options.output, name);
    }
    section.write(&saved_results(), name)?;
    write_pages(options)
}

/// Writes the pages and the chart from the saved results: in place, or under the output directory.
pub fn write_pages(options: &Options) -> Result {
    let top = if options.save { path("") } else { options.output.clone() };
    for folder in ["docs", "bench"] {
        std::fs::create_dir_all(top.join(folder))?;
    }
    let mut speed = Section::read_all(&saved_results())?;
    let accuracy = speed.remove_entry("accuracy").into_iter().collect();
    for (sections, homes, others) in
        [(&speed, &OF_SPEED[..], &["README.md"][..]), (&accuracy, &OF_ACCURACY, &[])]
    {
        let homes: Vec<Page> = homes.iter().copied().map(Page::read).collect();
        // The pages may not leave out a result, which could be an unwelcome one.
        let mut tables = sections.values().flat_map(|section| &section.tables);
        if let Some(table) = tables.find(|table| !homes.iter().any(|page| page.shows(&table.title)))
        {
            return Err(format!("no page has a marker for the table \"{}\"", table.title).into());
        }
        let others: Vec<Page> = others.iter().copied().map(Page::read).collect();
        for page in homes.iter().chain(&others) {
            let text =
                page.fill(sections, &homes).map_err(|error| format!("{}: {error}", page.name))?;
            std::fs::write(top.join(page.name), text)?;
        }
    }
    chart::write(&top.join("bench/speed.svg"), &speed)
}

struct Page {
    /// Its path from the top of the repository.
    name: &'static str,
    text: String,
}

impl Page {
    fn read(name: &'static str) -> Self {
        Self { name, text: read(name) }
    }

    fn shows(&self, title: &str) -> bool {
        self.text.contains(&format!("{START}{title} -->"))
    }

    fn fill(&self, sections: &Sections, homes: &[Self]) -> Result<String> {
        let mut pieces = self.text.split(START);
        let mut filled = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (title, rest) = piece.split_once(" -->").ok_or("a marker is not closed")?;
            let (_, prose) = rest.split_once(END).ok_or(format!("\"{title}\" has no {END}"))?;
            filled +=
                &format!("{START}{title} -->\n{}{END}{prose}", self.block(title, sections, homes));
        }
        Ok(filled)
    }

    fn block(&self, title: &str, sections: &Sections, homes: &[Self]) -> String {
        let link = &|table: &Table| {
            let home = homes.iter().find(|page| page.shows(&table.title) && page.name != self.name);
            let up = "../".repeat(self.name.matches('/').count());
            let file = home.map_or(String::new(), |home| format!("{up}{}", home.name));
            format!("[{}]({file}#{})", table.title, table.anchor())
        };
        match (title, find(sections, title)) {
            ("Releases", _) => summary::releases(sections, &|title| self.shows(title), link),
            ("Targets", _) => summary::targets(sections, link),
            ("Where a peer wins", _) => summary::losses(sections, link).to_string(),
            ("Conditions", _) => summary::conditions(sections),
            (_, Some((table, conditions))) if self.name == REPORT => {
                let gap = if table.notes.is_empty() { "\n" } else { "" };
                format!("{table}{gap}Measured on release {}.\n", conditions.release)
            }
            (_, Some((table, _))) => table.without("Target").to_string(),
            (_, None) => "This has not been measured.\n".into(),
        }
    }
}
