//! A builder on its way to another machine: one byte, then the sketch so far.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Builder, Memory};
use crate::bytes::Sketch;
use crate::error::ensure;
use crate::grid::Params;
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
        Ok([&[origin], sketch.as_bytes()].concat())
    }

    /// [`to_bytes`](Self::to_bytes) in Base64.
    pub fn to_text(&self) -> Result<String> {
        Ok(BASE64_STANDARD.encode(self.to_bytes()?))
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
        (BASE64_STANDARD.decode(text.trim()).map_err(Error::syntax))
            .and_then(|bytes| Self::decode(&bytes, memory))
            .map_err(invalid(ErrorKind::InvalidText))
    }

    fn decode(bytes: &[u8], memory: M) -> Result<Self> {
        ensure!(matches!(bytes, [FROM_SKETCH | FROM_PARAMS, ..]), "the first byte is not 0 or 1");
        let sketch = Sketch::from_bytes(&bytes[1..])?;
        let info = sketch.info();
        let params = Params { max_buckets: info.max_buckets, error: info.initial_error };
        Ok(Self::from_unpacked(
            (bytes[0] == FROM_PARAMS).then_some(params),
            sketch.unpack(),
            memory,
        ))
    }
}
