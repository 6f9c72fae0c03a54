//! The index's pages, and what is said when they are not as they should be.

use pgrx::{PgLogLevel, PgSqlErrorCode as Code};
use uddsketch_index::{Error, Storage};

use crate::pg::{self, CONTENT, IndexPages, Relation};

#[derive(Clone, Copy)]
pub(crate) struct Pages<'a>(pub IndexPages<'a>);

impl Storage for Pages<'_> {
    const PAGE: usize = CONTENT;

    fn blocks(&self) -> u32 {
        self.0.relation().blocks()
    }

    #[inline]
    fn read<T>(&self, block: u32, look: impl FnOnce(&[u8]) -> T) -> T {
        self.0.read(block, look)
    }

    fn update<T>(&self, block: u32, change: impl FnOnce(&mut [u8]) -> Option<T>) -> Option<T> {
        self.0.update(block, change)
    }

    fn overwrite(&self, block: u32, fill: impl FnOnce(&mut [u8])) {
        self.0.overwrite(block, fill);
    }

    fn extend(&self) -> u32 {
        self.0.extend()
    }
}

impl<'a> Pages<'a> {
    pub fn new(index: Relation<'a>) -> Self {
        Self(IndexPages::new(index))
    }

    /// The sentence that tells how to mend it.
    pub fn reindex_hint(self) -> Vec<u8> {
        [
            b"Rebuild the index with: REINDEX INDEX ",
            self.0.relation().quoted_name().to_bytes(),
            b";",
        ]
        .concat()
    }

    /// Tells the client of a failure, as an error or a warning.
    #[cold]
    pub fn report(self, level: PgLogLevel, error: Error) {
        let (code, hint) = match error {
            Error::OutOfMemory => (Code::ERRCODE_OUT_OF_MEMORY, Vec::new()),
            Error::Format(_) => (Code::ERRCODE_FEATURE_NOT_SUPPORTED, self.reindex_hint()),
            Error::Damaged(_) | Error::Unreadable => {
                (Code::ERRCODE_INDEX_CORRUPTED, self.reindex_hint())
            }
        };
        let name = self.0.relation().quoted_name().to_bytes();
        pg::report(
            level,
            code,
            &[error.to_string().as_bytes(), b" in index ", name].concat(),
            &hint,
        );
    }

    #[inline]
    pub fn or_raise<T>(self, result: Result<T, Error>) -> T {
        result.unwrap_or_else(|error| {
            self.report(PgLogLevel::ERROR, error);
            unreachable!("reporting an error does not return")
        })
    }
}
