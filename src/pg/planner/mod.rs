//! Safe views of the planner's state, for use while it waits for a hook. `'p` is that wait, during
//! which whatever is allocated in the current memory context stays too.

mod cache;
mod chain;
mod custom;
mod grouping;
mod hook;
mod join;
mod path;
mod planned;
mod rel;
mod root;
mod statement;
mod unplanned;

pub(crate) use cache::check_plan_keys;
pub(crate) use chain::{NextPlanner, Outcome, add_planner_hook};
pub(crate) use custom::{CustomPath, CustomPlan};
pub(crate) use grouping::{Grouping, Strategy, Target};
pub(crate) use hook::{keep_grouping_hook_last, observe_groupings, set_grouping_hook};
pub(crate) use join::{JoinStep, JoinType};
pub(crate) use path::{Path, PathKind};
pub(crate) use planned::Plan;
pub(crate) use rel::Rel;
pub(crate) use root::{Planner, PlannerSettings};
pub(crate) use statement::plan_without_running;
pub(crate) use unplanned::Statement;
