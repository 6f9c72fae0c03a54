//! The bytes before the buckets: a version, flags, and the fields that the flags announce.

use bincode::{Decode, Encode};

use super::blocks::RunHeader;
use super::{PLAIN, check_version, decimals_of, version_of};
use crate::error::ensure;
use crate::grid::{Grid, Params, Resolution, check_budget};
use crate::store::{Counts, Header, Totals};
use crate::value::Sign;
use crate::{Error, Result};

/// Optional fields have one flag bit each, counted from the lowest, in the order they are written.
const OPTIONAL_FIELDS: u32 = 14;
/// No header is longer.
pub(crate) const LONGEST: usize = 192;

fn put(value: impl Encode, out: &mut Vec<u8>) {
    bincode::encode_into_std_write(value, out, bincode::config::standard())
        .expect("writing numbers to a vector cannot fail");
}

/// Flags are known only once every field has been seen, so fields are collected apart.
struct Writer {
    flags: u16,
    bit: u16,
    fields: Vec<u8>,
}

impl Writer {
    fn optional(&mut self, value: Option<impl Encode>) {
        if let Some(value) = value {
            self.flags |= self.bit;
            put(value, &mut self.fields);
        }
        self.bit <<= 1;
    }

    fn non_zero<T: Encode + Default + PartialEq>(&mut self, value: T) {
        self.optional(Some(value).filter(|value| *value != T::default()));
    }

    fn run(&mut self, run: RunHeader) {
        self.optional((run.buckets > 0).then_some((run.buckets, run.total, run.first, run.bytes)));
    }
}

pub(crate) fn write(header: &Header, runs: &[RunHeader; 2], out: &mut Vec<u8>) {
    let Header { resolution, counts, totals } = header;
    let mut writer = Writer { flags: 0, bit: 1, fields: Vec::with_capacity(LONGEST) };
    writer.optional(Some(resolution.grid.initial_error()).filter(|&e| e != Params::DEFAULT_ERROR));
    for total in totals.known(counts) {
        writer.optional(total);
    }
    writer.run(runs[Sign::Negative]);
    writer.run(runs[Sign::Positive]);
    for count in [counts.zero, counts.negative_infinity, counts.infinity, counts.nan] {
        writer.non_zero(count);
    }
    writer.non_zero(resolution.carried);
    writer.non_zero(resolution.grid.drift());
    writer.non_zero(totals.zero_threshold);
    writer.non_zero(totals.sum_peak);

    put(
        (version_of(header), writer.flags, resolution.max_buckets, resolution.grid.collapses()),
        out,
    );
    out.extend(header.decimals());
    out.extend_from_slice(&writer.fields);
}

struct Reader<'a> {
    rest: &'a [u8],
    flags: u16,
}

impl Reader<'_> {
    #[inline]
    fn take<T: Decode<()>>(&mut self) -> Result<T> {
        let Ok((value, len)) = bincode::decode_from_slice(self.rest, bincode::config::standard())
        else {
            return Err(Error::parameter("the header is cut short or malformed"));
        };
        self.rest = &self.rest[len..];
        Ok(value)
    }

    #[inline]
    fn optional<T: Decode<()>>(&mut self) -> Result<Option<T>> {
        let present = self.flags & 1 == 1;
        self.flags >>= 1;
        present.then(|| self.take()).transpose()
    }

    #[inline]
    fn or_zero<T: Decode<()> + Default>(&mut self) -> Result<T> {
        self.optional().map(Option::unwrap_or_default)
    }

    #[inline]
    fn run(&mut self, budget: u32) -> Result<RunHeader> {
        let (buckets, total, first, bytes) = self.or_zero()?;
        ensure!(buckets <= budget, "{buckets} buckets exceed max_buckets {budget}");
        Ok(RunHeader { buckets, total, first, bytes })
    }
}

/// Reads the header, and checks that the runs it announces are all the bytes that follow.
pub(crate) fn read(bytes: &[u8]) -> Result<(Header, [RunHeader; 2])> {
    let mut reader = Reader { rest: bytes, flags: 0 };
    let version = reader.take::<u8>()?;
    check_version(version.into())?;
    reader.flags = reader.take()?;
    ensure!(reader.flags >> OPTIONAL_FIELDS == 0, "flags {:#x} are unknown", reader.flags);
    let max_buckets = check_budget(reader.take::<u32>()?.into())?;
    let collapses = reader.take()?;
    let places = (version != PLAIN).then(|| reader.take::<u8>()).transpose()?;

    let initial_error = reader.optional()?.unwrap_or(Params::DEFAULT_ERROR);
    let known = [reader.optional()?, reader.optional()?, reader.optional()?];
    let runs = [reader.run(max_buckets)?, reader.run(max_buckets)?];
    let counts = Counts {
        bucketed: runs[0].total.saturating_add(runs[1].total),
        zero: reader.or_zero()?,
        negative_infinity: reader.or_zero()?,
        infinity: reader.or_zero()?,
        nan: reader.or_zero()?,
    };
    let carried = reader.or_zero()?;
    let grid = Grid::checked(initial_error, collapses, reader.or_zero()?)?;
    let totals = Totals {
        zero_threshold: reader.or_zero()?,
        sum_peak: reader.or_zero()?,
        decimals: decimals_of(version.into(), places.map(u64::from), &counts)?,
        ..Totals::given(&counts, known)
    };

    let (announced, found) =
        (u64::from(runs[0].bytes) + u64::from(runs[1].bytes), reader.rest.len());
    ensure!(
        announced == found as u64,
        "{found} bytes of buckets follow the header, not {announced}"
    );
    let resolution = Resolution { carried, ..Resolution::new(grid, max_buckets) };
    Ok((Header { resolution, counts, totals }, runs))
}
