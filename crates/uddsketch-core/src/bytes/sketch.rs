//! The finished sketch: canonical bytes, read where they lie.

use std::borrow::Cow;
use std::f64::consts::LN_2;
use std::fmt;

use super::blocks::{self, Run, RunHeader};
use super::header;
use crate::error::ensure;
use crate::grid::Params;
use crate::store::{Bucket, Header, TryGrow, Unpacked, or_panic, try_with_capacity};
use crate::value::{SIGNS, Sign};
use crate::{Error, ErrorKind, Result, limits};

/// An immutable sketch. Two are equal when their bytes are.
///
/// [`Display`](fmt::Display) and [`FromStr`](std::str::FromStr) give the text form.
#[derive(Clone)]
pub struct Sketch<'a> {
    bytes: Cow<'a, [u8]>,
    pub(crate) header: Header,
    runs: [RunHeader; 2],
}

/// A sketch's parameters, and how much of them it has used.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Info {
    /// The budget.
    pub max_buckets: u32,
    /// The filled buckets of both signs.
    pub buckets: u32,
    /// The grid's error before any collapse.
    pub initial_error: f64,
    /// The collapses since then.
    pub collapses: u32,
}

/// What the guarantee allows for floating point.
const ROUNDING_ALLOWANCE: f64 = 1e-12;

fn invalid_bytes(error: Error) -> Error {
    error.in_input(
        ErrorKind::InvalidBytes,
        "uddsketch bytes",
        "Pass the bytes of one whole sketch, as the cast to bytea gives them.",
    )
}

impl Unpacked {
    /// Packs what came from outside, if it is consistent.
    pub fn validated(self) -> Result<Sketch<'static>> {
        self.check()?;
        self.into_sketch()
    }

    /// Fits the budget and packs.
    pub fn into_sketch(mut self) -> Result<Sketch<'static>> {
        self.fit();
        Sketch::pack(&self.header, SIGNS.map(|sign| &self.sides[sign][..]))
    }
}

impl Sketch<'static> {
    /// A sketch of no values.
    pub fn empty(params: Params) -> Self {
        or_panic(Unpacked::empty(params.resolution()).into_sketch())
    }

    pub(crate) fn pack(header: &Header, sides: [&[Bucket]; 2]) -> Result<Self> {
        let mut packed = try_with_capacity(64 + 2 * (sides[0].len() + sides[1].len()))?;
        let runs = [blocks::write(sides[0], &mut packed)?, blocks::write(sides[1], &mut packed)?];
        Self::assemble(header, runs, &packed)
    }

    fn assemble(header: &Header, runs: [RunHeader; 2], packed: &[u8]) -> Result<Self> {
        let mut bytes = try_with_capacity(header::LONGEST + packed.len())?;
        header::write(header, &runs, &mut bytes);
        bytes.extend_from_slice(packed);

        // Keep in memory only what the bytes say, so that a copy read back answers alike.
        let mut header = *header;
        if !header.totals.sum.is_finite() {
            header.totals.sum = f64::NAN;
        }
        Ok(Self { bytes: bytes.into(), header, runs })
    }
}

impl<'a> Sketch<'a> {
    /// Reads the documented byte format, checking all of it.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self> {
        limits::check(bytes.len(), limits::MAX_BINARY_BYTES, "bytes of binary sketch")?;
        let sketch = Self::from_trusted_bytes(bytes)?;
        let check = || {
            let canonical = sketch.unpack()?.validated()?;
            ensure!(canonical == sketch, "the encoding is not canonical");
            Ok(())
        };
        check().map_err(invalid_bytes)?;
        Ok(sketch)
    }

    /// Opens bytes that came from [`as_bytes`](Self::as_bytes), reading only their header.
    /// Other bytes may give meaningless answers.
    pub fn from_trusted_bytes(bytes: &'a [u8]) -> Result<Self> {
        let (header, runs) = header::read(bytes).map_err(invalid_bytes)?;
        Ok(Self { bytes: bytes.into(), header, runs })
    }

    /// The canonical encoding.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The same sketch, borrowing nothing.
    pub fn into_owned(self) -> Sketch<'static> {
        Sketch { bytes: self.bytes.into_owned().into(), header: self.header, runs: self.runs }
    }

    /// The number of values.
    pub fn count(&self) -> u64 {
        self.header.counts.total()
    }

    /// The sum, up to rounding. `None` if there is no value, or the sum is unknown or overflowed.
    pub fn sum(&self) -> Option<f64> {
        let counts = &self.header.counts;
        match (counts.negative_infinity > 0, counts.infinity > 0, counts.nan > 0) {
            (false, false, false) => self.header.totals.known(counts)[0],
            (true, false, false) => Some(f64::NEG_INFINITY),
            (false, true, false) => Some(f64::INFINITY),
            _ => Some(f64::NAN),
        }
    }

    /// The sum divided by the count.
    pub fn mean(&self) -> Option<f64> {
        self.sum().map(|sum| sum / self.count() as f64)
    }

    /// The least value. `None` if there is none or it is unknown.
    pub fn min(&self) -> Option<f64> {
        self.extremes(self.header.totals.min).next().flatten()
    }

    /// The greatest value, NaN being above all. `None` if there is none or it is unknown.
    pub fn max(&self) -> Option<f64> {
        self.extremes(self.header.totals.max).next_back().flatten()
    }

    /// One value for each kind of value present, ascending; `finite` stands for the finite ones.
    fn extremes(&self, finite: f64) -> impl DoubleEndedIterator<Item = Option<f64>> {
        let counts = &self.header.counts;
        [
            (counts.negative_infinity, Some(f64::NEG_INFINITY)),
            (counts.finite(), finite.is_finite().then_some(finite + 0.0)),
            (counts.infinity, Some(f64::INFINITY)),
            (counts.nan, Some(f64::NAN)),
        ]
        .into_iter()
        .filter_map(|(count, value)| (count > 0).then_some(value))
    }

    /// The least d, up to 6, such that every finite value is the float nearest to a multiple of
    /// 10^-d. `None` if there is no such d, no finite value, or the values were never seen.
    ///
    /// Where a bucket has room for only one multiple, answers are exact.
    pub fn decimals(&self) -> Option<u8> {
        self.header.decimals()
    }

    /// The relative error that every percentile is within.
    pub fn error(&self) -> f64 {
        let error = self.header.resolution.error();
        error + self.drift_error() * (1.0 + error)
    }

    /// What the drift of an imported grid adds to the error, if that is more than rounding may.
    pub(crate) fn drift_error(&self) -> f64 {
        let grid = &self.header.resolution.grid;
        if grid.drift() == 0 {
            return 0.0;
        }
        let excess = libm::expm1(grid.slip(self.farthest_log()) * LN_2);
        if excess * (1.0 + grid.error()) > ROUNDING_ALLOWANCE { excess } else { 0.0 }
    }

    /// The largest |log2| of any bucket's edge.
    pub(crate) fn farthest_log(&self) -> f64 {
        let ends = SIGNS.into_iter().filter_map(|sign| self.run(sign).ends());
        let logs = ends
            .flat_map(|(first, last)| [first.wrapping_sub(1), last])
            .map(|index| self.header.resolution.grid.log_edge(index).abs());
        logs.fold(0.0, f64::max).min(1075.0)
    }

    /// The parameters, and how much of them is used.
    pub fn info(&self) -> Info {
        let resolution = &self.header.resolution;
        Info {
            max_buckets: resolution.max_buckets as u32,
            buckets: self.runs.iter().map(|run| run.buckets).sum(),
            initial_error: resolution.grid.initial_error(),
            collapses: resolution.grid.collapses(),
        }
    }

    /// These buckets, perhaps with one more count, under another header on the same grid.
    pub(crate) fn repack(
        &self,
        header: &Header,
        added: Option<(Sign, Bucket)>,
    ) -> Result<Sketch<'static>> {
        let mut packed = try_with_capacity(self.bytes.len() + 64)?;
        let [negative, positive] = SIGNS.map(|sign| match added {
            Some((side, bucket)) if side == sign => {
                blocks::write_with(self.run(sign), bucket, &mut packed)
            }
            _ => packed.try_extend_from_slice(self.run(sign).bytes()).map(|()| self.runs[sign]),
        });
        Sketch::assemble(header, [negative?, positive?], &packed)
    }

    #[inline]
    pub(crate) fn run(&self, sign: Sign) -> Run<'_> {
        let [negative, positive] = self.runs.map(|run| run.bytes as usize);
        let from_end = if sign == Sign::Negative { negative + positive } else { positive };
        Run::new(self.runs[sign], &self.bytes[self.bytes.len() - from_end..])
    }

    pub(crate) fn unpack(&self) -> Result<Unpacked> {
        let sides = [self.run(Sign::Negative).to_vec()?, self.run(Sign::Positive).to_vec()?];
        Ok(Unpacked { header: self.header, sides })
    }
}

impl PartialEq<Sketch<'_>> for Sketch<'_> {
    fn eq(&self, other: &Sketch<'_>) -> bool {
        self.bytes == other.bytes
    }
}

impl Eq for Sketch<'_> {}

impl fmt::Debug for Sketch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
