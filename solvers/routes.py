"""Chooses a route and runs it."""

from collections.abc import Callable
from functools import cache
from typing import Literal, TypeAlias

from rww_models import InputError, LotSizing, Plan

from .solution import Solution

Method: TypeAlias = Literal["dp", "milp"]


def solve(problem: LotSizing, method: Method | None = None) -> Plan:
    """Find the cheapest plan."""
    return route(method or "dp")(problem).plan


@cache
def route(method: str) -> Callable[[LotSizing], Solution]:
    """Import a route only when it is asked for."""
    if method == "dp":
        from .dp import solve_dp

        return solve_dp
    if method == "milp":
        from .milp.lot_scope import solve_lot_scope

        return solve_lot_scope
    raise InputError(f"method must be 'dp' or 'milp', not {method!r}")
