//! Why ranges are not current, in words, with the commands that help.
//!
//! The text is in the database's encoding, as the names in it are.

use pgrx::{PgLogLevel, PgSqlErrorCode};
use uddsketch_index::{Census, LONGEST_VALUE, key};

use super::columns::column_name;
use super::open::Index;
use crate::pg;

/// With more rows than this, autovacuum's usual wait for 20% of growth leaves much to scan.
const LARGE: f32 = 1e6;

/// Nothing if every range is current.
pub(super) fn sentences(index: &Index<'_>, census: &Census) -> Vec<Vec<u8>> {
    let (table, own) = (index.table.quoted_name(), index.pages.0.relation().quoted_name());
    let mut all = Vec::new();
    let mut say = |applies: bool, before: &str, name: &std::ffi::CStr, after: &str| {
        all.extend(
            applies.then(|| [before.as_bytes(), name.to_bytes(), after.as_bytes()].concat()),
        );
    };
    let needs_vacuum = census.not_visible + census.changed > 0;
    say(
        needs_vacuum,
        "The index serves a page only once VACUUM has seen all its rows. Run: VACUUM (INDEX_CLEANUP on) ",
        table,
        ";",
    );
    say(
        needs_vacuum && pg::has_older_snapshot(index.table),
        "VACUUM cannot help with rows that are newer than an old transaction, and one is open. To find it, or a replication slot that acts like one, see backend_xmin in pg_stat_activity and xmin in pg_replication_slots.",
        c"",
        "",
    );
    say(
        census.changed > 0
            && index.table.class().reltuples > LARGE
            && !index.table.has_own_insert_threshold(),
        "Autovacuum waits long on a table this large. To make it come sooner, run: ALTER TABLE ",
        table,
        " SET (autovacuum_vacuum_insert_scale_factor = 0, autovacuum_vacuum_insert_threshold = 100000, vacuum_index_cleanup = on);",
    );
    let literal = own.to_bytes().split(|&byte| byte == b'\'').collect::<Vec<_>>().join(&b"''"[..]);
    let literal = std::ffi::CString::new(literal).expect("a name has no NUL");
    say(
        census.waiting > 0,
        "Some ranges are ready to be summarized. Run: SELECT uddsketch_summarize('",
        &literal,
        "');",
    );
    let own = own.to_bytes();
    let keep_rows = [b"ALTER INDEX ", own, b" RESET (store_rows); REINDEX INDEX ", own, b";"];
    let keep_rows = std::ffi::CString::new(keep_rows.concat()).expect("a name has no NUL");
    say(
        census.many_keys > 0,
        "A key has too many values for a summary to be smaller than its rows. The index can keep those rows instead. Run: ",
        &keep_rows,
        "",
    );
    let long = format!(
        "Some keys are toasted or take over {} bytes. The index can keep the other columns instead. Run: ",
        key::LONGEST
    );
    say(census.long_key > 0, &long, &keep_rows, "");
    say(
        census.odd_value > 0,
        "Some numeric values have too many digits for a summary, or are beyond float8. The index can keep those rows instead. Run: ",
        &keep_rows,
        "",
    );
    all
}

/// Tells whoever built an index what it cannot do yet, and which columns it stores badly.
pub(super) fn notify(index: &Index<'_>) {
    let Ok(directory) = index.directory() else { return };
    let (census, name) = (directory.census(), index.pages.0.relation().quoted_name().to_bytes());
    let notice = |parts: &[&[u8]], hint: &str| {
        let message = [&[b"index ", name], parts].concat().concat();
        let code = PgSqlErrorCode::ERRCODE_SUCCESSFUL_COMPLETION;
        pg::report(PgLogLevel::NOTICE, code, &message, hint.as_bytes());
    };
    let column = |position: usize| column_name(index.table, index.columns.all[position].0);
    let in_ranges = |count: u64| format!(" in {count} of {} ranges", census.ranges).into_bytes();

    let sentences = sentences(index, &census);
    if !sentences.is_empty() {
        let counts = format!(" can answer from {} of {} ranges. ", census.current, census.ranges);
        notice(&[counts.as_bytes(), &sentences.join(&b' ')], "");
    }
    if index.columns.value.is_none() {
        notice(
            &[
                b" keeps columns but no sketches, because its first column, \"",
                &column(0),
                b"\", is not a number",
            ],
            "If your queries take percentiles of one column, list that column first.",
        );
    }
    for (position, &count) in census.unstored.iter().enumerate().filter(|(_, count)| **count > 0) {
        let why = format!(
            ", because some of its values are toasted, compressed or longer than {LONGEST_VALUE} bytes"
        );
        notice(
            &[
                b" cannot store column \"",
                &column(position),
                b"\"",
                &in_ranges(count.into()),
                why.as_bytes(),
            ],
            "Queries that read this column read the table there. If they need only a part of it, index a stored generated column with that part instead.",
        );
    }
    if census.only_columns > u64::from(census.unstored[0]) {
        let why = b", because some of its values have too many digits or are beyond float8";
        notice(
            &[
                b" has no sketches of column \"",
                &column(0),
                b"\"",
                &in_ranges(census.only_columns),
                why,
            ],
            "Queries read the index's columns there, which is slower. Rounding the values would help.",
        );
    }
}
