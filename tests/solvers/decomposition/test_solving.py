import json
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import trigeiro
from portfolios import POOLED, POOLED_COST, SHARED, SHARED_COST
from rww_models import (
    InfeasibleError,
    InputError,
    LotSizing,
    NoSolutionError,
    Portfolio,
    Resource,
    UncertainCost,
    evaluate,
    write_problem,
)
from rww_models.problem.pooling import Pool
from rww_models.samples.generated import family_problem
from rww_models.samples.portfolios import machine_family, pooled_family, small_portfolio
from rww_solvers import crosscheck, solve
from rww_solvers.decomposition.pricing import Pricer
from rww_solvers.verification.idle_setups import without_idle_setups
from support import COMMAND, public_data

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

METHODS = pytest.mark.parametrize("method", [None, "dp", "milp", "cvxpy"])
ITEM = LotSizing([10, 10, 40, 10], setup_cost=5, holding_cost=1, periods=["Jan", "Feb", "Mar", "Apr"])


@METHODS
@pytest.mark.parametrize(("portfolio", "cost"), [(POOLED, POOLED_COST), (SHARED, SHARED_COST)])
def test_known_answers(portfolio, cost, method):
    plan = solve(portfolio, method, gap=1e-7)
    assert (plan.status, round(plan.cost, 4)) == ("optimal", cost)
    assert plan.cost * (1 - 1e-7) <= plan.lower_bound <= plan.cost


def test_one_item_is_horizon_scope_and_no_radius_is_a_sum(paper):
    item = family_problem("usual", 8, 0, "lot").replace(setup_cost=300, holding_cost=1)
    alone = solve(item.with_radius(2).replace(scope="horizon")).cost
    assert solve(Portfolio({"a": item}, radius=2), gap=1e-7).cost == pytest.approx(alone)
    both = {"lot": paper, "horizon": paper.replace(scope="horizon")}
    assert solve(Portfolio(both), gap=1e-7).cost == pytest.approx(7122.6875 + 7144.8881)


@pytest.mark.parametrize("first", [0, 15])
def test_the_routes_agree(first):
    verdicts = []
    for seed in range(first, first + 15):
        with suppress(InfeasibleError):
            verdicts.append(crosscheck(small_portfolio(seed)).verdict)
    assert len(verdicts) > 10
    assert "mismatch" not in verdicts


def test_the_cross_check_catches_a_false_bound(monkeypatch):
    price = Pricer.__call__
    monkeypatch.setattr(
        Pricer, "__call__", lambda *a, **k: (true := price(*a, **k))._replace(bounds=true.bounds + 30)
    )
    assert crosscheck(SHARED).verdict == "mismatch"


def test_the_cross_check_catches_a_false_pool(monkeypatch):
    monkeypatch.setattr(Pool, "_own", lambda _, exposure: 0 * exposure)
    assert crosscheck(POOLED).verdict == "mismatch"


@pytest.mark.parametrize("portfolio", [machine_family(102, 6, 0), pooled_family(102, 4, 2, 1, machine=True)])
def test_items_in_groups_beside_the_milp(portfolio):
    machine = replace(portfolio.resources["machine"], overtime_cost=3)  # or so few periods have no plan
    portfolio = portfolio.replace(resources={"machine": machine})
    native, milp = solve(portfolio, gap=2e-3), solve(portfolio, "milp", gap=0.01, time_limit=60)
    assert native.status == "optimal"
    assert max(native.lower_bound, milp.lower_bound) <= min(native.cost, milp.cost)
    again = evaluate(portfolio, {name: plan.orders for name, plan in native.plans.items()})
    assert again.cost == pytest.approx(native.cost)
    assert native.worth["machine"].max() > 0


@pytest.mark.parametrize("name", trigeiro.NAMES)
def test_trigeiro_s_optima_lie_between_bound_and_cost(name):
    data = json.loads(public_data(f"trigeiro/{name}.json").read_text())
    plan = solve(trigeiro.portfolio(data), gap=0.04)
    assert plan.lower_bound <= data["optimum"] <= plan.cost + 1e-6


@pytest.mark.parametrize("method", ["dp", "milp"])
def test_eight_items_with_backlog(method):
    data = json.loads(public_data("pp08a.json").read_text())
    items = {k: LotSizing(**item) for k, item in enumerate(data["items"])}
    plan = solve(Portfolio(items, resources={"r": Resource(data["capacity"], per_unit=1)}), method, gap=0.03)
    assert plan.lower_bound <= 7350 <= plan.cost + 1e-6


@METHODS
def test_what_one_more_unit_is_worth(method):
    def solved(capacity):
        return solve(
            Portfolio({"a": ITEM}, resources={"press": Resource(capacity, per_unit=1)}), method, gap=1e-9
        )

    plan = solved(22)
    savings = [plan.cost - solved(22 + more).cost for more in np.eye(4)]
    assert plan.worth["press"] == pytest.approx(savings, abs=1e-5)
    assert savings == pytest.approx([0, 1, 2, 0], abs=1e-5)


@METHODS
def test_no_plan_names_the_resource_and_the_period(method):
    def solved(**resources):
        return solve(Portfolio({"a": ITEM, "b": ITEM}, resources=resources), method)

    with pytest.raises(InfeasibleError, match="the resource press cannot be met up to Mar;"):
        solved(cash=Resource(500, per_unit=2), press=Resource(39, per_unit=1))
    with pytest.raises(InfeasibleError, match="press and store cannot together be met up to Mar"):
        solved(press=Resource(50, per_unit=1), store=Resource(10, per_stock=1))
    with pytest.raises(InfeasibleError, match="item b: Jan is 10 short"):
        solve(Portfolio({"a": ITEM, "b": ITEM.replace(lead_time=1)}), method)


def test_a_large_portfolio_is_shown_to_have_no_plan():
    portfolio = machine_family(300, 30, 0)
    machine = portfolio.resources["machine"]
    capacity = np.where(np.arange(30) < 5, machine.capacity, 0)
    demand = sum(item.demand for item in portfolio.items.values()).cumsum()
    assert demand[5] < capacity.sum() - sum(machine.per_setup.values()) < demand[6]  # with one setup each
    with pytest.raises(InfeasibleError, match="machine cannot be met up to period 7"):
        solve(portfolio.replace(resources={"machine": replace(machine, capacity=capacity)}))


@pytest.mark.parametrize("method", ["dp", "milp"])
def test_none_found_in_time_is_not_none_exists(method):
    with pytest.raises(NoSolutionError, match="does not show that none exists") as caught:
        solve(machine_family(150, 20, 0), method, time_limit=1e-6)
    assert not isinstance(caught.value, InfeasibleError)


def test_a_time_limit_gives_the_best_so_far():
    plan = solve(machine_family(40, 30, 0), gap=1e-9, time_limit=4)
    assert (plan.status, plan.lower_bound < plan.cost) == ("time limit", True)


def test_what_no_dp_can_take_goes_to_the_milp(paper):
    portfolio = Portfolio({"a": paper.replace(max_order=180)}, resources={"r": Resource(500, per_unit=1)})
    plan = solve(portfolio, gap=1e-7)
    assert (plan.method, round(plan.cost, 4)) == ("milp", 7356.3286)
    with pytest.raises(InputError, match="item a: the DP cannot take"):
        solve(portfolio, "dp")


def test_items_of_very_different_sizes_are_proven():
    portfolio = pooled_family(24, 12, 3, 0)
    sizes = dict(zip(portfolio.items, np.geomspace(1, 1e5, 24), strict=True))
    items = {
        name: item.replace(
            demand=item.demand * sizes[name], setup_cost=3 * item.setup_cost.mean * sizes[name]
        )
        for name, item in portfolio.items.items()
    }
    assert solve(portfolio.replace(items=items)).status == "optimal"


def test_the_default_gap_is_not_that_of_one_item():
    portfolio = pooled_family(10, 12, 3, 1)
    assert solve(portfolio, gap=1e-6).gap <= 1e-6 < solve(portfolio).gap <= 1e-4


def test_the_native_route_loads_no_modelling_layer():
    code = (
        "import sys, rww_solvers; from rww_models.samples.portfolios import machine_family\n"
        "rww_solvers.solve(machine_family(300, 30, 0), gap=2e-3)\n"
        "sys.exit(bool({'pyomo', 'cvxpy', 'pandas'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("method", ["dp", "milp"])
def test_after_ctrl_c_the_command_gives_the_best_so_far(launch, tmp_path, method):
    portfolio = machine_family(30, 30, 0)
    machine = replace(portfolio.resources["machine"], overtime_cost=20)
    write_problem(portfolio.replace(resources={"machine": machine}), tmp_path / "a.json")
    arguments = [
        "solve",
        tmp_path / "a.json",
        "--json",
        "--method",
        method,
        "--gap",
        "1e-9",
        "--time-limit",
        "300",
    ]
    for wait in (6, 15, 40):  # a busy machine may not have a plan and a bound yet
        run = launch([*COMMAND, *arguments], stdout=subprocess.PIPE)
        time.sleep(wait)
        run.send_signal(signal.SIGINT)
        if (printed := run.communicate(timeout=60)[0]) and json.loads(printed)["lower_bound"] is not None:
            break
    plan = json.loads(printed)
    assert (run.returncode, plan["status"], len(plan["plans"])) == (130, "feasible", 30)
    assert plan["lower_bound"] < plan["cost"]


@pytest.mark.parametrize("period", [0, 3])
def test_a_huge_capacity_in_one_period_is_no_limit_there(period):
    def with_capacity(figure):
        capacity = [figure if t == period else 24 for t in range(6)]
        return SHARED.replace(resources={"machine": replace(SHARED.resources["machine"], capacity=capacity)})

    plan = solve(with_capacity(1e12), "dp", gap=1e-6)
    assert (plan.status, plan.cost) == (
        "optimal",
        pytest.approx(solve(with_capacity(None), "milp", gap=1e-6).cost),
    )


@pytest.mark.parametrize(("name", "gap"), [("unsolved/trigeiro_F39", 0.06), ("trigeiro/F1", 0.2)])
@pytest.mark.parametrize("method", [None, "milp"])
def test_a_loose_gap_leaves_no_setup_without_an_order(name, gap, method):
    data = json.loads(public_data(f"{name}.json").read_text())
    data["items"] = [{"unit_cost": 0} | item for item in data["items"]]
    plan = solve(trigeiro.portfolio(data | {"capacity": np.squeeze(data["capacity"])}), method, gap=gap)
    assert all((own.setups == (own.orders > 0)).all() for own in plan.plans.values())


def test_an_idle_setup_stays_only_if_it_hedges():
    against = UncertainCost([5, 1], sd=10, correlation=-1, radius=1)
    plain = LotSizing([10, 0], setup_cost=[5, 1], holding_cost=1, scope="horizon")
    for problem, setups in ((plain, [True, False]), (plain.replace(setup_cost=against), [True, True])):
        assert without_idle_setups(evaluate(problem, [10, 0], setups=[1, 1])).setups.tolist() == setups
