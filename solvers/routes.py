"""Chooses a route and runs it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from rww_models import InputError, LotSizing, Plan, SolverError
from rww_models.arrays import Arrays
from rww_models.base.limits import require_milp
from rww_models.plan import Method

from .settings import DEFAULT_GAP, Settings
from .solution import Solution
from .turns import in_turn, own_turn

_DEFAULTS = Settings()


class Route(NamedTuple):
    method: str
    run: Callable[[LotSizing, Settings], Solution]


def solve(
    problem: LotSizing,
    method: Method | None = None,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    gap: float = DEFAULT_GAP,
) -> Plan:
    """Find the cheapest plan.

    Args:
        problem: The problem.
        method: `"dp"`, `"milp"` (Pyomo) or `"cvxpy"`. The default is the DP, or `"milp"` if a solver or
            options are given. It also turns to the MILP if the DP cannot close the gap.
        solver: A Pyomo solver's name, or with `method="cvxpy"` a cvxpy solver's. The default is HiGHS.
        time_limit: Seconds. A plan that is not proven by then has the status `"time limit"`.
            In lot scope the DP always runs to its end.
        options: The solver's own options.
        gap: In horizon scope, the relative gap to prove. Lot scope is always solved to a gap of 0.

    Raises:
        InputError: For an unknown method, a missing solver or a misspelt option.
        NoSolutionError: If time runs out before there is a plan.
        SolverError: If the solver fails, or its answer does not pass verification.

    Examples:
        >>> plan = solve(LotSizing([90, 120, 80, 70], setup_cost=500, holding_cost=2))
        >>> plan.orders.tolist(), plan.cost
        ([210.0, 0.0, 150.0, 0.0], 1380.0)
    """
    plain = solver is None and time_limit is None and options is None and gap == DEFAULT_GAP
    settings = _DEFAULTS if plain else Settings(solver, time_limit, options, gap)
    plan = choose_route(problem, method, settings).run(problem, settings).plan
    return _handed_over(plan, settings) if needs_handover(plan.status, plan.method, method) else plan


def choose_route(problem: LotSizing, method: str | None, settings: Settings) -> Route:
    """It imports that route alone, and only once the problem is known to be within its limits."""
    name, coupled = preferred_method(method, settings), Arrays(problem).couples_lots
    if name == "dp" and not coupled:
        from .dp import solve_lot_scope

        return Route(name, solve_lot_scope)
    require_milp(len(problem.periods))
    if name == "dp":
        from .dp import horizon

        return Route(name, horizon.solve_horizon_scope)
    with own_turn(settings):
        if name == "milp":
            from .milp import horizon_scope, lot_scope

            return Route(
                name, in_turn(horizon_scope.solve_horizon_scope if coupled else lot_scope.solve_lot_scope)
            )
        from . import conic

        return Route(name, in_turn(conic.solve_horizon_scope if coupled else conic.solve_lot_scope))


def needs_handover(status: str, found_by: str | None, asked_for: str | None) -> bool:
    return status == "feasible" and found_by == "dp" and asked_for is None


def _handed_over(plan: Plan, settings: Settings) -> Plan:
    """Start the MILP from a plan that the DP could not prove, and keep the result with the smaller gap."""
    with own_turn(settings), suppress(SolverError):  # the DP's plan and bound still stand
        from .milp.horizon_scope import solve_horizon_scope

        other = solve_horizon_scope(plan.problem, settings, start=plan).plan
        return min(plan, other, key=lambda each: (each.status != "optimal", each.gap))
    return plan


def preferred_method(method: str | None, settings: Settings) -> str:
    if method not in (None, "dp", "milp", "cvxpy"):
        raise InputError(f"method must be 'dp', 'milp' or 'cvxpy', not {method!r}")
    wants_solver = settings.solver is not None or bool(settings.options)
    if method == "dp" and wants_solver:
        raise InputError("method 'dp' uses no solver: drop the solver and its options, or use method 'milp'")
    return method or ("milp" if wants_solver else "dp")
