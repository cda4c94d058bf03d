import csv
import json

import pytest
from click.testing import CliRunner

from rww_models import InputError, LotSizing, UncertainDemand, UncertainLeadTime, read_catalogue, read_problem
from rww_solvers import solve
from rww_solvers.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

DEMAND = [60, 100, 140, 200, 120, 80]
COSTS = {"setup_cost": 150, "holding_cost": 1}


def table(tmp_path, titles, cells):
    """`cells` go by item."""
    rows = (
        f"{item},2027-01-{4 + 7 * t:02},{demand},150,1,250,{own}"
        for item, own in cells.items()
        for t, demand in enumerate(DEMAND[:4])
    )
    path = tmp_path / "items.csv"
    path.write_text("\n".join([f"item,period,demand,setup_cost,holding_cost,initial_stock,{titles}", *rows]))
    return path


def rww(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.stdout


def test_options_give_the_policy_and_the_lead_time(tmp_path):
    (path := tmp_path / "p.json").write_text(json.dumps({"demand": DEMAND, "initial_stock": 400} | COSTS))
    options = "--demand-sd 20 --radius 2 --policy order_up_to --lead-time 1.4 --lead-time-sd 0.5 --json"
    found = json.loads(rww("solve", path, *options.split()))
    lead, demand = UncertainLeadTime(1.4, 0.5, radius=2), UncertainDemand(DEMAND, sd=20, radius=2)
    expected = solve(LotSizing(demand, initial_stock=400, lead_time=lead, policy="order_up_to", **COSTS))
    assert (found["cost"], found["levels"]) == (expected.cost, expected.levels.tolist())


def test_each_item_has_its_own_policy_and_the_orders_show_their_levels(tmp_path):
    path = table(tmp_path, "demand_sd,policy", {"a": "20,Order up to", "b": "20,fixed", "c": "20,"})
    problems = read_catalogue(path, radius=2)
    assert [each.policy for each in problems.values()] == ["order_up_to", "fixed", "fixed"]
    rww("solve", path, "--radius", 2, "--orders", "--output", tmp_path / "orders.csv")
    orders = list(csv.DictReader((tmp_path / "orders.csv").read_text().splitlines()))
    levels = solve(problems["a"]).levels
    assert [float(row["level"]) for row in orders if row["item"] == "a"] == levels[levels > 0].tolist()


def test_a_column_of_other_policies_is_not_ours(tmp_path):
    with pytest.warns(UserWarning, match="policy"):
        assert read_problem(table(tmp_path, "policy", {"a": "MRP"})).policy == "fixed"
    with pytest.raises(InputError, match="not 'MRP'"):
        read_catalogue(table(tmp_path, "demand_sd,policy", {"a": "1,order_up_to", "b": "1,MRP"}), radius=1)


def test_a_lead_time_with_a_deviation_is_not_rounded_before_it(tmp_path):
    path = table(tmp_path, "lead time (days),lead_time_sd", {"a": "10.5,1.4", "b": "10.5,"})
    varying, steady = (each.lead_time for each in read_catalogue(path, radius=2, correlation=0.3).values())
    assert vars(varying) == pytest.approx({"mean": 1.5, "sd": 0.2, "correlation": 0.3, "radius": 2})
    assert (varying, steady, type(steady)) == (2, 2, int)


def test_a_deviation_needs_a_radius_and_a_mean(tmp_path):
    with pytest.raises(InputError, match="lead_time: radius is missing"):
        read_problem(table(tmp_path, "lead_time,lead_time_sd", {"a": "1,0.5"}))
    with pytest.raises(InputError, match="needs a lead_time"):
        read_problem(table(tmp_path, "lead_time_sd", {"a": "0.5"}), radius=1)
