import pyomo.environ as pyo
import pytest

import rww_solvers.plugin  # noqa: F401
from rww_models import LotSizing, LotSizingBlock, UncertainCost


@pytest.fixture
def m():
    """One horizon-scope block, whose least cost is 1696.0105."""
    price = UncertainCost([5, 5.5, 5, 6], sd=1.5, radius=2)
    problem = LotSizing([35, 80, 20, 65], setup_cost=90, holding_cost=0.6, unit_cost=price, scope="horizon")
    model = pyo.ConcreteModel()
    model.item = LotSizingBlock(problem=problem, accuracy=0.1)
    model.total = pyo.Objective(expr=model.item.cost)
    return model
