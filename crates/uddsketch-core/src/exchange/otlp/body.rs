//! From the bytes that arrived to a message or a text.

use std::borrow::Cow;

use super::protobuf;
use crate::bytes::tokens::trimmed;
use crate::error::{ensure, excerpt};
use crate::exchange::readers::inflate::Framing;
use crate::exchange::readers::string::{TryString, escaping_invalid};
use crate::limits::{self, MAX_OTLP_BYTES};
use crate::store::try_with_capacity;
use crate::{Error, ErrorKind, Result};

pub(super) enum Body<'a> {
    Json(Cow<'a, str>),
    Protobuf(&'a [u8]),
}

pub(super) fn check_size(bytes: usize) -> Result<()> {
    limits::check(bytes, MAX_OTLP_BYTES, "bytes of OTLP request").map_err(too_large)
}

fn too_large(error: Error) -> Error {
    error.with_hint(
        "Send smaller batches. Copy a file of JSON Lines into a table, and read it line by line.",
    )
}

/// The body itself if it is not compressed.
pub(super) fn decompressed(body: &[u8], pause: impl FnMut()) -> Result<Cow<'_, [u8]>> {
    let Some(framing) = Framing::detect(body) else { return Ok(body.into()) };
    match framing.inflate(body, MAX_OTLP_BYTES, pause) {
        Ok(plain) => Ok(plain.into()),
        Err(error) if error.kind() == ErrorKind::TooLarge => Err(too_large(error)),
        // zlib has no magic number. Its header is also how an unknown field of protobuf may start.
        Err(error) if error.kind() != ErrorKind::OutOfMemory && protobuf::is_request(body) => {
            Ok(body.into())
        }
        Err(error) => Err(invalid_bytes(error)),
    }
}

/// Tells the two encodings apart.
pub(super) fn decoded(body: &[u8]) -> Result<Body<'_>> {
    let other = |what: &str, hint: &str| {
        Err(invalid_bytes(Error::parameter(format!("it is {what}")).with_hint(hint)))
    };
    match body {
        [0xff, 0xfe, text @ ..] => utf16(text, u16::from_le_bytes).map_err(invalid_text),
        [0xfe, 0xff, text @ ..] => utf16(text, u16::from_be_bytes).map_err(invalid_text),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => other(
            "compressed with zstd",
            "Set the exporter's compression to gzip, deflate or none.",
        ),
        [0 | 1, _, _, _, _, ..] => other(
            "framed with a length, as in gRPC or a Collector's file of protobuf",
            "Export over HTTP, or write the file as JSON.",
        ),
        // A byte that is not UTF-8 is spelled out as it would be in a string of protobuf.
        _ if is_json(body) => escaping_invalid(body, "\\\\x").map(Body::Json),
        _ => match str::from_utf8(body).ok().filter(|_| !has_controls(body)) {
            Some(text) => other(
                &format!("text that does not start as JSON does: \"{}\"", excerpt(text, 40)),
                "Pass the request alone, with nothing before its first brace.",
            ),
            None => Ok(Body::Protobuf(body)),
        },
    }
}

fn is_json(body: &[u8]) -> bool {
    let start = body.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let opens = match trimmed(start) {
        "" => start.len() == body.len(),
        text => text.starts_with(['{', '[']),
    };
    // A message whose first resource has 123 bytes starts with a newline and a brace.
    opens && !(body.starts_with(b"\n") && has_controls(body))
}

/// Whether it has control characters that text does not. The keys of a request in protobuf are such.
fn has_controls(body: &[u8]) -> bool {
    body.iter().any(|byte| matches!(byte, 0..=8 | 14..=25))
}

/// What Windows PowerShell makes of redirected output.
fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Body<'static>> {
    let (pairs, odd) = bytes.as_chunks();
    ensure!(odd.is_empty(), "its UTF-16 is cut short");
    let mut text = TryString::default();
    for c in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push_char(c.map_err(Error::syntax)?)?;
    }
    Ok(Body::Json(text.0.into()))
}

/// The bytes of a `bytea` literal that came without its type.
pub(super) fn from_hex(hex: &str) -> Result<Vec<u8>> {
    let mut bytes = try_with_capacity(hex.len() / 2)?;
    let mut digits = hex.chars().filter(|c| !c.is_ascii_whitespace()).map(|c| c.to_digit(16));
    while let Some(high) = digits.next() {
        let Some((high, low)) = high.zip(digits.next().flatten()) else {
            return Err(Error::parameter("it starts with \\x, but is not pairs of hex digits"));
        };
        bytes.push((high << 4 | low) as u8);
    }
    Ok(bytes)
}

pub(super) fn invalid_text(error: Error) -> Error {
    error.in_input(
        ErrorKind::InvalidText,
        "OTLP request",
        "Pass a whole metrics request, and protobuf or gzip as bytea. For one point, use \
         uddsketch_from_otel.",
    )
}

pub(super) fn invalid_bytes(error: Error) -> Error {
    error.in_input(
        ErrorKind::InvalidBytes,
        "OTLP request",
        "Pass the whole body of a POST to /v1/metrics: protobuf or JSON, plain, gzip or deflate.",
    )
}
