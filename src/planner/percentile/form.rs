//! The exact aggregates that we know.

use pgrx::pg_sys::{self, Oid};

/// One of PostgreSQL's own percentile aggregates.
#[derive(Clone, Copy)]
pub(super) struct Form {
    pub discrete: bool,
    pub array: bool,
}

impl Form {
    /// Their OIDs are fixed, and a user's aggregate of the same name has another.
    #[inline]
    pub fn recognize(aggregate: Oid) -> Option<Self> {
        let (discrete, array) = match aggregate.to_u32() {
            pg_sys::F_PERCENTILE_CONT_FLOAT8_FLOAT8 => (false, false),
            pg_sys::F_PERCENTILE_CONT_FLOAT8_INTERVAL => (false, false),
            pg_sys::F_PERCENTILE_CONT__FLOAT8_FLOAT8 => (false, true),
            pg_sys::F_PERCENTILE_CONT__FLOAT8_INTERVAL => (false, true),
            pg_sys::F_PERCENTILE_DISC_FLOAT8_ANYELEMENT => (true, false),
            pg_sys::F_PERCENTILE_DISC__FLOAT8_ANYELEMENT => (true, true),
            _ => return None,
        };
        Some(Self { discrete, array })
    }

    /// The name of this form's function in a family, such as `uddsketch_within_cont_array`.
    pub fn name_in(self, family: &str) -> String {
        format!("{family}_{}{}", if self.discrete { "disc" } else { "cont" }, self.suffix())
    }

    pub fn suffix(self) -> &'static str {
        if self.array { "_array" } else { "" }
    }
}
