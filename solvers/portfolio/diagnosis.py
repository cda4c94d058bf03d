"""Says why a portfolio has no plan: which item, or which resource from which period."""

from bisect import bisect_left
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from rww_models import InfeasibleError, NoSolutionError, Portfolio
from rww_models.problem.feasibility import named, require_plan
from rww_models.problem.lot_sizing import with_certain_costs
from rww_models.problem.portfolio_arrays import PortfolioArrays


def require_item_plans(arrays: PortfolioArrays) -> None:
    for name, item in zip(arrays.names, arrays.problems, strict=True):
        try:
            require_plan(item)
        except InfeasibleError as error:
            raise InfeasibleError(f"item {name}: {error}") from None


def no_plan(arrays: PortfolioArrays, attempt: Callable[[Portfolio], object]) -> InfeasibleError:
    """For one that is proven to have none. `attempt` solves it with fewer limits, for a short while."""
    names = list(arrays.portfolio.resources)
    items = {name: with_certain_costs(item) for name, item in arrays.portfolio.items.items()}
    hard = np.flatnonzero(arrays.is_hard.any(axis=1)).tolist()
    doubts = []

    def has_none(resources: Collection[int], last: int) -> bool:
        capacity = np.where(np.arange(len(arrays.periods)) <= last, arrays.capacity, np.inf)
        limits: dict[Any, Any] = {
            r: replace(arrays.portfolio.resources[names[r]], capacity=capacity[r]) for r in resources
        }
        try:
            attempt(Portfolio(items, resources=limits))
        except InfeasibleError:
            return True
        except NoSolutionError:
            doubts.append(last)
        return False

    if not hard or has_none((), 0):
        return InfeasibleError("no plan exists: one of the items has none under its own rules")
    last = bisect_left(range(len(arrays.periods) - 1), True, key=lambda t: has_none(hard, t))
    when = f"{named(arrays.periods[last])}{', or perhaps sooner' * (last - 1 in doubts)}"
    for r in list(hard):  # leave out each resource that the proof can do without
        if len(hard) > 1 and has_none([other for other in hard if other != r], last):
            hard.remove(r)
    listed = " and ".join(str(names[r]) for r in hard)
    subject = f"the resource {listed} cannot" if len(hard) == 1 else f"the resources {listed} cannot together"
    return InfeasibleError(
        f"no plan exists: {subject} be met up to {when}; give more capacity by then, or an overtime_cost"
    )
