//! The ways into and out of the type. Every way in passes the core's validator.

use pgrx::pg_extern;
use uddsketch_core::Sketch;

use crate::pg::{Bytes, CText, Cstring, Json, Jsonb, Message, OrRaise, Returned, Stored, Varlena};

#[pg_extern(sql = false)]
fn uddsketch_in(text: CText<'_>) -> Option<Returned<'_>> {
    text.parse(str::parse::<Sketch<'_>>).map(Returned::from)
}

#[pg_extern(sql = false)]
fn uddsketch_out(s: Stored<'_>) -> Cstring {
    Cstring(s.open().to_text().or_raise())
}

#[pg_extern(sql = false)]
fn uddsketch_recv(message: Message<'_>) -> Returned<'_> {
    Sketch::from_bytes(message.0).or_raise().into()
}

#[pg_extern(sql = false)]
fn uddsketch_from_bytea(bytes: Bytes<'_>) -> Returned<'_> {
    Stored::validate(bytes).into()
}

#[pg_extern(sql = false)]
fn uddsketch_from_jsonb(json: Json<'_>) -> Returned<'_> {
    json.text(uddsketch_core::limits::MAX_TEXT_BYTES).parse::<Sketch<'_>>().or_raise().into()
}

#[pg_extern(sql = false)]
fn uddsketch_to_jsonb(s: Stored<'_>) -> Jsonb {
    Jsonb(s.open().to_text().or_raise())
}

#[pg_extern(sql = false)]
fn uddsketch_to_json(s: Stored<'_>) -> Varlena {
    Varlena(s.open().to_text().or_raise().into_bytes())
}
