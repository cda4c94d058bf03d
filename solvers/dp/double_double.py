"""Double-double arithmetic (Dekker, 1971): a number is the sum of two floats, which gives about 32 digits.

The first float is the rounded value, and the second its rounding error. That error is itself a float, and
Knuth's two-sum and Dekker's split product find it exactly.
"""

from typing import TypeAlias

from ..jit.compiling import helper

Wide: TypeAlias = tuple[float, float]


@helper
def _exact_sum(a: float, b: float) -> Wide:
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@helper
def _halves(a: float) -> Wide:
    shifted = a * (2.0**27 + 1)
    high = shifted - (shifted - a)
    return high, a - high


@helper
def add(a: Wide, b: Wide) -> Wide:
    high, low = _exact_sum(a[0], b[0])
    return _exact_sum(high, low + (a[1] + b[1]))


@helper
def subtract(a: Wide, b: Wide) -> Wide:
    return add(a, (-b[0], -b[1]))


@helper
def multiply(a: Wide, b: Wide) -> Wide:
    high = a[0] * b[0]
    a1, a2 = _halves(a[0])
    b1, b2 = _halves(b[0])
    low = ((a1 * b1 - high) + a1 * b2 + a2 * b1) + a2 * b2
    return _exact_sum(high, low + (a[0] * b[1] + a[1] * b[0]))


@helper
def exceeds(a: Wide, b: Wide) -> bool:
    return a[0] > b[0] or (a[0] == b[0] and a[1] > b[1])
