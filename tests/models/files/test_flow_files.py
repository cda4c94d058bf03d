"""Plans and problems with sources and lost sales, in files and from the command."""

import json

import pytest
from click.testing import CliRunner

from rww_models import (
    InputError,
    JointOrder,
    LotSizing,
    Portfolio,
    Source,
    UncertainCost,
    read_plan,
    read_problem,
    write_plan,
    write_problem,
)
from rww_solvers import solve
from rww_solvers.cli import main

SOURCES = {
    '=sea, "slow"': Source(setup_cost=90, unit_cost=5, lead_time=1, discounts={200: 0.1}),
    "Local": Source(setup_cost=10, unit_cost=8, max_order=40),
    "local": Source(setup_cost=10, unit_cost=9, max_order=10),
}
BOLT = LotSizing([60, 100, 140], holding_cost=1, lost_sale_cost=12, sources=SOURCES)
NUT = LotSizing([5, 0, 5], setup_cost=3, holding_cost=1)
BOTH = Portfolio({"bolt": BOLT, "nut": NUT}, joint_orders={"van": JointOrder(5, [("bolt", "Local"), "nut"])})


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.parametrize("kind", ["csv", "tsv", "xlsx", "json"])
@pytest.mark.parametrize("problem", [BOLT, BOTH], ids=["item", "portfolio"])
def test_a_plan_comes_back_whole(tmp_path, problem, kind):
    write_plan(plan := solve(problem), path := tmp_path / f"plan.{kind}")
    again = read_plan(path, problem)
    assert again.to_frame().equals(plan.to_frame())
    assert again.cost == pytest.approx(plan.cost)


def test_a_plan_without_a_sources_orders_is_refused(tmp_path):
    write_plan(solve(NUT), path := tmp_path / "plan.csv")
    with pytest.raises(InputError, match="the plan has no orders from the source =sea"):
        read_plan(path, BOLT)


def test_the_list_of_orders_names_each_source(tmp_path):
    write_problem(BOTH, problem := tmp_path / "both.json")
    run("solve", problem, "--orders", "--output", orders := tmp_path / "orders.csv")
    titles, *rows = orders.read_text().splitlines()
    assert titles == "supplier,period,item,source,order,arrives,discount,price,value"
    rows = [row.rsplit(",", 2)[0] for row in rows]
    assert rows[:2] == ["van,1,bolt,Local,40,1,0.0", "van,1,nut,,5,1,0.0"]
    assert ',1,bolt,"\'=sea, ""slow""",240,2,0.1' in rows
    assert sum(float(row.split(",")[-3]) for row in rows) == solve(BOTH).orders.sum()


def test_options_reach_the_sources_costs(tmp_path):
    risky = {"a": Source(setup_cost=9, unit_cost=UncertainCost(5, sd=1, radius=2))}
    write_problem(BOLT.replace(sources=risky, scope="horizon"), path := tmp_path / "bolt.json")
    assert read_problem(path, radius=1).sources["a"].unit_cost.radius == 1
    assert json.loads(run("solve", path, "--confidence", 0.9, "--json"))["unit_penalty"] > 0
    for command in ("check", "compare", "frontier"):
        assert run(command, path)


def test_a_table_and_the_options_give_lost_sales_and_a_shelf_life(tmp_path):
    (path := tmp_path / "shop.csv").write_text("demand,Lost sale cost\n100,4\n5,4\n0,4\n5,4\n")
    plan = json.loads(
        run("solve", path, "--setup-cost", 90, "--holding-cost", 0, "--shelf-life", 2, "--json")
    )
    assert (plan["orders"], plan["lost"], plan["method"]) == ([105, 0, 0, 0], [0, 0, 0, 5], "milp")


def test_the_plot_has_each_source_and_what_is_lost():
    top, bottom = solve(BOLT).plot().axes
    assert {"served", "lost", "order from Local"} < {text.get_text() for text in top.get_legend().get_texts()}
    assert len(bottom.lines) == len(SOURCES)


def test_a_source_s_title_may_have_another_case(tmp_path):
    problem = BOLT.replace(sources={"Local": SOURCES["Local"]})
    write_plan(plan := solve(problem), path := tmp_path / "plan.csv")
    path.write_text(path.read_text().upper())
    assert read_plan(path, problem).cost == plan.cost
