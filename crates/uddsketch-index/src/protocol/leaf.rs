//! What a leaf stores of its rows.

use uddsketch_core::fallible::try_collect;

use super::stream::{Stream, assemble};
use crate::columns::{Column, Rows, positions};
use crate::error::Result;
use crate::pages::contents::{ColumnInfo, Contents};
use crate::pages::extent::LARGEST_SUMMARY;
use crate::pages::{Format, Meta, Refusal};
use crate::summary::choice::{Chooser, most_values};
use crate::summary::{Leaf, Profile, Shape, key, widths};

pub(super) fn encode_leaf(rows: &mut Rows, meta: &Meta) -> Result<Stream> {
    let most =
        most_values(rows.len, meta.pages_per_range, widths(&rows.schema), meta.stores_rows());
    // The value is no key, but it too may pack better as codes.
    for position in positions(rows.schema.keys() | u32::from(meta.stores_rows())) {
        rows.columns[position].find_codes(most)?;
    }
    match meta.format {
        Format::One => encode_only_summary(rows, meta),
        Format::Two if rows.len == 0 => Ok(Stream::default()),
        Format::Two => encode_parts(rows, meta, most),
    }
}

/// How many values a column has as a key, or zero if it has too many or too long ones.
fn count_as_key(column: &Column, most: usize) -> u32 {
    let is_short = column.dictionary.strings().all(|string| string.len() <= key::LONGEST);
    let count = column.codes().map(|(_, count)| count).filter(|&count| count <= most && is_short);
    count.map_or(0, |count| count as u32 + u32::from(column.has_nulls()))
}

fn encode_parts(rows: &Rows, meta: &Meta, most_values: usize) -> Result<Stream> {
    let (schema, columns, has_columns) = (&rows.schema, &rows.columns[..], meta.stores_rows());
    let mut distinct = vec![0; columns.len()];
    positions(schema.keys())
        .for_each(|key| distinct[key] = count_as_key(&columns[key], most_values));
    let infos = columns.iter().zip(&distinct);
    let contents = Contents {
        rows: rows.len as u64,
        summaries: Vec::new(),
        columns: infos.map(|(column, &count)| ColumnInfo::new(column.limits(), count)).collect(),
        page_rows: try_collect(rows.page_rows.iter().copied().filter(|_| has_columns))?,
    };
    // A summary of a range with marks would never be current.
    let (summaries, refusal) = match Leaf::new(schema, columns, meta)? {
        Ok(_) if !rows.marks.is_empty() => (Vec::new(), None),
        Ok(mut leaf) => {
            let (rows, pages, error) = (contents.rows, meta.pages_per_range, meta.error);
            let profile = Profile { rows, pages, error, spans: leaf.spans()?, distinct };
            let (widths, most_bytes) = (widths(schema), u64::MAX);
            let chooser = Chooser { profile: &profile, widths, has_columns, most_bytes };
            let chosen = chooser.choose(&mut leaf)?;
            let refusal = chosen.is_empty().then_some(Refusal::ManyKeys);
            (chosen, refusal)
        }
        Err(refusal) => (Vec::new(), Some(refusal)),
    };
    let bytes = assemble(contents, summaries, if has_columns { columns } else { &[] })?;
    Ok(Stream { bytes, refusal })
}

/// Format 1 has one summary with all the keys, cut as finely as its share of space allows.
fn encode_only_summary(rows: &Rows, meta: &Meta) -> Result<Stream> {
    let leaf = match Leaf::new(&rows.schema, &rows.columns, meta)? {
        Ok(leaf) => leaf,
        Err(refusal) => return Ok(Stream::refused(refusal)),
    };
    for width in widths(&rows.schema) {
        let shape = Shape { keys: rows.schema.keys(), ticks: width.ticks };
        match leaf.summarize(shape, width.most_cells(meta.pages_per_range))? {
            Ok(summary) if summary.bytes.len() <= LARGEST_SUMMARY => {
                return Ok(Stream { bytes: summary.bytes, refusal: None });
            }
            Ok(_) | Err(Refusal::ManyKeys) => {}
            Err(refusal) => return Ok(Stream::refused(refusal)),
        }
    }
    Ok(Stream::refused(Refusal::ManyKeys))
}
