//! The options in `WITH (...)`. An index keeps those that it was built with, in its metapage.

use std::mem::offset_of;
use std::sync::OnceLock;

use pgrx::pg_sys::{self, Datum, relopt_parse_elt, relopt_type};
use uddsketch_core::{Params, limits};
use uddsketch_index::Meta;

use super::testing;
use crate::pg::{Relation, entry};

const DEFAULT_PAGES: i32 = 128;
const MOST_PAGES: i32 = Meta::MOST_PAGES as i32;

static KIND: OnceLock<pg_sys::relopt_kind::Type> = OnceLock::new();

#[repr(C)]
struct Options {
    _varlena_header: i32,
    pages_per_range: i32,
    error: f64,
    store_rows: bool,
}

pub(crate) fn define() {
    let lock = pg_sys::AccessExclusiveLock as pg_sys::LOCKMODE;
    // SAFETY: PostgreSQL copies the strings.
    KIND.get_or_init(|| unsafe {
        let kind = server!(add_reloption_kind());
        let (name, meaning) = (
            c"error".as_ptr(),
            c"The initial error of the sketches that the index serves".as_ptr(),
        );
        server!(add_real_reloption(
            kind,
            name,
            meaning,
            Params::DEFAULT_ERROR,
            limits::MIN_ERROR,
            1f64.next_down(),
            lock
        ));
        let (name, meaning) =
            (c"pages_per_range".as_ptr(), c"The number of table pages in one range".as_ptr());
        server!(add_int_reloption(kind, name, meaning, DEFAULT_PAGES, 1, MOST_PAGES, lock));
        let (name, meaning) =
            (c"store_rows".as_ptr(), c"Whether the index keeps its rows' columns".as_ptr());
        server!(add_bool_reloption(kind, name, meaning, true, lock));
        kind
    });
}

pub(super) unsafe extern "C-unwind" fn parse(given: Datum, validate: bool) -> *mut pg_sys::bytea {
    #[allow(clippy::needless_update, reason = "the fields differ by version")]
    let field = |name: &std::ffi::CStr, opttype, offset: usize| relopt_parse_elt {
        optname: name.as_ptr(),
        opttype,
        offset: offset as i32,
        ..Default::default()
    };
    let fields = [
        field(c"error", relopt_type::RELOPT_TYPE_REAL, offset_of!(Options, error)),
        field(
            c"pages_per_range",
            relopt_type::RELOPT_TYPE_INT,
            offset_of!(Options, pages_per_range),
        ),
        field(c"store_rows", relopt_type::RELOPT_TYPE_BOOL, offset_of!(Options, store_rows)),
    ];
    // SAFETY: the fields describe `Options`.
    unsafe {
        entry(|| {
            let kind = *KIND.get().expect("the library has been initialized");
            server!(build_reloptions(
                given,
                validate,
                kind,
                size_of::<Options>(),
                fields.as_ptr(),
                fields.len() as i32
            ))
            .cast()
        })
    }
}

/// The metapage for a new build of one of our indexes.
pub(super) fn meta(index: Relation<'_>) -> Meta {
    // SAFETY: its options are null, or what `parse` made.
    let options = unsafe { (*index.as_ptr()).rd_options.cast::<Options>().as_ref() };
    let defaults = (Params::DEFAULT_ERROR, DEFAULT_PAGES, true);
    let (error, pages, stores_rows) =
        options.map_or(defaults, |own| (own.error, own.pages_per_range, own.store_rows));
    match testing::wants_format_1() {
        true => Meta::in_format_1(error, pages as u32),
        false => Meta::new(error, pages as u32, stores_rows),
    }
}
