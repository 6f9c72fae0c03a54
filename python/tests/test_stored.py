"""A stored sketch comes back from files and other libraries, and is never taken for numbers."""

import array
import ctypes
import io
import json
import mmap

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pg_uddsketch import Sketch

SKETCH = Sketch([1.5, 20, 300])


def parquet_column(data):
    pq.write_table(pa.table({"sketch": [data]}), file := io.BytesIO())
    return pq.read_table(file)["sketch"]


def mapped(data):
    memory = mmap.mmap(-1, len(data))
    memory.write(data)
    return memory


RAW = {
    "bytes": bytes,
    "bytearray": bytearray,
    "memoryview": memoryview,
    "characters, as from Psycopg 2": lambda data: memoryview(data).cast("c"),
    "parquet cell": lambda data: parquet_column(data)[0],
    "large cell": lambda data: pa.scalar(data, pa.large_binary()),
    "fixed cell": lambda data: pa.scalar(data, pa.binary(len(data))),
    "arrow buffer": pa.py_buffer,
    "view of an arrow buffer": lambda data: memoryview(pa.py_buffer(data)),
    "file in memory": lambda data: io.BytesIO(data).getbuffer(),
    "mapped file": mapped,
    "C string": lambda data: ctypes.create_string_buffer(data, len(data)),
}
SMALL_INTEGERS = {
    "numpy": lambda data: np.frombuffer(data, "uint8"),
    "strided": lambda data: np.frombuffer(data, "uint8").repeat(2)[::2],
    "view of numpy": lambda data: memoryview(np.frombuffer(data, "uint8")),
    "array": lambda data: array.array("B", data),
    "view of an array": lambda data: memoryview(array.array("B", data)),
    "ctypes": lambda data: (ctypes.c_ubyte * len(data))(*data),
}


@pytest.mark.parametrize("wrap", RAW)
def test_raw_bytes_are_no_values_or_weights(wrap):
    raw = RAW[wrap](bytes(SKETCH))
    for call in lambda: Sketch(raw), lambda: Sketch().update(range(len(bytes(SKETCH))), raw):
        with pytest.raises(TypeError, match="from_bytes"):
            call()


@pytest.mark.parametrize("wrap", SMALL_INTEGERS)
def test_columns_of_small_integers_are_values(wrap):
    assert Sketch(SMALL_INTEGERS[wrap](bytes(SKETCH))) == Sketch(list(bytes(SKETCH)))


@pytest.mark.parametrize("wrap", RAW | SMALL_INTEGERS)
def test_from_bytes_takes_any_buffer(wrap):
    assert Sketch.from_bytes((RAW | SMALL_INTEGERS)[wrap](bytes(SKETCH))) == SKETCH


@pytest.mark.parametrize("wrap", [lambda column: column, pl.Series, pa.ChunkedArray.to_pandas])
def test_a_column_of_stored_sketches_is_opened_cell_by_cell(wrap):
    column = wrap(parquet_column(bytes(SKETCH)))
    with pytest.raises(TypeError, match="from_bytes"):
        Sketch(column)
    assert sum(map(Sketch.from_bytes, column)) == SKETCH


def test_a_sketch_that_pandas_rounded_says_so_when_merged():
    rounded = Sketch.from_json(pd.Series(json.loads(SKETCH.to_json())).to_json())
    for a, b in (rounded, SKETCH), (SKETCH, rounded):
        with pytest.raises(ValueError, match=rf"0006769014 looks rounded.*, {SKETCH.error}\)"):
            a + b
