//! What may happen in one search, and which precaution it leaves out.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    One,
    Two,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    /// The leaf and its parent are valid.
    Summarized,
    /// The leaf has only its bounds.
    Stale,
    Build,
    ConcurrentBuild,
}

/// The column that a HOT update changes.
#[derive(Clone, Copy, PartialEq)]
pub enum Update {
    IndexedColumn,
    OtherColumn,
}

/// Each change may come at any time or never, and an insert or an update may be rolled back.
#[derive(Clone, Copy)]
pub struct Scenario {
    pub start: Start,
    /// The page of the row that the table starts with.
    pub old_on: u8,
    /// The page on which a row may be inserted.
    pub insert_on: Option<u8>,
    /// How the old row may be updated.
    pub update: Option<Update>,
    /// Whether any live row may be deleted.
    pub deletes: bool,
}

/// A precaution that the model can be told to leave out. `README.md` says what each is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Guard {
    InsertMarks,
    InsertMarksPendingLeaf,
    InsertWidensBounds,
    HotUpdateIsInserted,
    NoPartialIndex,
    VacuumMarks,
    PendingBeforeReading,
    LengthAfterPending,
    SummarizerChecksPages,
    PassedPageIsMarked,
    SummarizerChecksEmptyPages,
    PublishKeepsMarks,
    PublishOnlyIfPending,
    NarrowOnlyWithoutMarks,
    DroppedLeafKeepsBounds,
    SnapshotBeforeVisibility,
    VisibilityBeforeEntries,
    ReaderChecksVisibility,
    ReaderChecksMarksPastEnd,
    ReaderChecksStamps,
    ParentNeedsCurrentLeaves,
    ParentNeedsOlderLeaves,
    BuildBoundsDeadRows,
    BuildUnlimitsBrokenChains,
    ConcurrentBuildStartsEmpty,
    ValidationWidensBounds,
}

/// All that stays the same during a search.
pub struct Rules {
    pub format: Format,
    pub scenario: Scenario,
    pub without: Option<Guard>,
}

impl Rules {
    pub fn has(&self, guard: Guard) -> bool {
        self.without != Some(guard)
    }
}
