"""Netting, as in MRP: what is left to order once opening stock, receipts and buffers are set against demand.

With the position b_t, which is the stock at the end of period t if nothing is ordered, and the buffer s_t,

    N_t = max(0, max over j ≤ t of s_j − b_j)      must have arrived by the end of period t
    net demand_t = N_t − N_{t−1}
    lean stock_t = b_t + N_t                       is the stock if exactly that arrives
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.frozen import Floats, read_only
from ..uncertainty.covariance import Root
from ..uncertainty.norms import Ball

_EPSILON = float(np.finfo(float).eps)
_BUFFER_ROUNDING = 1e-13  # one that comes from the root of a covariance has that much noise


class Netting:
    """A problem's demand and stock by period. Arguments that are None are worked out when first needed."""

    def __init__(
        self,
        demand: Floats,
        opening: float,
        lead_time: int,
        receipts: Floats | None,
        buffer: Floats | None,
        net_demand: Floats,
        lean_stock: Floats | None,
    ) -> None:
        self._demand, self._opening, self._receipts = demand, opening, receipts
        self._buffer, self._lean_stock = buffer, lean_stock
        self.net_demand = net_demand  # by the period that needs it
        self.lead = min(int(lead_time), len(demand))

    def on_arrival(self, placed: NDArray[Any]) -> NDArray[Any]:
        """Moves figures from the periods in which orders are placed to those in which they arrive."""
        lead = self.lead
        return np.concatenate([np.zeros(lead, placed.dtype), placed[:-lead]]) if lead else placed

    def on_placing(self, arriving: NDArray[Any]) -> NDArray[Any]:
        lead = self.lead
        return np.concatenate([arriving[lead:], np.zeros(lead, arriving.dtype)]) if lead else arriving

    @cached_property
    def receipts(self) -> Floats:
        return read_only(np.zeros(len(self._demand))) if self._receipts is None else self._receipts

    @cached_property
    def inflow(self) -> Floats:
        """What each period adds to the stock if nothing is ordered, opening stock aside."""
        return read_only(self.receipts - self._demand)

    @cached_property
    def position(self) -> Floats:
        return read_only(self._opening + np.cumsum(self.inflow))

    @cached_property
    def buffer(self) -> Floats:
        """The least stock: the safety stock that applies, and the cover for uncertain demand."""
        return read_only(np.zeros(len(self._demand))) if self._buffer is None else self._buffer

    @cached_property
    def lean_stock(self) -> Floats:
        if self._lean_stock is not None:
            return self._lean_stock
        return lean_without_rules(self._demand, self._opening)


# These serve a stack too: its figures have one row an item, and its opening stocks are a column.
def net_of_opening(demand: Floats, opening: Any) -> Floats:
    if not np.count_nonzero(opening):
        return demand
    shortfall = demand.cumsum(axis=-1) - opening
    # Stock of 0.3 covers demands of 0.1 and 0.2; their rounded sum must not cost a setup.
    rounding = _EPSILON * opening * np.arange(demand.shape[-1])
    return read_only(np.where(shortfall <= rounding, 0.0, np.minimum(demand, shortfall)))


def lean_without_rules(demand: Floats, opening: Any) -> Floats:
    if not np.count_nonzero(opening):
        return read_only(np.zeros(demand.shape))
    left: Floats = opening - demand.cumsum(axis=-1)
    return read_only(left.clip(0))


def netted(demand: Floats, opening: Any, receipts: Floats, buffer: Floats) -> tuple[Floats, Floats]:
    """The net demand, and the stock if exactly that arrives in each period."""
    used = demand - receipts
    step = used + (buffer - _delayed(buffer, opening))
    shortfall = used.cumsum(axis=-1) - opening + buffer
    needed = np.maximum.accumulate(np.maximum(shortfall, 0.0), axis=-1)
    before = _delayed(needed, 0.0)
    # Where the last period ended with nothing to spare, the step itself has all its digits.
    is_tight = _delayed(shortfall, -opening) == before
    rise, spare, moved = np.where(is_tight, step, needed - before), needed - shortfall, demand + receipts
    rounding = 4 * _EPSILON * (np.where(is_tight, moved, moved.cumsum(axis=-1) + opening))
    rounding += _BUFFER_ROUNDING * buffer
    rise[rise <= rounding] = spare[spare <= rounding] = 0.0
    return read_only(rise), read_only(buffer + spare)


def _delayed(figures: Floats, first: Any) -> Floats:
    """Each period gets the figure of the one before."""
    delayed = np.empty(figures.shape)
    delayed[..., :1], delayed[..., 1:] = first, figures[..., :-1]
    return delayed


def cumulative_spread(root: Root, ball: Ball, first: int = 0) -> Floats:
    """The dual norm of W 1_{first..t}, for each t from `first` on."""
    if root.is_diagonal:
        return ball.running_dual_norms(root.diagonal()[first:])
    return ball.dual_norms((root.scale * root.entries[:, first:]).cumsum(axis=1))
