"""A factory plans 40 products for 13 weeks, with its own shifts, store and delivery trucks."""

import numpy as np
import pyomo.environ as pyo

import rww_solvers.plugin  # noqa: F401
from rww_models import LotSizing, LotSizingBlock, UncertainCost

random = np.random.default_rng(7)
weeks = range(1, 14)
steel = UncertainCost(mean=4, sd=0.6, correlation=0.8, radius=1.5)
problems = {
    f"part {number}": LotSizing(
        demand=random.integers(20, 160, len(weeks)),
        setup_cost=random.integers(150, 500),
        unit_cost=steel,
        holding_cost=random.integers(4, 12) / 10,
        initial_stock=random.integers(0, 200),
    )
    for number in range(1, 41)
}
coated = list(problems)[:8]

m = pyo.ConcreteModel()
m.item = LotSizingBlock(list(problems), problem=problems)
m.night_shift = pyo.Var(weeks, domain=pyo.Binary)
m.truck = pyo.Var(weeks, domain=pyo.Binary)


@m.Constraint(weeks)
def press(m, t):
    hours = sum(0.02 * item.order[t] + 1.5 * item.setup[t] for item in m.item.values())
    return hours <= 90 + 40 * m.night_shift[t]


@m.Constraint(weeks)
def store(m, t):
    return sum(item.stock[t] for item in m.item.values()) <= 4000


@m.Constraint(coated, weeks)
def to_the_coater(m, name, t):
    return m.item[name].setup[t] <= m.truck[t]


own_costs = sum(900 * m.night_shift[t] + 600 * m.truck[t] for t in weeks)
m.total = pyo.Objective(expr=sum(item.cost for item in m.item.values()) + own_costs)

solver = pyo.SolverFactory("rww", rel_gap=0.005)
results = solver.solve(m)
pyo.assert_optimal_termination(results)

print(f"{results.solver.method}: {results.solver.reason}")
print("night shifts in weeks", [t for t in weeks if m.night_shift[t].value > 0.5])
print("trucks in weeks", [t for t in weeks if m.truck[t].value > 0.5])
print(f"cost {pyo.value(m.total):,.0f}, and no plan costs under {results.problem.lower_bound:,.0f}")
