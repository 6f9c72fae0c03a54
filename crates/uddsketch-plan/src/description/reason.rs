//! Why a query does not get a better plan, in the words of `uddsketch_explain`.

use super::expression::Column;

/// The ways to answer an aggregation, from the slowest to the fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    /// PostgreSQL's own plan.
    Ordinary,
    /// The sketch scan, on the table's pages.
    Scan,
    /// The sketch scan, on an index's columns.
    Columns,
    /// The sketch scan, on an index's summaries.
    Summaries,
}

impl Step {
    /// Its name in SQL.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ordinary => "ordinary",
            Self::Scan => "scan",
            Self::Columns => "columns",
            Self::Summaries => "summaries",
        }
    }
}

/// What a reason is about. `N` stands for one of PostgreSQL's nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject<N> {
    /// The query or the table as a whole.
    Query,
    /// A clause, which is quoted.
    Clause(N),
    /// A column, which is named.
    Column(Column),
}

/// What rules out a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal<N> {
    /// What is wrong.
    pub reason: Reason,
    /// With what.
    pub subject: Subject<N>,
}

impl<N> From<Reason> for Refusal<N> {
    fn from(reason: Reason) -> Self {
        Self { reason, subject: Subject::Query }
    }
}

impl<N> Refusal<N> {
    /// The same refusal, with its clause in another form.
    pub fn map<M>(self, convert: impl FnOnce(N) -> M) -> Refusal<M> {
        let subject = match self.subject {
            Subject::Query => Subject::Query,
            Subject::Clause(node) => Subject::Clause(convert(node)),
            Subject::Column(column) => Subject::Column(column),
        };
        Refusal { reason: self.reason, subject }
    }
}

macro_rules! reasons {
    ($($name:ident: $text:literal,)*) => {
        /// Something that rules out a step. In its text, `{}` stands for the subject.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Reason {
            $(#[doc = $text] $name,)*
        }

        impl Reason {
            /// Every reason.
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            /// One or two sentences for the user.
            pub fn text(self) -> &'static str {
                match self {
                    $(Self::$name => $text,)*
                }
            }
        }
    };
}

reasons! {
    // These rule out the scan.
    ScanOff: "The setting uddsketch.enable_scan is off.",
    SettingOff: "{} is exact, because uddsketch.percentile_error is not set.",
    StaysExact: "{} stays exact. The setting leaves alone very small groups, and what it cannot estimate.",
    NoSketch: "The query builds no sketch, and no percentile index has all its columns.",
    GroupingSets: "The query has grouping sets or GROUPING().",
    DistinctOrOrder: "{} has DISTINCT or ORDER BY.",
    NotSplittable: "{} cannot be split into partial states.",
    Volatile: "{} is volatile.",
    ReturnsSet: "{} returns a set.",
    TooManyClauses: "The query has too many conditions or aggregates.",
    Subquery: "The rows come from a subquery that must run first, as one with a window function, DISTINCT, LIMIT or UNION does.",
    NotHeap: "The table is not an ordinary heap that this session can read.",
    TableSample: "The query has TABLESAMPLE.",
    OtherExtension: "Another extension plans this part of the query.",
    NullableSide: "The largest table is on the nullable side of an outer join, or inside IN or EXISTS.",
    JoinWithoutEquality: "A join has no equality that can be hashed.",
    JoinTooLarge: "The other side of a join does not fit in work_mem.",
    JoinShape: "A join is lateral, or needs a computed column, a system column or a subquery that the scan cannot provide.",
    OtherSideOfJoin: "This is the smaller side of a join. The scan starts from the largest table.",
    FewRows: "Another index may find very few rows.",
    ManyGroups: "There are so many groups that their states would be larger than their rows.",
    CostsLess: "Another plan costs less.",

    // These rule out an index's columns, and most of them its summaries too.
    NoIndex: "The table has no percentile index.",
    IndexOff: "The setting uddsketch.enable_index is off.",
    Serializable: "A SERIALIZABLE transaction cannot use a percentile index, nor can a server with old_snapshot_threshold.",
    MissingColumn: "The index does not have the column {}.",
    NeedsRow: "{} has a subquery, or needs the row as the table stores it.",
    OldFormat: "The index was built by release 1.2.0, and keeps no columns.",
    RowsNotStored: "The index keeps no columns, because its store_rows is off.",
    UnstoredColumn: "The index could not store the column {}, whose values are too long.",
    NotVacuumed: "Much of the table has changed since the index last saw a VACUUM.",
    Damaged: "The index is damaged.",

    // These rule out summaries.
    OtherValue: "{} needs single rows. Summaries have the sketch and the totals of the index's first column, and counts.",
    NoSummaries: "The index keeps no summaries, because its first column is not a number.",
    OtherError: "{} needs another error than the index's.",
    VariesInCell: "{} differs between rows that a summary keeps together.",
    LacksKeys: "No summary is kept by the query's keys, which have too many values.",
    CoarseCut: "The summaries are not cut as finely in time as the query needs.",
}

impl Reason {
    /// The refusal of a clause.
    pub fn about<N>(self, clause: N) -> Refusal<N> {
        Refusal { reason: self, subject: Subject::Clause(clause) }
    }

    /// The refusal of a column.
    pub fn about_column<N>(self, column: Column) -> Refusal<N> {
        Refusal { reason: self, subject: Subject::Column(column) }
    }
}
