//! The paths that a Rust file mentions. It reads tokens, so that macros' arguments count too.

use std::sync::LazyLock;

use regex::Regex;

pub type Path = Vec<String>;

#[derive(Default)]
pub struct Paths {
    /// What each `use` binds: a name, or `*`.
    pub bindings: Vec<(String, Path)>,
    /// The paths in code and in private imports. Passing a name on with `pub use` is no use of it.
    pub used: Vec<Path>,
    /// The names that follow `struct`, `fn` and the like.
    pub defined: Vec<String>,
}

/// Comments and literals are matched in order to be left out.
static TOKEN: LazyLock<Regex> = LazyLock::new(|| {
    let ignored = r##"//[^\n]*|/\*.*?\*/|r#".*?"#|\br"[^"]*"|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])'"##;
    Regex::new(&format!(r"(?s){ignored}|(?<token>\w+|::|\.\.|\S)")).unwrap()
});

impl Paths {
    pub fn parse(source: &str) -> Self {
        let found = TOKEN.captures_iter(source).filter_map(|found| found.name("token"));
        let tokens: Vec<&str> = found.map(|token| token.as_str()).collect();
        let (mut paths, mut rest) = (Self::default(), tokens.as_slice());
        // For each open brace, whether it is an inline module's.
        let mut braces = Vec::new();
        loop {
            let depth = braces.iter().filter(|&&is_module| is_module).count();
            rest = match rest {
                [] => return paths,
                ["mod", _, "{", after @ ..] | ["{", after @ ..] => {
                    braces.push(rest[0] == "mod");
                    after
                }
                ["mod", _, after @ ..] => after,
                ["}", after @ ..] => {
                    braces.pop().expect("the braces are balanced");
                    after
                }
                ["pub", "use", after @ ..] | ["pub", "(", _, ")", "use", after @ ..] => {
                    tree(after, &[], &mut |name, path| paths.bindings.push((name, path)))
                }
                ["use", after @ ..] => tree(after, &[], &mut |name, path| {
                    let path = from_file(path, depth);
                    paths.used.push(path.clone());
                    paths.bindings.push((name, path));
                }),
                ["const" | "enum" | "fn" | "static" | "struct" | "trait" | "type", name, ..] => {
                    paths.defined.push((*name).into());
                    &rest[1..]
                }
                // A field or a method.
                [".", name, after @ ..] if is_word(name) => after,
                [word, ..] if is_word(word) => {
                    let (path, after) = segments(rest);
                    paths.used.push(from_file(path, depth));
                    after
                }
                [_, after @ ..] => after,
            };
        }
    }
}

type Tokens<'a> = &'a [&'a str];

fn is_word(token: &str) -> bool {
    token.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

/// Takes `a::b::c` from the front, with any `::` after it.
fn segments(mut tokens: Tokens<'_>) -> (Path, Tokens<'_>) {
    let mut path = Path::new();
    while let [segment, after @ ..] = tokens
        && is_word(segment)
    {
        path.push((*segment).into());
        let ["::", after @ ..] = after else { return (path, after) };
        tokens = after;
    }
    (path, tokens)
}

/// Takes `a::{b, c::*, d as e}` from the front, and reports each name that it binds.
fn tree<'a>(
    tokens: Tokens<'a>,
    prefix: &[String],
    bind: &mut dyn FnMut(String, Path),
) -> Tokens<'a> {
    let (own, rest) = segments(tokens.strip_prefix(&["::"]).unwrap_or(tokens));
    let mut path = [prefix, &own].concat();
    path.pop_if(|last| last == "self");
    let (name, rest) = match rest {
        ["{", ..] => {
            let mut rest = rest;
            while let ["{" | ",", item @ ..] = rest {
                rest = tree(item, &path, bind);
            }
            return rest.strip_prefix(&["}"]).expect("the list ends");
        }
        ["*", after @ ..] => ("*".into(), after),
        ["as", name, after @ ..] => ((*name).into(), after),
        _ if own.is_empty() => return rest,
        _ => (path[path.len() - 1].clone(), rest),
    };
    bind(name, path);
    rest
}

/// A path that was written in an inline module, as the file would write it.
fn from_file(mut path: Path, depth: usize) -> Path {
    let inside = path.iter().take(depth).take_while(|segment| *segment == "super").count();
    path.drain(..inside);
    path
}
