//! Taking a join apart, in the order that the planner found cheapest. That order is sure to be legal.

use std::ptr;

use pgrx::pg_sys::{self, JoinPath, NodeTag, Relids, RestrictInfo, SpecialJoinInfo};

use super::path::Path;
use super::rel::Rel;
use crate::pg::memory::fallible;
use crate::pg::node::{self, List, Node};

/// The type of a join, as seen from the side that has the table in question.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum JoinType {
    Inner,
    Left,
    Semi,
    Anti,
    /// That side is nullable, or is the inside of `IN` or `EXISTS`.
    Reversed,
}

pub(crate) struct JoinClause<'p> {
    pub clause: Node<'p>,
    /// For a strict equality between the sides that can be hashed: which operand is of our side.
    pub our_operand: Option<usize>,
    /// Whether it filters an outer join's result, and does not decide what matches.
    pub is_after: bool,
}

/// The last step of a join.
pub(crate) struct JoinStep<'p> {
    pub kind: JoinType,
    /// The side that has the table.
    pub ours: Rel<'p>,
    pub other: Rel<'p>,
    /// In the order in which they must be tried.
    pub clauses: Vec<JoinClause<'p>>,
    /// Whether the planner would look up our side's rows for each row of the other.
    pub looks_ours_up: bool,
}

fn is_subset(part: Relids, whole: Relids) -> bool {
    // SAFETY: both are the planner's sets, which are only read.
    unsafe { server!(bms_is_subset(part, whole)) }
}

impl<'p> Rel<'p> {
    /// The last step of this join, which has `table` in it. `None` if no path shows a plain one.
    pub(crate) fn last_join_step(self, table: Self) -> Option<JoinStep<'p>> {
        let candidates = [self.cheapest_path()].into_iter().chain(self.paths());
        candidates.map(Path::source).find_map(|path| self.step_of_path(path, table))
    }

    fn step_of_path(self, path: Path<'p>, table: Self) -> Option<JoinStep<'p>> {
        let is_join = matches!(
            path.fields().type_,
            NodeTag::T_NestPath | NodeTag::T_MergePath | NodeTag::T_HashPath
        );
        // SAFETY: each of those starts with a join path.
        let join = is_join.then(|| unsafe { &*path.pointer.cast::<JoinPath>() })?;
        let rel = |side: Path<'p>| Self { pointer: side.fields().parent, planner: self.planner };
        let mut sides = [join.outerjoinpath, join.innerjoinpath].map(|side| path.with(side));
        sides.sort_unstable_by_key(|&side| !rel(side).contains(table));
        let [ours, other] = sides.map(rel);
        let is_made_unique =
            sides.iter().any(|side| side.source().fields().type_ == NodeTag::T_UniquePath);

        let (kind, special) = match self.special_join(ours, other) {
            Some((kind, special)) => (kind, special),
            None if join.jointype == pg_sys::JoinType::JOIN_INNER && !is_made_unique => {
                (JoinType::Inner, ptr::null_mut())
            }
            None => return None,
        };
        let clauses = if kind == JoinType::Reversed {
            Vec::new()
        } else {
            self.clauses(ours, other, kind, special)?
        };
        Some(JoinStep { kind, ours, other, clauses, looks_ours_up: sides[0].is_parameterized() })
    }

    /// The outer join or semijoin that is done by joining these two, if there is one.
    fn special_join(self, ours: Self, other: Self) -> Option<(JoinType, *mut SpecialJoinInfo)> {
        let (ours, other) = (ours.fields().relids, other.fields().relids);
        // SAFETY: the list has the query's special joins, which are only read.
        unsafe { node::pointers::<SpecialJoinInfo>(self.planner.fields().join_info_list) }.find_map(
            |pointer| {
                // SAFETY: the item is a special join, which the planner no longer changes.
                let special = unsafe { &*pointer };
                let joins = |left, right| {
                    is_subset(special.min_lefthand, left) && is_subset(special.min_righthand, right)
                };
                // The inside of an `IN` may have been made unique, and joined to something else already.
                let is_done = |side| {
                    special.jointype == pg_sys::JoinType::JOIN_SEMI
                        && !is_subset(side, special.syn_righthand)
                };
                let kind = match special.jointype {
                    _ if joins(other, ours) && !is_done(ours) => JoinType::Reversed,
                    _ if !joins(ours, other) || is_done(other) => return None,
                    pg_sys::JoinType::JOIN_LEFT => JoinType::Left,
                    pg_sys::JoinType::JOIN_SEMI => JoinType::Semi,
                    pg_sys::JoinType::JOIN_ANTI => JoinType::Anti,
                    _ => JoinType::Reversed,
                };
                Some((kind, pointer))
            },
        )
    }

    fn clauses(
        self,
        ours: Self,
        other: Self,
        kind: JoinType,
        special: *mut SpecialJoinInfo,
    ) -> Option<Vec<JoinClause<'p>>> {
        let (root, all, mut list) = (self.planner.0, self.fields().relids, ptr::null_mut());
        // SAFETY: for a join that it has made already, this function only lists the clauses. It
        // needs no description of an inner join for that.
        let list = unsafe {
            (server!(find_join_rel(root, all)) == self.pointer).then_some(())?;
            #[cfg(any(feature = "pg14", feature = "pg15"))]
            server!(build_join_rel(root, all, ours.pointer, other.pointer, special, &raw mut list));
            #[cfg(not(any(feature = "pg14", feature = "pg15")))]
            server!(build_join_rel(
                root,
                all,
                ours.pointer,
                other.pointer,
                special,
                ptr::null_mut(),
                &raw mut list
            ));
            List::at(list)
        };
        let describe = |(info, clause): (&RestrictInfo, Node<'p>)| {
            let is_outer = matches!(kind, JoinType::Left | JoinType::Anti);
            let is_after =
                is_outer && (info.is_pushed_down || !is_subset(info.required_relids, all));
            let operands = [info.left_relids, info.right_relids];
            let is_ours = |&side: &usize| {
                is_subset(operands[side], ours.fields().relids)
                    && is_subset(operands[1 - side], other.fields().relids)
            };
            // SAFETY: an operator that a hash join can use exists.
            let is_equality = !is_after
                && info.can_join
                && info.hashjoinoperator != pg_sys::Oid::INVALID
                && unsafe { server!(op_strict(info.hashjoinoperator)) };
            JoinClause {
                clause,
                our_operand: (0..2).filter(|_| is_equality).find(is_ours),
                is_after,
            }
        };
        Some(fallible::collect(self.planner.in_order(list.items()).into_iter().map(describe)))
    }
}
