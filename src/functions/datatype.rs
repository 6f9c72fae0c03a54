//! The ways into and out of the type. Every way in passes the core's validator.

use pgrx::pg_extern;
use uddsketch_core::Sketch;

use crate::pg::{Bytes, CText, Json, Message, OrRaise, Out, Stored};

#[pg_extern(sql = false)]
fn uddsketch_in(text: CText<'_>) -> Out {
    text.parse::<Sketch<'_>>().or_raise().into()
}

#[pg_extern(sql = false)]
fn uddsketch_out(s: Stored<'_>) -> Out {
    Out::cstring(&s.open().to_string())
}

#[pg_extern(sql = false)]
fn uddsketch_recv(message: Message<'_>) -> Out {
    Sketch::from_bytes(&message).or_raise().into()
}

#[pg_extern(sql = false)]
fn uddsketch_from_bytea(bytes: Bytes<'_>) -> Out {
    Sketch::from_bytes(&bytes).or_raise().into()
}

#[pg_extern(sql = false)]
fn uddsketch_from_jsonb(json: Json<'_>) -> Out {
    json.text(uddsketch_core::limits::MAX_TEXT_BYTES).parse::<Sketch<'_>>().or_raise().into()
}

#[pg_extern(sql = false)]
fn uddsketch_to_jsonb(s: Stored<'_>) -> Out {
    Out::jsonb(&s.open().to_string())
}

#[pg_extern(sql = false)]
fn uddsketch_to_json(s: Stored<'_>) -> Out {
    Out::new(s.open().to_string().as_bytes())
}
