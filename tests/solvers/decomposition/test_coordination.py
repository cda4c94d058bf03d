"""Joint orders and bills of materials, by every route."""

import json
import pickle
import re
from collections import Counter

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest

from coordinated import as_a_block, by_parent, compare, multilevel
from rww_models import (
    CvxpyPortfolio,
    InfeasibleError,
    InputError,
    JointOrder,
    LotSizing,
    Portfolio,
    PortfolioBlock,
    Resource,
    UncertainCost,
    evaluate,
)
from rww_models.files.problem_json import problem_from_dict
from rww_models.samples.portfolios import assembly_family, joint_family
from rww_solvers import crosscheck, solve
from rww_solvers.base.settings import Settings
from rww_solvers.search.driver import Search
from support import public_data
from users_models import assert_rows_hold

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

ITEMS = {
    "bicycle": LotSizing([0, 0, 20, 30, 25, 40], setup_cost=300, holding_cost=4),
    "wheel": LotSizing([0, 0, 5, 0, 5, 0], setup_cost=400, holding_cost=1),
    "spoke": LotSizing([0] * 6, setup_cost=60, unit_cost=0.2, holding_cost=0.01),
}
SHOP = Portfolio(ITEMS, components={"bicycle": {"wheel": 2}, "wheel": {"spoke": 32}})


def changed(portfolio, name, **changes):
    return portfolio.replace(items=portfolio.items | {name: portfolio.items[name].replace(**changes)})


def test_the_known_answers():
    cases = json.loads(public_data("../cases/extensions.json").read_text())
    for case in (*cases["joint_orders"], *cases["components"]):
        portfolio = Portfolio(
            dict(enumerate(map(problem_from_dict, case["items"]))),
            joint_orders={k: JointOrder(**own) for k, own in enumerate(case.get("joint_orders", ()))},
            components=by_parent(case.get("components", ())),
        )
        check = crosscheck(portfolio)
        assert check.verdict != "mismatch"
        assert [route.cost for route in check.routes.values()] == pytest.approx([case["cost"]] * 4, rel=1e-6)


@pytest.mark.parametrize("name", ["dj_ph1in02", "dj_40_items", "td_K5017342", "warehouse_50_retailers"])
def test_public_problems_are_proven_by_default(name):
    portfolio, optimum = multilevel(public_data(f"multilevel/{name}.json"))
    plan = solve(portfolio)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, rel=1e-4))


# 9 has a rescaled buffer for uncertain demand, and 108 branches on packs under a lead time.
@pytest.mark.parametrize("seeds", [[9, 108, *range(10, 18)], range(18, 28)])
def test_random_portfolios_agree_with_the_textbook(seeds):
    assert Counter(map(compare, seeds))["three routes"] >= 4


@pytest.mark.parametrize("unit", [1e-4, 1, 1e6])
@pytest.mark.parametrize("method", ["dp", "milp", "cvxpy"])
def test_a_component_in_any_unit(unit, method):
    shop = changed(SHOP, "spoke", unit_cost=0.2 / unit, holding_cost=0.01 / unit)
    plan = solve(shop.replace(components=SHOP.components | {"wheel": {"spoke": 32 * unit}}), method)
    assert (plan.cost, plan.status) == (pytest.approx(3106), "optimal")
    assert plan.plans["spoke"].taken_by_parents == pytest.approx(32 * unit * plan.plans["wheel"].orders)


def test_both_embeddings_on_a_plain_solver():
    shop = SHOP.replace(joint_orders={"van": JointOrder(70, ["wheel", "spoke"], 2000)})
    m, stated, cost = pyo.ConcreteModel(), CvxpyPortfolio(shop), solve(shop, "dp", gap=1e-7).cost
    m.all = PortfolioBlock(portfolio=shop)
    m.total = pyo.Objective(expr=m.all.cost)
    m = pickle.loads(pickle.dumps(m))
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    cp.Problem(cp.Minimize(stated.cost), stated.constraints).solve(cp.HIGHS, mip_rel_gap=0)
    assert (pyo.value(m.total), m.all.plan().cost, stated.plan().cost) == pytest.approx([cost] * 3)
    assert [round(each) for each in m.all.joint_order["van", :].value] == m.all.plan().joint_orders[
        "van"
    ].tolist()

    other = changed(shop, "wheel", initial_stock=70, order_multiple=50)
    m.all.update(other)
    pyo.SolverFactory("rww").solve(m)
    assert pyo.value(m.total) == pytest.approx(solve(other, "dp", gap=1e-7).cost)
    with pytest.raises(InputError, match="same components, but only one of them has 'spoke'"):
        m.all.update(shop.replace(components={"bicycle": {"wheel": 2}}))


def test_a_joint_order_that_the_objective_ignores_has_its_true_cost():
    m = pyo.ConcreteModel()
    m.all = PortfolioBlock(portfolio=joint_family(3, 6, 0))
    m.total = pyo.Objective(expr=sum(m.all.item[:].cost))
    for method in ("milp", "decomposition"):
        pyo.SolverFactory("rww").solve(m, method=method)
        assert pyo.value(m.all.cost) == pytest.approx(m.all.plan().cost)


def test_a_large_assembly_natively_and_as_a_block_with_the_users_rows():
    portfolio = assembly_family(150, 4, 30, 0)
    plan = solve(portfolio, gap=0.01)
    assert (plan.method, plan.status) == ("dp", "optimal")
    assert evaluate(portfolio, {i: own.orders for i, own in plan.plans.items()}).cost == pytest.approx(
        plan.cost
    )
    assert plan.cost < 0.97 * plan.item_by_item.cost
    m = pyo.ConcreteModel()
    m.all = PortfolioBlock(portfolio=portfolio)
    m.all.item[1].setup[3].fix(0)
    m.total = pyo.Objective(expr=m.all.cost)
    results = pyo.SolverFactory("rww", rel_gap=0.02).solve(m)
    assert (results.solver.method, results.solver.termination_condition) == ("decomposition", "optimal")
    assert plan.lower_bound <= m.all.plan().cost == pytest.approx(pyo.value(m.total))
    assert_rows_hold(m, rounding=1e-9)


@pytest.mark.parametrize("rules", [{}, {"initial_stock": 300, "safety_stock": 20}, {"order_multiple": 50}])
def test_the_volume_algorithms_bound_and_plan_enclose_the_optimum(rules):
    portfolio = assembly_family(17, 3, 12, 1)
    portfolio = portfolio.replace(
        items={i: own.replace(**rules) if i % 4 == 1 else own for i, own in portfolio.items.items()}
    )
    native, milp = solve(portfolio, "dp", gap=0.03), solve(portfolio, "milp", gap=1e-2)
    assert native.status == "optimal"
    assert native.lower_bound <= milp.cost
    assert milp.lower_bound <= native.cost * (1 + 1e-9)


def test_suppliers_are_searched_apart_and_add_up():
    portfolio = joint_family(24, 10, 0, suppliers=3)
    whole, (m, results) = solve(portfolio, "dp", gap=1e-3), as_a_block(portfolio, rel_gap=1e-3)
    parts = [
        solve(Portfolio({i: portfolio.items[i] for i in joint.items}, joint_orders={0: joint}), "milp").cost
        for joint in portfolio.joint_orders.values()
    ]
    assert (whole.status, results.extra_info.method) == ("optimal", "decomposition")
    assert max(whole.lower_bound, results.objective_bound) <= sum(parts) * (1 + 1e-9)
    assert (whole.cost, m.all.plan().cost) == pytest.approx([sum(parts)] * 2, rel=1e-3)


def test_what_planning_together_saves():
    plan, bicycles = solve(SHOP), solve(ITEMS["bicycle"])
    wheels = solve(ITEMS["wheel"].replace(demand=ITEMS["wheel"].demand + 2 * bicycles.orders))
    spokes = solve(ITEMS["spoke"].replace(demand=32 * wheels.orders))
    assert plan.item_by_item.cost == pytest.approx(bicycles.cost + wheels.cost + spokes.cost)
    assert plan.to_dict()["item_by_item_cost"] == plan.item_by_item.cost > plan.cost
    assert f"saved by planning together {plan.item_by_item.cost - plan.cost:g}" in " ".join(str(plan).split())
    tight = solve(SHOP.replace(resources={"bench": Resource(45, per_unit={"bicycle": 1})}))
    assert tight.item_by_item is None
    assert "planning item by item would fail: resource bench" in str(tight)
    assert set(tight.worth) == {"bench"}


def test_what_the_dps_cannot_take_goes_to_the_milp():
    risky = UncertainCost(1, sd=0.2, radius=1)
    for shop in (
        changed(SHOP, "bicycle", backlog_cost=3),
        changed(SHOP, "wheel", holding_cost=risky, scope="horizon"),
    ):
        assert solve(shop).method == "milp"
        with pytest.raises(InputError, match=r"item (bicycle has backlog|wheel is a component)"):
            solve(shop, "dp")


def test_lot_for_lot_stands_where_a_parents_own_lots_outrun_a_component():
    shop = Portfolio(
        {
            "sauce": LotSizing([10] * 6, setup_cost=300, holding_cost=1),
            "cream": LotSizing(
                [0] * 6, setup_cost=9, holding_cost=1, initial_stock=20, lead_time=2, shelf_life=3
            ),
        },
        components={"sauce": {"cream": 1}},
    )
    plan = solve(shop, time_limit=1e-6)
    assert (plan.status, plan.plans["sauce"].orders.tolist()) == ("time limit", [10] * 6)
    assert plan.item_by_item is None
    assert solve(shop).cost == pytest.approx(solve(shop, "milp").cost)


@pytest.mark.parametrize(("life", "method"), [(6, "milp"), (7, "dp")])
def test_a_shelf_life_beyond_the_horizon_leaves_a_component_to_the_dps(life, method):
    shop = changed(SHOP, "spoke", shelf_life=life, initial_stock=9000)
    plan = solve(shop, None if method == "milp" else method)
    assert plan.method == method
    assert plan.cost == pytest.approx(solve(shop, "milp").cost)
    assert plan.plans["spoke"].written_off.sum() == (1320 if life == 6 else 0)
    assert crosscheck(shop).verdict != "mismatch"


def test_one_late_item_hides_no_other():
    def part(**rules):
        return LotSizing([0] * 6, setup_cost=9, holding_cost=1, **rules)

    parts = {
        "lid": part(),
        "jar": part(lead_time=2, initial_stock=15),
        "cream": part(min_order=100, shelf_life=2),
        "salt": part(min_order=100),
        "milk": part(min_order=100, max_stock=5),
    }
    items = {
        "sauce": LotSizing([10] * 6, setup_cost=30, holding_cost=1),
        "spoon": LotSizing([0, 4, 0, 0, 0, 0], setup_cost=1, holding_cost=1, lead_time=3),
    }
    with pytest.raises(InfeasibleError) as raised:
        solve(Portfolio(items | parts, components={"sauce": dict.fromkeys(parts, 1)}))
    _, spoon, jar, cream, milk = str(raised.value).split("\n  ")
    assert spoon.startswith("item spoon: period 2 is 4 short")
    assert jar.startswith("item jar: it cannot supply sauce in time: period 2 is 5 short")
    assert re.match("item cream cannot supply sauce.* period 1 is 10 short", cream)
    assert re.match("item milk cannot supply sauce.* 85 above its max_stock", milk)


def test_components_that_fail_only_together():
    parts = {
        "jar": LotSizing([0, 0], setup_cost=1, holding_cost=1, lead_time=1, initial_stock=10),
        "lid": LotSizing([0, 0], setup_cost=1, holding_cost=1),
        "cream": LotSizing([0, 0], setup_cost=1, holding_cost=1, initial_stock=20, max_stock=0),
    }
    sauce = LotSizing([10, 10], setup_cost=1, holding_cost=1)
    with pytest.raises(InfeasibleError, match=r"the items jar, .*cream cannot all supply their parents"):
        solve(Portfolio({"sauce": sauce} | parts, components={"sauce": dict.fromkeys(parts, 1)}))


def test_no_plan_names_the_items():
    with pytest.raises(
        InfeasibleError, match="item spoke: it cannot supply wheel in time: period 3 is 1440 short"
    ):
        solve(changed(SHOP, "spoke", lead_time=3))
    with pytest.raises(InfeasibleError, match="item spoke cannot supply wheel in time"):
        solve(changed(changed(SHOP, "spoke", lead_time=2), "wheel", max_order=[300, 300, 0, 0, 0, 0]))
    with pytest.raises(InfeasibleError, match="joint order van cannot reach its min_value"):
        solve(
            changed(SHOP, "spoke", max_order=9000).replace(
                joint_orders={"van": JointOrder(0, ["spoke"], 2000)}
            )
        )


def test_evaluate_holds_orders_against_the_parents_and_the_minimum():
    orders = {name: own.orders for name, own in solve(SHOP).plans.items()}
    with pytest.raises(InputError, match=r"item spoke: orders fall \d+ short in period 3"):
        evaluate(SHOP, orders | {"spoke": np.roll(orders["spoke"], 1)})
    with pytest.raises(InputError, match="joint order van: the value of 1536 in period 3 is below"):
        evaluate(SHOP.replace(joint_orders={"van": JointOrder(0, ["spoke"], 2000)}), orders)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (
            lambda: SHOP.replace(components=SHOP.components | {"spoke": {"bicycle": 1}}),
            "wheel is built from spoke",
        ),
        (lambda: SHOP.replace(components={"wheel": {"wheel": 1}}), "wheel is built from wheel"),
        (lambda: SHOP.replace(components={"wheel": {"hub": 1}}), "'wheel' has the component 'hub'"),
        (lambda: SHOP.replace(components={"trike": {"wheel": 3}}), "the parent 'trike'"),
        (lambda: SHOP.replace(components={"wheel": {"spoke": -1}}), "quantity of spoke in wheel"),
        (lambda: SHOP.replace(components={"wheel": ["spoke"]}), "must be a dict"),
        (
            lambda: changed(SHOP, "wheel", unit_cost=UncertainCost(1, sd=1, radius=1)),
            "item wheel: .*horizon scope",
        ),
        (
            lambda: SHOP.replace(joint_orders={"van": JointOrder(5, ["hub"])}),
            "joint order van: it names 'hub'",
        ),
        (lambda: SHOP.replace(joint_orders={"van": JointOrder([5, 6], ["wheel"])}), "joint order van: cost"),
        (
            lambda: SHOP.replace(joint_orders={"van": JointOrder(5, ["wheel"], 9)}),
            "none of its items has a unit",
        ),
        (lambda: JointOrder(-5, ["wheel"]), "cost"),
        (lambda: JointOrder(5, "wheel"), "list of names"),
        (lambda: JointOrder(5), "names of its items"),
    ],
)
def test_bad_input(bad, message):
    with pytest.raises(InputError, match=message):
        bad()


def test_no_group_is_searched_once_the_time_is_up(monkeypatch):
    """On a clock that jumps past the limit as the third group's search is made."""
    made, make = [], Search.__init__
    monkeypatch.setattr(
        Search, "__init__", lambda *given, **named: (made.append(1), make(*given, **named))[1]
    )
    monkeypatch.setattr(Settings, "seconds_left", lambda *_, **__: 0.0 if len(made) > 3 else 60.0)
    portfolio = joint_family(60, 8, 0, suppliers=20)
    plan = solve(portfolio, time_limit=60)
    assert (len(made), plan.status) == (4, "time limit")
    monkeypatch.undo()
    assert plan.lower_bound <= solve(portfolio).cost <= plan.cost <= plan.item_by_item.cost
