//! The tables that are drawn from all the others.

use super::section::Sections;
use super::{Conditions, Table, commas};

/// Makes a link to a table's heading, on whichever page that is.
pub type Link<'a> = &'a dyn Fn(&Table) -> String;

/// Marks a row that an earlier release gave.
const OLD: &str = "†";

fn tables(sections: &Sections) -> impl Iterator<Item = (&Table, &Conditions)> {
    sections
        .values()
        .flat_map(|section| section.tables.iter().map(|table| (table, &section.conditions)))
}

fn is_old(conditions: &Conditions) -> bool {
    conditions.release != env!("CARGO_PKG_VERSION")
}

/// The page's one statement of which of its figures an earlier release gave, if any.
pub fn releases(sections: &Sections, is_shown: &dyn Fn(&str) -> bool, link: Link<'_>) -> String {
    let mut releases: Vec<&str> = tables(sections)
        .filter(|(_, conditions)| is_old(conditions))
        .map(|(_, conditions)| conditions.release.as_str())
        .collect();
    releases.sort_unstable();
    releases.dedup();
    let (old, new): (Vec<_>, Vec<_>) = tables(sections)
        .filter(|(table, _)| is_shown(&table.title))
        .partition(|(_, run)| is_old(run));
    let mut subjects: Vec<String> = old.iter().map(|(table, _)| link(table)).collect();
    let has_old_loss =
        losses(sections, link).rows.iter().any(|row| row[0].to_string().ends_with(OLD));
    if is_shown("Where a peer wins") && has_old_loss {
        subjects.push(format!("the rows marked {OLD}"));
    }
    let releases = releases.join(" or ");
    match (subjects.is_empty(), new.is_empty() && !is_shown("Where a peer wins")) {
        (true, _) => String::new(),
        (false, true) => format!("These figures were measured on release {releases}.\n"),
        (false, false) => {
            format!("Last measured on release {releases}: {}.\n", subjects.join("; "))
        }
    }
}

/// How many targets this release meets, and a row for each that is not.
pub fn targets(sections: &Sections, link: Link<'_>) -> String {
    let mut missed = Table::new("Targets", &["Table", "Row", "Measured", "Target"]);
    let mut count = 0;
    for (table, _) in tables(sections).filter(|(_, conditions)| !is_old(conditions)) {
        for row in &table.rows {
            for pair in row.windows(2) {
                let Some((target, met)) = pair[1].judge(&pair[0]) else { continue };
                count += 1;
                if !met {
                    missed.push(cells![link(table), row[0].clone(), pair[0].clone(), target]);
                }
            }
        }
    }
    match (count, missed.rows.len()) {
        (0, _) => "No target has been measured on this release.\n".into(),
        (_, 0) => format!("All {count} targets are met.\n"),
        (_, few) => format!("{} of {count} targets are met. Not met:\n\n{missed}", count - few),
    }
}

/// Every row in which a peer's figure is better than ours, by however little, with the best peer.
pub fn losses(sections: &Sections, link: Link<'_>) -> Table {
    let mut losses = Table::new("Losses", &["Table", "Row", "Best peer", "Its figure", "Ours"]);
    for (table, conditions) in tables(sections) {
        let Some(ours) = table.ours else { continue };
        let name = if is_old(conditions) { format!("{} {OLD}", link(table)) } else { link(table) };
        for row in &table.rows {
            let peers = table.columns.iter().zip(row).skip(ours + 1);
            let winners = peers.filter(|(_, theirs)| theirs.beats(&row[ours]));
            let best = winners.reduce(|best, next| if next.1.beats(best.1) { next } else { best });
            if let Some((peer, theirs)) = best {
                let [what, theirs, ours] = [&row[0], theirs, &row[ours]].map(Clone::clone);
                losses.push(cells![name.as_str(), what, peer.as_str(), theirs, ours]);
            }
        }
    }
    losses
}

/// A table for each set of conditions, headed by the sections that ran under it.
pub fn conditions(sections: &Sections) -> String {
    let mut runs: Vec<(&Conditions, Vec<&str>)> = Vec::new();
    for (name, section) in sections {
        match runs.iter_mut().find(|run| *run.0 == section.conditions) {
            Some(run) => run.1.push(name),
            None => runs.push((&section.conditions, vec![name])),
        }
    }
    let describe = |(run, names): &(&Conditions, Vec<&str>)| {
        let mut table = Table::new("", &["Sections".into(), format!("`{}`", names.join("`, `"))]);
        let size = format!("{} rows, {} rounds", commas(run.rows), run.rounds);
        for (what, text) in [
            ("Release", &run.release),
            ("Machine", &run.machine),
            ("Server", &run.server),
            ("Settings", &run.settings),
            ("Peers", &run.peers),
            ("Size", &size),
        ] {
            table.push(cells![what, text.as_str()]);
        }
        table.to_string()
    };
    runs.iter().map(describe).collect::<Vec<_>>().join("\n")
}
