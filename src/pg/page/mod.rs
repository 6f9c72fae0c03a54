//! All the code that touches a page. Its interface is safe: a page is only lent while it is pinned.

pub(super) mod batch;
pub(super) mod bitmap;
mod buffer;
pub(super) mod decoder;
pub(super) mod heap;
pub(super) mod index;
pub(super) mod sequential;
pub(super) mod set;
pub(super) mod visible;
