"""Two suppliers fill one stock. The cheap one is volatile, and can deliver only 100 a period."""

from rww_models import LotSizing, Source, UncertainCost
from rww_solvers import solve


def price(mean, sd):
    return UncertainCost(mean, sd=sd, correlation=0.7, radius=2)


problem = LotSizing(
    demand=[60, 100, 140, 200, 120, 80],
    holding_cost=1,
    scope="horizon",
    sources={
        "cheap": Source(setup_cost=20, unit_cost=price(7, 0.5), max_order=100),
        "steady": Source(setup_cost=20, unit_cost=price(8, 0.2)),
    },
)

plan = solve(problem)
for name, source in plan.sources.items():
    print(name, source.orders.round(1))
print(f"robust cost {plan.cost:.4f}")
