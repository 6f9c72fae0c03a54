//! Imports point one way. In the core crate, each folder's first comment says what it may import.

use uddsketch_harness::{path, read};

use crate::imports::Crate;

const SOURCE: &str = "crates/uddsketch-core/src";
const ORDER: [&str; 7] = ["value", "grid", "store", "bytes", "query", "change", "exchange"];
/// What lies loose beside the folders, for all to use.
const SHARED: [&str; 2] = ["error", "limits"];

#[test]
fn each_folder_imports_only_earlier_ones_that_it_names() {
    let entries = std::fs::read_dir(path(SOURCE)).unwrap();
    assert_eq!(entries.filter(|e| e.as_ref().unwrap().path().is_dir()).count(), ORDER.len());
    let imports = Crate::read(&path(SOURCE)).imports();
    let top = |module: &str| module.split("::").next().unwrap().to_owned();

    for (position, folder) in ORDER.into_iter().enumerate() {
        let comment = read(&format!("{SOURCE}/{folder}/mod.rs"));
        let named = comment.lines().find_map(|line| line.strip_prefix("//! May import:")).unwrap();
        let named: Vec<&str> = named.split('`').skip(1).step_by(2).collect();
        assert!(named.iter().all(|name| ORDER[..position].contains(name)), "{folder}: {named:?}");

        let allowed = [&[folder], &named[..], &SHARED].concat();
        let own: Vec<_> = imports.iter().filter(|(from, _)| top(from) == folder).collect();
        assert!(!own.is_empty(), "no import was found in {folder}");
        for (from, to) in own {
            assert!(allowed.contains(&top(to).as_str()), "{from} imports {to}");
        }
    }
}

/// The imports from a top-level module into one that comes later in `order`, or is not in it.
fn imports_against(order: &[&str], files: &Crate) -> Vec<String> {
    let rank = |module: &str| order.iter().position(|&own| module.split("::").next() == Some(own));
    let is_allowed = |from: &str, to: &str| {
        from.is_empty() || rank(from).zip(rank(to)).is_some_and(|(from, to)| to <= from)
    };
    let wrong = files.imports().into_iter().filter(|(from, to)| !is_allowed(from, to));
    wrong.map(|(from, to)| format!("crate::{from} imports crate::{to}")).collect()
}

fn assert_order(source: &str, order: &[&str]) {
    let files = Crate::read(&path(source));
    assert!(!files.imports().is_empty(), "no import was found in {source}");
    let wrong = imports_against(order, &files);
    assert!(
        wrong.is_empty(),
        "{source} may import only leftward in {order:?}:\n{}",
        wrong.join("\n")
    );
}

#[test]
fn the_extensions_imports_point_one_way() {
    assert_order("src", &["pg", "settings", "aggregate", "functions", "planner", "index", "scan"]);
}

#[test]
fn the_plan_crates_imports_point_one_way() {
    assert_order("crates/uddsketch-plan/src", &["arithmetic", "description", "policy"]);
}

#[test]
fn an_import_against_the_order_is_found() {
    let files = Crate::from_files(&[
        ("lib.rs", "mod low; mod high; mod new; fn start() { high::f() }"),
        ("low.rs", "pub fn f() { crate::high::f() }"),
        ("high.rs", "pub fn f() { crate::low::f() }"),
        ("new.rs", "use crate::low::f;"),
    ]);
    assert_eq!(
        imports_against(&["low", "high"], &files),
        ["crate::low imports crate::high", "crate::new imports crate::low"]
    );
}
