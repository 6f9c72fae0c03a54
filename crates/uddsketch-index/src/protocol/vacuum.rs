//! Rows that are about to vanish.

use super::directory::Directory;
use super::table::Visibility;
use crate::error::Result;
use crate::pages::Storage;
use crate::pages::entry::{Entry, State};
use crate::tree::Node;

/// Marks every page that is not all-visible, unless it is stored as empty. VACUUM calls this before
/// it frees the line pointers of dead rows, and until then their pages cannot be all-visible.
pub fn invalidate(storage: &impl Storage, table: &mut impl Visibility) -> Result<()> {
    let mut directory = Directory::read(storage, table)?;
    for range in 0..directory.ranges() {
        // No summarizer runs meanwhile, so a leaf that is not valid stays so, and marks stay too.
        let (entry, doubtful) = (directory.entry(Node::leaf(range)), directory.doubtful(range));
        let unmarked = doubtful.without(&entry.empty_pages)?.without(&entry.marks)?;
        if entry.state == State::Valid && !unmarked.is_empty() {
            let mark = |old: &Entry| match old.state {
                State::Valid => Ok(Entry { marks: old.marks.union(&unmarked)?, ..old.clone() }),
                State::Stale | State::Pending => Ok(old.clone()),
            };
            directory.change(storage, Node::leaf(range), mark)?;
        }
    }
    Ok(())
}
