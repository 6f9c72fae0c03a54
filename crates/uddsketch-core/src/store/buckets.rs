//! Lists of filled buckets.

use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Bucket {
    pub index: i64,
    pub count: u64,
}

/// The buckets of both signs.
pub(crate) type Sides = [Vec<Bucket>; 2];
