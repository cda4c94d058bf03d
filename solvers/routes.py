"""Chooses a route and runs it, for an item and a portfolio alike.

    "dp"       the native route: a DP for an item, and the decomposition for a portfolio
    "milp"     the Pyomo block, on a MILP solver
    "cvxpy"    the cvxpy model, which keeps its cones

The default is the native route. It hands the MILP what it cannot take, and a gap that it cannot close.
Each route is imported only when it is chosen, so a DP solve loads neither Pyomo nor cvxpy.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypedDict, Unpack, overload

from rww_models import (
    InfeasibleError,
    InputError,
    LotSizing,
    NoSolutionError,
    Plan,
    Portfolio,
    PortfolioPlan,
    SolverError,
)
from rww_models.base.errors import listed, note
from rww_models.base.limits import require_milp
from rww_models.plan.item import Method
from rww_models.problem.feasibility import named
from rww_models.problem.kinds import couples_lots, is_a_chain_of_lots, require_dp
from rww_models.problem.portfolio_arrays import PortfolioArrays
from rww_models.problem.shortages import short_items

from .base.lock import solver_lock
from .base.settings import PORTFOLIO_GAP, UNSET_GAP, Settings
from .base.solution import Interrupted, NoNativeRoute, Solution

_DEFAULTS = Settings()


class _How(TypedDict, total=False):
    solver: str | None
    time_limit: float | None
    options: Mapping[str, Any] | None
    gap: float


class Route(NamedTuple):
    method: str
    run: Callable[[], Solution[Any]]
    may_hand_over: bool = False

    def hands_over(self, solution: Solution[Any]) -> bool:
        """Not where the search has stalled, since the MILP is far slower at the same search."""
        return self.may_hand_over and solution.plan.status == "feasible" and not solution.has_stalled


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
            it go on.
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
    if isinstance(problem, Portfolio) and gap is UNSET_GAP:
        gap = PORTFOLIO_GAP
    is_plain = solver is None and time_limit is None and options is None and gap is UNSET_GAP
    settings = _DEFAULTS if is_plain else Settings(solver, time_limit, options, gap)
    plan: Plan | PortfolioPlan = solution_of(problem, method, settings).plan
    return plan


def solution_of(problem: LotSizing | Portfolio, method: str | None, settings: Settings) -> Solution[Any]:
    if isinstance(problem, Portfolio):
        solution = _portfolio_solution(problem, method, settings)
        _note_write_offs({f" of item {name}": plan for name, plan in solution.plan.plans.items()})
    else:
        solution = _routed(problem, method, settings)
        if problem.shelf_life:
            _note_write_offs({"": solution.plan})
    return solution


def _note_write_offs(plans: dict[str, Plan]) -> None:
    amounts = [
        f"{expired.sum():g}{whose} (first in {named(plan.problem.periods[int(expired.nonzero()[0][0])])})"
        for whose, plan in plans.items()
        if plan.problem.shelf_life and (expired := plan.written_off).any()
    ]
    if amounts:
        note(
            "some opening stock or receipts cannot be used within the shelf_life. "
            f"That is written off: {listed(amounts, 20)}"
        )


def _portfolio_solution(problem: Portfolio, method: str | None, settings: Settings) -> Solution[Any]:
    """It adds the shadow prices, or else says what leaves no plan."""
    from .portfolio.diagnosis import no_plan, rationed
    from .portfolio.item_by_item import first_plans
    from .portfolio.shadow_prices import with_shadow_prices

    preferred_method(method, settings)  # a bad argument comes before a bad portfolio
    if short := short_items(arrays := PortfolioArrays(problem)):
        raise no_plan(arrays, short, rationed(has_plan, settings))
    start, apart, fault = first_plans(arrays, partial(_alone, settings=settings))
    try:
        plan = _routed(arrays, method, settings, start).plan
    except InfeasibleError:
        if start is not None:
            raise SolverError("the solver found no plan, though planning item by item gives one") from None
        raise no_plan(arrays, {}, rationed(has_plan, settings)) from None
    except NoSolutionError:
        if start is None or settings.seconds_left() != 0:
            raise
        plan = replace(start, status="time limit")
    if start is not None and start.cost < plan.cost and plan.status != "optimal":
        plan = replace(start, status=plan.status, lower_bound=plan.lower_bound, method=plan.method)
    return Solution(replace(with_shadow_prices(plan, settings), item_by_item=apart, item_by_item_fault=fault))


def has_plan(problem: LotSizing | Portfolio, seconds: float) -> bool | None:
    """None if so short a search does not tell."""
    from .portfolio.item_by_item import first_plans

    settings = Settings(time_limit=seconds, gap=1)
    try:
        if isinstance(problem, LotSizing):
            _routed(problem, None, settings)
        elif short_items(arrays := PortfolioArrays(problem)):
            return False
        elif first_plans(arrays, partial(_alone, settings=settings)).start is None:
            _routed(arrays, None, settings)
    except NoSolutionError as error:
        return False if isinstance(error, InfeasibleError) else None
    return True


def _alone(item: LotSizing, settings: Settings) -> Plan:
    """One of a portfolio's items. A DP gives a plan however little time is left."""
    left = settings.seconds_left()
    own = Settings(time_limit=None if left is None else max(left / 4, 1e-3), gap=settings.gap)
    plan: Plan = _routed(item, None, own).plan
    return plan


def choose_route(
    problem: LotSizing | PortfolioArrays,
    method: str | None,
    settings: Settings,
    start: PortfolioPlan | None = None,
) -> Route:
    name, is_in_place_of_a_dp = preferred_method(method, settings), False
    if name == "dp":
        try:
            return _native_route(problem, settings, start, is_default=method is None)
        except InputError:  # no DP can take it
            if method is not None:
                raise
            name, is_in_place_of_a_dp = "milp", True
    require_milp(len(problem.periods))
    with solver_lock(settings):  # importing Pyomo is no safer in threads than running it
        run = _solver_route(problem, name)
    if start is not None and is_in_place_of_a_dp:  # a MILP that is asked for stays independent of the DPs
        run = partial(run, start=start)
    return Route(name, partial(_under_lock, run, problem, settings))


def _routed(
    problem: LotSizing | PortfolioArrays,
    method: str | None,
    settings: Settings,
    start: PortfolioPlan | None = None,
) -> Solution[Any]:
    route = choose_route(problem, method, settings, start)
    try:
        solution = route.run()
    except NoNativeRoute:
        if method is not None:
            raise
        return choose_route(problem, "milp", settings).run()
    return (
        Solution(_handed_over(problem, solution.plan, settings)) if route.hands_over(solution) else solution
    )


def _native_route(
    problem: LotSizing | PortfolioArrays, settings: Settings, start: PortfolioPlan | None, *, is_default: bool
) -> Route:
    if isinstance(problem, PortfolioArrays):
        from .portfolio.route import require_priceable, solve_natively

        require_priceable(problem)
        return Route(
            "dp", partial(solve_natively, problem, settings, start, may_use_milp=is_default), is_default
        )
    route = _item_dp(problem, settings, is_default=is_default)
    if settings.time_limit is None:
        return route
    from .dp.timed import in_time

    return route._replace(run=partial(in_time, route.run, problem, settings))


def _item_dp(problem: LotSizing, settings: Settings, *, is_default: bool) -> Route:
    if is_a_chain_of_lots(problem):
        from .dp.lot_scope import solve_lot_scope

        return Route("dp", partial(solve_lot_scope, problem))

    require_dp(problem)
    if not couples_lots(problem):
        from .dp.piecewise.route import solve_restricted

        return Route("dp", partial(solve_restricted, problem))

    require_milp(len(problem.periods))
    from .dp.horizon.route import solve_horizon_scope

    return Route("dp", partial(solve_horizon_scope, problem, settings), is_default)


def _solver_route(problem: LotSizing | PortfolioArrays, name: str) -> Callable[..., Solution[Any]]:
    """A function of the problem and the settings. For a whole plan, the MILP's also takes a start."""
    if name == "milp":
        from .milp.lot_scope import solve_lot_scope
        from .milp.whole_plan import solve_whole_plan

        if isinstance(problem, PortfolioArrays):
            from .search.milp_lanes import by_milp

            return partial(solve_whole_plan, search=by_milp)
    else:
        from .conic.lot_scope import solve_lot_scope
        from .conic.whole_plan import solve_whole_plan  # type: ignore[assignment]
    return (
        solve_lot_scope
        if isinstance(problem, LotSizing) and is_a_chain_of_lots(problem)
        else solve_whole_plan
    )


def _under_lock(run: Callable[..., Solution[Any]], problem: object, settings: Settings) -> Solution[Any]:
    with solver_lock(settings):
        return run(problem, settings)


def _handed_over(problem: LotSizing | PortfolioArrays, plan: Any, settings: Settings) -> Any:
    """The MILP starts from a plan that the native route could not prove."""
    from .verification.handover import better_of

    other = None
    try:
        with solver_lock(settings), suppress(SolverError):  # the plan and its bound still stand
            other = _solver_route(problem, "milp")(problem, settings, plan).plan
    except KeyboardInterrupt as stop:
        if isinstance(plan, Plan):
            raise
        raise Interrupted(better_of(plan, getattr(stop, "plan", None), settings)) from None
    return better_of(plan, other, settings)


def preferred_method(method: str | None, settings: Settings) -> str:
    if method not in (None, "dp", "milp", "cvxpy"):
        raise InputError(f"method must be 'dp', 'milp' or 'cvxpy', not {method!r}")
    wants_solver = settings.solver is not None or bool(settings.options)
    if method == "dp" and wants_solver:
        raise InputError("method 'dp' uses no solver: drop the solver and its options, or use method 'milp'")
    return method or ("milp" if wants_solver else "dp")
