//! Our link in the chain of hooks on upper paths.
//!
//! It has to be the last to run. TimescaleDB's hook rebuilds every aggregation over an Append that
//! it finds, and would take our partial states for rows. Its library is loaded after a preloaded
//! one, so whenever another hook has been put over ours, we add a further link.

use std::ffi::c_void;
use std::sync::OnceLock;

use pgrx::pg_sys::{self, PlannerInfo, RelOptInfo, UpperRelationKind};

use super::grouping::Grouping;
use crate::pg::error::guard::entry;

type Hook = pg_sys::create_upper_paths_hook_type;

/// A function can be in the chain only once. When these run out, the callback is not called.
static LINKS: [Hook; 6] = [
    Some(link::<0>),
    Some(link::<1>),
    Some(link::<2>),
    Some(link::<3>),
    Some(link::<4>),
    Some(link::<5>),
];
static EARLIER: [OnceLock<Hook>; LINKS.len()] = [const { OnceLock::new() }; LINKS.len()];
static CALLBACK: OnceLock<fn(Grouping<'_>)> = OnceLock::new();
static OBSERVER: OnceLock<fn(Grouping<'_>)> = OnceLock::new();

/// Has `observer` see each aggregation once, whether or not one of our links is the last.
pub(crate) fn observe_groupings(observer: fn(Grouping<'_>)) {
    OBSERVER.get_or_init(|| observer);
}

/// Has `callback` see each aggregation once all others have made their paths for it.
pub(crate) fn set_grouping_hook(callback: fn(Grouping<'_>)) {
    CALLBACK.get_or_init(|| callback);
    keep_grouping_hook_last();
}

/// Sees to it that one of our links is the last. It never panics.
pub(crate) fn keep_grouping_hook_last() {
    let mut unused = LINKS.iter().zip(&EARLIER).filter(|(_, earlier)| earlier.get().is_none());
    if !LINKS.into_iter().any(is_last)
        && let Some((&link, earlier)) = unused.next()
    {
        // SAFETY: a backend has one thread, and the function is static.
        earlier.get_or_init(|| unsafe { (&raw mut pg_sys::create_upper_paths_hook).replace(link) });
    }
}

fn is_last(link: Hook) -> bool {
    // SAFETY: a backend has one thread.
    let last = unsafe { pg_sys::create_upper_paths_hook };
    link.zip(last).is_some_and(|(link, last)| std::ptr::fn_addr_eq(link, last))
}

/// Errors jump through this frame, so it must own nothing and never panic.
unsafe extern "C-unwind" fn link<const NUMBER: usize>(
    root: *mut PlannerInfo,
    stage: UpperRelationKind::Type,
    input: *mut RelOptInfo,
    output: *mut RelOptInfo,
    extra: *mut c_void,
) {
    // SAFETY: these are the planner's arguments. At this stage, `extra` is about grouping.
    unsafe {
        if let Some(Some(earlier)) = EARLIER[NUMBER].get() {
            earlier(root, stage, input, output, extra);
        }
        // The planner also comes here for each partition that it groups by itself.
        if stage == UpperRelationKind::UPPERREL_GROUP_AGG
            && (*output).reloptkind == pg_sys::RelOptKind::RELOPT_UPPER_REL
            && !extra.is_null()
        {
            let observer = OBSERVER.get().filter(|_| NUMBER == 0);
            for callback in [observer, CALLBACK.get().filter(|_| is_last(LINKS[NUMBER]))] {
                let Some(callback) = callback else { continue };
                entry(|| callback(Grouping::at(root, input, output, &*extra.cast())));
            }
        }
    }
    // An aggregation without a sketch calls nothing of ours earlier, so prepare for the next one.
    if stage == UpperRelationKind::UPPERREL_FINAL {
        keep_grouping_hook_last();
    }
}
