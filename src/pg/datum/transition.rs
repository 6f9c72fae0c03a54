//! The partial states of PostgreSQL's own `sum` and `avg`, as their combine functions take them.

use pgrx::pg_sys::{self, Datum, Oid};

use super::digits::Digits;
use super::field::Field;
use super::varlena;
use crate::pg::memory::fallible;

fn array(words: &mut [Datum], of: Oid) -> Datum {
    let (len, double) = (words.len() as i32, b'd' as _);
    // SAFETY: both types are eight bytes that are passed by value.
    unsafe { server!(construct_array(words.as_mut_ptr(), len, of, 8, true, double)) }.into()
}

/// For `avg` of a `smallint` or an `integer`.
pub(crate) fn of_integers(count: i64, sum: i64) -> Datum {
    array(&mut [count.into(), sum.into()], pg_sys::INT8OID)
}

/// For `avg` of a float: the count, the sum, and the sum of squared deviations.
pub(crate) fn of_floats(totals: [f64; 3]) -> Datum {
    array(&mut totals.map(|total| total.to_bits().into()), pg_sys::FLOAT8OID)
}

/// For `sum` and `avg` of a `bigint`: what `int8_avg_serialize` writes.
pub(crate) fn of_bigints(count: i64, sum: i128) -> Datum {
    let mut bytes = count.to_be_bytes().to_vec();
    Digits::new(sum, 0).send(&mut bytes);
    varlena::datum(&bytes)
}

/// For `sum` and `avg` of a `numeric`: what `numeric_avg_serialize` wrote, for more values. That is
/// for a sum that went in as one value.
pub(crate) fn with_more_numerics(state: Field<'_>, more: i64) -> Datum {
    let mut bytes = state.with_content(fallible::copied);
    let count = bytes.first_chunk_mut().expect("the state starts with its count");
    *count = (i64::from_be_bytes(*count) + more).to_be_bytes();
    varlena::datum(&bytes)
}
