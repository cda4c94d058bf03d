"""Says why a portfolio has no plan: which item or joint order, or which resource from which period."""

from bisect import bisect_left
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from rww_models import InfeasibleError, NoSolutionError, Portfolio
from rww_models.base.errors import listed
from rww_models.problem.feasibility import named
from rww_models.problem.lot_sizing import with_certain_costs
from rww_models.problem.portfolio_arrays import PortfolioArrays


def no_plan(arrays: PortfolioArrays, attempt: Callable[[Portfolio], object]) -> InfeasibleError:
    """For one that is proven to have none. `attempt` solves it with fewer limits, for a short while."""
    names = list(arrays.portfolio.resources)
    items = {name: with_certain_costs(item) for name, item in arrays.portfolio.items.items()}
    hard = np.flatnonzero(arrays.is_hard.any(axis=1)).tolist()
    doubts = []
    plain = arrays.portfolio.replace(items=items, resources={}, factors={}, radius=None)

    def has_none(resources: Collection[int], last: int) -> bool:
        capacity = np.where(np.arange(len(arrays.periods)) <= last, arrays.capacity, np.inf)
        limits: dict[Any, Any] = {
            r: replace(arrays.portfolio.resources[names[r]], capacity=capacity[r]) for r in resources
        }
        if (found := _has_none(attempt, plain.replace(resources=limits))) is None:
            doubts.append(last)
        return bool(found)

    if not hard or has_none((), 0):
        return InfeasibleError(f"no plan exists: {_without_resources(arrays, plain, attempt)}")
    last = bisect_left(range(len(arrays.periods) - 1), True, key=lambda t: has_none(hard, t))
    when = f"{named(arrays.periods[last])}{', or perhaps sooner' * (last - 1 in doubts)}"
    for r in list(hard):  # leave out each resource that the proof can do without
        if len(hard) > 1 and has_none([other for other in hard if other != r], last):
            hard.remove(r)
    culprits = " and ".join(str(names[r]) for r in hard)
    subject = (
        f"the resource {culprits} cannot" if len(hard) == 1 else f"the resources {culprits} cannot together"
    )
    return InfeasibleError(
        f"no plan exists: {subject} be met up to {when}; give more capacity by then, or an overtime_cost"
    )


def _has_none(attempt: Callable[[Portfolio], object], portfolio: Portfolio) -> bool | None:
    """None if the attempt does not tell."""
    try:
        attempt(portfolio)
    except NoSolutionError as error:
        return isinstance(error, InfeasibleError) or None
    return False


def _without_resources(
    arrays: PortfolioArrays, plain: Portfolio, attempt: Callable[[Portfolio], object]
) -> str:
    """The first component, from the top down, or else the first min_value, that leaves no plan."""

    def down_to(last: int) -> Portfolio:
        kept = {arrays.names[at] for at in components[: last + 1]}
        rest = {arrays.names[at] for at in components[last + 1 :]}
        bill = {
            parent: {c: q for c, q in own.items() if c in kept} for parent, own in plain.components.items()
        }
        items = {name: item for name, item in plain.items.items() if name not in rest}
        return Portfolio(items, components={parent: own for parent, own in bill.items() if parent in items})

    def up_to(last: int) -> Portfolio:
        return plain.replace(joint_orders={name: plain.joint_orders[name] for name in minimums[: last + 1]})

    components = [at for at in arrays.bill.top_down() if at in arrays.bill.parents]
    minimums = [name for name, joint in plain.joint_orders.items() if joint.min_value]
    if plain.components or minimums:
        first = (
            bisect_left(
                range(-1, len(components)), True, key=lambda last: bool(_has_none(attempt, down_to(last)))
            )
            - 1
        )
        if 0 <= first < len(components):
            parents = listed([arrays.names[parent] for parent in arrays.bill.parents[components[first]]])
            return (
                f"item {arrays.names[components[first]]} cannot supply {parents} in time, under their rules"
            )
        if first >= 0 and minimums:
            first = bisect_left(
                range(len(minimums) - 1), True, key=lambda last: bool(_has_none(attempt, up_to(last)))
            )
            return f"joint order {minimums[first]} cannot reach its min_value whenever it is needed"
    return "one of the items has none under its own rules"
