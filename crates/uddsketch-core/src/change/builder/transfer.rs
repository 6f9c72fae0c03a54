//! A builder on its way to another machine: one byte, what is [`Unrounded`], then the sketch so far.
//!
//! Each word of the second is a varint of its difference from what the sketch alone implies. If
//! none differs they are left out, which is also the form that release 1.0.0 sends.
//!
//! A builder made with [`Params::within`] has its error, in eight bytes, right after the first byte.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Builder, Memory};
use crate::bytes::{Sketch, varint};
use crate::error::ensure;
use crate::grid::Params;
use crate::store::{TryGrow, Unrounded, try_filled};
use crate::{Error, ErrorKind, Result, limits};

/// The first byte's flags.
const FROM_PARAMS: u8 = 1;
const WITH_UNROUNDED: u8 = 2;
const WITH_TOLERANCE: u8 = 4;

type Words = [i64; size_of::<Unrounded>() / 8];

fn invalid(kind: ErrorKind) -> impl Fn(Error) -> Error {
    move |error| {
        error.in_input(kind, "uddsketch state", "Store and send finished sketches instead.")
    }
}

/// A builder's bytes, taken apart.
#[derive(Clone, Copy)]
pub(super) struct Parts<'a> {
    flags: u8,
    within: Option<Params>,
    differences: Words,
    pub sketch: &'a [u8],
}

impl<'a> Parts<'a> {
    #[inline]
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let &[flags @ (0..=4 | 6), ref rest @ ..] = bytes else {
            return Err(Error::parameter("the first byte has unknown flags"));
        };
        let cut_short = || Error::parameter("it is cut short");
        let (mut rest, mut differences) = (rest, Words::default());
        let mut within = None;
        if flags & WITH_TOLERANCE != 0 {
            let error;
            (error, rest) = rest.split_first_chunk().ok_or_else(cut_short)?;
            within = Some(Params::within(f64::from_le_bytes(*error))?);
        }
        for difference in differences.iter_mut().filter(|_| flags & WITH_UNROUNDED != 0) {
            *difference = varint::unzigzag(varint::read(&mut rest).ok_or_else(cut_short)?);
        }
        Ok(Self { flags, within, differences, sketch: rest })
    }

    #[inline]
    pub fn unrounded(&self, sketch: &Sketch<'_>) -> Unrounded {
        let implied: Words = bytemuck::cast(Unrounded::from_header(&sketch.header));
        bytemuck::cast::<Words, _>(std::array::from_fn(|i| {
            implied[i].wrapping_add(self.differences[i])
        }))
    }
}

impl<M: AsRef<[u64]>> Builder<M> {
    /// The state in a compact form that any machine can read.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let (unpacked, unrounded) = self.rounded()?;
        let sketch = unpacked.into_sketch()?;
        let [words, implied]: [Words; 2] =
            bytemuck::cast([unrounded, Unrounded::from_header(&sketch.header)]);
        let mut bytes = vec![if self.inbox().params().is_some() { FROM_PARAMS } else { 0 }];
        if let Some(tolerance) = self.inbox().params().and_then(Params::tolerance) {
            bytes[0] = WITH_TOLERANCE;
            bytes.extend_from_slice(&tolerance.0.to_le_bytes());
        }
        if words != implied {
            bytes[0] |= WITH_UNROUNDED;
            for (word, implied) in words.into_iter().zip(implied) {
                let mut digits = [0; varint::MAX_LEN];
                let len = varint::write(varint::zigzag(word.wrapping_sub(implied)), &mut digits);
                bytes.extend_from_slice(&digits[..len]);
            }
        }
        bytes.try_extend_from_slice(sketch.as_bytes()).map(|()| bytes)
    }

    /// [`to_bytes`](Self::to_bytes) in Base64.
    pub fn to_text(&self) -> Result<String> {
        let bytes = self.to_bytes()?;
        let mut text = try_filled(0, bytes.len().div_ceil(3) * 4)?;
        BASE64_STANDARD.encode_slice(bytes, &mut text).map_err(Error::syntax)?;
        String::from_utf8(text).map_err(Error::syntax)
    }
}

impl<M: Memory> Builder<M> {
    /// Reads and checks what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes_in(bytes: &[u8], memory: M) -> Result<Self> {
        Self::decode(bytes, memory).map_err(invalid(ErrorKind::InvalidBytes))
    }

    /// Reads and checks what [`to_text`](Self::to_text) wrote.
    pub fn from_text_in(text: &str, memory: M) -> Result<Self> {
        limits::check(text.len(), limits::MAX_BINARY_BYTES, "bytes of sketch state")?;
        let mut bytes = try_filled(0, base64::decoded_len_estimate(text.len()))?;
        (BASE64_STANDARD.decode_slice(text.trim(), &mut bytes).map_err(Error::syntax))
            .and_then(|len| Self::decode(&bytes[..len], memory))
            .map_err(invalid(ErrorKind::InvalidText))
    }

    fn decode(bytes: &[u8], memory: M) -> Result<Self> {
        let parts @ Parts { flags, within, .. } = Parts::parse(bytes)?;
        let sketch = Sketch::from_bytes(parts.sketch)?;
        let unrounded = parts.unrounded(&sketch);
        ensure!(
            parts.differences == Words::default() || unrounded.rounds_to(&sketch.unpack()?),
            "it contradicts its sketch"
        );
        let info = sketch.info();
        let params = Params {
            max_buckets: info.max_buckets,
            error: info.initial_error,
            starts_finest: false,
        };
        let params = (flags & FROM_PARAMS != 0).then_some(params).or(within);
        Self::starting_from(params, &sketch, unrounded, memory)
    }
}
