"""The buffers of the order-up-to policy, under which each setup is a review that makes up for past demand.

    buffer[s, t] = safety_t + r ‖W 1_{s..t}‖_p

Period t has that of the last setup s ≤ t − L, where L is the lead time, or of the first period if there is
none. No order can help the first L periods, which have no buffer.
"""

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Bools, Floats, read_only
from ..uncertainty.covariance import Root
from ..uncertainty.norms import EUCLIDEAN, Ball
from ..uncertainty.sets import UncertainCost, ball_of, root_of
from .netting import cumulative_spread

POLICIES = ("fixed", "order_up_to")


def checked_policy(policy: object) -> str:
    if not isinstance(policy, str) or policy not in POLICIES:
        raise InputError(f"policy must be 'fixed' or 'order_up_to', not {policy!r}")
    return policy


def review_buffers(demand: UncertainCost, safety: Floats | None, lead: int) -> Floats:
    """Setups × periods, with NaN where the setup is too late for the period."""
    count, root = len(demand.mean), root_of(demand)
    buffers: Floats = (
        np.zeros((count, count)) if root is None else demand.radius * _spreads(root, ball_of(demand))
    )
    buffers += 0.0 if safety is None else safety
    buffers[np.tri(count, k=min(lead, count) - 1, dtype=bool)] = np.nan
    return read_only(buffers)


def least_buffer(buffers: Floats) -> Floats:
    """By period, under any setups."""
    return _or_none(np.fmin.reduce(buffers))


def largest_buffer(buffers: Floats) -> Floats:
    return _or_none(np.fmax.reduce(buffers))


def buffer_under(buffers: Floats, setups: Bools, lead: int) -> Floats:
    periods = np.arange(len(setups))
    latest = np.maximum.accumulate(periods * setups)[(periods - lead).clip(0)]
    return _or_none(buffers[latest, periods])


def _or_none(buffer: Floats) -> Floats:
    return read_only(np.where(np.isnan(buffer), 0.0, buffer))


def _spreads(root: Root, ball: Ball) -> Floats:
    """The dual norm of W 1_{s..t}, for each s ≤ t."""
    shape = Root(root.entries).block()
    covariance = shape @ shape
    if ball == EUCLIDEAN and covariance.min() > -1e-14 * covariance.max():  # so that no sum cancels
        with_earlier = np.triu(covariance)[::-1].cumsum(axis=0)[::-1]
        variances = np.triu(2 * with_earlier - covariance.diagonal()).cumsum(axis=1)
        return np.asarray(root.scale * np.sqrt(variances.clip(0)))
    spreads = np.zeros(shape.shape)
    for first, row in enumerate(spreads):
        row[first:] = cumulative_spread(root, ball, first)
    return spreads
