//! Values that are counted in steps, and counts between given edges.

use pgrx::pg_extern;

use crate::pg::{Array, Call, OrRaise, Returned, Rows, Stored, invalid};

#[pg_extern(sql = false)]
fn uddsketch_decimals(s: Stored<'_>) -> Option<i32> {
    s.open().decimals().map(i32::from)
}

#[pg_extern(sql = false)]
fn uddsketch_set_decimals(s: Option<Stored<'_>>, decimals: Option<i32>) -> Option<Returned<'_>> {
    Some(s?.open().set_decimals(decimals).or_raise().into())
}

#[pg_extern(sql = false)]
fn uddsketch_counts<'c>(s: Stored<'c>, edges: Array<'c, f64>, call: Call<'c>) -> Rows<'c> {
    if !edges.is_plain_list() {
        invalid(
            "edges has a NULL or more than one dimension".to_owned(),
            "Give a list of finite edges in ascending order.",
        );
    }
    let mut rows = call.rows();
    for bin in s.open().counts(&edges).or_raise() {
        rows.push(&[&bin.lower, &bin.upper, &(bin.count as i64)]);
    }
    rows
}
