"""Piecewise-linear functions with jumps and gaps, and the three operations that the DP needs.

A function is an array of pieces in rising order. A piece is a line on a closed interval, which may be a
point. Pieces may share an end, where the lower counts.

    lower envelope    min(f(x), g(x))
    convolution       min over z in [least, most] of  f(x − z) + charge + price z
    restriction       f(x) + a cost of stock, on [low, high]

`step` is 0 for a function of real numbers. It is 1 for one of whole numbers, whose pieces have whole ends and
share none.

Each operation writes to `out` and returns how many pieces it wrote. A full `out` takes no more, which the
caller must look for.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...jit.compiling import in_place, inlined

PIECE = np.dtype([("start", float), ("end", float), ("value", float), ("slope", float)])  # value at start
Pieces: TypeAlias = NDArray[Any]

# Sums of the same quantities in another order differ by about this share.
ROUNDING = 8 * float(np.finfo(float).eps)


class Way(NamedTuple):
    """One way to order: any quantity in a range, for a charge and a price a unit."""

    least: float
    most: float
    charge: float
    price: float
    pack: float  # of which the quantity is a multiple, if that is not the step; or 0


@inlined
def value_at(piece: Any, x: float) -> Any:
    return piece.value + piece.slope * (x - piece.start)


@inlined
def _append(out: Pieces, size: int, start: float, end: float, value: float, slope: float, step: float) -> int:
    """Joins a piece to the last if both lie on one line. Of two that touch, a dearer point is dropped.

    A piece as narrow as rounding counts as a point, or such slivers would multiply.
    """
    sliver = 0.0 if step else ROUNDING * start
    while size and start - out[size - 1].end <= step + sliver:
        last = out[size - 1]
        rise, rounding = value - value_at(last, start), ROUNDING * abs(value)
        if (slope == last.slope or end == start) and abs(rise) <= rounding:
            last.end = end
            return size
        if step and last.start == last.end and abs(rise - slope + last.slope) <= rounding:
            last.end, last.slope = end, slope
            return size
        if end - last.end <= sliver and rise >= -rounding:
            return size
        if start - last.start > sliver or rise > rounding:
            break
        size -= 1
    if size == len(out):
        return size
    piece = out[size]
    piece.start, piece.end, piece.value, piece.slope = start, end, value, slope
    return size + 1


@inlined
def _append_part(out: Pieces, size: int, piece: Any, start: float, end: float, step: float) -> int:
    return _append(out, size, start, end, value_at(piece, start), piece.slope, step)


@in_place
def lower_envelope(ones: Pieces, others: Pieces, step: float, out: Pieces) -> int:
    """One merge of the two lists. A tie goes to `ones`."""
    i = j = size = 0
    done = -math.inf  # where the envelope goes on
    while i < len(ones) and j < len(others):
        one, other = ones[i], others[j]
        one_start, other_start = max(one.start, done), max(other.start, done)
        if one.end + step <= other_start:
            size, i = _append_part(out, size, one, one_start, one.end, step), i + 1
            continue
        if other.end + step <= one_start:
            size, j = _append_part(out, size, other, other_start, other.end, step), j + 1
            continue

        # They overlap from `start` to `end`. One of them is the lower up to a turn, and the other after it.
        start, end = max(one_start, other_start), min(one.end, other.end)
        at_start = value_at(one, start)
        rounding = ROUNDING * abs(at_start)
        lead_at_start = value_at(other, start) - at_start
        lead_at_end = lead_at_start + (other.slope - one.slope) * (end - start)
        turn = end
        if lead_at_start >= -rounding and lead_at_end >= -rounding:
            is_one_first = True
        elif lead_at_start <= rounding and lead_at_end <= rounding:
            is_one_first = False
        else:
            is_one_first = lead_at_start > 0
            turn = start + (end - start) * (lead_at_start / (lead_at_start - lead_at_end))
            turn = min(np.floor(turn) if step else turn, end)
        first, second = (one, other) if is_one_first else (other, one)
        first_start, second_start = max(first.start, done), max(second.start, done)
        if second_start < start:
            size = _append_part(out, size, second, second_start, start - step, step)
        size = _append_part(out, size, first, first_start, turn, step)
        if turn < end:
            size = _append_part(out, size, second, turn + step, end, step)
        done = end + step
        i, j = i + (one.end == end), j + (other.end == end)
    for piece in ones[i:] if i < len(ones) else others[j:]:
        size = _append_part(out, size, piece, max(piece.start, done), piece.end, step)
    return size


@in_place
def _shifted(function: Pieces, way: Way, ceiling: float, step: float, out: Pieces, is_steep: bool) -> int:
    """The pieces that are steeper than the price, after the largest order; or the rest, after the least."""
    size, quantity = 0, way.most if is_steep else way.least
    cost = way.charge + way.price * quantity
    for piece in function:
        start = piece.start + quantity
        if start > ceiling:
            break
        if (piece.slope > way.price) == is_steep and piece.end > piece.start:  # a point is its own cheap end
            end = min(piece.end + quantity, ceiling)
            size = _append(out, size, start, end, piece.value + cost, piece.slope, step)
    return size


@in_place
def _from_cheap_ends(function: Pieces, way: Way, ceiling: float, step: float, out: Pieces) -> int:
    """The envelope of all orders from the cheap end of each piece, which is a sliding-window minimum.

    These segments have one slope and one length, so a new one replaces the dearer ones from its start on.
    """
    size = 0
    for piece in function:
        source = piece.start if piece.slope > way.price else piece.end
        start, end = source + way.least, min(source + way.most, ceiling)
        if start > ceiling:
            break
        value = value_at(piece, source) + way.charge + way.price * way.least
        while size and out[size - 1].end >= start and value_at(out[size - 1], start) >= value:
            if out[size - 1].start < start:
                out[size - 1].end = start - step
                break
            size -= 1
        if size and out[size - 1].end > start:
            hidden = out[size - 1].end + step - start
            if out[size - 1].end < end:
                size = _append(out, size, start + hidden, end, value + way.price * hidden, way.price, step)
        else:
            size = _append(out, size, start, end, value, way.price, step)
    return size


@in_place
def _moved(function: Pieces, quantity: float, cost: float, ceiling: float, out: Pieces) -> int:
    size = 0
    for piece in function:
        start = piece.start + quantity
        if start > ceiling:
            break
        size = _append(
            out, size, start, min(piece.end + quantity, ceiling), piece.value + cost, piece.slope, 0.0
        )
    return size


@in_place
def _convolved_in_packs(function: Pieces, way: Way, ceiling: float, out: Pieces) -> tuple[int, int]:
    """Each round doubles the number of sizes that the order may have."""
    first, stop = 0, _moved(function, way.least, way.charge + way.price * way.least, ceiling, out)
    left = np.rint((min(way.most, ceiling) - way.least) / way.pack)  # packs that it may still add
    sizes = 1.0
    while left > 0 and first < stop < len(out):
        packs = min(sizes, left)
        quantity = packs * way.pack
        top = stop + _moved(out[first:stop], quantity, way.price * quantity, ceiling, out[stop:])
        first, stop = top, top + lower_envelope(out[first:stop], out[stop:top], 0.0, out[top:])
        sizes += packs
        left -= packs
    return first, stop


@in_place
def convolved(function: Pieces, way: Way, ceiling: float, step: float, out: Pieces) -> tuple[int, int]:
    """The least cost of each total up to `ceiling` after one order. Returns where in `out` that lies.

    The best order is the least, or the most, or one from the cheap end of a piece.
    """
    if way.pack:
        return _convolved_in_packs(function, way, ceiling, out)
    first, stop = 0, _from_cheap_ends(function, way, ceiling, step, out)
    for is_steep in (False, True):
        top = stop + _shifted(function, way, ceiling, step, out[stop:], is_steep)
        if top > stop:
            first, stop = top, top + lower_envelope(out[first:stop], out[stop:top], step, out[top:])
    return first, stop


@in_place
def restricted(function: Pieces, period: Any, holding: float, late: float, step: float, out: Pieces) -> int:
    """Cut to the period's limits, and add its cost: `holding` a unit above `needed`, and `late` below it.

    A piece that misses a limit by no more than rounding keeps its nearest point.
    """
    if period.low - period.low_rounding > period.high + period.high_rounding:
        return 0
    size = 0
    last_short = np.floor(period.needed) if step else period.needed
    for piece in function:
        if piece.end < period.low - period.low_rounding or piece.start > period.high + period.high_rounding:
            continue
        start = max(piece.start, min(period.low, piece.end))
        end = min(piece.end, max(period.high, start))
        if max(start, period.low) < period.needed:
            value = value_at(piece, start) + late * (period.needed - start)
            size = _append(out, size, start, min(end, last_short), value, piece.slope - late, step)
            if end <= last_short:
                continue
            start = last_short + step
        value = value_at(piece, start) + holding * (start - period.needed)
        size = _append(out, size, start, end, value, piece.slope + holding, step)
    return size
