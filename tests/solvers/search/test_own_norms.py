"""Many gates, round items that have norms of their own or share a capacity that a gate buys."""

import numpy as np
import pyomo.environ as pyo
import pytest

import rww_solvers.plugin  # noqa: F401
from rww_models import JointOrder, LotSizing, LotSizingBlock, Portfolio, Source, UncertainCost
from rww_solvers import solve
from rww_solvers.base import parameters
from rww_solvers.decomposition import pricing, relaxations
from rww_solvers.search import driver

PERIODS = 6


def item(seed):
    random = np.random.default_rng(seed)

    def risky(mean):
        spread = {"gamma": 2} if random.random() < 0.5 else {"radius": 1.5, "correlation": 0.3}
        return UncertainCost([mean] * PERIODS, sd=0.3 * mean, **spread)

    own = {"setup_cost": risky(60), "unit_cost": risky(3)}
    breaks = {"discounts": {150: 0.1}}
    two = {"sources": {"a": Source(**own), "b": Source(**own, **breaks)}, "unit_cost": risky(1)}
    terms = (own, own | breaks, own | {"lost_sale_cost": 6}, own | {"backlog_cost": 2}, two)[seed % 5]
    return LotSizing(random.integers(20, 120, PERIODS), holding_cost=risky(0.5), scope="horizon", **terms)


def jointly(seeds):
    return Portfolio({seed: item(seed) for seed in seeds}, joint_orders={0: JointOrder(500, list(seeds))})


@pytest.fixture
def few_gates_are_many(monkeypatch):
    monkeypatch.setattr(parameters.Volume, "many_rows", 10)


@pytest.mark.usefixtures("few_gates_are_many")
@pytest.mark.parametrize("first", [0, 3])
def test_tangents_alone_give_true_costs_and_a_valid_bound(first, monkeypatch):
    portfolio = jointly(range(first, first + 2 + (not first)))
    best = solve(portfolio, "milp", gap=1e-4)
    monkeypatch.setattr(driver, "PARTS", driver.PARTS[: driver.PARTS.index(relaxations.VOLUME)])
    monkeypatch.setattr(parameters, "SWITCHED_OFF", {"lot for lot"})
    searches, run = [], driver.Search.run
    monkeypatch.setattr(driver.Search, "run", lambda search: searches.append(search) or run(search))
    found, own = solve(portfolio, "dp", gap=1e-4), searches[0].best
    assert own.bound / own.cost == pytest.approx(found.lower_bound / found.cost)
    assert found.lower_bound <= best.cost * (1 + 1e-9)
    assert best.lower_bound * (1 - 1e-9) <= found.cost


def test_tangents_spare_the_items_their_searches(monkeypatch):
    searches = []
    search = pricing.solve_horizon_scope
    monkeypatch.setattr(pricing, "solve_horizon_scope", lambda *given: searches.append(0) or search(*given))
    portfolio = jointly(range(0, 150, 5))
    assert solve(portfolio, "dp", gap=0.03).status == "optimal"
    assert len(searches) == len(portfolio.items)


def test_the_price_of_a_delivery_s_room_leaves_its_gates_theirs():
    random, m = np.random.default_rng(0), pyo.ConcreteModel()
    suppliers, periods = range(3), range(12)
    problems = {
        i: LotSizing(
            random.integers(40, 160, 12),
            holding_cost=0.8,
            periods=periods,
            sources={s: Source(setup_cost=120, unit_cost=random.uniform(3, 3.6)) for s in suppliers},
        )
        for i in range(10)
    }
    m.item = LotSizingBlock(list(problems), problem=problems)
    m.delivers = pyo.Var(suppliers, periods, domain=pyo.Binary)
    m.rows = pyo.ConstraintList()
    for s, t in m.delivers:
        sources = [block.source[s] for block in m.item.values()]
        m.rows.add(sum(source.order[t] for source in sources) <= 1500 * m.delivers[s, t])
        for source in sources:
            m.rows.add(source.setup[t] <= m.delivers[s, t])
    m.total = pyo.Objective(expr=sum(m.item[:].cost) + 500 * sum(m.delivers.values()))
    found = pyo.SolverFactory("rww").solve(m, method="decomposition", rel_gap=0.025)
    assert pyo.check_optimal_termination(found)
