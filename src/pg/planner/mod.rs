//! Safe views of the planner's state, for use while it waits for a hook. `'p` is that wait, during
//! which whatever is allocated in the current memory context stays too.

mod custom;
mod grouping;
mod hook;
mod join;
mod path;
mod rel;
mod root;
mod statement;

pub(crate) use custom::{CustomPath, CustomPlan};
pub(crate) use grouping::{Grouping, Strategy, Target};
pub(crate) use hook::{keep_grouping_hook_last, set_grouping_hook};
pub(crate) use join::{JoinStep, JoinType};
pub(crate) use path::{Path, PathKind};
pub(crate) use rel::Rel;
pub(crate) use root::{Planner, PlannerSettings};
pub(crate) use statement::plan_without_running;
