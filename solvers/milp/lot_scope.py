"""Lot scope as a Pyomo MILP."""

import numpy as np
import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock
from rww_models.lot_table import lot_table
from rww_models.pyomo_model.linear import values

from ..conditioning import dearest_necessary_lot, power_of_two, without_unavoidable_cost
from ..lot_paths import verified_solution
from ..solution import Solution
from .backend import run
from .reduction import undominated


def solve_lot_scope(problem: LotSizing) -> Solution:
    rest, floor = without_unavoidable_cost(problem)
    rest = rest.replace(demand=problem._net_demand, initial_stock=0)
    lots = lot_table(rest)
    unit = power_of_two(dearest_necessary_lot(lots.end, lots.costs(rest))) / 1024
    lots = undominated(rest, lots)
    if not len(lots):
        return verified_solution(problem, floor, lots, np.empty(0), 0.0, unit)
    model = pyo.ConcreteModel()
    model.item = LotSizingBlock(problem=rest, _lots=lots)
    model.total = pyo.Objective(expr=model.item.cost / unit)
    objective = run(model) * unit
    return verified_solution(problem, floor, lots, values(model.item.share.values()), objective, unit)
