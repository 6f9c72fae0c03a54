"""Finds the extension's type in a database, whichever schema it is in. The drivers share this."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ._native import Sketch

# Going by the extension also passes over TimescaleDB Toolkit's type, which has the same name.
QUERY = """
SELECT pg_catalog.current_database(), t.oid, t.typarray, n.nspname
FROM (SELECT) AS one
LEFT JOIN pg_catalog.pg_extension AS e ON e.extname = 'uddsketch'
LEFT JOIN pg_catalog.pg_namespace AS n ON n.oid = e.extnamespace
LEFT JOIN pg_catalog.pg_type AS t ON t.typnamespace = n.oid AND t.typname = 'uddsketch'
"""


class MissingExtension(Exception):
    """For a caller that can do without the type, and must not hide the driver's other errors."""


class SketchType(NamedTuple):
    oid: int
    array_oid: int
    schema: str

    @property
    def name(self) -> str:
        """The name that means this type under any search path."""
        return '"{}".uddsketch'.format(self.schema.replace('"', '""'))


def sketch_type(rows: Sequence[Any], error: type[Exception]) -> SketchType:
    """Reads the result of QUERY, or raises the driver's error."""
    # Psycopg gives text as bytes in a database without an encoding.
    database, oid, array_oid, schema = (x.decode() if isinstance(x, bytes) else x for x in rows[0])
    if oid is None:
        raise error(
            f'extension "uddsketch" is not created in database "{database}"\n'
            "HINT:  Run CREATE EXTENSION uddsketch in that database, commit, and register again."
        )
    return SketchType(int(oid), int(array_oid), schema)


def to_sketch(value: object) -> Sketch:
    """Takes a sketch, as a registered connection gives it, or its text, as any other does."""
    if isinstance(value, Sketch):
        return value
    if isinstance(value, str):
        return Sketch.from_json(value)
    raise TypeError(
        f"expected a Sketch or its text, not {type(value).__name__}\n"
        "HINT:  To make a sketch of numbers, pass Sketch(values)."
    )
