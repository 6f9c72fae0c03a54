"""Takes NumPy's and pandas' wrappers off a column, without importing either."""

import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

# The codes that the module `struct` has for numbers.
_NUMBER_FORMATS = frozenset("bBhHiIlLqQnNefd")


class Unwrapped(NamedTuple):
    """What the native module reads."""

    # A buffer, an Arrow column or an iterable.
    column: object
    # For a buffer, an array that is true at each null.
    mask: object = None
    # For a buffer of durations, the `timedelta64` type that has their unit.
    dtype: object = None


def unwrap(name: str, column: Any) -> Unwrapped:
    """`name` is the argument's, for messages."""
    # These can be iterated, and would give a sketch of characters, keys or column names.
    if isinstance(column, str) or _is_bytes(column):
        raise _refusal(
            name, type(column).__name__, "To open a sketch, use from_bytes or from_json."
        )
    if isinstance(column, Mapping):
        raise _refusal(name, "a mapping", "Pass its values(), or its keys() with them as weights.")
    if (dimensions := getattr(column, "ndim", 1)) != 1:
        raise _refusal(name, f"an array of {dimensions} dimensions", "Pass one column, or ravel().")
    if isinstance(column, memoryview):
        if column.format != "?" and column.format.lstrip("@=<>!") not in _NUMBER_FORMATS:
            what = f"a buffer of format {column.format!r}"
            raise _refusal(name, what, "Pass the array that it is a view of.")
        return Unwrapped(column)

    numpy, pandas = sys.modules.get("numpy"), sys.modules.get("pandas")
    if numpy is None:
        return Unwrapped(column)
    if pandas and isinstance(column, (pandas.Series, pandas.Index)):
        column = column.to_numpy() if isinstance(column.dtype, numpy.dtype) else column.array
    if pandas and isinstance(column, pandas.api.extensions.ExtensionArray):
        if isinstance(column.dtype, pandas.ArrowDtype):
            return Unwrapped(column.__arrow_array__())
        return _extension_array(numpy, name, column)
    # Iterating another library's array of times may give their ticks, without the unit.
    dtype = getattr(column, "dtype", None)
    if isinstance(column, numpy.ndarray) or (isinstance(dtype, numpy.dtype) and dtype.kind in "mM"):
        mask = getattr(column, "mask", None)
        return _array(name, numpy.asarray(column), mask if numpy.ndim(mask) else None)
    return Unwrapped(column)


def _is_bytes(column: Any) -> bool:
    """Whether this is a buffer of raw bytes, such as a stored sketch, and not of small integers."""
    if isinstance(column, bytes | bytearray):
        return True
    owner = column.obj if isinstance(column, memoryview) else column
    # The arrays of NumPy, `array`, `ctypes` and Arrow say in these ways what their items are.
    if any(hasattr(owner, name) for name in ("shape", "typecode", "_type_", "__arrow_c_array__")):
        return False
    try:
        with memoryview(column) as view:
            return view.format in ("B", "b", "c")
    except (TypeError, ValueError, BufferError):
        return False


def _extension_array(numpy: Any, name: str, column: Any) -> Unwrapped:
    dtype, mask = getattr(column.dtype, "numpy_dtype", None), numpy.asarray(column.isna())
    if dtype is not None and dtype.kind in "biuf" and mask.any():
        # Left to itself, pandas would make room for the nulls by rounding integers to floats.
        return _array(name, column.to_numpy(dtype, na_value=0), mask)
    return _array(name, numpy.asarray(column), mask if mask.any() else None)


def _array(name: str, array: Any, mask: Any) -> Unwrapped:
    dtype = array.dtype
    if dtype.kind == "O":
        if mask is not None:
            array = array.copy()
            array[mask] = None
        return Unwrapped(iter(array))
    if dtype.kind == "m":
        # NumPy has no buffer of durations, but has one of their ticks.
        return Unwrapped(array.view(dtype.byteorder + "i8"), mask, dtype)
    if dtype.kind == "M":
        raise _refusal(
            name, str(dtype), "Subtract the start from the end, and pass those durations."
        )
    if dtype.kind not in "iuf":
        raise _refusal(name, str(dtype), "Cast the column to a number type.")
    if dtype.itemsize > 8 or dtype.char == "g":
        return Unwrapped(array.astype("float64"), mask)
    return Unwrapped(array, mask)


def _refusal(name: str, what: str, hint: str) -> TypeError:
    return TypeError(f"{name} must be numbers, not {what}\nHINT:  {hint}")
