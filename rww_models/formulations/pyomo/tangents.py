"""Where a norm needs tangents to be modelled to a given accuracy. docs/milp.md has the proof."""

import math
from functools import lru_cache


@lru_cache(maxsize=256)
def tangent_levels(q: float, count: int, accuracy: float) -> tuple[float, ...]:
    """Values of γ^q, from 1 down, whose chords stay below (1 + κ) γ^q + κ/count, κ = accuracy · q/2."""
    levels = [1.0]
    if q in (1, math.inf):
        return (1.0,)
    slack = accuracy * q / 2
    while not _chord_fits(0.0, levels[-1], q, slack, count):
        too_far, near_enough = 0.0, levels[-1]
        for _ in range(30):
            middle = (too_far + near_enough) / 2
            if _chord_fits(middle, levels[-1], q, slack, count):
                near_enough = middle
            else:
                too_far = middle
        levels.append(near_enough)
    return tuple(levels)


def _chord_fits(low: float, high: float, q: float, slack: float, count: int) -> bool:
    if high <= (1 + slack) * low + slack / count:
        return True
    left, right = low ** (1 / q), high ** (1 / q)
    slope = (high - low) / (right - left)
    # The chord is furthest above the curve where their slopes agree.
    widest = math.exp(min(math.log(slope / ((1 + slack) * q)) / (q - 1), 0))
    widest = min(max(widest, left), right)
    return bool(low + slope * (widest - left) <= (1 + slack) * widest**q + slack / count)
