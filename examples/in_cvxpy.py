"""The shared machine, the warehouse and the choice of supplier, in cvxpy."""

import cvxpy as cp

import rww_solvers.cvxpy_plugin  # noqa: F401 (registers the method "rww")
from rww_models import CvxpyLotSizing, LotSizing, UncertainCost, paper_example


def minimise(cost, constraints):
    model = cp.Problem(cp.Minimize(cost), constraints)
    model.solve(method="rww")
    assert model.status == cp.OPTIMAL, model.status
    return model.value


# Three items share one machine.
steel = UncertainCost(mean=4, sd=0.6, correlation=0.8, radius=1.5)
demands = [[40, 60, 30, 70, 50, 40], [0, 50, 80, 20, 60, 30], [30, 0, 40, 50, 0, 70]]
items = [CvxpyLotSizing(LotSizing(d, setup_cost=200, unit_cost=steel, holding_cost=0.5)) for d in demands]
hours = sum(
    0.1 * item.order + setup_hours * item.setup for item, setup_hours in zip(items, [3, 2, 4], strict=True)
)
own_rows = [row for item in items for row in item.constraints]
print(f"machine: robust cost {minimise(sum(item.cost for item in items), [*own_rows, hours <= 24]):.2f}")

# A warehouse limit and a minimum order.
item = CvxpyLotSizing(paper_example(), max_end_stock=240)
minimise(item.cost, [*item.constraints, item.stock <= 200, item.order >= 240 * item.setup])
print(f"warehouse: robust cost {item.plan().cost:.2f}")

# One of two suppliers: both plans are made, and only the chosen one is paid for.
prices = [UncertainCost(mean, sd=sd, correlation=0.7, radius=2) for mean, sd in [(7.0, 2.0), (8.0, 0.2)]]
cheap, steady = (
    CvxpyLotSizing(LotSizing([60, 100, 140, 200, 120, 80], setup_cost=150, unit_cost=price, holding_cost=1))
    for price in prices
)
cost, go_steady = cp.Variable(), cp.Variable(boolean=True)
pays = [cost >= cheap.cost - 1e5 * go_steady, cost >= steady.cost - 1e5 * (1 - go_steady)]
minimise(cost, [*cheap.constraints, *steady.constraints, *pays])
print(f"supplier: {'steady' if go_steady.value > 0.5 else 'cheap'}, robust cost {cost.value:.2f}")
