//! Imports point one way. Each folder's first comment says what it may import.

use std::fs;
use std::path::{Path, PathBuf};

const ORDER: [&str; 7] = ["value", "grid", "store", "bytes", "query", "change", "exchange"];
/// What lies loose beside the folders, for all to use.
const SHARED: [&str; 5] = ["error", "limits", "Error", "ErrorKind", "Result"];

fn entries(path: &Path) -> Vec<PathBuf> {
    fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn files(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        entries(path).iter().flat_map(|p| files(p)).collect()
    } else {
        vec![path.into()]
    }
}

/// The first segment of every path from the crate's root, outside comments.
fn imports(source: &str) -> Vec<String> {
    let code: String = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let segment = |path: &str| {
        path.trim_start().chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect()
    };
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split_once('}').unwrap().0.split(',').collect(),
        None => vec![rest],
    });
    paths.map(segment).filter(|name: &String| !name.is_empty()).collect()
}

#[test]
fn each_folder_imports_only_earlier_ones_that_it_names() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    assert_eq!(entries(&source).iter().filter(|path| path.is_dir()).count(), ORDER.len());
    for (position, folder) in ORDER.into_iter().enumerate() {
        let comment = fs::read_to_string(source.join(folder).join("mod.rs")).unwrap();
        let named = comment.lines().find_map(|line| line.strip_prefix("//! May import:")).unwrap();
        let named: Vec<&str> = named.split('`').skip(1).step_by(2).collect();
        assert!(named.iter().all(|name| ORDER[..position].contains(name)), "{folder}: {named:?}");

        for file in files(&source.join(folder)) {
            for name in imports(&fs::read_to_string(&file).unwrap()) {
                let allowed = name == folder || named.contains(&&*name) || SHARED.contains(&&*name);
                assert!(allowed, "{} imports {name}", file.display());
            }
        }
    }
}

#[test]
fn every_form_of_import_is_seen() {
    let source = "use crate::{Error,\n Sketch,\n};\n// crate::no\nfn f() { crate::exchange::x() }";
    assert_eq!(imports(source), ["Error", "Sketch", "exchange"]);
}
