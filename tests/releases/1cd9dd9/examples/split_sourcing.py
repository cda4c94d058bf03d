"""Two suppliers share one need. The cheap one is volatile, and can deliver only 100 a period."""

import pyomo.environ as pyo

import rww_solvers.plugin  # noqa: F401 (registers the solver "rww")
from rww_models import LotSizing, LotSizingBlock, UncertainCost

need = dict(enumerate([60, 100, 140, 200, 120, 80], 1))
offers = {"cheap": (7, 0.5), "steady": (8, 0.2)}  # the price's mean and standard deviation
problems = {
    name: LotSizing(
        demand=[0] * len(need),
        setup_cost=20,
        unit_cost=UncertainCost(mean, sd=sd, correlation=0.7, radius=2),
        holding_cost=1,
        scope="horizon",
    )
    for name, (mean, sd) in offers.items()
}

m = pyo.ConcreteModel()
m.supplier = LotSizingBlock(list(offers), problem=problems, max_extra_demand=sum(need.values()))
m.share = pyo.Constraint(list(need), rule=lambda m, t: sum(m.supplier[:].extra_demand[t]) == need[t])
m.limit = pyo.Constraint(list(need), rule=lambda m, t: m.supplier["cheap"].order[t] <= 100)
m.total = pyo.Objective(expr=sum(m.supplier[:].cost))
pyo.assert_optimal_termination(pyo.SolverFactory("rww").solve(m))

plans = {name: m.supplier[name].plan() for name in offers}
for name, plan in plans.items():
    print(name, plan.orders.round(1))
print(f"robust cost {sum(plan.cost for plan in plans.values()):.4f}")
