"""Runs horizon scope's search to its end or its limit, and makes a `Plan` of the best row."""

import math
from time import perf_counter
from typing import Any

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.base import limits
from rww_models.base.errors import note
from rww_models.base.frozen import Floats
from rww_models.plan.item import COST_TERMS, FlowOrders, Status, unpriced_plan
from rww_models.problem.feasibility import no_plan, require_plan
from rww_models.problem.flows import flows_of, ordering_flows, stages_of, waiting_paid
from rww_models.problem.lot_sizing import netting_of, restrictions_of

from ...base.progress import gap_display
from ...base.settings import OutOfTime, Settings
from ...base.solution import Solution, TooManyPieces
from ...base.stalling import StallDetector
from ...jit.compiling import can_put_off_compiling, compiling_put_off
from ..exposures import LIST_PRICE, ORDERS
from ..piecewise.memory import more_memory
from ..piecewise.node import Node
from .search import Search, advance
from .start import new_search

# The search aims a little inside the gap, so that rounding cannot leave it just outside.
_AIM = 0.9
# In multiplications. It is ample, as the bound of a depth-first search hardly moves until near its end.
_LEAST_WORK = 5e11


def solve_horizon_scope(problem: LotSizing, settings: Settings, node: Node | None = None) -> Solution[Plan]:
    """Under a `node`, the plan is the cheapest at its prices, and states its own cost with the gap left."""
    if node is not None or not can_put_off_compiling(settings.seconds_left()):
        return _searched(problem, settings, node)
    with compiling_put_off() as put_off:
        solution = _searched(problem, settings, node)
    if put_off and solution.plan.status == "time limit":
        note("the time limit left no time to compile, so the search was far slower; run `rww compile` once")
    return solution


def _searched(problem: LotSizing, settings: Settings, node: Node | None) -> Solution[Plan]:
    began = perf_counter()
    search, restricted, cost_scale = new_search(problem, _AIM * settings.gap, node)
    state = search.state[0]

    def search_on() -> float:
        nonlocal restricted
        if restricted is not None and state["needs_memory"]:
            restricted = restricted._replace(memory=more_memory(restricted.memory, limits.SEARCH_PIECES))
        return advance(search, restricted)

    bound = search_on()
    while state["needs_memory"] and state["best"] == math.inf:
        bound = search_on()
    if state["best"] == math.inf:
        require_plan(problem)
        raise no_plan(problem)
    stall, work, is_too_large = StallDetector(settings, _LEAST_WORK), 0.0, False
    if state["depth"] >= 0:
        loading = perf_counter() - began  # of the machine code, which a time limit does not count
        with gap_display() as show:
            while state["depth"] >= 0 and settings.seconds_left(paused=loading) != 0:
                try:
                    bound = search_on()
                except TooManyPieces:  # the plan and its bound stand, and the MILP may go on from them
                    is_too_large = True
                    break
                except OutOfTime:  # in the middle of a node, whose parent's bound stands
                    break
                show(state["best"], bound)
                work += state["work"]
                to_close = state["best"] - state["allowed_gap"] - bound
                if state["depth"] >= 0 and stall.should_stop(work, to_close):
                    break

    open_gap = state["best"] - max(bound, 0.0)
    has_ended = state["depth"] < 0 or stall.has_stalled or is_too_large
    status: Status = "feasible" if has_ended else "time limit"
    if open_gap <= state["allowed_gap"] / _AIM:
        status = "optimal"
    plan = _best_plan(problem, search, cost_scale, status, float(open_gap) * cost_scale)
    return Solution(plan, has_stalled=stall.has_stalled)


def _best_plan(
    problem: LotSizing, search: Search, cost_scale: float, status: Status, open_gap: float
) -> Plan:
    stages, restrictions = stages_of(problem), restrictions_of(problem)
    count = len(stages.placings)
    after_binaries = search.best[search.costs.binaries :]
    arrivals, stock = after_binaries[: 2 * count].reshape(2, count)
    images = after_binaries[2 * count + 1 :].reshape(-1, len(problem.periods))
    setups, orders = stages.as_placed(search.best[:count]), stages.as_placed(arrivals)
    setups[len(ordering_flows(problem)) :] = 1.0

    # The row's own nominal cost is only the avoidable part.
    terms: list[Any] = [problem.holding_cost.mean @ stock[stages.last], waiting_paid(problem, orders)]
    for flow, own_setups, own_orders in zip(flows_of(problem), setups, orders, strict=True):
        billed = restrictions_of(flow).tiers.billed(own_orders)
        terms += flow.setup_cost.mean @ own_setups, flow.unit_cost.mean @ billed
    terms += [problem.unit_cost.mean @ orders[: len(problem.sources)].sum(axis=0)] if problem.sources else []
    nominal = math.fsum(terms)
    if restrictions.allows_backlog:
        backlog = (-netting_of(problem).position - arrivals.cumsum()[stages.last]).clip(0)
        nominal += float(restrictions.backlog_cost[:-1] @ backlog[:-1])
    penalties = [0.0, 0.0, 0.0]
    for (kind, _, _, p, gamma, _, _), image in zip(search.costs.penalties.tolist(), images, strict=True):
        penalties[ORDERS if kind == LIST_PRICE else kind] += cost_scale * _norm(image, p, gamma)
    bound = nominal + sum(penalties) - open_gap
    costs: dict[str, Any] = dict(zip(COST_TERMS, (nominal, *penalties), strict=True))
    return unpriced_plan(
        problem, FlowOrders(orders, setups > 0), **costs, status=status, _bound=bound, method="dp"
    )


def _norm(vector: Floats, p: float, gamma: float) -> float:
    if gamma < math.inf:  # the least of Γ θ + Σ max(|v_t| − θ, 0), which is met at an entry or at 0
        levels = np.append(np.sort(np.abs(vector))[::-1], 0.0)
        return float((levels.cumsum() + (gamma - np.arange(1, len(levels) + 1)) * levels).min())
    largest = float(np.abs(vector).max())
    return largest and largest * float(np.linalg.norm(vector / largest, p))
