"""A catalogue that goes through as arrays gives, to the byte, what its items give one by one."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from rww_models import Plan, read_catalogue, read_plan
from rww_models.files.problems.reading import opened
from rww_models.files.problems.stacks import in_stacks
from rww_models.plan.stack import PlanStack
from rww_solvers import solve
from rww_solvers.catalogue import running
from rww_solvers.catalogue.jobs import Job
from rww_solvers.cli import catalogues
from rww_solvers.dp import batches
from support import rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

ITEMS, PERIODS = 60, 6
OPTIONS = [
    "",
    "--orders",
    "--holding-rate 0.3",
    "--unit-cov cov.csv --radius 1.5",
    "--lead-time 1 --initial-stock 300 --safety-stock 5.5",
    "--order-multiple 2.5 --setup-cost 40,50,60,70,80,90 --orders",
]


def long_table(seed):
    """Each optional column is there or not, and within it an item has the rule or not."""
    random = np.random.default_rng(seed)
    shape = ITEMS, PERIODS

    def by_item(figures):
        return np.where(random.random(ITEMS) < 0.6, figures, random.choice([0, np.nan], ITEMS)).repeat(
            PERIODS
        )

    table = {
        "item": np.repeat([f"P{item}" for item in range(ITEMS)], PERIODS),
        "period": np.tile([f"2027-{month:02}" for month in random.permutation(PERIODS) + 1], ITEMS),
        "demand": (random.uniform(0, 90, shape) * (random.random(shape) < 0.8)).round(seed % 3).ravel(),
        "setup_cost": random.uniform(20, 200, shape).round(2).ravel(),
        "unit_cost": random.uniform(3, 5, shape).round(2).ravel(),
        "holding_cost": random.uniform(0, 2, shape).round(2).ravel(),
        "on hand": by_item(random.uniform(50, 250, ITEMS).round(1)),
    }
    rules = {
        "lead_time": by_item(random.integers(1, 3, ITEMS)),
        "MOQ": by_item(random.uniform(20, 150, ITEMS).round(1)),
        "pack size": by_item(random.choice([0.1, 5, 12], ITEMS)),
        "safety_stock": by_item(random.uniform(1, 20, ITEMS).round(1)),
        "receipts": (random.integers(0, 60, shape) * (random.random(shape) < 0.2)).ravel(),
    }
    return pd.DataFrame(table | {name: rule for name, rule in rules.items() if random.random() < 0.4})


@pytest.fixture
def both_ways(tmp_path, monkeypatch):
    """Returns how many plans came in stacks."""
    monkeypatch.chdir(tmp_path)
    np.savetxt("cov.csv", 0.05 * (np.eye(PERIODS) + 1), delimiter=",")

    def both_ways(table, options="", **saving):
        table.to_csv("items.csv", index=False, **saving)
        counts, solve_stack = [], batches.solve_stack

        def counted(*arguments):
            counts.append(np.isfinite((plans := solve_stack(*arguments)).costs).sum())
            return plans

        with monkeypatch.context() as patch:
            patch.setattr(batches, "solve_stack", counted)
            stacked = rww("solve", "items.csv", *options.split())
            patch.setattr(catalogues, "can_be_stacked", lambda file: False)
            alone = rww("solve", "items.csv", *options.split())
        assert (stacked.exit_code, stacked.stdout) == (alone.exit_code, alone.stdout)
        assert sorted(stacked.stderr.splitlines()) == sorted(alone.stderr.splitlines())
        return sum(counts)

    return both_ways


@pytest.mark.parametrize("options", OPTIONS)
def test_seeded_tables(both_ways, options):
    stacked = 0
    for seed in range(8):
        table = long_table(seed)
        if (
            "cov" in options
        ):  # a covariance needs its rows in order, and restricted orders would need the MILP
            table = table.drop(columns=["period", "MOQ", "pack size"], errors="ignore")
        stacked += both_ways(table, options)
    assert stacked > 4 * ITEMS


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("demand", np.nan),
        ("demand", 1e200),
        ("setup_cost", np.nan),
        ("unit_cost", -3),
        ("on hand", 7),
        ("lead_time", 1.5),
        ("lead_time", 2),
        ("MOQ", np.nan),
        ("MOQ", 33),
        ("MOQ", "n/a"),
        ("MOQ", "#N/A"),
        ("item", "#REF!"),
        ("period", "2031-01"),
    ],
)
@pytest.mark.parametrize("options", ["", "--holding-rate 0.3"])
def test_one_odd_cell(both_ways, column, cell, options):
    table = long_table(0).iloc[:, :7].assign(**{"on hand": 500, "lead_time": 1, "MOQ": 20}).astype(object)
    assert both_ways(table, options) == ITEMS
    table.loc[20 * PERIODS + 2, column] = cell
    both_ways(table, options)


def test_a_last_row_that_is_a_total(both_ways):
    table = (
        long_table(0).iloc[:, :6].assign(period=np.tile(["Jan", "Feb", "Mar", "Apr", "May", "Jun"], ITEMS))
    )
    table.loc[range(6, 12), ["demand", "setup_cost"]] = np.transpose([[1, 2, 3, 4, 5, 15]] * 2)
    assert both_ways(table) == ITEMS - 1


def test_a_wide_table_with_units_and_decimal_commas(both_ways):
    random = np.random.default_rng(0)
    own = {"SKU": range(ITEMS), "order cost": 50, "price (EUR/t)": random.uniform(900, 2000, ITEMS).round(1)}
    own |= {"holding cost (% p.a.)": random.integers(10, 30, ITEMS), "lead time (days)": 20, "on hand": 99}
    months = {f"2027-{month:02}": random.integers(0, 90, ITEMS) for month in range(1, 7)}
    assert both_ways(pd.DataFrame(own | months), "--unit demand=kg", sep=";", decimal=",") == ITEMS


def test_restricted_orders_with_uncertain_costs_go_on_to_the_milp(both_ways):
    table = long_table(0).iloc[: 6 * PERIODS, :6].drop(columns="period")
    table["MOQ"] = np.repeat([0, 0, 100, 0, 0, 0], PERIODS)
    assert both_ways(table, "--unit-cov cov.csv --radius 1 --workers 1") == 5


def test_the_plans_are_those_of_the_milp(tmp_path):
    rules = {"on hand": 200, "lead_time": 1, "MOQ": np.repeat([0, 120], 4 * PERIODS), "safety_stock": 3}
    long_table(1).iloc[: 8 * PERIODS, :6].assign(**rules).to_csv(tmp_path / "items.csv", index=False)
    rww("solve", tmp_path / "items.csv", "-o", tmp_path / "plans.csv")
    stated = pd.read_csv(tmp_path / "plans.csv")["cost"].dropna()
    for (name, problem), cost in zip(read_catalogue(tmp_path / "items.csv").items(), stated, strict=True):
        assert read_plan(tmp_path / "plans.csv", problem, item=name).cost == pytest.approx(cost, rel=1e-12)
        assert solve(problem, "milp").cost == pytest.approx(cost, rel=1e-6)


def test_a_stack_travels_to_another_process_and_survives_a_lost_worker(monkeypatch):
    def results(executor):
        file = opened(long_table(0).iloc[:, :6])
        with executor:
            return [result for _, result in running.run_each(in_stacks(file), Job(), executor)]

    (stack,) = results(ProcessPoolExecutor(1, multiprocessing.get_context("spawn")))
    monkeypatch.setattr(batches, "solve_stack", None)
    plans = results(ThreadPoolExecutor(1))
    assert (type(stack), {*map(type, plans)}) == (PlanStack, {Plan})
    assert stack.costs.tolist() == [plan.cost for plan in plans]
