"""A column type for SQLAlchemy 2, with any of its drivers for PostgreSQL."""

from collections.abc import Callable
from datetime import timedelta
from typing import Any

from sqlalchemy import ARRAY, ColumnElement, Dialect, Double, Interval, cast, func
from sqlalchemy.dialects.postgresql import INTERVAL
from sqlalchemy.dialects.postgresql.base import ischema_names
from sqlalchemy.types import UserDefinedType

from ._catalog import to_sketch
from ._fractions import as_list
from ._native import Sketch

__all__ = ["UDDSKETCH"]


class UDDSKETCH(UserDefinedType[Sketch]):
    """A column of `Sketch`. The extension's schema must be on the search path."""

    cache_ok = True
    hashable = False
    render_bind_cast = True

    def get_col_spec(self, **options: object) -> str:
        return "UDDSKETCH"

    def bind_processor(self, dialect: Dialect) -> Callable[[Sketch | None], str | None]:
        return lambda value: None if value is None else to_sketch(value).to_json()

    def literal_processor(self, dialect: Dialect) -> Callable[[Sketch], str]:
        # A sketch's text has no quote, backslash or percent sign.
        return lambda value: f"'{to_sketch(value).to_json()}'::uddsketch"

    def result_processor(
        self, dialect: Dialect, coltype: object
    ) -> Callable[[object], Sketch | None]:
        return lambda value: None if value is None else to_sketch(value)

    class Comparator(UserDefinedType.Comparator[Sketch]):
        def __add__(self, other: object) -> ColumnElement[Sketch]:
            """The merge, as `+` is for `Sketch`."""
            return self.expr.op("||", return_type=self.type)(other)

        def __radd__(self, other: object) -> ColumnElement[Sketch]:
            return self + other

        def percentile(self, fraction: Any, method: str = "disc") -> ColumnElement[Any]:
            """The percentile at a fraction, or a list for a list or an SQL array of them."""
            if (fractions := as_list(fraction)) is not None:
                fraction = cast(fractions, ARRAY(Double()))
            if isinstance(getattr(fraction, "type", None), ARRAY):
                return func.approx_percentile_array(
                    self.expr, fraction, method, type_=ARRAY(Double())
                )
            return func.approx_percentile(self.expr, fraction, method, type_=Double())

        def rank(self, value: Any) -> ColumnElement[float]:
            """The share of values at or below a number, or a duration in seconds."""
            sql_type = getattr(value, "type", None)
            if isinstance(value, timedelta) or isinstance(sql_type, Interval | INTERVAL):
                value = func.uddsketch_seconds(value)
            return func.approx_percentile_rank(self.expr, value, type_=Double())

    comparator_factory = Comparator


# Reflection looks types up here.
ischema_names["uddsketch"] = UDDSKETCH
