"""What is left to order once opening stock, receipts and buffers are set against demand."""

import numpy as np

from ..base.frozen import Floats, read_only
from ..uncertainty.covariance import Root
from ..uncertainty.norms import column_norms, dual_exponent

_EPSILON = float(np.finfo(float).eps)


def net_of_opening(demand: Floats, opening: float) -> Floats:
    if opening == 0:
        return demand
    shortfall = np.cumsum(demand) - opening
    # Stock of 0.3 covers demands of 0.1 and 0.2; their rounded sum must not cost a setup.
    rounding = _EPSILON * opening * np.arange(len(demand))
    return read_only(np.where(shortfall <= rounding, 0.0, np.minimum(demand, shortfall)))


def netted(demand: Floats, opening: float, receipts: Floats, buffer: Floats) -> tuple[Floats, Floats]:
    """The net demand, and the stock if exactly that arrives in each period."""
    step = demand - receipts + np.diff(buffer, prepend=opening)
    shortfall = np.cumsum(demand - receipts) - opening + buffer
    needed = np.maximum.accumulate(shortfall.clip(0))
    before = np.append(0, needed[:-1])
    # Where the last period ended with nothing to spare, the step itself has all its digits.
    is_tight = np.append(-opening, shortfall[:-1]) == before
    rise = np.where(is_tight, step, needed - before)
    rounding = (
        4
        * _EPSILON
        * np.where(is_tight, demand + receipts + buffer, np.cumsum(demand + receipts) + opening + buffer)
    )
    spare = np.where(needed - shortfall > rounding, needed - shortfall, 0.0)
    return read_only(np.where(rise > rounding, rise, 0.0)), read_only(buffer + spare)


def cumulative_spread(root: Root, q: float) -> Floats:
    """‖W 1_{≤t}‖_p for each t."""
    p = dual_exponent(q)
    if not root.is_diagonal:
        return column_norms(root.block().cumsum(axis=1), p)
    if p == np.inf:
        return np.maximum.accumulate(root.diagonal())
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(np.logaddexp.accumulate(p * np.log(root.diagonal())) / p))
