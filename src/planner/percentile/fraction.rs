//! Whether a percentile's fraction can become the argument of a function.
//!
//! The exact aggregate takes its fraction once for each group, even for one that is then discarded.
//! So the fraction must not be volatile, nor be written as a number that is certain to be refused.
//!
//! Nothing is evaluated to find that out. The planner may be about to drop the whole call, and must
//! then meet none of its errors.

use pgrx::pg_sys::{FLOAT8ARRAYOID, FLOAT8OID};

use crate::pg::node::Node;

pub(super) fn can_move(fraction: Node<'_>) -> bool {
    !fraction.is_volatile() && !has_bad_literal(fraction)
}

fn has_bad_literal(fraction: Node<'_>) -> bool {
    if let Some(items) = fraction.array_items() {
        items.iter().any(has_bad_literal)
    } else if let Some(array) = fraction.before_array_cast() {
        fraction.exact_type() == FLOAT8ARRAYOID && has_bad_literal(array)
    } else if let Some(number) = fraction.before_widening_to(FLOAT8OID) {
        has_bad_literal(number)
    } else {
        fraction.constant_numbers().iter().any(|number| !(0.0..=1.0).contains(number))
    }
}
