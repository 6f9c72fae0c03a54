//! The statement that would remove a reason, in the database's encoding.

use uddsketch_core::Params;
use uddsketch_plan::{Column, Function, IndexShape, Reason, SketchForm, suggested_columns};

use crate::pg::planner::Rel;
use crate::pg::{Relation, relation_name};
use crate::scan::paths::{Leaf, Scan, is_hypertable};

/// `leaf` is the table as the query names it, and the partition that the reason is about.
pub(super) fn statement(reason: Reason, leaf: Option<(Rel<'_>, &Leaf<'_>)>) -> Option<Vec<u8>> {
    let fixed: &[u8] = match reason {
        Reason::ScanOff => b"SET uddsketch.enable_scan = on",
        Reason::IndexOff => b"SET uddsketch.enable_index = on",
        Reason::SettingOff => b"SET uddsketch.percentile_error = 0.001",
        _ => return leaf.and_then(|(parent, leaf)| about_table(reason, parent, leaf)),
    };
    Some(fixed.to_vec())
}

fn about_table(reason: Reason, parent: Rel<'_>, leaf: &Leaf<'_>) -> Option<Vec<u8>> {
    let (scan, open) = (leaf.scan.as_ref().ok()?, leaf.rel.open()?);
    // A parent that is only inherited from passes on neither an index nor a VACUUM.
    let is_partitioned =
        parent.open()?.get().class().relkind as u8 == pgrx::pg_sys::RELKIND_PARTITIONED_TABLE;
    let named = if is_partitioned || is_hypertable(parent) { parent } else { leaf.rel };
    let name = relation_name(named.table_oid()?).to_bytes();
    match reason {
        Reason::NotVacuumed => Some([b"VACUUM (INDEX_CLEANUP on) ", name].concat()),
        Reason::OldFormat | Reason::Damaged => {
            let (index, _) = scan.index.nearest.as_ref()?;
            let index = if is_partitioned { crate::pg::partition_root(*index) } else { *index };
            Some([b"REINDEX INDEX ", relation_name(index).to_bytes()].concat())
        }
        Reason::NoIndex
        | Reason::NoSketch
        | Reason::MissingColumn
        | Reason::RowsNotStored
        | Reason::OtherValue
        | Reason::OtherError => {
            let needs_summaries = matches!(reason, Reason::OtherValue | Reason::OtherError);
            let definition = index_definition(scan, open.get(), needs_summaries)?;
            Some([b"CREATE INDEX ON ", name, b" USING uddsketch ", &definition].concat())
        }
        _ => None,
    }
}

/// The columns and options of an index that would serve a scan better, if there can be one.
fn index_definition(
    scan: &Scan<'_>,
    table: Relation<'_>,
    needs_summaries: bool,
) -> Option<Vec<u8>> {
    let query = &scan.lowered.query;
    if query.expressions().any(|own| own.is_opaque()) {
        return None;
    }
    let class = |column: Column| table.column_type(column).class();
    let mut columns = suggested_columns(query, class);
    // One index should serve a whole dashboard, so the new one keeps what the nearest has.
    if let Some((_, nearest)) = scan.index.nearest.as_ref().filter(|_| !needs_summaries) {
        columns.retain(|column| !nearest.columns.contains(column));
        columns.splice(..0, nearest.columns.iter().copied());
    }
    (1..=pgrx::pg_sys::INDEX_MAX_KEYS as usize).contains(&columns.len()).then_some(())?;

    let own_error = query
        .sketches()
        .next()
        .filter(|own| own.function != Function::Sketch(SketchForm::Within))
        .and_then(|own| own.error);
    let error = own_error
        .filter(|&own| Params::new(Params::DEFAULT_MAX_BUCKETS, own).is_ok())
        .unwrap_or(Params::DEFAULT_ERROR);
    let typed = |&column: &Column| (column, class(column));
    let shape = IndexShape {
        value: columns.first().map(typed).filter(|(_, own)| own.is_number()),
        time: columns.iter().map(typed).find(|(_, own)| own.is_time()),
        columns,
        error,
        is_on_default_ladder: error == Params::DEFAULT_ERROR,
    };
    (!needs_summaries || shape.cells_for(query).is_ok()).then_some(())?;
    let names: Vec<_> = shape.columns.iter().map(|&column| table.quoted_column(column)).collect();
    let options = if shape.is_on_default_ladder {
        String::new()
    } else {
        format!(" WITH (error = {error:?})")
    };
    Some([b"(", &names.join(&b", "[..])[..], b")", options.as_bytes()].concat())
}
