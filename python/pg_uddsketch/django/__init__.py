"""A field, aggregates, an index and a migration for Django.

The extension's schema must be on the search path.
"""

from . import connections  # noqa: F401  # It listens for new connections.
from .field import SketchField
from .functions import ApproxPercentile, ApproxPercentileRank, Merge, Rollup, SketchAgg
from .schema import SketchIndex, UddsketchExtension

__all__ = [
    "ApproxPercentile",
    "ApproxPercentileRank",
    "Merge",
    "Rollup",
    "SketchAgg",
    "SketchField",
    "SketchIndex",
    "UddsketchExtension",
]
