//! A builder on its way to another machine: one byte, then the sketch so far.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Builder, Memory};
use crate::bytes::Sketch;
use crate::error::ensure;
use crate::grid::Params;
use crate::store::{try_collect, try_filled};
use crate::{Error, ErrorKind, Result, limits};

const FROM_SKETCH: u8 = 0;
const FROM_PARAMS: u8 = 1;

fn invalid(kind: ErrorKind) -> impl Fn(Error) -> Error {
    move |error| {
        error.in_input(kind, "uddsketch state", "Store and send finished sketches instead.")
    }
}

impl<M: AsRef<[u64]>> Builder<M> {
    /// The state in a compact form that any machine can read.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let sketch = self.finish()?;
        let origin = if self.params().is_some() { FROM_PARAMS } else { FROM_SKETCH };
        try_collect([origin].into_iter().chain(sketch.as_bytes().iter().copied()))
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
        ensure!(matches!(bytes, [FROM_SKETCH | FROM_PARAMS, ..]), "the first byte is not 0 or 1");
        let sketch = Sketch::from_bytes(&bytes[1..])?;
        let info = sketch.info();
        let params = Params { max_buckets: info.max_buckets, error: info.initial_error };
        Self::from_unpacked((bytes[0] == FROM_PARAMS).then_some(params), sketch.unpack()?, memory)
    }
}
