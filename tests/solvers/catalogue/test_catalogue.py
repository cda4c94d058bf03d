import itertools
import json
import logging
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster

from rww_models import InputError, LotSizing, Plan, SolverError, read_plan, read_problem
from rww_models.samples.generated import awkward_problem, family_problem
from rww_solvers import solve, solve_each, solve_many
from rww_solvers.catalogue.pools import dask_cluster
from support import COMMAND, EXAMPLES, rww

PROBLEMS = [awkward_problem(seed, most_periods=4) for seed in range(150)]


def assert_as_alone(problems, plans):
    assert len(plans) == len(problems)
    for problem, plan in zip(problems, plans, strict=True):
        alone = solve(problem)
        assert plan.problem is problem
        assert not plan.orders.flags.writeable
        assert (plan.orders.tolist(), plan.status) == (alone.orders.tolist(), "optimal")
        assert plan.cost == pytest.approx(alone.cost, rel=1e-12)


def catalogue(items, periods=4):
    random = np.random.default_rng(0)
    index = pd.MultiIndex.from_product(
        [[f"sku{i}" for i in range(items)], range(1, periods + 1)], names=["item", "period"]
    )
    demand = random.integers(20, 200, len(index))
    return pd.DataFrame(
        {"demand": demand, "setup_cost": 300, "unit_cost": 9.5, "holding_cost": 1}, index
    ).reset_index()


def saved(frame, folder, name="items.csv"):
    frame.to_csv(folder / name, index=False)
    return folder / name


def test_plans_come_in_input_order_whatever_their_routes():
    problems = [*PROBLEMS[:70], family_problem("usual", 5, 0, "horizon"), *PROBLEMS[70:]]
    assert_as_alone(problems, solve_many(iter(problems)))
    assert solve_many([]) == []


@pytest.mark.parametrize(
    "executor",
    [lambda: ThreadPoolExecutor(3), lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_any_executor(executor):
    with executor() as pool:
        assert_as_alone(PROBLEMS, solve_many(PROBLEMS, pool))
        by_milp = solve_many(PROBLEMS[:12], pool, method="milp")
    assert [plan.cost for plan in by_milp] == pytest.approx(
        [solve(problem).cost for problem in PROBLEMS[:12]]
    )


def test_a_bad_item_is_named_and_costs_the_others_nothing(paper):
    too_long = family_problem("independent", 2001, 0, "horizon")
    plans = solve_many({"a": paper, "b": too_long, "c": None, "d": paper}, method="dp")
    assert [type(plan) for plan in plans.values()] == [Plan, InputError, InputError, Plan]
    assert str(plans["b"]).startswith("item b: horizon scope or a MILP over 2,001 periods")


def test_an_executor_that_is_broken_names_what_is_missing(paper):
    (pool := ThreadPoolExecutor(1)).shutdown()
    (error,) = solve_many([paper], pool)
    assert isinstance(error, SolverError)
    assert "item 0: not solved" in str(error)


def test_problems_are_drawn_only_as_results_are_taken(paper):
    drawn = itertools.count()
    with ThreadPoolExecutor(1) as pool:
        next(solve_each((paper for _ in drawn), pool))
    assert next(drawn) < 100_000


def test_items_share_one_factorisation(tmp_path, monkeypatch):
    calls, eigh = [], np.linalg.eigh
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: calls.append(1) or eigh(matrix))
    np.savetxt(tmp_path / "cov.csv", np.eye(7) + 0.37, delimiter=",")
    items = catalogue(40, 7).assign(holding_cost_sd=lambda table: 0.01 * (1 + table.index // 7))
    result = rww(
        "solve",
        saved(items, tmp_path),
        "--unit-cov",
        tmp_path / "cov.csv",
        "--correlation",
        0.37,
        "--radius",
        1,
    )
    assert (result.exit_code, len(calls)) == (0, 2)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_long_table(tmp_path, kind):
    items = catalogue(5).replace({"item": {"sku1": "=1+1"}})
    result = rww("solve", saved(items, tmp_path), "-o", tmp_path / f"plans.{kind}")
    assert (result.exit_code, result.stdout, result.stderr.splitlines()[0]) == (0, "", "5 items: 5 optimal")
    for name, rows in items.groupby("item"):
        problem = read_problem(saved(rows, tmp_path, "one.csv"))
        assert read_plan(tmp_path / f"plans.{kind}", problem, item=name).cost == solve(problem).cost


def test_rows_in_any_order_and_names_given_once(tmp_path):
    items = catalogue(5)
    expected = rww("solve", saved(items, tmp_path)).stdout
    assert expected.count("\n") == 21
    by_period = items.sort_values("period", ascending=False, kind="stable")
    merged = items.assign(item=items["item"].where(items["period"] == 1))
    with_totals = pd.concat([items, items.tail(1).assign(item="Total")])
    assert [rww("solve", saved(table, tmp_path)).stdout for table in (by_period, merged, with_totals)] == [
        expected
    ] * 3
    with pytest.raises(InputError, match="it has 5 items, where one problem is needed"):
        read_problem(saved(items, tmp_path))


@pytest.mark.parametrize(("command", "key"), [("solve", "cost"), ("check", "verdict")])
def test_a_bad_row_fails_its_item_alone(tmp_path, command, key):
    items = catalogue(3)
    items.loc[5, "demand"] = -1
    result = rww(command, saved(items, tmp_path), "--json", "--workers", 1)
    assert result.exit_code == 2
    assert "Error: item sku1: " in result.stderr
    assert "row 7, column demand" in result.stderr
    assert [(entry["item"], key in entry) for entry in json.loads(result.stdout)] == [
        ("sku0", True),
        ("sku1", False),
        ("sku2", True),
    ]


def test_a_history_serves_every_item(tmp_path):
    result = rww(
        "solve",
        saved(catalogue(3), tmp_path),
        "--price-history",
        EXAMPLES / "prices.csv",
        "--radius",
        2,
        "--json",
    )
    assert [entry["unit_penalty"] > 0 for entry in json.loads(result.stdout)] == [True] * 3


def started(launch, folder, items, *options, watched="plans.csv"):
    """A slow run, once it has written a few plans."""
    arguments = [
        "solve",
        saved(catalogue(items), folder),
        "--method",
        "milp",
        "-o",
        folder / "plans.csv",
        *options,
    ]
    run = launch([*COMMAND, *arguments], stderr=subprocess.PIPE)
    while not ((folder / watched).exists() and (folder / watched).read_text().count("\n") > 20):
        assert run.poll() is None, run.stderr.read()
        time.sleep(0.01)
    return run


@pytest.fixture
def cluster(launch, tmp_path):
    """A scheduler's address, and its process to kill."""
    dask, file = [sys.executable, "-m"], tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", file]
    scheduler = launch([*dask, "distributed.cli.dask_scheduler", "--port", "0", *local])
    launch([*dask, "distributed.cli.dask_worker", "--nthreads", "1", "--no-nanny", *local])
    with Client(scheduler_file=file, set_as_default=False) as client:
        client.wait_for_workers(1)
        address = client.scheduler.address
    return address, scheduler


def test_a_dead_scheduler_stops_the_run_and_keeps_its_plans(launch, tmp_path, cluster):
    address, scheduler = cluster
    run = started(launch, tmp_path, 5000, "--scheduler", address)
    scheduler.kill()
    message = run.communicate(timeout=60)[1]
    assert run.returncode == 1
    assert "Traceback" not in message
    done = int(re.search(r"scheduler no longer answers. The first (\d+) items", message)[1])
    assert_holds_the_first(tmp_path / "plans.csv", done)


def test_no_part_of_dask_logs_a_lost_scheduler(cluster):
    """Which part notices first is a race, which the test above seldom loses."""
    with dask_cluster(cluster[0]):
        for part in ("distributed.batched", "distributed.client", "tornado.application", "asyncio"):
            assert not logging.getLogger(part).isEnabledFor(logging.ERROR)


def test_solve_many_keeps_what_a_dead_scheduler_finished(cluster):
    address, scheduler = cluster
    with Client(address, timeout=2, set_as_default=False) as client:
        solve_many(PROBLEMS[:1], client.get_executor(pure=False), method="milp")
        threading.Timer(3, scheduler.kill).start()
        results = solve_many(PROBLEMS * 40, client.get_executor(pure=False), method="milp")
    assert isinstance(results[0], Plan)
    assert str(results[-1]) == "item 5999: not solved, as the Dask scheduler no longer answers"


def assert_holds_the_first(path, count):
    plans = pd.read_csv(path)
    assert plans.iloc[:, :3].equals(catalogue(count).iloc[:, :3])
    for demand, cost in zip(plans["demand"].to_numpy().reshape(-1, 4), plans["cost"].dropna(), strict=True):
        assert cost == pytest.approx(
            solve(LotSizing(demand, setup_cost=300, unit_cost=9.5, holding_cost=1)).cost
        )


def test_ctrl_c_keeps_what_was_finished_and_the_earlier_file(launch, tmp_path):
    (tmp_path / "plans.csv").write_text("earlier")
    run = started(launch, tmp_path, 20_000, watched="plans.partial.csv")
    os.killpg(run.pid, signal.SIGINT)
    message = run.communicate(timeout=60)[1]
    done = len(pd.read_csv(tmp_path / "plans.partial.csv")) // 4
    assert (run.returncode, message.count("\n")) == (130, 1), message
    assert f"plans.partial.csv. Missing are the {20_000 - done:,} from item sku{done} on." in message
    assert_holds_the_first(tmp_path / "plans.partial.csv", done)
    assert (tmp_path / "plans.csv").read_text() == "earlier"


def test_a_killed_local_worker_loses_nothing(launch, tmp_path):
    run = started(launch, tmp_path, 120)
    next(
        child for child in psutil.Process(run.pid).children() if "LokyProcess" in str(child.cmdline())
    ).kill()
    assert (run.communicate(timeout=120)[1].splitlines()[0], run.returncode) == ("120 items: 120 optimal", 0)
    assert_holds_the_first(tmp_path / "plans.csv", 120)


def test_a_dask_cluster_with_a_worker_killed(launch, tmp_path):
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        assert_as_alone(PROBLEMS, solve_many(PROBLEMS, client.get_executor()))
        workers = set(client.run(os.getpid).values())
        assert len(workers - {os.getpid()}) == 2
        run = started(launch, tmp_path, 120, "--scheduler", cluster.scheduler_address)
        os.kill(workers.pop(), signal.SIGKILL)
        assert (tmp_path / "plans.csv").read_text().count("\n") < 360
        message = run.communicate(timeout=180)[1]
    assert (message.splitlines()[-2], run.returncode) == ("120 items: 120 optimal", 0)
    assert_holds_the_first(tmp_path / "plans.csv", 120)


@pytest.mark.parametrize("delimiter", [",", ";"])
@pytest.mark.parametrize("labelled", [True, False])
def test_a_table_read_in_bulk_gives_what_it_gives_cell_by_cell(tmp_path, delimiter, labelled):
    items = catalogue(2000, 40).assign(unit_cost=np.random.default_rng(1).uniform(9, 11, 80_000), notes="007")
    items = items.astype(str).drop(columns=[] if labelled else ["period"])
    items.loc[[14_001, 49_000], "demand"] = "True", "inf"
    rows = items.to_csv(index=False, sep=delimiter).splitlines()
    rows[8000:8000] = ["", delimiter * (items.shape[1] - 1)]
    results = []
    for header in (rows[0], rows[0].replace("item", '"item"')):  # one quote keeps pandas out
        (tmp_path / "items.csv").write_text("\n".join([header, *rows[1:]]))
        results.append(rww("solve", tmp_path / "items.csv"))
    assert (results[0].stdout, results[0].stderr) == (results[1].stdout, results[1].stderr)
    assert "row 14005, column demand: 'True'" in results[0].stderr
    assert "2,000 items: 1,998 optimal, 2 bad input\n" in results[0].stderr


def test_items_with_odd_names_and_their_own_currencies(tmp_path):
    rows = ["item,period,demand,setup_cost,holding_cost", "# 5 bolts,Jan,1,$5,1", "Wash Total,Jan,1,€6,1"]
    (tmp_path / "items.csv").write_text("\n".join(rows), "utf-8")
    plans = json.loads(rww("solve", tmp_path / "items.csv", "--json").stdout)
    assert [(plan["item"], plan["cost"]) for plan in plans] == [("# 5 bolts", 5), ("Wash Total", 6)]


def test_a_large_shuffled_table_is_sorted_on_disk(tmp_path):
    items = catalogue(3000, 40)
    expected = rww("solve", saved(items, tmp_path)).stdout.splitlines()
    result = rww("solve", saved(items.sample(frac=1, random_state=0), tmp_path))
    assert (result.exit_code, sorted(result.stdout.splitlines())) == (0, sorted(expected))
