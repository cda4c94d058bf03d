"""A hedge. Two products are made of one metal, whose spot price walks. Forwards fix some of that price."""

import numpy as np
import pyomo.environ as pyo

import rww_solvers.plugin  # noqa: F401 (registers the solver "rww")
from rww_models import LotSizing, LotSizingBlock, RobustCostBlock, UncertainCost

months = np.arange(1, 7)
spot = UncertainCost(7, cov=0.25 * np.minimum.outer(months, months), radius=2)
problems = {
    "pipe": LotSizing([60, 100, 140, 200, 120, 80], setup_cost=150, holding_cost=1),
    "wire": LotSizing([90, 40, 0, 70, 110, 50], setup_cost=220, holding_cost=0.6),
}

m = pyo.ConcreteModel()
m.product = LotSizingBlock(list(problems), problem=problems)
m.forward = pyo.Var(months.tolist(), bounds=(0, 200))  # at 7.40. What is not used is sold at the spot price
m.bought_spot = pyo.Expression(months.tolist(), rule=lambda m, t: sum(m.product[:].order[t]) - m.forward[t])
m.metal = RobustCostBlock(cost=spot, on=m.bought_spot)
m.total = pyo.Objective(expr=sum(m.product[:].cost) + 7.4 * sum(m.forward[:]) + m.metal.cost)

for radius in (0, 0.5, 2):
    m.metal.update(spot.replace(radius=radius))
    pyo.assert_optimal_termination(pyo.SolverFactory("rww").solve(m))
    print(f"radius {radius}: {sum(m.forward[:].value):.0f} forward, robust cost {pyo.value(m.total):.2f}")

print("the worst spot prices:", m.metal.worst_case().round(2).tolist())
