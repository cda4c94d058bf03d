"""A long kernel keeps its time limit and hears Ctrl-C. Each of these problems takes many seconds."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from rww_models import LotSizing, NoSolutionError, Portfolio, Resource, UncertainCost, evaluate
from rww_solvers import solve


def with_breaks(periods):
    random = np.random.default_rng(0)
    return LotSizing(
        random.uniform(20, 180, periods),
        setup_cost=random.uniform(200, 400, periods),
        unit_cost=random.uniform(4, 6, periods),
        holding_cost=random.uniform(0.3, 0.6, periods),
        backlog_cost=2,
        max_order=random.uniform(400, 700, periods),
        discounts={100 * k: 0.02 * k for k in range(1, 6)},
    )


def with_long_lots(periods):
    price = UncertainCost(5, sd=1, correlation=0.5, q=3, radius=1)
    return LotSizing(np.ones(periods), setup_cost=1e4, unit_cost=price, holding_cost=1e-6)


SLOW = pytest.mark.parametrize(("make", "periods"), [(with_breaks, 5000), (with_long_lots, 800)])


@SLOW
def test_a_stopped_dp_gives_a_plan_that_claims_nothing(make, periods):
    plan = solve(problem := make(periods), time_limit=0.2)
    assert (plan.status, plan.lower_bound) == ("time limit", None)
    assert evaluate(problem, plan.orders).cost == plan.cost


@SLOW
def test_ctrl_c_reaches_a_kernel(make, periods):
    problem = make(periods)
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt) as caught:
        solve(problem)
    assert caught.traceback[-1].name == "require_time_left"


@pytest.mark.parametrize("make", [with_breaks, with_long_lots])
def test_a_short_dp_runs_to_its_end(make):
    assert solve(make(52), time_limit=1e-9).status == "optimal"


def test_pricing_keeps_the_limit():
    portfolio = Portfolio({"a": with_long_lots(800)}, resources={"press": Resource(1e3, per_unit=1)})
    with pytest.raises(NoSolutionError, match="before the time limit"):
        solve(portfolio, time_limit=0.2)


def test_every_dp_runs_with_numba_switched_off():
    program = """
from rww_models import *
from rww_solvers import solve
item = LotSizing([90, 120, 80, 70], setup_cost=500, holding_cost=2, min_order=160, discounts={200: 0.1})
robust = item.replace(unit_cost=UncertainCost(5, sd=1, radius=1), scope="horizon")
both = Portfolio({1: item, 2: item}, resources={1: Resource(400, per_unit=1)})
print([round(solve(each).cost, 4) for each in (paper_example(), item, robust, both)])
"""
    with_it, without = (
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"NUMBA_DISABLE_JIT": flag})
        for flag in "01"
    )
    assert with_it == without
