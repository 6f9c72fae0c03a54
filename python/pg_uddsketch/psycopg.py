"""Sketches as parameters and results in Psycopg 3."""

from contextlib import suppress
from functools import cache
from typing import Any

from psycopg import AsyncConnection, AsyncCursor, Connection, Cursor, ProgrammingError
from psycopg.abc import Buffer
from psycopg.adapt import AdaptersMap, Dumper, Loader
from psycopg.pq import Format
from psycopg.rows import tuple_row
from psycopg.types import TypeInfo

from ._catalog import QUERY, MissingExtension, SketchType, sketch_type, to_sketch
from ._native import Sketch

__all__ = ["register_uddsketch", "register_uddsketch_async"]


def register_uddsketch(connection: Connection[Any]) -> None:
    """Has the connection's later cursors send and receive `Sketch`. An idle one stays idle.

    It also takes the connection of SQLAlchemy's `connect` event, from an async engine too.
    """
    if isinstance(connection, AsyncConnection):
        raise TypeError("the connection is async\nHINT:  Await register_uddsketch_async instead.")
    if run_async := getattr(connection, "run_async", None):
        run_async(register_uddsketch_async)
    else:
        _register(connection.adapters, _find(connection))


async def register_uddsketch_async(connection: AsyncConnection[Any]) -> None:
    """As `register_uddsketch`."""
    async with connection.transaction(), AsyncCursor(connection, row_factory=tuple_row) as cursor:
        await cursor.execute(QUERY)
        rows = await cursor.fetchall()
    _register(connection.adapters, sketch_type(rows, ProgrammingError))


def register_for_text(connection: Connection[Any], *, refresh: bool) -> None:
    """For Django: sends `Sketch` and splits arrays of them, but still receives each as text.

    It does nothing without the extension, nor a second time unless told to `refresh`.
    """
    if refresh or connection.adapters.types.get("uddsketch") is None:
        with suppress(MissingExtension):
            _register_dumpers(connection.adapters, _find(connection, MissingExtension))


def _find(connection: Connection[Any], error: type[Exception] = ProgrammingError) -> SketchType:
    with connection.transaction(), Cursor(connection, row_factory=tuple_row) as cursor:
        rows = cursor.execute(QUERY).fetchall()
    return sketch_type(rows, error)


def _register(adapters: AdaptersMap, found: SketchType) -> None:
    _register_dumpers(adapters, found)
    for loader in _TextLoader, _BinaryLoader:
        adapters.register_loader(found.oid, loader)


def _register_dumpers(adapters: AdaptersMap, found: SketchType) -> None:
    TypeInfo("uddsketch", found.oid, found.array_oid, regtype=found.name).register(adapters)
    for dumper in _dumpers(found.oid):
        adapters.register_dumper(Sketch, dumper)


# Psycopg keeps every class that it is given for good, so connections must share them.
@cache
def _dumpers(oid: int) -> list[type[Dumper]]:
    """The type's OID differs between databases. The last dumper is the one that %s takes."""
    return [type(base.__name__, (base,), {"oid": oid}) for base in (_TextDumper, _BinaryDumper)]


class _TextDumper(Dumper):
    def dump(self, obj: object) -> bytes:
        return to_sketch(obj).to_json().encode()


class _BinaryDumper(Dumper):
    format = Format.BINARY

    def dump(self, obj: object) -> bytes:
        return bytes(to_sketch(obj))


class _TextLoader(Loader):
    def load(self, data: Buffer) -> Sketch:
        return Sketch.from_json(str(data, "ascii"))


class _BinaryLoader(Loader):
    format = Format.BINARY

    def load(self, data: Buffer) -> Sketch:
        return Sketch.from_bytes(data)
