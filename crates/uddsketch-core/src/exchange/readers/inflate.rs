//! gzip (RFC 1952) and zlib (RFC 1950), undone within a limit.
//!
//! miniz_oxide inflates and crc32fast checks, as they do in flate2. That crate's reader would
//! allocate its state and each header's names with no way to fail, so the framing is read here.

use miniz_oxide::inflate::TINFLStatus;
use miniz_oxide::inflate::core::{DecompressorOxide, decompress, inflate_flags};

use crate::error::ensure;
use crate::{Error, ErrorKind, Result};

const DEFLATE: u8 = 8;
/// The most that is inflated at once.
const STEP: usize = 1 << 16;
/// The most that is read at once. Tiny blocks can take seconds a megabyte, and give nothing.
const PIECE: usize = 1 << 14;
const FLAGS: u32 = inflate_flags::TINFL_FLAG_USING_NON_WRAPPING_OUTPUT_BUF
    | inflate_flags::TINFL_FLAG_HAS_MORE_INPUT;

/// The header and checksum around deflated data.
#[derive(Clone, Copy, PartialEq)]
pub enum Framing {
    Gzip,
    /// What HTTP calls "deflate".
    Zlib,
}

impl Framing {
    /// The framing that a body starts with, if any.
    pub fn detect(body: &[u8]) -> Option<Self> {
        match *body {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // The method, a window of at most 32 kB, and two bytes that check each other.
            [method, flags, ..]
                if method & 0x8f == DEFLATE && u16::from_be_bytes([method, flags]) % 31 == 0 =>
            {
                Some(Self::Zlib)
            }
            _ => None,
        }
    }

    /// The content, of at most `limit` bytes. Files that were joined end to end give one text.
    pub fn inflate(
        self,
        mut body: &[u8],
        limit: usize,
        mut pause: impl FnMut(),
    ) -> Result<Vec<u8>> {
        let damaged = || Error::parameter(format!("its {} is damaged or cut short", self.name()));
        let flags = match self {
            Self::Gzip => FLAGS,
            // With this, miniz_oxide checks the checksum too.
            Self::Zlib => FLAGS | inflate_flags::TINFL_FLAG_PARSE_ZLIB_HEADER,
        };
        let (mut inflater, mut plain, mut len) = (DecompressorOxide::new(), Vec::new(), 0);
        while !body.is_empty() {
            ensure!(Self::detect(body) == Some(self), "something else follows its {}", self.name());
            if self == Self::Gzip {
                body = after_gzip_header(body).ok_or_else(damaged)?;
            }
            inflater.init();
            let start = len;
            loop {
                pause();
                make_room(&mut plain, len, limit)?;
                let piece = &body[..body.len().min(PIECE)];
                let (status, taken, made) =
                    decompress(&mut inflater, piece, &mut plain[start..], len - start, flags);
                (body, len) = (body.get(taken..).ok_or_else(damaged)?, len + made);
                match status {
                    _ if len > limit => return Err(too_large(limit)),
                    TINFLStatus::Done => break,
                    TINFLStatus::HasMoreOutput => {}
                    TINFLStatus::NeedsMoreInput if !body.is_empty() => {}
                    _ => return Err(damaged()),
                }
            }
            if self == Self::Gzip {
                body = after_gzip_trailer(body, &plain[start..len]).ok_or_else(damaged)?;
            }
        }
        plain.truncate(len);
        Ok(plain)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zlib => "zlib",
        }
    }
}

fn after_gzip_header(member: &[u8]) -> Option<&[u8]> {
    let [_, _, DEFLATE, flags @ ..32, _, _, _, _, _, _, ref rest @ ..] = *member else {
        return None;
    };
    let [has_checksum, has_extra, has_name, has_comment] =
        [2, 4, 8, 16].map(|bit| flags & bit != 0);
    let mut rest = rest;
    if has_extra {
        let (len, extra) = rest.split_first_chunk()?;
        rest = extra.get(u16::from_le_bytes(*len).into()..)?;
    }
    for _ in [has_name, has_comment].into_iter().filter(|&present| present) {
        rest = &rest[rest.iter().position(|&byte| byte == 0)? + 1..];
    }
    rest.get(if has_checksum { 2.. } else { 0.. })
}

fn after_gzip_trailer<'a>(rest: &'a [u8], content: &[u8]) -> Option<&'a [u8]> {
    let trailer = [crc32fast::hash(content), content.len() as u32];
    rest.strip_prefix(trailer.map(u32::to_le_bytes).as_flattened())
}

/// Leaves some room after `len` bytes. A vector's own doubling would end at twice the limit.
fn make_room(plain: &mut Vec<u8>, len: usize, limit: usize) -> Result<()> {
    if len < plain.len() {
        return Ok(());
    }
    let needed = len + STEP;
    if plain.capacity() < needed {
        let capacity = if 2 * len < limit { needed.max(2 * len) } else { limit + STEP };
        plain.try_reserve_exact(capacity - len).map_err(|_| Error::out_of_memory(capacity))?;
    }
    plain.resize(needed, 0);
    Ok(())
}

fn too_large(limit: usize) -> Error {
    Error::new(ErrorKind::TooLarge, format!("the decompressed bytes exceed the limit of {limit}"))
}
