"""Turns numbers, lists, arrays and pandas objects into checked, read-only arrays."""

import reprlib
from collections.abc import Hashable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from .errors import InputError
from .frozen import Floats, read_only
from .pyomo_data import by_value

Labels: TypeAlias = Sequence[Hashable]

# Products of a few such numbers, summed over any horizon, still fit a float.
LARGEST = 1e50
_NUMBERS = (float, int, Real, Decimal)


def number(value: Any, field: str, *, least: float = 0.0, most: float = LARGEST, beside: Any = 0.0) -> float:
    """Return `value` as a float in `least..most`. Noise goes by the quantities that it stands `beside`."""
    if not (_is_number(value) or _is_number(value := by_value(value, field))) or value != value:
        raise InputError(f"{field} must be a number, not {reprlib.repr(value)}")
    if value < least:
        if value >= least - _noise(beside):
            return float(least)
        raise InputError(f"{field} must be at least {least:g}, not {reprlib.repr(_plain(value))}")
    if value > most:
        raise InputError(f"{field} must be at most {most:g}, not {reprlib.repr(_plain(value))}")
    return _to_float(value)


def whole_number(value: Any, field: str, *, least: int = 0, most: float = LARGEST) -> int:
    if number(value, field, least=least, most=most) % 1:
        raise InputError(f"{field} must be a whole number, not {value}")
    return int(value)


def numbers(
    value: Any, field: str, labels: Labels | None = None, *, signed: bool = True, beside: Any = 0.0
) -> Floats:
    """Return a private copy of a number, a vector or a matrix, with every entry finite."""
    array = _convert(value, field, labels)
    if array.size == 0:
        raise InputError(f"{field} is empty")
    largest = LARGEST**2 if array.ndim == 2 else LARGEST
    least = -largest if signed else 0.0
    # Both find a NaN first, and cost a quarter of what min and max do on a short vector.
    if not (array.item(array.argmin()) >= least and array.item(array.argmax()) <= largest):
        is_bad = ~((array >= least - _noise(np.append(array, beside))) & (array <= largest))
        if not is_bad.any():
            return read_only(np.asarray(array.clip(least)))
        position = tuple(np.argwhere(is_bad)[0])
        entry = float(array[position])
        if entry != entry:
            fault = "is missing (NaN)"
        elif abs(entry) > largest:
            fault = f"must be finite and at most {largest:g} in size, not {entry:g}"
        else:
            fault = f"must not be negative, but is {entry:g}"
        raise InputError(f"{field}{place(position, labels)} {fault}")
    return read_only(array)


def _noise(figures: Any) -> float:
    """How far below 0 a solver may return a 0 among these figures."""
    return min(1e-7 * float(np.fmax.reduce(np.append(figures, 0.0))), 1e-5)


def vector(
    value: Any, field: str, labels: Labels | None = None, *, signed: bool = True, beside: Any = 0.0
) -> Floats:
    """Like `numbers`, for one number or one number a period."""
    array = numbers(value, field, labels, signed=signed, beside=beside)
    if array.ndim > 1:
        raise InputError(f"{field} must have one number a period, but has shape {array.shape}")
    return array


def one_a_period(array: Floats, field: str, count: int) -> Floats:
    """Repeat a single number for every period, or check a vector's length."""
    if array.ndim == 0:
        return read_only(array.repeat(count))
    if len(array) != count:
        raise InputError(f"{field} has {len(array)} values for {count} periods")
    return array


def place(position: tuple[int, ...], labels: Labels | None) -> str:
    """Say where an entry is, in the user's labels where they reach."""
    names = [str(labels[i] if labels is not None and i < len(labels) else i + 1) for i in position]
    if len(names) == 2:
        return f" for periods {names[0]} and {names[1]}"
    return f" in period {names[0]}" if names else ""


def index_labels(value: Any) -> Labels | None:
    """The labels of a pandas object. Its default index 0, 1, 2, … labels nothing."""
    axes = getattr(value, "axes", None)
    if not axes:
        return None
    index = axes[0]
    if type(index).__name__ == "RangeIndex" and index.start == 0 and index.step == 1:
        return None
    return tuple(index)


def period_labels(periods: Any) -> Labels:
    """Check that labels are usable as an index."""
    if isinstance(periods, range):
        return periods
    if isinstance(periods, np.ndarray):
        periods = periods.astype("datetime64[us]") if periods.dtype.kind == "M" else periods
        periods = periods.tolist()
    try:
        if isinstance(periods, str | bytes | set | frozenset | dict):
            raise TypeError
        labels = tuple(periods)
        distinct = set(labels)
    except TypeError:
        raise InputError("periods must be a list of labels, such as numbers, names or dates") from None
    if len(distinct) < len(labels) or not set(map(type, labels)) <= {int, str}:
        seen = set()
        for position, label in enumerate(labels, 1):
            if label is None or _is_missing(label):
                raise InputError(f"periods: label number {position} is missing")
            if label in seen:
                raise InputError(f"periods: period {label} appears twice")
            seen.add(label)
    return labels


def require_same_labels(found: Labels | None, expected: Labels, field: str) -> None:
    """Refuse data labelled for other periods, or in another order: it is never realigned."""
    if found is None or found is expected:
        return
    for theirs, ours in zip(found, expected, strict=False):
        if theirs != ours:
            raise InputError(f"{field} is labelled {theirs!r} where period {ours!r} is expected")


def _is_missing(label: Any) -> bool:
    try:
        return bool(label != label)
    except TypeError:  # pandas.NA has no truth value
        return True


def _is_number(value: Any) -> bool:
    return isinstance(value, _NUMBERS) and not isinstance(value, bool)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _to_float(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf


def _holds_booleans(value: Any) -> bool:
    """NumPy would read `True` among numbers as 1."""
    if not isinstance(value, list | tuple):
        return False
    kinds = set(map(type, value))
    return bool in kinds or (list in kinds and any(map(_holds_booleans, value)))


def _convert(value: Any, field: str, labels: Labels | None) -> Floats:
    if type(value) in (float, int):
        return np.array(_to_float(value))
    if type(value) is np.ndarray and value.dtype.kind in "fiu" and value.ndim <= 2:
        return value.astype(np.float64, order="C")
    if hasattr(value, "filled") and isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"{field} must be numbers, in rows of equal length") from None
    if array.ndim > 2:
        raise InputError(f"{field} has too many dimensions: its shape is {array.shape}")
    if array.dtype.kind in "fiu" and not _holds_booleans(value):
        return array.astype(np.float64, order="C")
    cells = array if array.dtype.kind in "mM" else np.asarray(value, dtype=object)
    for position, cell in np.ndenumerate(cells):
        if not _is_number(cell) or array.dtype.kind in "mM":
            raise InputError(f"{field}{place(position, labels)} must be a number, not {reprlib.repr(cell)}")
    return np.array([_to_float(cell) for cell in cells.flat]).reshape(cells.shape)
