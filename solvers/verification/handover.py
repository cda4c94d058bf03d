"""What stands when the MILP has gone on from the native route's plan."""

from typing import TypeVar, cast

from rww_models import Plan, PortfolioPlan

from ..base.settings import Settings
from .portfolios import proof_of

_Plan = TypeVar("_Plan", Plan, PortfolioPlan)


def better_of(native: _Plan, other: _Plan | None, settings: Settings) -> _Plan:
    """An item keeps the result with the smaller gap, and a portfolio the better plan and bound."""
    both = [native, other or native]
    if isinstance(native, Plan):
        return min(both, key=lambda each: (each.status != "optimal", each.gap))
    best = min(both, key=lambda each: each.cost)
    bound = max((each.lower_bound for each in both if each.lower_bound is not None), default=None)
    out_of_time = settings.seconds_left() == 0
    return cast(
        _Plan, proof_of(best, settings.gap).with_bound(bound, both[1].method or "dp", out_of_time=out_of_time)
    )
