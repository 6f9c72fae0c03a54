"""Every kind of column gives the sketch of the list of its numbers."""

import array
import ctypes
import math
import random
import subprocess
import sys
from decimal import Context, Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from pg_uddsketch import Sketch

TYPES = [f"{kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)]
TYPES += ["float16", "float32", "float64"]
# Stored as 64-bit integers.
MONTHS = pa.array(pd.period_range("2020-01", periods=2, freq="M").array)


def numbers(dtype, length=2500):
    """Any bits at all, so that the extremes of each type turn up."""
    data = random.Random(1).randbytes(length * np.dtype(dtype).itemsize)
    column = np.frombuffer(data, dtype)
    return column[np.isfinite(column)]


def fine(values, weights=None):
    sketch = Sketch(max_buckets=100_000, error=1e-9)
    sketch.update(values, weights)
    return sketch


def unaligned(column):
    return np.frombuffer(b"\0" + column.tobytes(), column.dtype, offset=1)


def in_chunks(column):
    return pa.chunked_array([column[:5], column[5:5], column[5:1100], column[1100:]])


def reversed_dictionary(column):
    """Its entries are in the opposite order, and start at an offset into their buffers."""
    entries = pa.concat_arrays([pa.nulls(3, column.type), column[::-1]])[3:]
    return pa.DictionaryArray.from_arrays(np.arange(len(column))[::-1], entries)


class ArrayAndStream:
    """As nanoarrow's `Array`, whose array can only be had if it has one chunk."""

    def __init__(self, chunks):
        self.__arrow_c_stream__ = chunks.__arrow_c_stream__

    def __arrow_c_array__(self):
        raise ValueError("there are several chunks")


PLAIN = {
    "numpy": lambda a: a,
    "strided": lambda a: np.repeat(a, 3)[::3],
    "reversed": lambda a: a[::-1],
    "unaligned": unaligned,
    "byte-swapped": lambda a: a.astype(a.dtype.newbyteorder()),
    "objects": lambda a: a.astype(object),
    "scalars": list,
    "generator": lambda a: (x for x in a.tolist()),
    "memoryview": memoryview,
    "byte-swapped memoryview": lambda a: memoryview(a.astype(a.dtype.newbyteorder()))[::-1],
    "unmasked": np.ma.array,
    "pandas": pd.Series,
    "pandas array": lambda a: pd.Series(a).array,
    "arrow": pa.array,
    "arrow chunks": lambda a: in_chunks(pa.array(a)),
    "arrow dictionary": lambda a: reversed_dictionary(pa.array(a)),
    "arrow array and stream": lambda a: ArrayAndStream(in_chunks(pa.array(a))),
    "polars": pl.Series,
}
NULLABLE = {
    "masked": lambda a, nulls: np.ma.array(a, mask=nulls),
    "masked, strided": lambda a, nulls: np.ma.array(a, mask=nulls).repeat(2)[::2],
    "masked objects": lambda a, nulls: np.ma.array(a.astype(object), mask=nulls),
    "arrow": lambda a, nulls: pa.array(a, mask=nulls),
    "arrow chunks": lambda a, nulls: in_chunks(pa.array(a, mask=nulls)),
    "null codes": lambda a, nulls: in_chunks(
        pa.DictionaryArray.from_arrays(pa.array(np.arange(len(a), dtype="u2"), mask=nulls), a)
    ),
    "null entries": lambda a, nulls: reversed_dictionary(pa.array(a, mask=nulls)),
    "polars": lambda a, nulls: pl.Series(pa.array(a, mask=nulls)),
    "pandas on arrow": lambda a, nulls: pd.Series(
        pd.arrays.ArrowExtensionArray(pa.array(a, mask=nulls))
    ),
    "pandas objects": lambda a, nulls: pd.Series(a.astype(object)).mask(nulls, pd.NA),
}


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("wrap", PLAIN)
def test_plain_columns(wrap, dtype):
    column = numbers(dtype)
    assert fine(PLAIN[wrap](column)) == fine(column.tolist())
    assert fine(PLAIN[wrap](column[:0])).count == 0


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("wrap", NULLABLE)
def test_nulls_are_skipped(wrap, dtype):
    column = numbers(dtype)
    nulls = np.arange(len(column)) % 7 == 3
    wrapped, weights = NULLABLE[wrap](column, nulls), np.arange(len(column))
    assert fine(wrapped) == fine(column[~nulls].tolist())
    assert fine(wrapped, weights) == fine(column[~nulls].tolist(), weights[~nulls].tolist())


@pytest.mark.parametrize(
    "column",
    [
        pd.Series([1, None, 3], dtype="Int8"),
        pd.Series([1, None, 3], dtype="Float64"),
        pd.Series([1, None, 3], dtype="category"),
        pd.Series([1, None, 3], dtype="Sparse[float]"),
        pd.Index([1, 3]),
        pl.Series([1, None, 3], dtype=pl.Int128),
        pl.Series([1, None, 3], dtype=pl.UInt128),
        pl.Series([1, None, 3], dtype=pl.Decimal(10, 2)),
        np.array([1, 3], np.longdouble),
        array.array("i", [1, 3]),
        (ctypes.c_double * 2)(1, 3),
        [True, None, pd.NA, np.ma.masked, Fraction(6, 2)],
        {1, 3},
        range(1, 4, 2),
    ],
    ids=lambda column: f"{type(column).__name__} {getattr(column, 'dtype', '')}",
)
def test_other_columns(column):
    assert Sketch(column) == Sketch([1, 3])


def test_a_column_of_nulls_alone():
    assert Sketch(pa.nulls(5)) == Sketch(pl.Series([None, None])) == Sketch()


@pytest.mark.parametrize("wrap", [list, np.array, pd.Series, pl.Series, pa.array])
@pytest.mark.parametrize("dtype", ["float16", "float64"])
def test_nan_and_infinities_are_counted(wrap, dtype):
    sketch = Sketch(wrap(np.array([math.nan, math.inf, -math.inf, 1], dtype)))
    np.testing.assert_equal(
        sketch.percentile([0, 0.5, 0.75, 1]), [-math.inf, 1, math.inf, math.nan]
    )


@pytest.mark.parametrize("scale", [0, 2, 9, 25, -3])
@pytest.mark.parametrize(
    ("kind", "digits"),
    [(pa.decimal32, 9), (pa.decimal64, 18), (pa.decimal128, 38), (pa.decimal256, 76)],
)
def test_decimals_are_rounded_once(kind, digits, scale):
    r = random.Random(2)
    wholes = [r.choice([-1, 1]) * r.randrange(10 ** r.randint(1, digits)) for _ in range(200)]
    wholes += [x for x in (2**127, -(2**127), -(2**128), 2**128) if abs(x) < 10**digits]
    values = [Decimal(whole).scaleb(-scale, Context(prec=80)) for whole in wholes]
    column = pa.array(map(Decimal, wholes), kind(digits, 0)).view(kind(digits, scale))
    assert [Sketch(column[i : i + 1]).min for i in range(len(values))] == list(map(float, values))


@pytest.mark.parametrize("wrap", [list, pa.array, pl.Series, lambda w: pd.Series(w, dtype="Int64")])
def test_weights_keep_every_digit(wrap):
    assert fine([1, 2, 3], wrap([2**60 + 1, None, 0])).count == 2**60 + 1


def test_whole_floats_and_decimals_are_weights():
    expected = fine([1, 1, 2, 2, 2])
    assert fine([1, 2], np.array([2.0, 3.0])) == fine([1, 2], [Decimal(2), np.int8(3)]) == expected


@pytest.mark.parametrize(
    ("column", "complaint"),
    [
        ("123", "not str"),
        (b"123", "from_bytes"),
        ({1: 2}, "not a mapping"),
        (5, "not iterable"),
        (["1"], "not str"),
        ([[1]], "not list"),
        ([1j], "not complex"),
        ([np.complex128(1j)], "not complex128"),
        ([np.datetime64(1, "ns")], "not datetime64"),
        (pd.Series([True, None], dtype="boolean"), "not bool"),
        (np.array(1.0), "0 dimensions"),
        (np.ones((2, 2)), "2 dimensions"),
        (np.array([True]), "not bool"),
        (np.array([1j]), "not complex128"),
        (np.array(["1"]), "not <U1"),
        ([np.array(np.datetime64(1, "ns"))], "not datetime64"),
        (memoryview(np.array([1j])), "a buffer of format 'Zd'"),
        (memoryview(np.ones(1, np.longdouble)), "a buffer of format 'g'"),
        (pd.DataFrame({0: [1]}), "2 dimensions"),
        (pd.Series(["1", None]), "must be"),
        (pd.Series(pd.date_range("2020", periods=2, tz="UTC")), "not Timestamp"),
        (pl.DataFrame({"a": [1]}), "not a table"),
        (pl.Series(["1"]), "Arrow's type"),
        (pa.table({"a": [1]}), "not a table"),
        (pa.array(["5"]).dictionary_encode(), "Arrow's type"),
        (pl.Series(["5"], dtype=pl.Categorical), "Arrow's type"),
        (pa.array([1], pa.bool8()), 'extension type "arrow.bool8"'),
        (pa.chunked_array([MONTHS]), 'extension type "pandas.period"'),
        (pa.DictionaryArray.from_arrays([0], MONTHS), 'extension type "pandas.period"'),
    ],
)
def test_what_is_no_column_of_numbers_is_refused(column, complaint):
    with pytest.raises(TypeError, match=complaint):
        Sketch(column)


@pytest.mark.parametrize("code", [-1, 2])
def test_a_code_outside_its_dictionary_is_refused(code):
    with pytest.raises(ValueError, match="malformed"):
        Sketch(pa.DictionaryArray.from_arrays([0, code], [1.5, 2.5], safe=False))


def test_other_metadata_is_not_an_extension_type():
    class Described:
        def __arrow_c_array__(self):
            field = pa.field("ms", pa.int64(), metadata={"unit": "ms", "ARROW:extension": ""})
            return field.__arrow_c_schema__(), pa.array([5]).__arrow_c_array__()[1]

    assert Sketch(Described()) == Sketch([5])


def test_spent_or_swapped_capsules_are_refused():
    class Exporter:
        capsules = pa.array([1.0]).__arrow_c_array__()

        def __arrow_c_array__(self):
            return self.capsules

    assert Sketch(Exporter()).count == 1
    with pytest.raises(ValueError, match="read already"):
        Sketch(Exporter())
    Exporter.capsules = pa.array([1.0]).__arrow_c_array__()[::-1]
    with pytest.raises(ValueError, match="incorrect name"):
        Sketch(Exporter())


def test_columns_are_released():
    before, growable = pa.total_allocated_bytes(), array.array("d", [1])
    Sketch(pa.array(range(1000)))
    Sketch(pa.array(range(1000)).dictionary_encode())
    Sketch(in_chunks(pa.array(range(2000))))
    with pytest.raises(ValueError, match="fewer weights"):
        Sketch().update(in_chunks(pa.array(range(2000))), growable)
    assert pa.total_allocated_bytes() == before
    growable.append(2)  # An array that is still lent out refuses to grow.


def test_a_float64_column_is_not_copied():
    program = """
import resource, numpy, pandas, polars, pyarrow
from pg_uddsketch import Sketch
def peak(length):
    values = numpy.full(length, 1.5)
    columns = values, pandas.Series(values, copy=False), polars.Series(values), pyarrow.array(values)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    assert all(Sketch(column).count == length for column in columns)
    return before, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
(_, start), (before, after) = peak(1000), peak(10_000_000)
assert after - before < (before - start) / 10, (start, before, after)
"""
    # A shell in between, because a child starts with its parent's peak.
    subprocess.run(["sh", "-c", '"$@"; exit', "sh", sys.executable, "-c", program], check=True)


def test_no_other_package_is_needed():
    program = """
import sys
sys.modules.update(dict.fromkeys(["numpy", "pandas", "pyarrow", "polars"]))
from pg_uddsketch import Sketch
assert Sketch(range(5)).percentile(iter([0.5])) == [2]
"""
    subprocess.run([sys.executable, "-c", program], check=True)
