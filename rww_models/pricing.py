"""Prices a given plan."""

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .frozen import Floats
from .inputs import index_labels, one_a_period, require_same_labels, vector
from .norms import dual_exponent, norm
from .plan import Plan
from .problem import LotSizing
from .stock import is_whole, lot_ends, require_feasible, stock_levels
from .uncertainty import UncertainCost


def evaluate(problem: LotSizing, orders: ArrayLike) -> Plan:
    """Price a plan of whole lots."""
    require_same_labels(index_labels(orders), problem.periods, "orders")
    quantities = vector(orders, "orders", problem.periods, signed=False)
    quantities = one_a_period(quantities, "orders", len(problem.periods))
    require_feasible(problem, quantities)
    if not is_whole(problem, quantities):
        raise InputError("orders must be whole lots")
    exposures = ((quantities > 0).astype(float), quantities, stock_levels(problem, quantities))
    nominal = sum(float(cost.mean @ held) for cost, held in zip(problem._costs, exposures, strict=True))
    return Plan(problem, quantities, nominal, *_whole_lot_penalties(problem, quantities))


def penalty(cost: UncertainCost, exposure: Floats, start: int = 0) -> float:
    """r ‖W v‖_p for an exposure v that begins in period `start`."""
    if cost._root is None or cost.radius == 0:
        return 0.0
    return cost.radius * norm(cost._root.times(exposure, start), dual_exponent(cost.q))


def _whole_lot_penalties(problem: LotSizing, orders: Floats) -> tuple[float, float, float]:
    demand = problem._net_demand
    starts = np.flatnonzero(orders)
    setup = unit = holding = 0.0
    for start, end in zip(starts.tolist(), lot_ends(problem, starts).tolist(), strict=True):
        setup += penalty(problem.setup_cost, np.ones(end + 1 - start), start)
        unit += penalty(problem.unit_cost, demand[start : end + 1], start)
        holding += sum(penalty(problem.holding_cost, demand[t + 1 : end + 1], t) for t in range(start, end))
    return setup, unit, holding
