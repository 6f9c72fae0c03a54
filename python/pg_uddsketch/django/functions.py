"""Aggregates and functions for queries."""

from typing import Any

from django.contrib.postgres.fields import ArrayField
from django.core.exceptions import FieldError
from django.db.models import Aggregate, DurationField, FloatField, Func, Value
from django.db.models.functions import Cast

from .._fractions import as_list
from .._native import Sketch
from .field import SketchField


def _sketch(expression: object) -> object:
    """Django knows no field for a `Sketch`, so it goes in as its text, with a cast."""
    if isinstance(expression, Sketch):
        return Cast(Value(expression.to_json()), SketchField())
    return expression


def _is_duration(expression: Any) -> bool:
    try:
        return isinstance(expression.output_field, DurationField)
    except FieldError:
        # Django has no type for some arithmetic on numbers, and leaves it to the server.
        return False


class _TakesDuration(Func):
    """A function with an argument that is a value. A duration there is passed as its seconds."""

    value_position: int

    def as_postgresql(self, compiler: Any, connection: Any, **context: Any) -> Any:
        # A column's type is known only now, when the expression has been resolved.
        arguments = list(self.get_source_expressions())
        if not _is_duration(value := arguments[self.value_position]):
            return self.as_sql(compiler, connection, **context)
        arguments[self.value_position] = Func(
            value, function="uddsketch_seconds", output_field=FloatField()
        )
        call = self.copy()
        call.set_source_expressions(arguments)
        return call.as_sql(compiler, connection, **context)


class SketchAgg(_TakesDuration, Aggregate):
    """The sketch of a column of numbers or durations, each counted `weight` times."""

    function = "uddsketch"
    name = "SketchAgg"
    value_position = 0
    output_field = SketchField()
    empty_result_set_value = None

    def __init__(
        self,
        expression: object,
        *,
        weight: object = None,
        max_buckets: int = 1024,
        error: float | None = None,
        **extra: Any,
    ) -> None:
        arguments = [expression, max_buckets, *([] if error is None else [error])]
        if weight is not None:
            arguments.insert(1, weight)
            extra["function"] = "uddsketch_weighted"
        super().__init__(*arguments, **extra)
        self._is_weighted = weight is not None

    @property
    def default_alias(self) -> str:
        """Django's own rule would count `max_buckets` and `error` as further columns."""
        value = self.source_expressions[0]
        if hasattr(value, "name") and not self._is_weighted and self.filter is None:
            return f"{value.name}__sketchagg"
        raise TypeError("Complex expressions require an alias")


class Rollup(Aggregate):
    """The merge of a column of sketches."""

    function = "rollup"
    name = "Rollup"
    arity = 1
    output_field = SketchField()
    empty_result_set_value = None


class Merge(Func):
    """The merge of two sketches, either of which may be a `Sketch`. NULL is left out."""

    function = "uddsketch_merge"
    output_field = SketchField()

    def __init__(self, a: object, b: object) -> None:
        super().__init__(_sketch(a), _sketch(b))


class ApproxPercentile(Func):
    """The percentile of a sketch at a fraction from 0 to 1, or a list for a list of them."""

    function = "approx_percentile"
    output_field = FloatField()

    def __init__(self, sketch: object, fraction: object, method: str = "disc") -> None:
        extra: dict[str, Any] = {}
        if (fractions := as_list(fraction)) is not None:
            floats: Any = ArrayField(FloatField())
            fraction = Value(fractions, floats)
            extra = {"function": "approx_percentile_array", "output_field": floats}
        super().__init__(_sketch(sketch), fraction, Value(method), **extra)


class ApproxPercentileRank(_TakesDuration):
    """The estimated share of a sketch's values at or below a number or a duration."""

    function = "approx_percentile_rank"
    value_position = 1
    output_field = FloatField()

    def __init__(self, sketch: object, value: object) -> None:
        super().__init__(_sketch(sketch), value)
