//! The crate's one error type, shaped like a PostgreSQL error: a class, a message and a hint.

use std::fmt;

/// The result of anything here that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A bad parameter, different ladders, or a removal of what is not there (SQLSTATE 22023).
    InvalidParameter,
    /// A fraction outside [0, 1], or a count past 2^63 - 1 (22003).
    OutOfRange,
    /// Text or JSON that is not a consistent sketch (22P02).
    InvalidText,
    /// Bytes that are not a consistent sketch (22P03).
    InvalidBytes,
    /// Input or output past one of the [`limits`](crate::limits) (54000).
    TooLarge,
    /// An allocation whose size follows the input was refused (53200).
    OutOfMemory,
}

/// What went wrong, and what to do about it.
// Boxed so that a `Result` on a hot path stays one word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Report>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Report {
    kind: ErrorKind,
    message: String,
    hint: Option<String>,
}

impl Error {
    /// An error with a short, lower-case message.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Report { kind, message: message.into(), hint: None }))
    }

    /// Adds a sentence that says what to do.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }

    pub(crate) fn parameter(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::InvalidParameter, message)
    }

    /// An allocation of about this many bytes was refused.
    #[cold]
    pub fn out_of_memory(bytes: usize) -> Self {
        Self::new(ErrorKind::OutOfMemory, "out of memory").with_hint(format!(
            "A sketch needed {bytes} bytes at once. Use fewer buckets or a smaller input."
        ))
    }

    /// Blames the input that was being read. A size limit or a shortage stays what it is.
    pub(crate) fn in_input(mut self, kind: ErrorKind, input: &str, hint: &str) -> Self {
        if !matches!(self.0.kind, ErrorKind::TooLarge | ErrorKind::OutOfMemory) {
            self.0.kind = kind;
            self.0.message = format!("invalid {input}: {}", self.0.message);
            self.0.hint.get_or_insert_with(|| hint.to_owned());
        }
        self
    }

    /// A parser's complaint, which may quote input of any length.
    pub(crate) fn syntax(cause: impl fmt::Display) -> Self {
        Self::parameter(excerpt(&cause.to_string(), 300))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

/// Returns an [`ErrorKind::InvalidParameter`] error unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        match $condition {
            true => {}
            false => return Err($crate::Error::parameter(format!($($message)+))),
        }
    };
}
pub(crate) use ensure;

/// The start of a user's text, in printable ASCII so that every client encoding can show it.
pub(crate) fn excerpt(text: &str, chars: usize) -> String {
    let mut shown = String::new();
    let mut rest = text.chars();
    for c in rest.by_ref().take(chars) {
        match c {
            ' '..='~' => shown.push(c),
            _ => shown.extend(c.escape_default()),
        }
    }
    if rest.next().is_some() {
        shown.push_str("...");
    }
    shown
}

/// Displays a float the way a SQL user would type it.
pub(crate) struct Float(pub f64);

impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            f64::INFINITY => f.write_str("Infinity"),
            f64::NEG_INFINITY => f.write_str("-Infinity"),
            x if x == 0.0 || (1e-4..1e15).contains(&x.abs()) => write!(f, "{x}"),
            x => write!(f, "{x:e}"),
        }
    }
}
