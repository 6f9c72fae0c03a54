//! The SQL functions for looking after an index. Given a partitioned index, each goes over its partitions.

use pgrx::pg_sys::{self, Oid};
use pgrx::{PgSqlErrorCode as Code, pg_extern};
use uddsketch_index::{Checked, Error, Storage};

use super::advice;
use super::handler::has_our_method;
use super::open::Index;
use crate::pg::{self, Call, OpenRelation, Record, ServerText, fail};

/// Visits the indexes that have pages, with their tables locked so. The table is locked first, as
/// everywhere else, and only for its owner, unless the caller `is_monitoring`.
fn for_each_index(oid: Oid, lock: u32, is_monitoring: bool, visit: &mut dyn FnMut(&Index<'_>)) {
    let not_ours = || -> ! {
        let message = [pg::relation_name(oid).to_bytes(), b" is not a uddsketch index"].concat();
        fail(
            Code::ERRCODE_WRONG_OBJECT_TYPE,
            &message,
            b"Pass the name of an index that was created USING uddsketch.",
        )
    };
    let Some(table) = pg::table_of_index(oid) else { not_ours() };
    if !is_monitoring {
        pg::require_owner(oid);
    }
    let (table, index) =
        (OpenRelation::open(table, lock), OpenRelation::open(oid, pg_sys::AccessShareLock));
    let (table, index) = (table.get(), index.get());
    if !has_our_method(index) || index.index_row().indrelid != table.oid() {
        not_ours();
    }
    let refuse = |code, problem: &[u8], hint: &[u8]| {
        fail(code, &[b"index ", index.quoted_name().to_bytes(), problem].concat(), hint)
    };
    if table.hides_rows() && !is_monitoring {
        let hint = b"The index covers every row. Use a role that row security does not apply to.";
        refuse(Code::ERRCODE_INSUFFICIENT_PRIVILEGE, b" is on a table with row security", hint);
    } else if !table.is_readable_here() {
        let hint = b"A temporary table belongs to one session, and an unlogged one to the primary.";
        refuse(Code::ERRCODE_FEATURE_NOT_SUPPORTED, b" cannot be read from here", hint);
    } else if index.class().relkind as u8 == pg_sys::RELKIND_PARTITIONED_INDEX {
        return index
            .children()
            .into_iter()
            .for_each(|child| for_each_index(child, lock, is_monitoring, visit));
    } else if !index.index_row().indisvalid {
        let hint = b"Its concurrent build has not finished. If that failed, use REINDEX.";
        refuse(Code::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE, b" is not valid", hint);
    }
    visit(&Index::new(index, table));
}

#[pg_extern(sql = false)]
fn uddsketch_summarize(index: Oid) -> i64 {
    pg::require_primary(c"uddsketch_summarize()");
    let mut ranges = 0;
    for_each_index(index, pg_sys::ShareUpdateExclusiveLock, false, &mut |index| {
        ranges += i64::from(index.pages.or_raise(index.summarize()));
    });
    ranges
}

#[pg_extern(sql = false)]
fn uddsketch_index_info(index: Oid, call: Call<'_>) -> Record<'_> {
    let (mut ranges, mut current, mut bytes, mut sentences) = (0, 0, 0, Vec::new());
    for_each_index(index, pg_sys::AccessShareLock, pg::is_monitor(), &mut |index| {
        bytes += i64::from(index.pages.blocks()) * i64::from(pg_sys::BLCKSZ);
        let own = match index.directory().map(|directory| directory.census()) {
            Err(error) if error != Error::OutOfMemory => {
                let problem = format!("No query can use the index, because {error}. ");
                vec![[problem.into_bytes(), index.pages.reindex_hint()].concat()]
            }
            census => {
                let census = index.pages.or_raise(census);
                (ranges, current) =
                    (ranges + census.ranges as i64, current + census.current as i64);
                advice::sentences(index, &census)
            }
        };
        for sentence in own {
            if !sentences.contains(&sentence) {
                pg::fallible::push(&mut sentences, sentence);
            }
        }
    });
    let advice = (!sentences.is_empty()).then(|| ServerText(sentences.join(&b'\n')));
    call.record(&[&ranges, &current, &bytes, &advice])
}

#[pg_extern(sql = false)]
fn uddsketch_index_check(index: Oid) -> i64 {
    let mut ranges = 0;
    for_each_index(index, pg_sys::AccessShareLock, false, &mut |index| match index
        .pages
        .or_raise(uddsketch_index::check(&index.pages, &mut index.heap()))
    {
        Checked::Agrees(count) => ranges += i64::from(count),
        Checked::Differs(node) => {
            let (first, last) = (node.ranges().start, node.ranges().end - 1);
            let problem = format!(" has a wrong summary or column in ranges {first} to {last}");
            let message =
                [b"index ", index.pages.0.relation().quoted_name().to_bytes(), problem.as_bytes()];
            fail(Code::ERRCODE_INDEX_CORRUPTED, &message.concat(), &index.pages.reindex_hint());
        }
    });
    ranges
}
