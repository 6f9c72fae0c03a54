//! A calendar function of a timestamp column, which PostgreSQL evaluates once for each stretch of
//! time in which it cannot change.

use uddsketch_plan::arithmetic::{DAY, Interval, ORDINARY, Scalar, Stretches, Unit};
use uddsketch_plan::{Bucket, Local, NodeId, Width};

use super::evaluated::EachRow;
use crate::pg::executor::Evaluator;
use crate::pg::zone::Zone;
use crate::pg::{Field, Type, Vector};
use crate::scan::run::keys::Cache;
use crate::scan::run::operand::{Doubt, Input, Operand};

/// The default origin of `time_bucket`, which is 2000-01-03.
const MONDAY: i64 = 2 * DAY;
/// The most stretches that are compared to show that a cell is in one bucket: over a year of days.
const MOST_STRETCHES: usize = 400;

/// The bucket's value for some times.
#[derive(Clone, Copy)]
struct Known {
    times: Interval,
    value: Option<Scalar>,
}

pub(super) struct BucketOperand<'q> {
    bucket: Bucket,
    of: Type,
    inner: EachRow<'q>,
    /// The bucket's fixed arguments.
    arguments: Vec<(NodeId, Evaluator<'q>)>,
    /// Worked out at the first ordinary time. Then `None` if nothing is known of the stretches.
    stretches: Option<Option<Stretches<Zone>>>,
    known: Cache<Known>,
    evaluations: usize,
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn are_within(words: &[u64], times: Interval) -> bool {
    let mut inside = 0;
    for &word in words {
        inside += usize::from(times.has(word as i64));
    }
    inside == words.len()
}

impl<'q> BucketOperand<'q> {
    /// `of` is the type of the column.
    pub fn new(
        bucket: &Bucket,
        of: Type,
        inner: EachRow<'q>,
        compile: impl Fn(NodeId) -> Evaluator<'q>,
    ) -> Self {
        let width = match bucket.width {
            Width::Truncate(name) | Width::Extract(name) => [Some(name), None],
            Width::Bin(stride, origin) => [Some(stride), origin],
            Width::Day => [None; 2],
        };
        let zone = if let Local::Named(name) = bucket.local { Some(name) } else { None };
        let ids = width.into_iter().chain([zone, bucket.shift.map(|own| own.interval)]).flatten();
        let arguments = ids.map(|id| (id, compile(id))).collect();
        Self {
            bucket: bucket.clone(),
            of,
            inner,
            arguments,
            stretches: None,
            known: Cache::default(),
            evaluations: 0,
        }
    }

    fn argument<T>(&self, id: NodeId, read: impl FnOnce(Field<'_>) -> Option<T>) -> Option<T> {
        self.arguments.iter().find(|(own, _)| *own == id)?.1.constant(read)?
    }

    /// The bucket must have had a value for an ordinary time, which shows that its arguments raise
    /// no error.
    fn find_stretches(&self) -> Option<Stretches<Zone>> {
        let unit = |name| self.argument(name, |own| own.with_content(Unit::named));
        let (width, origin) = match self.bucket.width {
            Width::Truncate(name) => (unit(name)?.divisor, None),
            Width::Extract(name) => (unit(name).filter(|own| own.fields.is_some())?.divisor, None),
            Width::Bin(stride, origin) => {
                let origin = origin.map_or(Some(MONDAY), |own| {
                    self.argument(own, |time| Some(time.word() as i64))
                })?;
                (self.argument(stride, |own| own.microseconds())?, Some(origin))
            }
            Width::Day => (DAY, None),
        };
        let zone = match self.bucket.local {
            Local::AsStored => Zone::UTC,
            Local::Session => Zone::session(),
            Local::Named(name) => self.argument(name, |own| own.with_content(Zone::named))?,
        };
        let stretches = Stretches::new(width, origin, zone)?;
        let Some(shift) = self.bucket.shift else { return Some(stretches) };
        let (length, days, time) = self.argument(shift.interval, |own| {
            let fields = own.interval()?;
            Some((
                own.microseconds().filter(|length| ORDINARY.contains(length))?,
                fields.day,
                fields.time,
            ))
        })?;
        let length = if shift.is_negative { -length } else { length };
        match (shift.is_local, days, time) {
            (true, ..) => Some(stretches.shifted_locally(length)),
            (false, 0, _) => Some(stretches.shifted(length, None)),
            // The days are added in local time, so the offset that counts is the one before the rest.
            (false, _, 0) => Some(stretches.shifted(length, Some(Zone::session()))),
            _ => None,
        }
    }

    #[inline]
    fn slot(&mut self, time: i64) -> &mut Option<Known> {
        let stretches = self.stretches.as_ref().and_then(Option::as_ref);
        let number = stretches.map_or(time as u64, |own| own.number(time));
        self.known.open(self.evaluations).into_slot(number)
    }

    fn look_up(&mut self, time: i64) -> Result<Known, Doubt> {
        if let Some(known) = self.slot(time).filter(|own| own.times.has(time)) {
            return Ok(known);
        }
        let EachRow { evaluator, form, .. } = &self.inner;
        let input = Field::by_value(time as u64, self.of);
        let value = evaluator.on_columns(|_| Some(input), |own| form.convert(own)).transpose()?;
        self.evaluations += 1;
        let is_ordinary = ORDINARY.contains(&time) && value.is_some();
        if is_ordinary && self.stretches.is_none() {
            self.stretches = Some(self.find_stretches());
        }
        let stretch = self
            .stretches
            .as_mut()
            .filter(|_| is_ordinary)
            .and_then(|own| own.as_mut()?.around(time));
        let (least, greatest) = stretch.map_or((time, time), |own| (own.start, own.end - 1));
        Ok(*self.slot(time).insert(Known { times: Interval { least, greatest }, value }))
    }

    /// Whether it is shown to have one value for every time from `first` to `last`. No row may have
    /// the times between, but with arguments that are known to be good, nothing can fail for them.
    fn lasts(&mut self, first: i64, last: i64) -> Result<bool, Doubt> {
        let start = self.look_up(first)?;
        if start.times.has(last) {
            return Ok(true);
        } else if !(ORDINARY.contains(&first) && ORDINARY.contains(&last))
            || self.look_up(last)?.value != start.value
        {
            return Ok(false);
        }
        let mut known = start;
        for _ in 0..MOST_STRETCHES {
            known = self.look_up(known.times.greatest + 1)?;
            if known.value != start.value || known.times.has(last) {
                return Ok(known.value == start.value);
            }
        }
        Ok(false)
    }
}

impl Operand for BucketOperand<'_> {
    fn read<'a>(&'a mut self, input: Input<'a>, rows: &[u16]) -> Result<&'a Vector, Doubt> {
        let times = input.batch.column(self.bucket.column).vector();
        if let Some(ends) = input.ends_of(self.bucket.column) {
            for (first, last) in
                rows.iter().filter_map(|&row| times.get(row.into()).zip(ends.get(row.into())))
            {
                if !self.lasts(first as i64, last as i64)? {
                    return Err(Doubt::Mixed);
                }
            }
        }
        let mut last = Known { times: Interval::EMPTY, value: None };
        if let Some(first) = times.get(rows[0].into()) {
            last = self.look_up(first as i64)?;
            // In a table that is in time order, nearly every batch is within one bucket.
            if !times.has_nulls && are_within(&times.words[..input.batch.len()], last.times) {
                return Ok(self.inner.out.repeat(last.value, rows.len()));
            }
        }
        self.inner.out.reset();
        for (position, &row) in rows.iter().enumerate() {
            let value = match times.get(row.into()) {
                Some(time) if last.times.has(time as i64) => last.value,
                Some(time) => {
                    last = self.look_up(time as i64)?;
                    last.value
                }
                // The function is strict, but PostgreSQL would evaluate its other arguments.
                None if self.evaluations == 0 => {
                    self.evaluations = 1;
                    self.inner.evaluator.on_columns(|_| None, |_| Scalar::default())
                }
                None => None,
            };
            self.inner.out.set(position, value);
        }
        Ok(&self.inner.out)
    }

    fn forget(&mut self) {
        self.inner.forget();
        (self.stretches, self.known, self.evaluations) = Default::default();
    }
}
