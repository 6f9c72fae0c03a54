"""Sketches as parameters and results in Psycopg 2, which speaks text only."""

from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

from psycopg2 import ProgrammingError, extensions

from ._catalog import QUERY, MissingExtension, SketchType, sketch_type
from ._native import Sketch

__all__ = ["register_uddsketch"]

# Psycopg 2's adapters are global, and the type's schema is not.
_casts: WeakKeyDictionary[extensions.connection, bytes] = WeakKeyDictionary()


def register_uddsketch(connection: extensions.connection) -> None:
    """Has the connection send and receive `Sketch`. An idle one stays idle."""
    found = _find(connection, ProgrammingError)
    single = extensions.new_type((found.oid,), "UDDSKETCH", _load)
    extensions.register_type(single, connection)
    _register_arrays_and_literals(connection, found, single)


def register_for_text(connection: extensions.connection, *, refresh: bool) -> None:
    """For Django: sends `Sketch` and splits arrays of them, but still receives each as text.

    It does nothing without the extension, nor a second time unless told to `refresh`.
    """
    if refresh or connection not in _casts:
        with suppress(MissingExtension):
            found = _find(connection, MissingExtension)
            single = connection.string_types.get(found.oid, extensions.UNICODE)
            _register_arrays_and_literals(connection, found, single)


def _find(connection: extensions.connection, error: type[Exception]) -> SketchType:
    was_idle = connection.status == extensions.STATUS_READY
    with connection.cursor(cursor_factory=extensions.cursor) as cursor:
        cursor.execute(QUERY)
        rows = cursor.fetchall()
    if was_idle and not connection.autocommit:
        connection.rollback()
    return sketch_type(rows, error)


def _register_arrays_and_literals(
    connection: extensions.connection, found: SketchType, single: Any
) -> None:
    array = extensions.new_array_type((found.array_oid,), "UDDSKETCH[]", single)
    extensions.register_type(array, connection)
    _casts[connection] = f"::{found.name}".encode(extensions.encodings[connection.encoding])
    extensions.register_adapter(Sketch, _Literal)


def _load(text: str | bytes | None, cursor: extensions.cursor) -> Sketch | None:
    if text is None:
        return None
    return Sketch.from_json(text if isinstance(text, str) else text.decode())


class _Literal:
    def __init__(self, sketch: Sketch) -> None:
        self._text = extensions.QuotedString(sketch.to_json())
        self._cast = b""

    def prepare(self, connection: extensions.connection) -> None:
        self._text.prepare(connection)
        self._cast = _casts.get(connection, b"")

    def getquoted(self) -> bytes:
        return self._text.getquoted() + self._cast
