//! Which file of a crate uses which. A name that is re-exported counts for the file that defines it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::paths::{Path, Paths};

/// A crate's files, by their modules' paths.
pub struct Crate(BTreeMap<Path, Paths>);

impl Crate {
    pub fn read(source: &std::path::Path) -> Self {
        let (mut files, mut folders) = (Vec::new(), vec![source.to_owned()]);
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                let name = entry.strip_prefix(source).unwrap().display().to_string();
                if entry.is_dir() {
                    folders.push(entry);
                } else if name.ends_with(".rs") {
                    files.push((name, fs::read_to_string(entry).unwrap()));
                }
            }
        }
        Self::from_files(&files)
    }

    /// From each file's name under `src`, and its text.
    pub fn from_files(files: &[(impl AsRef<str>, impl AsRef<str>)]) -> Self {
        let module = |name: &str| {
            let mut path: Path = name.trim_end_matches(".rs").split('/').map(Into::into).collect();
            path.pop_if(|last| ["lib", "main", "mod"].contains(&last.as_str()));
            path
        };
        let parse = |(name, text): &(_, _)| {
            (module(AsRef::as_ref(name)), Paths::parse(AsRef::<str>::as_ref(text)))
        };
        Self(files.iter().map(parse).collect())
    }

    /// Every module and another that it uses, written as `a::b`. The root is the empty string.
    pub fn imports(&self) -> BTreeSet<(String, String)> {
        let pairs = self.0.iter().flat_map(|(module, file)| {
            let homes = file.used.iter().filter_map(|path| self.home(module, path, 0));
            homes
                .filter(move |home| home != module)
                .map(|home| (module.join("::"), home.join("::")))
        });
        pairs.collect()
    }

    /// The modules whose code has a word, leaving aside comments and literals.
    pub fn modules_with(&self, word: &str) -> Vec<String> {
        let has_it = |file: &Paths| file.used.iter().flatten().any(|own| own == word);
        self.0
            .iter()
            .filter(|(_, file)| has_it(file))
            .map(|(module, _)| module.join("::"))
            .collect()
    }

    /// The module that defines the item that a path in `module` names, if it is in this crate.
    fn home(&self, module: &[String], path: &[String], hops: usize) -> Option<Path> {
        let (first, rest) = path.split_first().filter(|_| hops < MOST_HOPS)?;
        let child = [module, std::slice::from_ref(first)].concat();
        match first.as_str() {
            "crate" => return self.home(&[], rest, hops),
            "self" => return self.home(module, rest, hops),
            "super" => return self.home(module.split_last()?.1, rest, hops),
            _ if !rest.is_empty() && self.0.contains_key(&child) => {
                return self.home(&child, rest, hops);
            }
            _ => {}
        }
        let file = &self.0[module];
        let bound = |name: &str, tail: &[String]| {
            let mut bindings = file.bindings.iter().filter(|binding| binding.0 == name);
            bindings.find_map(|(_, target)| self.home(module, &[target, tail].concat(), hops + 1))
        };
        let defined = || file.defined.contains(first).then(|| module.to_vec());
        bound(first, rest).or_else(defined).or_else(|| bound("*", path))
    }
}

/// Globs and namesakes can lead in a circle.
const MOST_HOPS: usize = 6;

#[test]
fn every_form_of_import_is_seen() {
    let imports_of = |text| {
        let files = [
            ("lib.rs", "mod a; mod b; pub use b::Exported;"),
            ("a/mod.rs", "mod file;"),
            ("a/file.rs", text),
            ("b/mod.rs", "mod inner; pub use inner::Item as Exported; pub fn f() {}"),
            ("b/inner.rs", "pub struct Item;"),
        ];
        let imports = Crate::from_files(&files).imports().into_iter();
        imports.map(|(from, to)| format!("{from} -> {to}")).collect::<Vec<_>>().join(", ")
    };
    for text in [
        "use crate::b::f;",
        "use super::super::b::f;",
        "use crate::{a::{self}, b::{f as g}};",
        "use crate::b; fn g() { b::f() }",
        "use crate::b::*; fn g() { f() }",
        "fn g() { assert!(0..super::super::b::f()) }",
        "mod tests { use super::super::super::b::f; }",
    ] {
        assert_eq!(imports_of(text), "a::file -> b", "{text}");
    }
    assert_eq!(imports_of("use crate::Exported;"), "a::file -> b::inner");
    assert_eq!(imports_of("// crate::b::f\nconst S: &str = \"crate::b::f\";"), "");
}
