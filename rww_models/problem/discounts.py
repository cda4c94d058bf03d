"""All-units price breaks: an order that reaches a break gets that break's share off every unit.

With δ(x) the share for an order of x, the unit cost multiplies the billed quantity v = (1 − δ(x)) x. The
breaks divide orders into tiers, and tier 0 is the one without a discount.
"""

import reprlib
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from ..base import limits
from ..base.errors import InputError
from ..base.frozen import Floats, Ints, read_only
from ..base.inputs import number

Breaks: TypeAlias = tuple[tuple[float, float], ...]  # pairs of a quantity and a share, both rising

_EPSILON = float(np.finfo(float).eps)
# An order this far below a break reaches it: a break of 0.8 is reached by 0.1 + 0.7.
BREAK_ROUNDING = 64 * _EPSILON
# An order this far below a break does not. It is where a tier ends.
JUST_SHORT = 3 * BREAK_ROUNDING


class Tiers:
    """Without breaks there is one tier. Its arrays have one entry a tier."""

    def __init__(self, breaks: Breaks | None) -> None:
        quantities, shares = zip((0.0, 0.0), *breaks or (), strict=True)
        self.least, self.shares = read_only(np.array(quantities)), read_only(np.array(shares))

    @property
    def next_break(self) -> Floats:
        return np.append(self.least[1:], np.inf)

    def of(self, orders: Floats) -> Ints:
        """The tier of each order."""
        return np.searchsorted(self.least[1:] * (1 - BREAK_ROUNDING), orders, "right")

    def billed(self, orders: Floats) -> Floats:
        return orders if len(self.shares) == 1 else orders * (1 - self.shares[self.of(orders)])

    def in_packs(self, pack: float) -> tuple[Floats, Floats]:
        """The least and the most packs of each tier."""
        least = np.ceil(self.least * (1 - BREAK_ROUNDING) / pack)
        return least, np.append(least[1:] - 1, np.inf)


NO_TIERS = Tiers(None)


def checked_breaks(given: Any) -> Breaks | None:
    """In order of quantity. A first share of 0 is the list price, and no break."""
    pairs = _pairs(given)
    if len(pairs) > limits.PRICE_BREAKS:
        raise InputError(f"discounts has {len(pairs):,} breaks, and the limit is {limits.PRICE_BREAKS}")
    breaks = sorted(_checked_break(*pair) for pair in pairs)
    for (quantity, share), (larger, next_share) in pairwise(breaks):
        if larger * (1 - 1e-9) <= quantity:
            raise InputError(f"discounts has two breaks at {larger:g}")
        if next_share <= share:
            raise InputError(
                f"discounts must rise with the quantity, but the share is {share:g} from {quantity:g} "
                f"and {next_share:g} from {larger:g}"
            )
    return tuple(pair for pair in breaks if pair[1]) or None


def _pairs(given: Any) -> list[tuple[Any, Any]]:
    try:
        if isinstance(given, str | bytes):
            raise TypeError
        return [
            (quantity, share) for quantity, share in (given.items() if hasattr(given, "items") else given)
        ]
    except (TypeError, ValueError):
        raise InputError(
            "discounts must give each break's quantity and share, such as {500: 0.07} or [[500, 0.07]], "
            f"not {reprlib.repr(given)}"
        ) from None


def _checked_break(given_quantity: Any, given_share: Any) -> tuple[float, float]:
    quantity = number(given_quantity, "the quantity of a break in discounts")
    share = number(given_share, f"the share from {quantity:g} in discounts")
    if share >= 1:
        raise InputError(
            f"the share from {quantity:g} in discounts must be below 1, not {share:g}: 7% is 0.07"
        )
    if quantity == 0 and share:
        raise InputError("a break in discounts must be above 0; to make every order cheaper, lower unit_cost")
    return quantity, share
