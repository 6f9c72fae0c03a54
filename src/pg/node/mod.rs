//! PostgreSQL's nodes and lists: views that check their tags, and ways over a tree.
//!
//! Nodes are copied whole and their fields are named, so nothing here depends on a layout.

mod analyzed;
mod bundle;
mod expression;
mod list;
mod make;
mod shape;
mod view;
mod walk;

pub(crate) use analyzed::OrderedSetCall;
pub(crate) use expression::AggregateCall;
pub(crate) use list::{List, oids, pointers};
pub(crate) use shape::Shape;
pub(crate) use view::{Methods, Node, as_a};
pub(super) use walk::map;
