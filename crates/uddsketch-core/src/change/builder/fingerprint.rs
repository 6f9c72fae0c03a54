//! A number that changes whenever the meaning of a builder's memory may have.

/// Identifies the layout of a [`Builder`](super::Builder)'s memory. An owner that lets memory
/// outlive the program keeps this with it, and resumes only memory that has the same.
///
/// It is a hash of the source that defines the layout, so no one has to remember to change it.
pub const STATE_LAYOUT: u32 = hash(&[
    include_bytes!("mod.rs"),
    include_bytes!("dense.rs"),
    include_bytes!("inbox.rs"),
    include_bytes!("layout.rs"),
    include_bytes!("log.rs"),
    include_bytes!("table.rs"),
    include_bytes!("../counters.rs"),
    include_bytes!("../../bytes/blocks/mod.rs"),
    include_bytes!("../../bytes/varint.rs"),
    include_bytes!("../../grid/mod.rs"),
    include_bytes!("../../grid/resolution.rs"),
    include_bytes!("../../grid/steps.rs"),
    include_bytes!("../../store/header.rs"),
    include_bytes!("../../store/unrounded.rs"),
    include_bytes!("../../value/decimals.rs"),
    include_bytes!("../../value/sum.rs"),
]);

/// FNV-1a, which is short enough to run in the compiler.
const fn hash(mut files: &[&[u8]]) -> u32 {
    let mut hash = 0x811c_9dc5_u32;
    while let [file, later @ ..] = files {
        let mut rest = *file;
        while let [byte, after @ ..] = rest {
            hash = (hash ^ *byte as u32).wrapping_mul(0x0100_0193);
            rest = after;
        }
        files = later;
    }
    hash
}
