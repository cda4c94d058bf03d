"""Sign with a cheap, volatile supplier or with a dear, steady one?"""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from rww_models import LotSizing, LotSizingBlock, UncertainCost

demand = [60, 100, 140, 200, 120, 80]
offers = {"cheap": (7.0, 2.0), "steady": (8.0, 0.2)}  # the price's mean and standard deviation

for radius in (0.2, 2):
    m = pyo.ConcreteModel()
    m.cost = pyo.Var(bounds=(0, 1e5))
    m.contract = Disjunct(list(offers))
    m.choose_one = Disjunction(expr=list(m.contract.values()))
    m.item = LotSizingBlock(
        list(offers),
        problem={
            name: LotSizing(
                demand,
                setup_cost=150,
                unit_cost=UncertainCost(mean, sd=sd, correlation=0.7, radius=radius),
                holding_cost=1,
            )
            for name, (mean, sd) in offers.items()
        },
    )
    for name in offers:  # both plans are made, and only the chosen one is paid for
        m.contract[name].pays = pyo.Constraint(expr=m.cost >= m.item[name].cost)
    m.total = pyo.Objective(expr=m.cost)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0}))

    chosen = next(name for name in offers if m.contract[name].indicator_var.value)
    print(f"radius {radius}: {chosen}, robust cost {m.item[chosen].plan().cost:.2f}")
