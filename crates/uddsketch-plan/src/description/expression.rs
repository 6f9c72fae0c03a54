//! An expression over the columns of a row.

use crate::arithmetic::{Class, Interval, Operator, Signature};

/// A column's number in its table. Zero is the whole row, and less is a system column. The columns
/// that joins add are numbered after the table's own.
pub type Column = i16;

/// One of PostgreSQL's nodes, by its place in a list that the extension keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(pub usize);

/// An expression that is not volatile.
#[derive(Clone, Debug)]
pub struct Expr {
    /// The same expression as PostgreSQL has it, for its evaluator and for messages.
    pub node: NodeId,
    /// The type of its result.
    pub class: Class,
    /// How it is computed.
    pub kind: Kind,
}

/// The kinds of expression that the scan tells apart.
#[derive(Clone, Debug)]
pub enum Kind {
    /// A column as it is.
    Column(Column),
    /// It has one value during a scan. If that is a number, or the microseconds of an `interval`,
    /// the planner may have an estimate of it.
    Fixed(Option<f64>),
    /// A comparison of a number or time column with something fixed.
    Test(Test),
    /// A calendar function of a timestamp column, such as `date_trunc`.
    Bucket(Bucket),
    /// Arithmetic that has a tight loop.
    Apply(Signature, Vec<Expr>),
    /// `IS NULL` with true, and `IS NOT NULL` with false.
    IsNull(Box<Expr>, bool),
    /// `AND` with false, and `OR` with true: the value that decides at once.
    Logic(Vec<Expr>, bool),
    /// `CASE`: each condition and then its result, and last the result for `ELSE`.
    Case(Vec<Expr>),
    /// `coalesce`.
    Coalesce(Vec<Expr>),
    /// Anything else that depends only on these inputs. PostgreSQL's evaluator is asked once for
    /// each combination of their values.
    Function(Vec<Expr>),
    /// Anything that must be evaluated for every row as it lies in the table: it has a subquery,
    /// reads a system column, or looks at how a value is stored. These are the columns that it reads.
    Opaque(Vec<Column>),
}

/// `column operator fixed`, or `column = ANY (fixed)`.
#[derive(Clone, Debug)]
pub struct Test {
    /// The column.
    pub column: Column,
    /// The type that the column is compared as.
    pub class: Class,
    /// `None` for `= ANY`.
    pub operator: Option<Operator>,
    /// The other operand.
    pub fixed: NodeId,
    /// Whether that is a literal, so that evaluating it early can raise no error.
    pub is_literal: bool,
    /// The values that the planner expects to pass, if it can tell.
    pub estimate: Option<Interval>,
}

impl Test {
    /// Whether the values that pass lie in one interval.
    pub fn is_range(&self) -> bool {
        self.operator.is_some_and(|operator| operator != Operator::NotEqual)
    }
}

/// An expression that is constant within each bucket of local time, as long as the offset is.
#[derive(Clone, Debug)]
pub struct Bucket {
    /// The timestamp.
    pub column: Column,
    /// What is added to it first, if anything.
    pub shift: Option<Shift>,
    /// Whose local time it is.
    pub local: Local,
    /// How wide a bucket is.
    pub width: Width,
    /// The planner's estimate of the microseconds in a bucket.
    pub usual_length: f64,
    /// How many values there can be, as there are 24 of `extract(hour ...)`.
    pub most_values: f64,
}

/// A fixed `interval` that is added to a time.
#[derive(Clone, Copy, Debug)]
pub struct Shift {
    /// The interval.
    pub interval: NodeId,
    /// Whether it is subtracted instead.
    pub is_negative: bool,
    /// Whether it is added to a local time, and not to a `timestamptz`.
    pub is_local: bool,
}

/// The fixed arguments that give a bucket its width.
#[derive(Clone, Copy, Debug)]
pub enum Width {
    /// The unit of `date_trunc`.
    Truncate(NodeId),
    /// The field of `extract`.
    Extract(NodeId),
    /// The stride and the origin of `date_bin` or `time_bucket`. Only the latter may lack an origin.
    Bin(NodeId, Option<NodeId>),
    /// A cast to `date`.
    Day,
}

/// Whose local time a bucket is of.
#[derive(Clone, Copy, Debug)]
pub enum Local {
    /// The time is not converted.
    AsStored,
    /// The session's `TimeZone`.
    Session,
    /// A zone that the query names.
    Named(NodeId),
}

impl Expr {
    /// The expressions that it is computed from.
    pub fn children(&self) -> &[Self] {
        match &self.kind {
            Kind::Apply(_, children)
            | Kind::Logic(children, _)
            | Kind::Case(children)
            | Kind::Coalesce(children)
            | Kind::Function(children) => children,
            Kind::IsNull(child, _) => std::slice::from_ref(child),
            _ => &[],
        }
    }

    /// Visits it and everything in it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }

    /// Adds the columns that it reads to a list, unless they are in it.
    pub fn list_columns(&self, columns: &mut Vec<Column>) {
        self.walk(&mut |part| {
            let own = match &part.kind {
                Kind::Column(column)
                | Kind::Test(Test { column, .. })
                | Kind::Bucket(Bucket { column, .. }) => std::slice::from_ref(column),
                Kind::Opaque(own) => own,
                _ => &[],
            };
            for column in own {
                if !columns.contains(column) {
                    columns.push(*column);
                }
            }
        });
    }

    /// Each column that it reads, once.
    pub fn columns(&self) -> Vec<Column> {
        let mut columns = Vec::new();
        self.list_columns(&mut columns);
        columns
    }

    /// The column that it is, if it is one.
    pub fn as_column(&self) -> Option<Column> {
        if let Kind::Column(column) = self.kind { Some(column) } else { None }
    }

    /// The test that it is, if the values that pass lie in one interval.
    pub fn as_range(&self) -> Option<&Test> {
        if let Kind::Test(test) = &self.kind { Some(test).filter(|t| t.is_range()) } else { None }
    }

    /// Whether it has one value during a scan.
    pub fn is_fixed(&self) -> bool {
        matches!(self.kind, Kind::Fixed(_))
    }

    /// Whether it needs the table's own row.
    pub fn is_opaque(&self) -> bool {
        matches!(self.kind, Kind::Opaque(_))
    }
}
