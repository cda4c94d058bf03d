import pickle

import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from benchmarks import trigeiro
from rww_models import (
    InputError,
    LotSizing,
    LotSizingBlock,
    NoSolutionError,
    Portfolio,
    PortfolioBlock,
    export,
)
from rww_models.samples.generated import awkward_problem
from rww_solvers import solve
from rww_solvers.backends.pyomo_solvers import backend
from support import PAPER_COST, PAPER_ORDERS, costs_of, public_data


def model_of(problem):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=problem)
    m.total = pyo.Objective(expr=m.item.cost)
    return m


def solved(m):
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    return m


def solve_file(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    for limit in ("large_matrix_value", "infinite_cost", "infinite_bound"):
        highs.setOptionValue(limit, 1e99)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    return highs.getObjectiveValue(), highs.getLp().col_names_


def test_it_changes_nothing_outside_itself(paper):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=paper)
    assert list(m.component_map()) == ["item"]
    assert not list(m.component_objects(pyo.Objective))


@pytest.mark.parametrize(
    "labels", [list("abcdef"), pd.period_range("2027-01", periods=6, freq="M"), [(2027, n) for n in range(6)]]
)
def test_it_uses_the_users_labels(paper, labels):
    m = solved(model_of(paper.replace(periods=labels)))
    assert m.item.order[labels[4]].value == pytest.approx(200)
    assert m.item.plan().periods == tuple(labels)
    assert pyo.value(m.item.unit_penalty) == pytest.approx(m.item.plan().unit_penalty)


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_copies_are_independent(paper, copy):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(["a", "b"], problem={"a": paper, "b": paper.with_radius(0)})
    m.total = pyo.Objective(expr=m.item["a"].cost + m.item["b"].cost)
    other = solved(copy(m))
    assert other.item["a"].plan().orders.tolist() == PAPER_ORDERS
    assert copy(other).item["b"].plan().cost == 5620
    with pytest.raises(NoSolutionError, match=r"item\[a\]: there is no solution"):
        m.item["a"].plan()


def test_abstract_models(paper):
    m = pyo.AbstractModel()
    m.products = pyo.Set()
    m.setup_cost = pyo.Param(m.products)
    m.life = pyo.Param(m.products)
    m.item = LotSizingBlock(
        m.products,
        problem=lambda m, i: LotSizing([10, 10], setup_cost=m.setup_cost[i], holding_cost=1),
        max_lot_length=m.life,
    )
    m.single = LotSizingBlock(problem=paper)
    m.total = pyo.Objective(rule=lambda m: m.single.cost + sum(m.item[i].cost for i in m.products))
    data = {"products": {None: ["a", "b"]}, "setup_cost": {"a": 50, "b": 60}, "life": {"a": 2, "b": 1}}
    assert pyo.value(solved(m.create_instance({None: data})).total) == pytest.approx(PAPER_COST + 60 + 120)
    with pytest.raises(NoSolutionError, match="create_instance"):
        m.single.plan()


@pytest.mark.parametrize(
    ("problem", "message"), [({"a": 1}, "must be a LotSizing"), ({}, "no entry for 'a'")]
)
def test_bad_problems(problem, message):
    with pytest.raises(InputError, match=message):
        pyo.ConcreteModel().item = LotSizingBlock(["a"], problem=problem)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [("setup", 0.5, "fractional setup"), ("setup", 0, "order without a setup"), ("order", 90, "runs short")],
)
def test_values_that_are_no_plan(paper, name, value, message):
    m = solved(model_of(paper))
    m.item.component(name)[2].set_value(value, skip_validation=True)
    with pytest.raises(NoSolutionError, match=f"period 2 .*{message}"):
        m.item.plan()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_round_trip_through_a_file(paper, tmp_path, suffix):
    m = model_of(paper)
    m.capacity = pyo.Constraint(m.item.periods, rule=lambda m, t: m.item.order[t] <= 180)
    m.write(str(tmp_path / f"m{suffix}"), io_options={"symbolic_solver_labels": True})
    assert solve_file(tmp_path / f"m{suffix}")[0] == pytest.approx(7356.328588)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_export_keeps_labels_out_of_the_syntax(paper, tmp_path, suffix):
    labels = ["März 27", "a-b", "a+b", "x >= 1\nEnd", "一", "二" + "z" * 400]
    export(paper.replace(periods=labels), tmp_path / f"m{suffix}")
    cost, names = solve_file(tmp_path / f"m{suffix}")
    assert cost == pytest.approx(PAPER_COST)
    assert {"order(Marz_27)", "setup(a_b)", "share(5_6)"} <= set(names)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("scope", ["lot", "horizon"])
@pytest.mark.filterwarnings("ignore:an item's orders total")
def test_awkward_problems_are_exported_and_read_back(paper, tmp_path, scope, suffix):
    free = LotSizing([3, 0, 4], setup_cost=0, holding_cost=0)
    plain = [
        *(paper.replace(initial_stock=stock) for stock in (61, 700, 900)),
        free,
        free.replace(demand=[0] * 3),
    ]
    awkward = [awkward_problem(seed, scope, 6) for seed in range(30)]
    for problem in (each.replace(scope=scope) for each in plain + awkward):
        export(problem, path := tmp_path / f"m{suffix}")
        (cost, names), optimum = solve_file(path), solve(problem)
        assert "order(1)" in names
        figures = np.abs([problem.demand, *(each.mean for each in costs_of(problem))])
        if ((figures == 0) | ((figures > 1e-4) & (figures < 1e5))).all():  # others are beyond its tolerances
            left_out = 1e-3 * (optimum.cost - optimum.nominal_cost) * (scope == "horizon")
            assert cost == pytest.approx(optimum.cost, rel=1e-6, abs=1e-6 + left_out)


@pytest.mark.parametrize("name", ["G30", "G30b", "F1"])
def test_trigeiro(name):
    public_data("trigeiro")
    data = trigeiro.read(name)
    m = trigeiro.with_blocks(data)
    assert backend("highs", None).run(m, None).status == "optimal"
    assert sum(block.plan().cost for block in m.item.values()) == pytest.approx(data["optimum"], abs=0.5)


def test_an_understated_cost_is_not_passed_over(paper):
    m = solved(model_of(paper))
    m.item.share[1, 6].set_value(-1e-3, skip_validation=True)
    with pytest.warns(UserWarning, match="may not be the best"):
        assert m.item.plan().cost == pytest.approx(PAPER_COST)


@pytest.mark.parametrize("as_rule", [False, True])
def test_an_indexed_portfolio_block(paper, as_rule):
    sites = {"north": Portfolio({"a": paper}), "south": Portfolio({"b": paper.with_radius(0)})}
    m = pyo.ConcreteModel()
    m.site = PortfolioBlock(
        list(sites),
        portfolio=(lambda m, name: sites[name]) if as_rule else sites,
        accuracy=dict.fromkeys(sites, 0.1),
    )
    m.total = pyo.Objective(expr=sum(site.cost for site in m.site.values()))
    assert [site.plan().cost for site in solved(m).site.values()] == pytest.approx([PAPER_COST, 5620])
