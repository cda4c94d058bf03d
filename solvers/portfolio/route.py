"""Runs the decomposition on a portfolio, and makes a verified plan of what it finds."""

import math
from dataclasses import replace
from functools import cache
from itertools import islice
from statistics import median
from time import perf_counter
from typing import TYPE_CHECKING

from rww_models import InfeasibleError, InputError, LotSizing, NoSolutionError, Plan, PortfolioPlan
from rww_models.base.errors import blaming
from rww_models.evaluation.item import evaluate_decisions
from rww_models.evaluation.portfolio import evaluate_together, plans_top_down
from rww_models.formulations.commodities import share_count
from rww_models.formulations.reading import Values, nearest_plan
from rww_models.plan.item import FlowOrders, Method, decisions_of
from rww_models.problem.flows import all_parts, flows_of
from rww_models.problem.kinds import require_dp
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..base import parameters
from ..base.settings import OutOfTime, Settings
from ..base.solution import Interrupted, NoNativeRoute, Solution
from ..decomposition.echelons import require_echelon_stock
from ..decomposition.families import Families
from ..decomposition.incumbent import Incumbent
from ..decomposition.pricing import require_small_tables
from ..search.handover import Milp, shares_worth_building
from ..search.running import Run
from ..verification.handover import better_of
from ..verification.portfolios import proof_of
from ..verification.proof import none_found
from .linking import by_resource, linked_portfolio

if TYPE_CHECKING:
    from .bridge import PortfolioMilp

_SAMPLE = 20  # items


def require_priceable(arrays: PortfolioArrays) -> None:
    for name, item in zip(arrays.names, arrays.without_pooled_risk, strict=True):
        with blaming(f"item {name}"):
            require_dp(item)
    require_small_tables(arrays.without_pooled_risk)
    require_echelon_stock(arrays)


def solve_natively(
    arrays: PortfolioArrays, settings: Settings, start: PortfolioPlan | None, *, may_use_milp: bool
) -> Solution[PortfolioPlan]:
    """The solution `has_stalled` unless the MILP is to go on from it.

    Raises:
        NoNativeRoute: If the MILP is to start afresh.
    """
    if start is not None and settings.seconds_left() == 0:
        raise none_found(out_of_time=True)  # and the start stands
    portfolio = linked_portfolio(arrays)
    shares = shares_worth_building(share_count(arrays) if arrays.bill else 0, settings)

    @cache
    def built() -> "PortfolioMilp":
        from .bridge import PortfolioMilp

        return PortfolioMilp(arrays, portfolio, settings, has_shares=bool(shares))

    milp = Milp(lambda: built().bridge, 0, arrays.is_linear, shares)
    run = Run(portfolio.linked, settings, milp if may_use_milp else None)
    if settings.seconds_left() is not None:
        settings.discount(-_seconds_to_verify(arrays, start))

    def allowed_gap(cost: float, cost_scale: float) -> float:
        return settings.gap * max(abs(cost), 1e-4 * cost_scale)

    def method() -> Method:
        return "milp" if run.was_helped else "dp"

    first = None if start is None else (portfolio.rows_of(start), portfolio.others_of(start))
    try:
        search = run(allowed_gap, first)
    except OutOfTime:
        raise none_found(out_of_time=True) from None
    except KeyboardInterrupt:
        plan = run.best and _plan(arrays, run.best, settings, method())
        theirs = built().plan_so_far() if run.rivals else None
        raise Interrupted(better_of(plan, theirs, settings) if plan else theirs) from None
    best, root = search.best, search.root
    plan = _plan(arrays, best, settings, method())
    if run.rivals and not (plan and plan.status == "optimal"):
        theirs = built().plan(run.rivals)
        if theirs and (not plan or theirs.status == "optimal" or theirs.cost < plan.cost):
            plan = better_of(plan or theirs, theirs, settings)
    is_left_to_the_milp = run.calls_for_the_milp and not run.has_the_milp_run
    if plan is None:
        if best.bound == math.inf:
            raise InfeasibleError
        if run.rivals:
            built().require_feasible(run.rivals)
        if is_left_to_the_milp and settings.seconds_left() != 0:
            raise NoNativeRoute("the decomposition found no plan")
        raise none_found(out_of_time=settings.seconds_left() == 0)
    if len(arrays.names) > parameters.Master.most_groups and root and root.combination:
        plan = replace(plan, worth=by_resource(arrays, portfolio.linked, root.duals.rows))
    return Solution(plan, has_stalled=not is_left_to_the_milp)


def _seconds_to_verify(arrays: PortfolioArrays, start: PortfolioPlan | None) -> float:
    """What a time limit must leave for `_plan`, from a sample. It matters only for thousands of items."""
    if start is None or len(arrays.names) < 10 * _SAMPLE:
        return 0.0
    seconds = []
    for plan in islice(start.plans.values(), _SAMPLE):
        began = perf_counter()
        evaluate_decisions(plan.problem, decisions_of(plan))
        seconds.append(perf_counter() - began)
    return 1.5 * median(seconds) * len(arrays.names)


def _plan(
    arrays: PortfolioArrays, best: Incumbent, settings: Settings, method: Method
) -> PortfolioPlan | None:
    """Verified and evaluated afresh, as a user's own would be."""
    if best.solution is None:
        return None
    out_of_time = settings.seconds_left() == 0
    exposures = best.solution.plans[:, :-1].reshape(arrays.shape)
    families = Families(all_parts(arrays.without_pooled_risk))

    def plan_for(at: int, item: LotSizing, taken: object) -> Plan:
        setups, orders = exposures[families.flows(at), :2].transpose(1, 0, 2)
        if taken is not None:  # its stock rows hold only within an LP's rounding
            return nearest_plan(item, [Values(*own, ()) for own in zip(setups, orders, strict=True)])
        paid, quantities = setups > 0.5, orders.clip(0)
        for flow, own in zip(flows_of(item), quantities, strict=True):
            if pack := flow.order_multiple:
                own[:] = pack * (own / pack).round()
        return evaluate_decisions(item, FlowOrders(quantities * paid, paid))

    try:
        plan = evaluate_together(arrays, plans_top_down(arrays, plan_for))
    except (InputError, NoSolutionError) as violation:
        if not arrays.bill:
            raise
        raise NoNativeRoute(f"the DPs cannot keep a component to its need: {violation}") from None
    proven: PortfolioPlan = proof_of(plan, settings.gap).with_bound(
        best.bound, method, out_of_time=out_of_time
    )
    return proven
