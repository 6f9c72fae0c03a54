//! The columns of a scan's rows: its table's own, and then those that its joins add.

use pgrx::pg_sys::{AttrNumber, Var};

use super::datum::field::Type;
use super::node::Node;
use super::relation::Relation;

pub(crate) struct RowLayout<'a> {
    pub table: Relation<'a>,
    /// The table's place in the range table.
    pub table_number: u32,
    /// A variable for each column of each join's other side.
    pub joined: Vec<Node<'a>>,
}

impl RowLayout<'_> {
    /// The number of the column that a variable of the query stands for.
    pub(crate) fn column(&self, variable: Node<'_>) -> AttrNumber {
        let variable: &Var = variable.as_a().expect("it is a variable");
        if i64::from(variable.varno) == i64::from(self.table_number) {
            return variable.varattno;
        }
        let is_same = |own: &Var| (own.varno, own.varattno) == (variable.varno, variable.varattno);
        let position = self.joined.iter().position(|own| own.as_a().is_some_and(is_same));
        self.table.column_count() + 1 + position.expect("a join gives the column") as AttrNumber
    }

    /// Each column that an expression reads, once. Zero is the whole row, and less a system column.
    pub(crate) fn columns(&self, expression: Node<'_>) -> Vec<AttrNumber> {
        let mut numbers =
            super::fallible::collect(expression.variables().map(|own| self.column(own)));
        numbers.sort_unstable();
        numbers.dedup();
        numbers
    }

    pub(crate) fn column_type(&self, number: AttrNumber) -> Type {
        match usize::try_from(number - self.table.column_count() - 1) {
            Ok(position) => self.joined[position].result_type(),
            Err(_) => self.table.column_type(number),
        }
    }
}
