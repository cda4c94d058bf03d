"""A warehouse limit and a minimum order, which forces some stock to be left at the end."""

import pyomo.environ as pyo

from rww_models import LotSizingBlock, paper_example

MINIMUM_ORDER, WAREHOUSE = 240, 200

m = pyo.ConcreteModel()
m.item = LotSizingBlock(problem=paper_example(), max_end_stock=MINIMUM_ORDER)
m.space = pyo.Constraint(m.item.periods, rule=lambda m, t: m.item.stock[t] <= WAREHOUSE)
m.minimum = pyo.Constraint(
    m.item.periods, rule=lambda m, t: m.item.order[t] >= MINIMUM_ORDER * m.item.setup[t]
)
m.total = pyo.Objective(expr=m.item.cost)
pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0}))

print(m.item.plan())
