//! Which of a table's columns an index keeps, and in which roles.

use pgrx::pg_sys::AttrNumber;
use uddsketch_index::{Datum, Kind, Numerics, Schema};
use uddsketch_plan::arithmetic::Class;

use crate::pg::{self, Field, Relation, Type};

/// A column of the table's, and its type.
type Column = (AttrNumber, Type);

pub(crate) struct Columns {
    /// By position in the index.
    pub all: Vec<Column>,
    /// The first, if it is a number.
    pub value: Option<Column>,
    /// The first date or timestamp.
    pub time: Option<Column>,
    pub(super) schema: Schema,
}

impl Columns {
    /// Of an index whose definition has been accepted.
    pub(super) fn new(index: Relation<'_>, table: Relation<'_>) -> Self {
        let with_type = |number| (number, table.column_type(number));
        let all: Vec<Column> = index.indexed_columns().into_iter().map(with_type).collect();
        let schema = Schema(all.iter().map(|&(_, own)| kind(own)).collect());
        let (value, time) = (schema.has_value().then(|| all[0]), schema.time().map(|at| all[at]));
        Self { all, value, time, schema }
    }
}

fn kind(column_type: Type) -> Kind {
    match column_type.class() {
        Class::Int2 | Class::Int4 | Class::Int8 => Kind::Integer,
        Class::Float4 => Kind::Float4,
        Class::Float8 => Kind::Float8,
        Class::Numeric => Kind::Numeric(Numerics { scaled: pg::scaled, float8: pg::quick_float8 }),
        Class::Date => Kind::Date,
        Class::Timestamp | Class::Timestamptz => Kind::Timestamp,
        _ if column_type.is_by_value() => Kind::Word,
        _ => Kind::Bytes,
    }
}

/// A value as the index takes it. This never follows a TOAST pointer, which VACUUM has no snapshot
/// for, and nothing in the value makes it fail.
#[inline(always)]
pub(super) fn datum(field: Option<Field<'_>>) -> Datum<'_> {
    match field {
        None => Datum::Null,
        Some(field) if field.type_of().is_by_value() => Datum::Word(field.word()),
        Some(field) => field.inline().map_or(Datum::Toasted, Datum::Bytes),
    }
}

/// A column's name, in the database's encoding.
pub(super) fn column_name(table: Relation<'_>, number: AttrNumber) -> Vec<u8> {
    let name = table.attribute(number).attname.data;
    name.iter().map(|&c| c as u8).take_while(|&c| c != 0).collect()
}
