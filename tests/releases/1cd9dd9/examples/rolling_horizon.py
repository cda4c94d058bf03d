"""A rolling horizon. One model of six weeks is planned again each week, and next week's order is firm."""

import numpy as np
import pyomo.environ as pyo

import rww_solvers.plugin  # noqa: F401 (registers the solver "rww")
from rww_models import LotSizing, LotSizingBlock, UncertainCost

forecast = np.array([80, 60, 110, 140, 90, 70, 120, 150, 100, 60, 80])
sales = [86, 51, 118, 131, 97, 64]
price = UncertainCost(5, sd=0.5, correlation=0.8, radius=2)
problem = LotSizing(
    forecast[:6], setup_cost=200, unit_cost=price, holding_cost=0.8, safety_stock=25, scope="horizon"
)

m = pyo.ConcreteModel()
m.item = LotSizingBlock(problem=problem, max_end_stock=50)  # a firm order may prove too large
m.truck = pyo.Constraint(m.item.periods, rule=lambda m, t: m.item.order[t] <= 300)
m.total = pyo.Objective(expr=m.item.cost)

stock = 0.0
for week, sold in enumerate(sales):
    # A firm order cannot make up for last week's surprise, so the buffer holds only from the week after.
    buffer = [0, 25, 25, 25, 25, 25] if week else 25
    m.item.update(problem.replace(demand=forecast[week : week + 6], initial_stock=stock, safety_stock=buffer))
    pyo.assert_optimal_termination(pyo.SolverFactory("rww").solve(m))
    now, firm, *_ = m.item.plan().orders.tolist()
    stock += now - sold
    print(f"week {week + 1}: order {now:.0f}, stock {stock:.0f}, firm for next week {firm:.0f}")
    m.item.order[1].fix(firm)
