//! The rows of `uddsketch_explain` for one aggregation. Their texts are in the database's encoding.

use pgrx::pg_sys::Oid;
use uddsketch_plan::{Reason, Refusal, Step, Subject};

use super::advice;
use crate::pg::node::Node;
use crate::pg::planner::{Grouping, Rel};
use crate::pg::{fallible, partition_root};
use crate::scan::paths::{Leaf, Outcome};

pub(super) struct Verdict {
    pub table: Oid,
    pub index: Option<Oid>,
    pub step: Step,
    pub reason: Option<Vec<u8>>,
    pub advice: Option<Vec<u8>>,
}

/// A verdict that waits for the planner's choice.
pub(super) struct Pending {
    otherwise: Verdict,
    /// For each table or partition that was offered a scan, the largest first: its
    /// [`Rel::identity`], and the verdict if the planner takes that.
    if_chosen: Vec<(usize, Verdict)>,
}

impl Pending {
    /// `planned` has the identities of the tables that got a scan.
    pub fn settle(self, planned: &[usize]) -> Verdict {
        let chosen = self.if_chosen.into_iter().find(|(identity, _)| planned.contains(identity));
        chosen.map_or(self.otherwise, |(_, verdict)| verdict)
    }
}

/// Says things of one table under an aggregation.
struct Judge<'a, 'p> {
    grouping: Grouping<'p>,
    table: Oid,
    /// The table as the planner has it, and the partition that is spoken of.
    leaf: Option<(Rel<'p>, &'a Leaf<'p>)>,
}

pub(super) fn judge<'p>(grouping: Grouping<'p>, outcome: &Outcome<'p>) -> Vec<Pending> {
    let mut all = Vec::new();
    for member in grouping.input.members() {
        for table in member.tables() {
            let judge = Judge { grouping, table, leaf: None };
            let settled =
                |refusal| Pending { otherwise: judge.ordinary(refusal), if_chosen: Vec::new() };
            let pending = match &outcome.leaves {
                Err(refusal) if outcome.table.is_none_or(|own| own == member) => settled(*refusal),
                Ok(leaves) if outcome.table == Some(member) => judge.on_leaves(member, leaves),
                _ if member.table_oid().is_none() => settled(Reason::Subquery.into()),
                _ => settled(Reason::OtherSideOfJoin.into()),
            };
            fallible::push(&mut all, pending);
        }
    }
    all
}

impl<'a, 'p> Judge<'a, 'p> {
    fn on_leaves(&self, parent: Rel<'p>, leaves: &'a [Leaf<'p>]) -> Pending {
        let mut leaves = fallible::collect(leaves);
        leaves.sort_unstable_by(|a, b| b.rel.pages().total_cmp(&a.rel.pages()));
        let about = |leaf| Judge { leaf: Some((parent, leaf)), ..*self };
        let otherwise = match leaves.first().map(|&leaf| (about(leaf), &leaf.scan)) {
            None => self.ordinary(Reason::CostsLess.into()),
            Some((judge, Err(refusal))) => judge.ordinary(*refusal),
            Some((judge, Ok(scan))) => {
                judge.ordinary(scan.objection.unwrap_or(Reason::CostsLess).into())
            }
        };
        let if_chosen =
            leaves.iter().filter_map(|&leaf| Some((leaf.rel.identity(), about(leaf).scanned()?)));
        Pending { otherwise, if_chosen: fallible::collect(if_chosen) }
    }

    fn ordinary(&self, refusal: Refusal<Node<'p>>) -> Verdict {
        self.verdict(None, Step::Ordinary, Some(refusal))
    }

    fn scanned(&self) -> Option<Verdict> {
        let scan = self.leaf?.1.scan.as_ref().ok()?;
        let choice = &scan.index;
        if choice.step > Step::Scan && scan.price_by_bitmap().is_some() {
            return Some(self.verdict(None, Step::Scan, Some(Reason::CostsLess.into())));
        }
        let index = choice.index.map(|own| Oid::from_u32(own.oid));
        Some(self.verdict(
            index,
            choice.step,
            choice.refusal.map(|own| own.map(|id| scan.lowered.nodes[id])),
        ))
    }

    fn verdict(
        &self,
        index: Option<Oid>,
        step: Step,
        refusal: Option<Refusal<Node<'p>>>,
    ) -> Verdict {
        let is_partitioned = self.leaf.is_some_and(|(parent, _)| parent.is_parent());
        Verdict {
            table: self.table,
            index: index.map(|own| if is_partitioned { partition_root(own) } else { own }),
            step,
            reason: refusal.map(|own| self.sentence(own)),
            advice: refusal.and_then(|own| advice::statement(own.reason, self.leaf)),
        }
    }

    fn sentence(&self, Refusal { reason, subject }: Refusal<Node<'p>>) -> Vec<u8> {
        let subject = match subject {
            Subject::Query => Vec::new(),
            Subject::Clause(node) => {
                self.grouping.planner.deparse(node, self.grouping.input.is_join())
            }
            Subject::Column(column) => {
                let table = self.leaf.and_then(|(_, leaf)| leaf.rel.open());
                table.map(|table| table.get().quoted_column(column)).unwrap_or_default()
            }
        };
        let (before, after) = reason.text().split_once("{}").unwrap_or((reason.text(), ""));
        fallible::collect(before.bytes().chain(subject).chain(after.bytes()))
    }
}
