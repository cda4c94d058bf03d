"""The items of a portfolio that have no plan even by themselves."""

from collections.abc import Sequence

from ..base.errors import InfeasibleError, listed
from .feasibility import require_plan
from .lot_sizing import LotSizing, with_closed_demand
from .portfolio_arrays import PortfolioArrays


def short_items(arrays: PortfolioArrays) -> dict[int, str]:
    """From the top down, each with a line that says where and why."""
    lines = {}
    for at in arrays.bill.top_down():
        if at not in arrays.bill.parents:
            reason = _why_no_plan(arrays.problems[at])
        # Parents that order sooner than they must may use up stock that would pass its limit.
        elif reason := _why_no_plan(arrays.requirements[at].gross, ignoring_max_stock=True):
            reason = f"it cannot supply {parents_of(arrays, at)} in time: {reason}"
        if reason:
            lines[at] = f"item {arrays.names[at]}: {reason}"
    return lines


def require_item_plans(arrays: PortfolioArrays) -> None:
    if lines := short_items(arrays):
        raise InfeasibleError(one_message(list(lines.values())))


def lot_for_lot_fault(arrays: PortfolioArrays, component: int) -> str:
    """Why it has no plan if its parents order just what they need. They may have other plans."""
    return _why_no_plan(with_closed_demand(arrays.requirements[component].gross))


def parents_of(arrays: PortfolioArrays, component: int) -> str:
    return listed([arrays.names[parent] for parent in arrays.bill.parents[component]])


def one_message(lines: Sequence[str]) -> str:
    return (
        lines[0] if len(lines) == 1 else "\n  ".join(["no plan exists, for each of these reasons:", *lines])
    )


def _why_no_plan(problem: LotSizing, *, ignoring_max_stock: bool = False) -> str:
    try:
        require_plan(problem, ignoring_max_stock=ignoring_max_stock)
    except InfeasibleError as error:
        return str(error)
    return ""
