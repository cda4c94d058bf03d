"""Runs a portfolio's routes: which goes first, what is handed over, and what is added to the result."""

from contextlib import suppress
from time import perf_counter

from rww_models import InfeasibleError, InputError, NoSolutionError, Portfolio, PortfolioPlan, SolverError
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..base.lock import own_turn
from ..base.settings import Settings
from ..verification.portfolios import Interrupted, concluded
from .diagnosis import no_plan, require_item_plans
from .pricing import Pricer
from .search import solve_natively
from .shadow_prices import with_worth

_SMALL = 1000  # items × periods, up to which the MILP is the better at closing the last of the gap
_GRACE = 0.5  # seconds past a time limit, for what the resources are worth


def solve_portfolio(
    portfolio: Portfolio, method: str, settings: Settings, *, is_default: bool
) -> PortfolioPlan:
    arrays = PortfolioArrays(portfolio)
    require_item_plans(arrays)
    try:
        plan = _by_route(arrays, method, settings, is_default)
    except InfeasibleError:
        seconds = max(perf_counter() - settings.began, 2.0)

        def attempt(easier: Portfolio) -> PortfolioPlan:
            limit = seconds if (left := settings.seconds_left()) is None else min(seconds, max(left, 0.2))
            return _by_route(PortfolioArrays(easier), "dp", Settings(time_limit=limit, gap=1), True)

        raise no_plan(arrays, attempt) from None
    if portfolio.resources and plan.worth is None:
        try:
            with suppress(InputError):  # where the DPs cannot take the portfolio at all
                return with_worth(
                    plan, None if (left := settings.seconds_left()) is None else max(left, _GRACE)
                )
        except KeyboardInterrupt:
            raise Interrupted(plan) from None
    return plan


def _by_route(arrays: PortfolioArrays, method: str, settings: Settings, is_default: bool) -> PortfolioPlan:
    if method != "dp":
        with own_turn(settings):
            if method == "cvxpy":
                from ..conic.portfolio import solve_portfolio as by_cvxpy

                return by_cvxpy(arrays, settings)
            from ..milp.portfolio import solve_portfolio as by_milp

            return by_milp(arrays, settings)
    try:
        pricer = Pricer(arrays, settings)
    except InputError:
        if not is_default:
            raise
        return _by_route(arrays, "milp", settings, is_default)
    may_hand_over = is_default and bool(arrays.capacity.size) and arrays.shape[0] * arrays.shape[2] <= _SMALL
    try:
        plan = solve_natively(arrays, pricer, settings, is_last_resort=not may_hand_over)
    except NoSolutionError as error:
        if isinstance(error, InfeasibleError) or not may_hand_over or settings.seconds_left() == 0:
            raise
        return _by_route(arrays, "milp", settings, is_default)
    return _handed_over(arrays, plan, settings) if may_hand_over and plan.status == "feasible" else plan


def _handed_over(arrays: PortfolioArrays, plan: PortfolioPlan, settings: Settings) -> PortfolioPlan:
    """The MILP starts from the plan. The better plan stands, with the better bound."""

    def joined(other: PortfolioPlan | None) -> PortfolioPlan:
        both = [plan, other or plan]
        best = min(both, key=lambda each: each.cost)
        bound = max(each.lower_bound for each in both if each.lower_bound is not None)
        return concluded(
            best, bound, settings.gap, both[1].method or "dp", out_of_time=settings.seconds_left() == 0
        )

    try:
        with own_turn(settings), suppress(SolverError):  # the plan and its bound still stand
            from ..milp.portfolio import solve_portfolio as by_milp

            return joined(by_milp(arrays, settings, plan))
    except KeyboardInterrupt as stop:
        raise Interrupted(joined(getattr(stop, "plan", None))) from None
    return joined(None)
