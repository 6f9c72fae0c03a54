//! What ANALYZE found out about a column.

use pgrx::pg_sys::{self, AttStatsSlot, AttrNumber, Oid, SysCacheIdentifier};

use super::relation::Relation;

#[derive(Default)]
pub(crate) struct Statistics {
    /// The datums at the ends of its histogram, which mean something if they are passed by value.
    pub ends: Option<(u64, u64)>,
    /// Between its order and that of the table.
    pub correlation: Option<f64>,
}

impl Statistics {
    pub(crate) fn look_up(table: Relation<'_>, column: AttrNumber) -> Self {
        let cache = SysCacheIdentifier::STATRELATTINH as i32;
        // SAFETY: the row stays until it is released, and a slot's arrays until it is freed.
        unsafe {
            let row = server!(SearchSysCache3(
                cache,
                table.oid().to_u32().into(),
                column.into(),
                false.into()
            ));
            if row.is_null() {
                return Self::default();
            }
            let read = |kind: u32, part: u32| {
                let mut slot = AttStatsSlot::default();
                server!(get_attstatsslot(
                    &raw mut slot,
                    row,
                    kind as i32,
                    Oid::INVALID,
                    part as i32
                ));
                let value = |position: i32| (*slot.values.add(position as usize)).value() as u64;
                let ends = (slot.nvalues > 0).then(|| (value(0), value(slot.nvalues - 1)));
                let correlation = (slot.nnumbers > 0).then(|| f64::from(*slot.numbers));
                server!(free_attstatsslot(&raw mut slot));
                Self { ends, correlation }
            };
            let Self { ends, .. } =
                read(pg_sys::STATISTIC_KIND_HISTOGRAM, pg_sys::ATTSTATSSLOT_VALUES);
            let order = read(pg_sys::STATISTIC_KIND_CORRELATION, pg_sys::ATTSTATSSLOT_NUMBERS);
            server!(ReleaseSysCache(row));
            Self { ends, ..order }
        }
    }
}
