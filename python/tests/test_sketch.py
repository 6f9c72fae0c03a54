"""A sketch as a Python object."""

import copy
import itertools
import math
import pickle
import random
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from decimal import Decimal
from xml.etree import ElementTree

import numpy as np
import pytest

from pg_uddsketch import Sketch


def pickled(sketch):
    return pickle.loads(pickle.dumps(sketch))


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickled, lambda s: sum([s])])
def test_a_copy_is_equal_and_independent(duplicate):
    sketch = Sketch([1, 2.5], max_buckets=10, error=0.01)
    other = duplicate(sketch)
    assert other == sketch
    other.add(3)
    assert (sketch.count, other) == (2, Sketch([1, 2.5, 3], max_buckets=10, error=0.01))


def test_operators_make_new_sketches():
    first = total = Sketch([1])
    total += Sketch([2])
    assert (first.count, total) == (1, Sketch([1, 2]))
    assert sum([first, first, total]) == Sketch([1, 1, 1, 2])
    assert first != total and first != bytes(first)
    for refused in lambda: first + 1, lambda: 1 + first, lambda: first < total:
        with pytest.raises(TypeError):
            refused()


def test_a_sketch_is_found_by_its_hash_after_it_changes():
    names = {(sketch := Sketch([1])): "first", Sketch([2]): "second"}
    sketch.add(3)
    assert [names[key] for key in (sketch, Sketch([1, 3]), Sketch([2]))] == ["first"] * 2 + [
        "second"
    ]


def test_every_spelling_of_add():
    sketch = Sketch()
    sketch.add(1.0)
    sketch.add(2.0, weight=2)
    sketch.add(value=3.0)
    Sketch.add(sketch, np.float64(4))
    assert sketch == Sketch([1, 2, 2, 3, 4])
    with pytest.raises(TypeError):
        Sketch.add([], 1.0)


def test_fractions_of_any_type():
    sketch = Sketch([1, 2, 3])
    for fraction in 0.5, np.float32(0.5), np.array(0.5), Decimal("0.5"):
        assert sketch.percentile(fraction) == 2
    for fractions in (0.5,), np.array([0.5]), iter([0.5]):
        assert sketch.percentile(fractions) == [2]


def test_repr():
    assert repr(Sketch()) == "<Sketch count=0 error=0.00068>"
    assert repr(Sketch([1, 2, 30])) == "<Sketch count=3 min=1 p50=2 p99=30 max=30 error=0.00068>"


@pytest.mark.parametrize("values", [[], [0], range(1000), [-math.inf, -5, 1e300, math.nan]])
def test_the_picture_has_a_bar_for_each_bin(values):
    sketch = Sketch(values)
    bars = ElementTree.fromstring(sketch._repr_svg_()).findall("{*}rect")
    assert [bar.get("width") != "0" for bar in bars] == [b.count > 0 for b in sketch.histogram()]


def failing():
    yield from range(5000)
    raise ValueError("the source failed")


@pytest.mark.parametrize(
    ("values", "weights", "complaint"),
    [
        (failing(), None, "the source failed"),
        ([1, 10**400], None, "out of range for type double precision"),
        ([1, Decimal("1e400")], None, "out of range for type double precision"),
        ([1, Decimal("1e-400")], None, "out of range for type double precision"),
        ([1, 2], [1], "fewer weights than values"),
        (np.ones(2), np.ones(3), "more weights than values"),
        ([1, 2], np.array([1, -1.0]), "weight -1 is negative"),
        ([1, 2], [1, math.nan], "weight NaN is not a whole number"),
        ([1, 2], [1, 2**63], "weight .* is out of range"),
        ([1, 2], [1, 2.0**54], "must be of an integer type"),
        ([1, 2], [2**62, 2**62], "count .* is out of range"),
        ([1], [2**63 - 1], "count .* is out of range"),
    ],
)
def test_a_failed_update_changes_nothing(values, weights, complaint):
    sketch = Sketch([7])
    with pytest.raises(ValueError, match=complaint):
        sketch.update(values, weights)
    sketch.add(8)
    assert sketch == Sketch([7, 8])


def test_a_full_sketch_refuses_one_more():
    sketch = Sketch()
    sketch.add(1, 2**63 - 1)
    with pytest.raises(ValueError, match="count 9223372036854775808 is out of range"):
        sketch.add(2.0)
    assert (sketch.count, sketch.max) == (2**63 - 1, 1)


ODD = [
    None,
    True,
    -1,
    0,
    5,
    2**31,
    2**63,
    -(2**63),
    10**400,
    0.5,
    1e308,
    math.nan,
    -math.inf,
    "",
    "\ud800",
]
ODD += [b"\x01", 1j, Decimal("sNaN"), [], [None], [0.5, 2**70], np.ones(0), object(), Sketch([1])]
ODD += [range(2**20 + 1), np.ones(4, "u1")[::2], timedelta.max, np.ones(1, "m8[s]")]


@pytest.mark.parametrize(
    "name",
    [
        "add",
        "update",
        "percentile",
        "bounds",
        "rank",
        "trimmed_mean",
        "counts",
        "histogram",
        "from_bytes",
        "from_json",
    ],
)
def test_odd_arguments_raise_only_the_two_errors(name):
    short = [odd for odd in ODD if not isinstance(odd, range)]
    outcomes = set()
    for arguments in [*zip(ODD), *itertools.product(short, repeat=2)]:
        sketch = Sketch([1, 2])
        try:
            getattr(sketch, name)(*arguments)
        except (ValueError, TypeError):
            outcomes.add(sketch.count)
        assert Sketch.from_bytes(bytes(sketch)).count == sketch.count
    assert outcomes == {2}


def test_odd_parameters_are_refused():
    accepted = []
    for name, odd in itertools.product(["max_buckets", "error"], ODD):
        try:
            Sketch(**{name: odd})
        except (ValueError, TypeError):
            continue
        accepted.append((name, odd))
    assert accepted == [("max_buckets", 5), ("error", None), ("error", 0.5)]


def test_damaged_bytes_are_refused_or_usable():
    r, whole, refused = random.Random(3), bytes(Sketch(range(-50, 300))), 0
    for _ in range(3000):
        damaged = bytearray(whole[: r.choice([len(whole), r.randint(1, len(whole))])])
        damaged[r.randrange(len(damaged))] = r.randrange(256)
        try:
            sketch = Sketch.from_bytes(damaged)
        except ValueError:
            refused += 1
            continue
        sketch.update([1.5])
        assert sum(row.count for row in sketch.histogram()) == sketch.count
    assert 1500 < refused < 3000


def test_an_input_may_use_the_sketch_that_it_feeds():
    sketch = Sketch([1])
    sketch.update(sketch.add(2) or sketch.max + 1 for _ in range(2))
    assert sketch == Sketch([1, 2, 2, 3, 3])


def test_threads_share_a_sketch():
    column, shared = np.random.default_rng(4).lognormal(size=50_000), Sketch()

    def work(_):
        shared.update(column)
        for value in column[:500]:
            shared.add(value)
        assert (shared + shared).percentile(0.5) > 0

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(16)))
    assert shared == Sketch(np.tile(np.concatenate([column, column[:500]]), 16))


def test_other_threads_run_during_an_update_and_may_write_to_its_column():
    column, sketch, go = np.ones(2_000_000), Sketch(), threading.Event()
    updates, seen_at = 0, []

    def scribble():
        go.wait()
        seen_at.append(updates)
        column[::3] = math.nan

    # With this interval, only a call that releases the GIL lets another thread run.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        (thread := threading.Thread(target=scribble)).start()
        go.set()
        while not seen_at and updates < 200:
            sketch.update(column)
            updates += 1
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert seen_at[0] < updates
    assert Sketch.from_bytes(bytes(sketch)).count == updates * len(column)


@pytest.mark.parametrize("endless", [np.broadcast_to(1.0, 2**30), itertools.repeat(1.0, 2**28)])
def test_a_long_update_can_be_interrupted(endless):
    sketch = Sketch([1])
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            sketch.update(endless)
    finally:
        signal.signal(signal.SIGVTALRM, previous)
    assert sketch.count == 1
