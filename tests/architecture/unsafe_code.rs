//! The scan and the planner are safe code over `src/pg`, except where PostgreSQL calls them.

use uddsketch_harness::{path, read};

use crate::imports::Crate;

const CALLED_BY_POSTGRES: [&str; 3] =
    ["planner::support", "scan::node::callbacks", "scan::paths::plan"];

#[test]
fn unsafe_is_only_where_postgres_calls_the_scan_or_the_planner() {
    let mut modules = Crate::read(&path("src")).modules_with("unsafe");
    modules.retain(|module| matches!(module.split("::").next(), Some("planner" | "scan")));
    assert_eq!(modules, CALLED_BY_POSTGRES);
    for module in modules {
        let text = read(&format!("src/{}.rs", module.replace("::", "/")));
        assert!(text.contains("extern \"C"), "{module} has no function for PostgreSQL to call");
    }
}

#[test]
fn unsafe_is_seen_in_code_and_not_in_comments() {
    let files = Crate::from_files(&[
        ("attribute.rs", "#[unsafe(no_mangle)] fn f() {}"),
        ("block.rs", "fn f() { unsafe { g() } }"),
        ("comment.rs", "// unsafe\n#[allow(unsafe_code)] const S: &str = \"unsafe\";"),
        ("function.rs", "pub unsafe fn f() {}"),
    ]);
    assert_eq!(files.modules_with("unsafe"), ["attribute", "block", "function"]);
}
