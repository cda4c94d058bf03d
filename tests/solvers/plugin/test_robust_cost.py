"""Uncertain costs on the user's own variables."""

import pickle
from collections import Counter

import cvxpy as cp
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import uncertain_models
from rww_models import (
    InputError,
    LotSizing,
    LotSizingBlock,
    NoSolutionError,
    RobustCostBlock,
    UncertainCost,
    robust_cost,
)
from rww_models.samples.portfolios import machine_family
from users_models import assert_rows_hold

ASSETS = np.arange(1, 151)
RETURNS = UncertainCost(1.15 + 0.05 * ASSETS / 150, sd=0.05 / 450 * np.sqrt(2 * ASSETS * 150 * 151), gamma=5)


def walk(periods):
    steps = np.arange(1, periods + 1)
    return UncertainCost(7, cov=0.25 * np.minimum.outer(steps, steps), radius=2)


def hedged(problems, most, **options):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(range(len(problems)), problem=dict(enumerate(problems)))
    m.forward = pyo.Var(m.item[0].periods, bounds=(0, most))
    exposed = [sum(item.order[t] for item in m.item.values()) - forward for t, forward in m.forward.items()]
    m.spot = RobustCostBlock(cost=walk(len(exposed)), on=exposed, **options)
    own = sum(item.cost for item in m.item.values())
    m.total = pyo.Objective(expr=own + 7.4 * sum(m.forward.values()) + m.spot.cost)
    return m


def one_hedge(**options):
    return hedged([LotSizing([60, 100, 140, 200, 120, 80], setup_cost=150, holding_cost=1)], 150, **options)


def optimum(m, solver="rww", **how):
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(m, **how))
    return pyo.value(m.total)


@pytest.mark.parametrize("solver", ["rww", "highs"])
def test_bertsimas_and_sims_portfolio(solver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(150), bounds=(0, None))
    m.all = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.loss = RobustCostBlock(cost=RETURNS, on=[-share for share in m.x.values()])
    m.total = pyo.Objective(expr=m.loss.cost)
    assert optimum(m, solver) == pytest.approx(-1.170890, abs=1e-6)


def test_that_portfolio_in_cvxpy():
    x = cp.Variable(150, nonneg=True)
    assert cp.Problem(cp.Minimize(robust_cost(RETURNS, -x)), [cp.sum(x) == 1]).solve() == pytest.approx(
        -1.170890, abs=1e-6
    )


def test_a_hedge_by_every_way():
    for method in ("milp", "decomposition"):
        assert optimum(one_hedge(), method=method) == pytest.approx(6032.1665, abs=6e-3)
    assert optimum(one_hedge(conic=True)) == pytest.approx(6032.1665, abs=6e-3)
    assert optimum(one_hedge(conic=True), "scip_direct") == pytest.approx(6032.1665, abs=6e-3)
    assert optimum(pickle.loads(pickle.dumps(one_hedge()))) == pytest.approx(6032.1665, abs=6e-3)
    m = one_hedge(accuracy=0.01)
    assert (
        0
        < 6032.1665 - optimum(m, "highs", options={"mip_rel_gap": 0})
        <= 0.01 * pyo.value(m.spot.penalty) / 0.99
    )


@pytest.mark.parametrize("first", [0, 20])
def test_random_models_agree_with_cvxpys_own_norms(first):
    endings = Counter(map(uncertain_models.compare, range(first, first + 20)))
    assert endings["convergenceCriteriaSatisfied"] >= 8
    assert endings["unbounded"]


def test_an_unbounded_model_whose_ray_has_slack_in_the_norm_is_not_blamed():
    assert uncertain_models.compare(137) == "unbounded"


def test_a_hedge_over_many_blocks_is_decomposed():
    m = hedged(list(machine_family(60, 10, 0).items.values()), 3000)
    results = pyo.SolverFactory("rww", rel_gap=1e-3).solve(m)
    assert (results.solver.method, results.solver.termination_condition) == ("decomposition", "optimal")
    exposed = [sum(item.order[t].value for item in m.item.values()) - f.value for t, f in m.forward.items()]
    assert pyo.value(m.spot.cost) == pytest.approx(m.spot.worst_case() @ exposed)
    assert_rows_hold(m, rounding=1e-9)


def test_labelled_data_is_matched_to_an_index_of_several_dimensions():
    m = pyo.ConcreteModel()
    m.ship = pyo.Var(
        ["north", "south"],
        [1, 2],
        initialize={("north", 1): 1, ("north", 2): 0, ("south", 1): 0, ("south", 2): 10},
    )
    index = pd.MultiIndex.from_tuples([("south", 2), ("north", 2), ("south", 1), ("north", 1)])
    mean, sd = pd.Series([4.0, 2, 3, 1], index), pd.Series([0.4, 0.2, 0.3, 0.1], index)
    m.by_pandas = RobustCostBlock(cost=UncertainCost(mean, sd=sd, gamma=1), on=m.ship)
    m.by_dict = RobustCostBlock(cost=UncertainCost(mean.to_dict(), sd=sd.to_dict(), gamma=1), on=m.ship)
    for block in (m.by_pandas, m.by_dict):
        assert pyo.value(block.nominal_cost) == 41
        assert list(block.worst_case().items()) == list(zip(m.ship, [1, 2, 3, 4.4], strict=True))
    with pytest.raises(InputError, match=r"odd: .*\('east', 2\)"):
        m.odd = RobustCostBlock(cost=UncertainCost(mean.rename({"south": "east"})), on=m.ship)


def test_an_indexed_block_in_an_abstract_model():
    m = pyo.AbstractModel()
    m.plants = pyo.Set(initialize=["a", "b"])
    m.x = pyo.Var(m.plants, [1, 2], bounds=(3, 9))
    costs = {"a": UncertainCost(1, sd=1, radius=1), "b": UncertainCost([2, 3])}
    m.fuel = RobustCostBlock(m.plants, cost=costs, on=lambda m, plant: m.x[plant, :])
    m.total = pyo.Objective(rule=lambda m: sum(block.cost for block in m.fuel.values()))
    assert optimum(m.create_instance()) == pytest.approx(21 + 18**0.5)


def test_in_a_disjunct():
    m = pyo.ConcreteModel()
    m.x, m.paid, m.way = pyo.Var([1, 2], bounds=(3, 9)), pyo.Var(bounds=(0, 99)), Disjunct([0, 1])
    for way, (mean, sd) in zip(m.way.values(), [(1, 2), (2, 0.1)], strict=True):
        way.fuel = RobustCostBlock(cost=UncertainCost(mean, sd=sd, radius=1), on=[m.x[1], m.x[2] + 1])
        way.paying = pyo.Constraint(expr=m.paid >= way.fuel.cost)
    m.either, m.total = Disjunction(expr=list(m.way.values())), pyo.Objective(expr=m.paid)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert optimum(m) == pytest.approx(14.5)


@pytest.mark.parametrize("ball", [{"q": 2, "radius": 1}, {"gamma": 1.5}])
@pytest.mark.parametrize(
    "misuse", ["maximised", "floor", "range", "through a variable", "through a bounded one"]
)
def test_the_wrong_side_is_refused_by_name(misuse, ball):
    m = pyo.ConcreteModel()
    m.x, m.t = pyo.Var([1, 2], bounds=(1, 5)), pyo.Var(bounds=(None, 99 if "bounded" in misuse else None))
    m.fuel = RobustCostBlock(cost=UncertainCost(1, sd=1, **ball), on=m.x)
    rows = {"floor": m.fuel.cost >= 9, "range": (0, m.fuel.cost, 99), "maximised": m.t == 1}
    m.row = pyo.Constraint(expr=rows.get(misuse, m.t == m.fuel.cost))
    goals = {"floor": m.x[1], "range": m.x[1], "maximised": m.fuel.cost}
    m.total = pyo.Objective(expr=goals.get(misuse, m.t), sense=pyo.maximize)
    with pytest.raises(InputError, match=r"fuel .*minimise it, or bound it from above"):
        pyo.SolverFactory("rww").solve(m)


def test_duals_through_free_variables():
    m = pyo.ConcreteModel()
    m.x, m.dual = pyo.Var([1, 2]), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.fuel = RobustCostBlock(cost=UncertainCost([1, 1.5], sd=1, radius=1), on=m.x)
    m.need, m.total = pyo.Constraint(expr=m.x[1] + m.x[2] == 10), pyo.Objective(expr=m.fuel.cost)
    assert (optimum(m), m.dual[m.need]) == pytest.approx((12.5 + 10 * 0.4375**0.5, 1.25 + 0.4375**0.5))


def test_bad_input():
    m = pyo.ConcreteModel()
    m.x, cost = pyo.Var([1, 2]), UncertainCost(1, sd=1, radius=1)
    for number, (arguments, message) in enumerate(
        [
            ({"cost": 3, "on": m.x}, "must be an UncertainCost"),
            ({"cost": cost}, "on must be"),
            ({"cost": cost, "on": []}, "on is empty"),
            ({"cost": cost, "on": ["a"]}, "entry 1 of on is a str"),
            ({"cost": cost, "on": [m.x[1], m.x[1] * m.x[2]]}, "entry 2 of on is not linear"),
            ({"cost": cost.replace(mean=[1, 2, 3]), "on": m.x}, "3 entries, and there are 2"),
            ({"cost": cost.replace(q=3), "on": m.x, "conic": True}, "needs q = 2"),
        ]
    ):
        with pytest.raises(InputError, match=message):
            m.add_component(f"bad{number}", RobustCostBlock(**arguments))
    m.fuel = RobustCostBlock(cost=cost, on=m.x)
    with pytest.raises(NoSolutionError, match="no value"):
        m.fuel.worst_case()
    with pytest.raises(InputError, match="affine"):
        robust_cost(cost, cp.square(cp.Variable(2)))


def test_cvxpy_matches_labels_as_pyomo_does():
    x = cp.Variable((2, 2), value=np.array([[0, 1], [0, 0]]))
    cost = UncertainCost({(0, 0): 1, (1, 0): 100, (0, 1): 2, (1, 1): 1}, sd=1, radius=1)
    assert robust_cost(cost, x).value == pytest.approx(3)
    assert robust_cost(UncertainCost({1: 2, 0: 100}, sd=1, radius=1), x[0]).value == pytest.approx(3)
    named = UncertainCost({"b": 2, "a": 100}, sd=1, radius=1)
    assert robust_cost(named, {"a": x[0, 0], "b": x[0, 1]}).value == pytest.approx(3)
    with pytest.raises(InputError, match="labelled 'b', and `on` has no such index"):
        robust_cost(named, {"a": x[0, 0], "c": x[0, 1]})
    with pytest.warns(UserWarning, match="taken in the order given"):
        robust_cost(UncertainCost({2: 2, 1: 100}, sd=1, radius=1), x[0])
