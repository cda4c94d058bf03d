"""Three items share one machine, and each setup takes time on it."""

import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, UncertainCost

weeks = ["w1", "w2", "w3", "w4", "w5", "w6"]
steel = UncertainCost(mean=4, sd=0.6, correlation=0.8, radius=1.5)
demand = {"bolt": [40, 60, 30, 70, 50, 40], "nut": [0, 50, 80, 20, 60, 30], "washer": [30, 0, 40, 50, 0, 70]}
setup_hours = {"bolt": 3, "nut": 2, "washer": 4}
problems = {
    item: LotSizing(needed, setup_cost=200, unit_cost=steel, holding_cost=0.5, periods=weeks)
    for item, needed in demand.items()
}

m = pyo.ConcreteModel()
m.item = LotSizingBlock(list(problems), problem=problems)


@m.Constraint(weeks)
def machine_hours(m, t):
    return sum(0.1 * m.item[i].order[t] + setup_hours[i] * m.item[i].setup[t] for i in m.item) <= 24


m.total = pyo.Objective(expr=sum(m.item[i].cost for i in m.item))
pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0}))

for item in m.item:
    print(item, m.item[item].plan().orders.round(1))
print(f"robust cost {pyo.value(m.total):.2f}")
