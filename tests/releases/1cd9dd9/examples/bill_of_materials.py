"""Every bicycle that is assembled takes two wheels, which are also sold as spares."""

import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock

bicycle = LotSizing([20, 30, 25, 40, 35, 30], setup_cost=300, unit_cost=50, holding_cost=4)
wheel = LotSizing([5, 0, 5, 0, 5, 0], setup_cost=400, unit_cost=12, holding_cost=0.8)

m = pyo.ConcreteModel()
m.bicycle = LotSizingBlock(problem=bicycle)
m.wheel = LotSizingBlock(problem=wheel, max_extra_demand=2 * bicycle.demand.sum())
m.assembly = pyo.Constraint(
    m.wheel.periods, rule=lambda m, t: m.wheel.extra_demand[t] == 2 * m.bicycle.order[t]
)
m.total = pyo.Objective(expr=m.bicycle.cost + m.wheel.cost)
pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0}))

print("bicycles", m.bicycle.plan().orders)
print("wheels  ", m.wheel.plan().orders, "for a demand of", m.wheel.plan().problem.demand)
print(f"cost {pyo.value(m.total):.2f}")
