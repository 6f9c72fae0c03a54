"""A duration is read as its seconds, whatever holds it and in whatever unit."""

import random
from datetime import timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from pg_uddsketch import Sketch

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
WRAPS = {
    "numpy": lambda a: a,
    "strided": lambda a: np.repeat(a, 3)[::3],
    "byte-swapped": lambda a: a.astype(a.dtype.newbyteorder()),
    "masked": lambda a: np.ma.array(np.where(np.isnat(a), a[0], a), mask=np.isnat(a)),
    "numpy scalars": list,
    "numpy arrays of one": lambda a: [np.array(x) for x in a],
    "pandas": pd.Series,
    "pandas index": pd.TimedeltaIndex,
    "pandas array": lambda a: pd.Series(a).array,
    "pandas scalars": lambda a: list(pd.Series(a)),
    "pandas objects": lambda a: pd.Series(a).astype(object),
    "pandas categories": lambda a: pd.Series(a).astype("category"),
    "pandas on arrow": lambda a: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(a))),
    "arrow": pa.array,
    "arrow chunks": lambda a: pa.chunked_array([pa.array(a)[:5], pa.array(a)[5:]]),
    "arrow dictionary": lambda a: pa.array(a).dictionary_encode(),
    "polars": lambda a: pl.Series(pa.array(a)),
}


def fine(values, weights=None):
    sketch = Sketch(max_buckets=100_000, error=1e-9)
    sketch.update(values, weights)
    return sketch


@pytest.mark.parametrize("unit", PER_SECOND)
@pytest.mark.parametrize("wrap", WRAPS)
def test_columns_are_seconds_and_nat_is_skipped(wrap, unit):
    r, per_second = random.Random(1), PER_SECOND[unit]
    ticks = np.array(
        [5, *(r.randint(-1000 * per_second, 80_000 * per_second) for _ in range(1500))]
    )
    column, nulls = ticks.astype(f"timedelta64[{unit}]"), np.arange(len(ticks)) % 7 == 3
    column[nulls] = np.timedelta64("NaT", unit)
    seconds, weights = [tick / per_second for tick in ticks[~nulls].tolist()], np.arange(len(ticks))
    assert fine(WRAPS[wrap](column)) == fine(seconds)
    assert fine(WRAPS[wrap](column), weights) == fine(seconds, weights[~nulls])


@pytest.mark.parametrize(
    ("unit", "seconds"),
    [
        ("as", 3e-18),
        ("fs", 3e-15),
        ("ps", 3e-12),
        ("10ms", 0.03),
        ("m", 180),
        ("h", 10_800),
        ("D", 259_200),
        ("W", 1_814_400),
    ],
)
def test_numpys_other_units(unit, seconds):
    column = np.array([3, "NaT"], f"timedelta64[{unit}]")
    assert Sketch(column) == Sketch(list(column)) == Sketch([seconds])


def test_the_longest_durations_do_not_overflow():
    assert Sketch(np.array([2**63 - 1], "timedelta64[W]")).max == pytest.approx(2**63 * 604_800)
    assert Sketch([timedelta.min]).min == timedelta.min.total_seconds()


def test_every_kind_of_nat_is_skipped():
    assert Sketch([pd.NaT, np.timedelta64("NaT", "s"), None]) == Sketch()


def test_a_subclass_is_read_as_the_timedelta_that_it_is():
    class Elapsed(timedelta):
        seconds = property(lambda self: 0)

    assert Sketch([Elapsed(seconds=1.5)]) == Sketch([1.5])


def test_another_librarys_array_keeps_its_unit():
    class Wrapper:
        dtype = np.dtype("timedelta64[ns]")

        def __array__(self, dtype=None, copy=None):
            return np.array([5_000_000], self.dtype)

        def __iter__(self):
            return iter([5_000_000])

    assert Sketch(Wrapper()) == Sketch([0.005])


def test_seconds_are_the_servers(server):
    r = random.Random(2)
    ticks = [r.choice([-1, 1]) * r.randrange(10 ** r.randint(1, 15)) for _ in range(2000)]
    (expected,) = server(
        "SELECT array_agg(uddsketch_seconds(start + t * interval '1 us' - start) ORDER BY i)"
        " FROM unnest(%s::bigint[]) WITH ORDINALITY AS _(t, i),"
        " CAST('2020-01-01' AS timestamp) AS start",
        ticks,
    )
    column = np.array(ticks, "timedelta64[us]")
    for durations in column, column.astype("timedelta64[ns]"), column.tolist(), pa.array(column):
        assert [Sketch(durations[i : i + 1]).min for i in range(len(ticks))] == expected


@pytest.mark.parametrize(
    ("column", "interval"),
    [
        (np.array([3], "timedelta64[Y]"), "3 years"),
        (np.array([-14], "timedelta64[M]"), "-14 months"),
        (pa.array([(14, -3, 5_000_000), None], pa.month_day_nano_interval()), "14 mon -3 d 5 ms"),
    ],
)
def test_months_are_the_servers(server, column, interval):
    query = "SELECT uddsketch(uddsketch_seconds(%s::interval))::bytea"
    assert server(query, interval) == (bytes(Sketch(column)),)


@pytest.mark.parametrize("wrap", [pd.Series, pl.Series])
def test_a_column_is_not_iterated(wrap, monkeypatch):
    class Array(np.ndarray):
        def __iter__(self):
            raise AssertionError("the column was iterated")

    for column_type in pd.Series, pd.arrays.TimedeltaArray, pl.Series:
        monkeypatch.setattr(column_type, "__iter__", Array.__iter__)
    column = np.arange(5).astype("timedelta64[us]")
    assert Sketch(wrap(column)).count == Sketch(column.view(Array)).count == 5


def test_a_duration_stands_wherever_a_value_does():
    sketch = Sketch()
    sketch.add(timedelta(milliseconds=5), 3)
    sketch.add(pd.Timedelta(1, "s"))
    assert sketch == Sketch([0.005, 0.005, 0.005, 1])
    assert sketch.rank(timedelta(milliseconds=100)) == 0.75
    assert sketch.counts([timedelta(milliseconds=100)]) == sketch.counts([0.1])


@pytest.mark.parametrize(
    "call",
    [
        lambda s, one: s.add(1, one),
        lambda s, one: s.update([1], np.array([one], "timedelta64[s]")),
        lambda s, one: s.percentile(one),
        lambda s, one: s.percentile([one]),
        lambda s, one: s.percentile(pa.array([one])),
        lambda s, one: s.trimmed_mean(0, one),
        lambda s, one: Sketch(error=one / 100),
    ],
)
def test_a_duration_is_no_weight_fraction_or_error(call):
    with pytest.raises(TypeError, match="not durations"):
        call(Sketch([1]), timedelta(seconds=1))


@pytest.mark.parametrize("wrap", [np.asarray, list, pd.Series, pa.array, pl.Series])
def test_the_hint_for_times_leads_to_durations(wrap):
    with pytest.raises(TypeError, match="Subtract the start from the end"):
        Sketch(wrap(np.array(["2020-01-01"], "datetime64[us]")))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_timedelta64_without_a_unit_is_refused_unless_nat():
    assert Sketch([np.timedelta64("NaT")]) == Sketch()
    for column in np.array([5], "timedelta64"), [np.timedelta64(5)]:
        with pytest.raises(TypeError, match="has no unit"):
            Sketch(column)
