"""Tells a list of fractions from one fraction or an SQL expression. The ORMs share this."""

from collections.abc import Iterator, Sequence
from typing import Any


def as_list(fraction: Any) -> list[float] | None:
    """The fractions, if there are several. A string is a column's name, and not a list."""
    is_list = isinstance(fraction, Sequence | Iterator) and not isinstance(fraction, str | bytes)
    is_array = getattr(fraction, "ndim", None) == 1
    return [float(item) for item in fraction] if is_list or is_array else None
