//! Has the planner answer `percentile_cont` and `percentile_disc` from a sketch.
//!
//! Turning the setting on installs `hook`. That asks `statement` whether a statement may change,
//! and has `estimate` replace each call. It turns the new plan down if that reads a foreign table,
//! or if `groups` finds that sketches do not pay. `cache` sees to it that a kept plan is not run
//! under another setting. Wherever there is doubt, an aggregate is left exact.

mod cache;
mod estimate;
mod form;
mod fraction;
mod groups;
mod hook;
mod statement;

pub(crate) use hook::install;
