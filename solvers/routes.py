"""Chooses a route and runs it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypedDict, Unpack, overload

from rww_models import InputError, LotSizing, Plan, Portfolio, PortfolioPlan, SolverError
from rww_models.base.limits import require_milp
from rww_models.plan.item import Method
from rww_models.problem.kinds import couples_lots, is_a_chain_of_lots, is_restricted

from .base.lock import in_turn, own_turn
from .base.settings import DEFAULT_GAP, PORTFOLIO_GAP, UNSET_GAP, Settings
from .base.solution import Solution

_DEFAULTS = Settings()


class _How(TypedDict, total=False):
    solver: str | None
    time_limit: float | None
    options: Mapping[str, Any] | None
    gap: float


class Route(NamedTuple):
    method: str
    run: Callable[[LotSizing, Settings], Solution]


@overload
def solve(problem: LotSizing, method: Method | None = None, **how: Unpack[_How]) -> Plan: ...
@overload
def solve(problem: Portfolio, method: Method | None = None, **how: Unpack[_How]) -> PortfolioPlan: ...
def solve(
    problem: LotSizing | Portfolio,
    method: Method | None = None,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    gap: float = UNSET_GAP,
) -> Plan | PortfolioPlan:
    """Find the cheapest plan.

    Args:
        problem: The problem, or a portfolio.
        method: `"dp"`, `"milp"` (Pyomo) or `"cvxpy"`. The default is the DP, or `"milp"` if a solver or
            options are given. It also turns to the MILP if the DP cannot take the ordering rules, or
            cannot close the gap.
        solver: A Pyomo solver's name, or with `method="cvxpy"` a cvxpy solver's. The default is HiGHS.
        time_limit: Seconds. A plan that is not proven by then has the status `"time limit"`.
            Without one, a search ends as `"feasible"` once its gap has stopped closing; `math.inf` lets
            it go on. In lot scope, or with certain costs, the DP always runs to its end.
        options: The solver's own options.
        gap: The relative gap to prove in horizon scope, and for a MILP with restricted orders.
            For a portfolio the default is 1e-4. All else is solved to a gap of 0.

    Raises:
        InputError: For an unknown method, a missing solver or a misspelt option.
        NoSolutionError: If no plan is found in time. It is an `InfeasibleError` if none exists.
        SolverError: If the solver fails, or its answer does not pass verification.

    Examples:
        >>> plan = solve(LotSizing([90, 120, 80, 70], setup_cost=500, holding_cost=2))
        >>> plan.orders.tolist(), plan.cost
        ([210.0, 0.0, 150.0, 0.0], 1380.0)
    """
    if isinstance(problem, Portfolio):
        from .decomposition.routing import solve_portfolio

        settings = Settings(solver, time_limit, options, PORTFOLIO_GAP if gap is UNSET_GAP else gap)
        return solve_portfolio(
            problem, preferred_method(method, settings), settings, is_default=method is None
        )
    plain = solver is None and time_limit is None and options is None and gap == DEFAULT_GAP
    settings = _DEFAULTS if plain else Settings(solver, time_limit, options, gap)
    solution = choose_route(problem, method, settings).run(problem, settings)
    return _handed_over(solution.plan, settings) if needs_handover(solution, method) else solution.plan


def choose_route(problem: LotSizing, method: str | None, settings: Settings) -> Route:
    """It imports that route alone, and only once the problem is known to be within its limits."""
    name = preferred_method(method, settings)
    is_chain = is_a_chain_of_lots(problem)
    if name == "dp" and is_chain:
        from .dp.lot_scope import solve_lot_scope

        return Route(name, solve_lot_scope)
    if name != "dp" or couples_lots(problem):
        require_milp(len(problem.periods))
    if name == "dp":
        from .dp.levels.grid import grid_of
        from .dp.levels.route import solve_on_levels

        try:
            grid = grid_of(problem) if is_restricted(problem) else None
        except InputError:
            if method is not None:
                raise
            return choose_route(problem, "milp", settings)
        if grid is not None and not couples_lots(problem):
            return Route(name, partial(solve_on_levels, grid))
        from .dp.horizon.route import solve_horizon_scope

        return Route(name, partial(solve_horizon_scope, grid))
    with own_turn(settings):
        if name == "milp":
            from .milp import lot_scope, whole_plan

            return Route(
                name, in_turn(lot_scope.solve_lot_scope if is_chain else whole_plan.solve_whole_plan)
            )
        from .conic import item as conic

        return Route(name, in_turn(conic.solve_lot_scope if is_chain else conic.solve_whole_plan))


def needs_handover(solution: Solution, asked_for: str | None) -> bool:
    """Not where the DP has stalled, since the MILP is far slower at the same search."""
    plan = solution.plan
    return (
        plan.status == "feasible" and plan.method == "dp" and asked_for is None and not solution.has_stalled
    )


def _handed_over(plan: Plan, settings: Settings) -> Plan:
    """Start the MILP from a plan that the DP could not prove, and keep the result with the smaller gap."""
    with own_turn(settings), suppress(SolverError):  # the DP's plan and bound still stand
        from .milp.whole_plan import solve_whole_plan

        other = solve_whole_plan(plan.problem, settings, start=plan).plan
        return min(plan, other, key=lambda each: (each.status != "optimal", each.gap))
    return plan


def preferred_method(method: str | None, settings: Settings) -> str:
    if method not in (None, "dp", "milp", "cvxpy"):
        raise InputError(f"method must be 'dp', 'milp' or 'cvxpy', not {method!r}")
    wants_solver = settings.solver is not None or bool(settings.options)
    if method == "dp" and wants_solver:
        raise InputError("method 'dp' uses no solver: drop the solver and its options, or use method 'milp'")
    return method or ("milp" if wants_solver else "dp")
