//! Recognizing calendar functions of a timestamp column, such as `date_trunc`.

use pgrx::pg_sys::{self, Oid};
use uddsketch_plan::arithmetic::{Class, SECOND, Unit};
use uddsketch_plan::{Bucket, Column, Local, Shift, Width};

use super::lowering::Lowering;
use crate::pg::catalog::Symbol;
use crate::pg::node::{Node, Shape};

/// For a width that is a parameter.
const HOUR: i64 = 3600 * SECOND;

/// The bucket that a call is, if it is one.
pub(super) fn lower<'a>(
    lowering: &mut Lowering<'a, '_>,
    function: Oid,
    arguments: &[Node<'a>],
) -> Option<Bucket> {
    use pg_sys::*;
    let (&time, others) = match arguments {
        [time] => (time, &[][..]),
        [first, time, rest @ ..] if rest.len() <= 1 => (time, &[&[*first], rest].concat()[..]),
        _ => return None,
    };
    (time.result_type().class().is_timestamp() && others.iter().all(|own| own.is_fixed()))
        .then_some(())?;
    let ids: Vec<_> = others.iter().map(|&own| lowering.id(own)).collect();
    let (width, local) = match (function.to_u32(), &ids[..]) {
        (F_DATE_TIMESTAMP, []) => (Width::Day, Local::AsStored),
        (F_DATE_TIMESTAMPTZ, []) => (Width::Day, Local::Session),
        (F_DATE_TRUNC_TEXT_TIMESTAMP, &[unit]) => (Width::Truncate(unit), Local::AsStored),
        (F_DATE_TRUNC_TEXT_TIMESTAMPTZ, &[unit]) => (Width::Truncate(unit), Local::Session),
        (F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT, &[unit, zone]) => {
            (Width::Truncate(unit), Local::Named(zone))
        }
        (F_EXTRACT_TEXT_TIMESTAMP | F_DATE_PART_TEXT_TIMESTAMP, &[field]) => {
            (Width::Extract(field), Local::AsStored)
        }
        (F_EXTRACT_TEXT_TIMESTAMPTZ | F_DATE_PART_TEXT_TIMESTAMPTZ, &[field]) => {
            (Width::Extract(field), Local::Session)
        }
        (
            F_DATE_BIN_INTERVAL_TIMESTAMP_TIMESTAMP | F_DATE_BIN_INTERVAL_TIMESTAMPTZ_TIMESTAMPTZ,
            &[stride, origin],
        ) => (Width::Bin(stride, Some(origin)), Local::AsStored),
        (_, &[stride, ref origin @ ..]) if is_time_bucket(function) => {
            (Width::Bin(stride, origin.first().copied()), Local::AsStored)
        }
        _ => return None,
    };
    let (usual_length, most_values) = size(width, others.first().copied())?;
    let (column, shift, zone) = source(lowering, time)?;
    let local = zone.map_or(local, |zone| Local::Named(lowering.id(zone)));
    Some(Bucket { column, shift, local, width, usual_length: usual_length as f64, most_values })
}

/// The length of a bucket, and how many values there can be. `None` for a unit that is known not to
/// give buckets, such as `epoch`.
fn size(width: Width, argument: Option<Node<'_>>) -> Option<(i64, f64)> {
    let unit = |name: crate::pg::Field<'_>| name.with_content(Unit::named);
    match (width, argument.and_then(Node::as_constant)) {
        (Width::Day, _) => Some((Unit::DAY.usual_length, f64::INFINITY)),
        (_, None) => Some((HOUR, f64::INFINITY)),
        (Width::Truncate(_), Some(name)) => Some((unit(name)?.usual_length, f64::INFINITY)),
        (Width::Extract(_), Some(name)) => {
            unit(name).and_then(|own| Some((own.usual_length, own.fields?)))
        }
        (Width::Bin(..), Some(stride)) => Some((stride.microseconds()?, f64::INFINITY)),
    }
}

/// Takes apart a column, which may have one fixed `interval` added, before or after one
/// `AT TIME ZONE`. Gives the column, the shift and the zone.
fn source<'a>(
    lowering: &mut Lowering<'a, '_>,
    mut time: Node<'a>,
) -> Option<(Column, Option<Shift>, Option<Node<'a>>)> {
    use pg_sys::*;
    let (mut shift, mut zone) = (None, None);
    loop {
        if let Some(column) = lowering.column(time) {
            return Some((column, shift, zone));
        }
        let Shape::Call(function, arguments) = time.shape() else { return None };
        time = match (function.to_u32(), &arguments[..]) {
            (F_TIMEZONE_TEXT_TIMESTAMPTZ, &[name, inner]) if zone.is_none() && name.is_fixed() => {
                zone = Some(name);
                inner
            }
            (
                function @ (F_TIMESTAMP_PL_INTERVAL
                | F_TIMESTAMP_MI_INTERVAL
                | F_TIMESTAMPTZ_PL_INTERVAL
                | F_TIMESTAMPTZ_MI_INTERVAL),
                &[inner, interval],
            ) if shift.is_none() && interval.is_fixed() => {
                shift = Some(Shift {
                    interval: lowering.id(interval),
                    is_negative: matches!(
                        function,
                        F_TIMESTAMP_MI_INTERVAL | F_TIMESTAMPTZ_MI_INTERVAL
                    ),
                    is_local: inner.result_type().class() == Class::Timestamp,
                });
                inner
            }
            _ => return None,
        };
    }
}

/// Whether it is TimescaleDB's `time_bucket` of a timestamp, with neither a zone nor an offset.
fn is_time_bucket(function: Oid) -> bool {
    Symbol::behind(function).is_some_and(|Symbol { library, name }| {
        library.starts_with("timescaledb-")
            && ["ts_timestamp_bucket", "ts_timestamptz_bucket"].contains(&&*name)
    })
}
