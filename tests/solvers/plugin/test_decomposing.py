"""The `rww` solver's decomposition of a user's model: what it reads, what it leaves, and what it reports."""

import pickle
import re
from collections import Counter

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.gdp import Disjunct, Disjunction

import linked_models
from rww_models import InputError, LotSizing, LotSizingBlock, PortfolioBlock, UncertainCost
from rww_models.samples.portfolios import joint_family, machine_family, pooled_family
from rww_solvers import solve
from rww_solvers.base import parameters
from rww_solvers.decomposition.pricing import Pricer
from users_models import assert_rows_hold, assert_values_are_true

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

PRICE = UncertainCost(10, sd=1.5, correlation=0.8, radius=2)


def solved(m, **how):
    return SolverFactory("rww").solve(m, raise_exception_on_nonoptimal_result=False, **how)


def on_a_machine(items=4, periods=7, slack=1.15, options=None, **changes):
    portfolio, m = machine_family(items, periods, 1), pyo.ConcreteModel()
    machine = portfolio.resources["machine"]
    problems = {i: item.replace(**changes) for i, item in portfolio.items.items()}
    m.item = LotSizingBlock(list(problems), problem=problems, **(options or {}))
    m.machine, m.unused = pyo.Constraint(m.item[0].periods), pyo.Var(initialize=7)
    for t in m.item[0].periods:
        load = sum(item.order[t] + machine.per_setup[i] * item.setup[t] for i, item in m.item.items())
        m.machine[t] = load <= slack * machine.capacity
    m.objective = pyo.Objective(expr=sum(item.cost for item in m.item.values()))
    return m


def with_trucks(items, periods, row, domain=pyo.Binary):
    portfolio, m = joint_family(items, periods, 0), pyo.ConcreteModel()
    problems, cost = list(portfolio.items.values()), portfolio.joint_orders[0].cost
    m.item = LotSizingBlock(range(items), problem=dict(enumerate(problems)))
    m.truck, m.rows = pyo.Var(m.item[0].periods, domain=domain), pyo.ConstraintList()
    m.unused = pyo.Var(initialize=7)
    for t, truck in m.truck.items():
        for each in row(list(m.item.values()), t, truck):
            m.rows.add(each)
    m.objective = pyo.Objective(
        expr=sum(item.cost for item in m.item.values()) + cost * sum(m.truck.values())
    )
    return m


def each_setup(items, t, truck):
    return [item.setup[t] <= truck for item in items]


def assert_as_the_milp(m, way, reason, **how):
    optimum, results = solved(m, method="milp").incumbent_objective, solved(m, **how)
    assert results.extra_info.method.startswith(way)
    assert reason in results.extra_info.reason
    assert results.solution_status.name == "optimal"
    assert (results.objective_bound, pyo.value(m.objective)) == pytest.approx([optimum] * 2, rel=2e-6)
    return results


@pytest.mark.parametrize("first", [0, 20])
def test_random_models_agree_with_the_plain_milp(first):
    endings = Counter(map(linked_models.compare, range(first, first + 20)))
    assert endings["convergenceCriteriaSatisfied by decomposition"] >= 7


def test_that_comparison_catches_a_false_bound(monkeypatch):
    price = Pricer.__call__
    monkeypatch.setattr(
        Pricer, "__call__", lambda *a: (true := price(*a))._replace(bounds=true.bounds * 1.01)
    )
    with pytest.raises(AssertionError):
        list(map(linked_models.compare, range(10)))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"unit_cost": PRICE},
        {"unit_cost": PRICE, "scope": "horizon"},
        {"order_multiple": 10, "backlog_cost": 9},
        {"unit_cost": 3, "discounts": {150: 0.2}},
        {"lead_time": 1, "initial_stock": 180, "safety_stock": 5},
    ],
    ids=",".join,
)
def test_every_variable_gets_its_value(changes):
    m = on_a_machine(slack=1.4, **changes)
    results = assert_as_the_milp(
        m, "decomposition", "price 4 blocks, with 7 linking rows", method="decomposition"
    )
    assert results.extra_info.method == "decomposition"
    assert_values_are_true(m, results.solution_loader)


def test_many_blocks_need_no_milp():
    m = on_a_machine(150, 12, slack=1)
    results = solved(m, rel_gap=3e-3)
    assert (results.extra_info.method, results.solution_status.name) == ("decomposition", "optimal")
    plan = solve(machine_family(150, 12, 1), gap=3e-3)
    assert max(results.objective_bound, plan.lower_bound) <= min(results.incumbent_objective, plan.cost)
    assert_rows_hold(m)
    lines = re.findall(r"^rww: +[\d.]+  \D+ (\d\S*) +(\d\S*) +(\S+)%$", results.solver_log, re.M)
    bounds, costs, gaps = np.array(lines, float).T
    assert (np.diff(bounds) >= 0).all()
    assert (np.diff(costs) <= 0).all()
    assert (costs[-1], gaps[-1]) == pytest.approx(
        (pyo.value(m.objective), 100 - 100 * bounds[-1] / costs[-1]), abs=1e-2
    )


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_annealing_keeps_lead_times_stock_rows_and_overtime(scope):
    m = on_a_machine(
        18, 7, slack=1.2, lead_time=1, initial_stock=180, unit_cost=PRICE if scope == "lot" else 1
    )
    m.rented = pyo.Var(m.item[0].periods, bounds=(0, None))
    m.store = pyo.Constraint(
        m.rented.index_set(), rule=lambda m, t: sum(i.stock[t] for i in m.item.values()) <= 700 + m.rented[t]
    )
    m.objective.expr += sum(m.rented.values())
    m.item[0].setup[3].fix(1)
    assert_as_the_milp(m, "decomposition", "14 linking rows")
    assert_rows_hold(m)


@pytest.mark.parametrize("machine", [False, True])
def test_the_blocks_and_the_pooled_risk_of_a_portfolio_block(machine):
    portfolio, m = pooled_family(30, 8, 2, 2, machine=machine), pyo.ConcreteModel()
    m.all = PortfolioBlock(portfolio=portfolio, accuracy=0.1)
    m.objective = pyo.Objective(expr=2 * m.all.cost + 5)
    results, plan = solved(m, rel_gap=0.02), solve(portfolio, gap=0.02)
    assert (results.extra_info.method, results.solution_status.name) == ("decomposition", "optimal")
    assert results.objective_bound <= 2 * plan.cost + 5
    assert 2 * plan.lower_bound + 5 <= results.incumbent_objective == pytest.approx(2 * m.all.plan().cost + 5)
    assert_rows_hold(m, rounding=1e-9)


def test_an_items_own_limits_go_into_its_dp():
    m = on_a_machine(slack=9)
    m.machine.deactivate()
    m.own = pyo.ConstraintList()
    for t in m.item[0].periods:
        m.own.add(m.item[0].order[t] <= 190 * m.item[0].setup[t])
        m.own.add(m.item[1].order[t] >= 120 * m.item[1].setup[t])
        m.item[2].stock[t].setub(60)
    m.item[3].order[2].fix(77.7)
    m.item[3].stock[5].setlb(11)
    m.item[3].setup[4].fix(0)
    assert_as_the_milp(m, "decomposition", "price 4 blocks, with 0 linking rows")


@pytest.mark.parametrize(
    ("row", "domain"),
    [
        (each_setup, pyo.Binary),
        (each_setup, pyo.UnitInterval),
        (lambda items, t, truck: [sum(item.setup[t] for item in items) <= len(items) * truck], pyo.Binary),
        (lambda items, t, truck: [item.order[t] <= 1e4 * truck for item in items], pyo.NonNegativeIntegers),
    ],
)
def test_joint_setups_however_they_are_written(row, domain):
    assert_as_the_milp(with_trucks(16, 10, row, domain), "decomposition", "(160 for joint setups)")


def test_joint_setups_beside_a_capacity():
    def rows(items, t, truck):
        return [*each_setup(items, t, truck), sum(item.order[t] for item in items) <= 3600]

    m = with_trucks(20, 8, rows)
    results = assert_as_the_milp(m, "decomposition", "168 linking rows (160 for joint setups)")
    assert_values_are_true(m, results.solution_loader)


ALTERATIONS = {
    "has been altered": lambda m, item: item.balance[3].deactivate(),
    "been altered": lambda m, item: item.needs_setup[2].set_value(item.order[2] <= 999),
    "altered": lambda m, item: item.nominal_cost.set_value(item.nominal_cost.expr - 400 * item.setup[2]),
    "another domain": lambda m, item: setattr(item.setup[2], "domain", pyo.UnitInterval),
    "wider bounds": lambda m, item: item.stock[3].setlb(-50),
    "internal variable that is fixed": lambda m, item: item.backlog[2].fix(5),
    "that the model uses": lambda m, item: m.add_component("late", pyo.Constraint(expr=item.backlog[2] >= 9)),
    "while it is short": lambda m, item: item.stock[2].setlb(30),
    "earlier release": lambda m, item: delattr(item, "_as_built"),
}


@pytest.mark.parametrize("reason", ALTERATIONS)
def test_a_block_that_no_dp_can_price_is_left_as_rows(reason):
    m = on_a_machine(5, 6, backlog_cost=4)
    ALTERATIONS[reason](m, m.item[2])
    results = assert_as_the_milp(m, "decomposition", "price 4 blocks")
    assert re.search(rf"Left as rows: item\[2\] .*{reason}", results.extra_info.reason)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"max_lot_length": 2}, "max_lot_length"),
        ({"max_extra_demand": 9}, "open demand"),
    ],
)
def test_a_model_of_such_blocks_is_left_to_the_milp(options, reason):
    m = on_a_machine(options=options)
    assert_as_the_milp(m, "milp", f"{reason} (and 3 more)")
    with pytest.raises(InputError, match=rf"cannot be decomposed: item\[0\] .*{reason}"):
        solved(m, method="decomposition")


def test_nonlinear_terms_and_unaccounted_norms_are_left_to_the_milp():
    m = on_a_machine(3, 8, slack=2, unit_cost=PRICE, setup_cost=PRICE, scope="horizon")
    m.objective.expr += m.item[1].unit_penalty
    assert_as_the_milp(m, "milp", "item[1] has a norm")
    m = on_a_machine(3, 8, slack=2)
    m.objective.expr += 0.01 * m.item[0].order[2] ** 2
    assert solved(m, solver="scip").extra_info.reason == "objective is not linear"


def test_a_disjunction_is_left_as_rows():
    m = on_a_machine()
    m.way = Disjunct([0, 1])
    for way, setup_cost in zip(m.way.values(), (90, 60), strict=True):
        way.item = LotSizingBlock(problem=LotSizing([9, 8, 7], setup_cost=setup_cost, holding_cost=1))
    m.paid, m.either = pyo.Var(bounds=(0, 1000)), Disjunction(expr=list(m.way.values()))
    for way in m.way.values():
        way.paying = pyo.Constraint(expr=m.paid >= way.item.cost)
    m.objective.expr += m.paid
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert_as_the_milp(m, "decomposition", "way[0].item stands in a disjunct (and 1 more)")
    assert m.way[1].item.plan().cost == pytest.approx(m.paid.value)


@pytest.mark.parametrize("copy", [pyo.ConcreteModel.clone, lambda m: pickle.loads(pickle.dumps(m))])
def test_copies_are_still_priced(copy):
    m = copy(on_a_machine(unit_cost=PRICE, scope="horizon"))
    assert solved(m, rel_gap=0.05).extra_info.reason.startswith("the DPs price 4 blocks")


def test_statuses():
    m = on_a_machine(slack=0.7)
    results = solved(m)
    assert (results.termination_condition.name, results.extra_info.method) == (
        "provenInfeasible",
        "decomposition",
    )
    m = on_a_machine()
    m.objective.expr -= m.unused
    assert solved(m).termination_condition.name == "unbounded"
    m = on_a_machine()
    m.item[0].order[7].fix(0)
    m.item[0].stock[6].fix(0)
    assert solved(m).termination_condition.name == "provenInfeasible"


def test_the_classic_interface_takes_a_method_and_the_solvers_own_gap():
    m, solver = on_a_machine(40, 8), pyo.SolverFactory("rww")
    results = solver.solve(m, options={"mip_rel_gap": 0.02})
    assert (results.solver.method, results.solver.termination_condition) == ("decomposition", "optimal")
    assert results.problem.upper_bound <= results.problem.lower_bound / 0.98
    results = solver.solve(on_a_machine(), method="milp")
    assert (results.solver.method, results.solver.reason) == ("milp", 'method="milp" was given')
    assert solver.config.method == "auto"


def test_a_large_model_without_a_time_limit_ends_with_its_gap(monkeypatch):
    monkeypatch.setattr(parameters.Handover, "most_setups", 50)
    monkeypatch.setattr(parameters.Branching, "least_work", 20)
    with pytest.warns(UserWarning, match="stopped closing"):
        results = solved(on_a_machine(6, 15, slack=1.05))
    assert (results.extra_info.method, results.solution_status.name) == ("decomposition", "feasible")
    assert results.objective_bound < results.incumbent_objective < 1.05 * results.objective_bound
