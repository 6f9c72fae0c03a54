//! No two files import each other.

use uddsketch_harness::path;

use crate::imports::Crate;

fn mutual_imports(files: &Crate) -> Vec<(String, String)> {
    let imports = files.imports();
    let mutual = |(a, b): &&(String, String)| a < b && imports.contains(&(b.clone(), a.clone()));
    imports.iter().filter(mutual).cloned().collect()
}

#[test]
fn no_two_files_import_each_other() {
    let crates = std::fs::read_dir(path("crates")).unwrap();
    let names = crates.map(|entry| format!("crates/{}/src", entry.unwrap().file_name().display()));
    let mut found = Vec::new();
    for source in names.chain(["src".into(), "bench/src".into()]) {
        let files = Crate::read(&path(&source));
        assert!(!files.imports().is_empty(), "no import was found in {source}");
        let pairs = mutual_imports(&files).into_iter();
        found.extend(pairs.map(|(a, b)| format!("{source}: crate::{a} and crate::{b}")));
    }
    assert!(found.is_empty(), "these import each other:\n{}", found.join("\n"));
}

#[test]
fn a_cycle_through_a_parents_exports_is_found() {
    let files = [
        ("lib.rs", "mod a; mod b; pub use a::A; pub use b::B;"),
        ("a.rs", "use super::B; pub struct A;"),
        ("b.rs", "pub struct B(crate::A);"),
    ];
    assert_eq!(mutual_imports(&Crate::from_files(&files)), [("a".into(), "b".into())]);
}
