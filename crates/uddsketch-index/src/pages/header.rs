//! The start of every page.

use bytemuck::{Pod, Zeroable};

use crate::error::{Error, Result};

const MAGIC: [u8; 4] = *b"UDDX";

/// The layout of an index. Every later one must keep the magic number and this where they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    /// One summary to a node, and no columns or marks.
    One = 1,
    Two,
}

impl Format {
    /// What a metapage says that it is.
    pub fn read(page: &[u8]) -> Result<Self> {
        match bytemuck::pod_read_unaligned(&page[..HEADER]) {
            Header { magic: MAGIC, format: 1, .. } => Ok(Self::One),
            Header { magic: MAGIC, format: 2, .. } => Ok(Self::Two),
            Header { magic: MAGIC, format, .. } => Err(Error::Format(format)),
            _ => Err(Error::Damaged(0)),
        }
    }
}

pub(crate) const HEADER: usize = size_of::<Header>();

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Meta = 1,
    Map,
    Directory,
    Extent,
}

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 4],
    format: u16,
    kind: u16,
    number: u32,
    checksum: u32,
    generation: u64,
}

/// What a page is. A reader knows this beforehand, and so notices a page that was used again.
#[derive(Clone, Copy)]
pub(crate) struct Stamp {
    pub format: Format,
    pub kind: Kind,
    /// Its place among the pages of its kind, or of its extent.
    pub number: u32,
    /// Its extent's, or zero.
    pub generation: u64,
}

impl Stamp {
    pub fn new(format: Format, kind: Kind, number: u32) -> Self {
        Self { format, kind, number, generation: 0 }
    }

    #[inline]
    fn header(self, content: &[u8]) -> Header {
        // Each entry has its own, so that an insert need not read the whole page.
        let checksum = match self.kind {
            Kind::Directory => 0,
            _ => crc32fast::hash(content),
        };
        let Self { format, kind, number, generation } = self;
        let (format, kind) = (format as u16, kind as u16);
        Header { magic: MAGIC, format, kind, number, checksum, generation }
    }

    /// Writes the header of a page whose content is complete.
    pub fn seal(self, page: &mut [u8]) {
        let (header, content) = page.split_at_mut(HEADER);
        header.copy_from_slice(bytemuck::bytes_of(&self.header(content)));
    }

    /// The content of a page, if it is whole and has this stamp.
    #[inline]
    pub fn open(self, block: u32, page: &[u8]) -> Result<&[u8]> {
        let (header, content) = page.split_at(HEADER);
        let is_whole = bytemuck::pod_read_unaligned::<Header>(header) == self.header(content);
        is_whole.then_some(content).ok_or(Error::Damaged(block))
    }
}
