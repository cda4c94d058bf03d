"""Portfolios beside the textbook MILP on HiGHS, and the conic model on SCIP."""

import sys
import tempfile
from contextlib import nullcontext
from pathlib import Path
from statistics import geometric_mean
from typing import Any
from unittest.mock import patch

import cvxpy as cp
import highspy
import numpy as np

from rww_models import Portfolio
from rww_models.samples.portfolios import machine_family, pooled_family
from rww_solvers import solve
from rww_solvers.base.solution import Interrupted

from . import trigeiro
from .processes import megabytes, run
from .sizes import sized
from .timing import duration, overhead, speedup, timed

GAP = 1e-3
ORDERS = sized(15, 1)
ITEMS = sized(1000, 200)
PATIENCE = 120


def textbook(data: dict[str, Any], seconds: float, **options: float) -> tuple[float, float, float]:
    """HiGHS's own time, without building the model; its best cost; and its bound."""
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "time_limit": seconds} | options).items():
        highs.setOptionValue(name, value)
    with tempfile.TemporaryDirectory() as folder:
        trigeiro.by_hand(data).write(path := str(Path(folder) / "model.lp"))
        highs.readModel(path)
    return timed(highs.run)[0], highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound


def as_data(portfolio: Portfolio) -> dict[str, Any]:
    (machine,) = portfolio.resources.values()
    items = [
        {"demand": item.demand, "setup_cost": item.setup_cost.mean, "holding_cost": item.holding_cost.mean}
        | {"unit_cost": 0, "unit_time": 1, "setup_time": machine.per_setup[name]}
        for name, item in portfolio.items.items()
    ]
    return {"items": items, "capacity": [machine.capacity] * len(portfolio.periods)}


def proven(portfolio: Portfolio, gap: float = GAP) -> tuple[float, Any]:
    seconds, plan = timed(solve, portfolio, gap=gap)
    assert plan.status == "optimal"
    return seconds, plan


def peak(family: str) -> float:
    """Of a whole process that makes the portfolio and solves it."""
    code = (
        "from rww_models.samples.portfolios import *; import "
        f"rww_solvers; rww_solvers.solve({family}, gap={GAP})"
    )
    return run([sys.executable, "-c", code], Path.cwd())[1]


def machines() -> None:
    small, large = (
        [proven(machine_family(items, 52, seed)) for seed in range(sized(3, 1))]
        for items in (ITEMS, 10 * ITEMS)
    )
    ours, plan = small[0]
    theirs, cost, bound = textbook(as_data(plan.portfolio), sized(max(20 * ours, 60), 1), mip_rel_gap=GAP)
    assert bound <= plan.cost
    assert cost >= plan.lower_bound
    speedup(
        f"1,000 items; the textbook MILP reached a cost of {cost:g} and a bound of {bound:g}",
        ours,
        theirs,
        20,
    )
    times = (geometric_mean(seconds for seconds, _ in runs) for runs in (large, small))
    overhead("10,000 items beside 1,000", *times, 15)
    overhead("Its peak memory, beside 2 GB", peak(f"machine_family({10 * ITEMS}, 52, 0)"), 2e9, 1, megabytes)


def first_plan_within(portfolio: Portfolio, target: float) -> Any:
    """Watches the progress line, and stops the search as Ctrl-C would. HiGHS has an option for this."""

    def watch(cost: float | None, _bound: float | None) -> None:
        if cost is not None and cost <= target:
            raise KeyboardInterrupt

    try:
        with patch("rww_solvers.search.running.gap_display", lambda: nullcontext(watch)):
            return solve(portfolio, time_limit=PATIENCE)
    except Interrupted as stop:
        return stop.plan


def near_the_optimum(name: str) -> None:
    """Both searches are chaotic, so both get the items in several orders, the published one first."""
    data, times = trigeiro.read(name), []
    target, random = 1.002 * data["optimum"], np.random.default_rng(0)
    for _ in range(ORDERS):
        ours, plan = timed(first_plan_within, trigeiro.portfolio(data), target)
        theirs, cost, _ = textbook(data, PATIENCE, objective_target=target)
        assert plan.lower_bound <= data["optimum"] <= plan.cost + 1e-6
        assert max(plan.cost, cost) <= target
        times.append((ours, theirs))
        random.shuffle(data["items"])
    speedup(f"{name}: within 0.2% of the optimum, as published", *times[0], 1)
    sides = list(zip(*times, strict=True))
    spans = " and ".join(f"{duration(min(side))} to {duration(max(side))}" for side in sides)
    speedup(f"{name} in {ORDERS} orders, from {spans}", *map(geometric_mean, sides), 1)


def by_scip(portfolio: Portfolio) -> float:
    """The textbook conic model, with Cholesky factors."""
    items, count = list(portfolio.items.values()), len(portfolio.periods)
    demand = np.array([item.demand for item in items])
    x, stock = (cp.Variable(demand.shape, nonneg=True) for _ in range(2))
    y, steps = cp.Variable(demand.shape, boolean=True), np.arange(count)
    rows = [
        stock == cp.cumsum(x - demand, axis=1),
        stock[:, -1] == 0,
        x <= cp.multiply(demand[:, ::-1].cumsum(axis=1)[:, ::-1], y),
    ]
    nominal = sum(
        i.setup_cost.mean @ y[k] + i.unit_cost.mean @ x[k] + i.holding_cost.mean @ stock[k]
        for k, i in enumerate(items)
    )
    images = [
        np.linalg.cholesky(
            np.outer(i.unit_cost.sd, i.unit_cost.sd) * i.unit_cost.correlation ** abs(steps - steps[:, None])
        ).T
        @ x[k]
        for k, i in enumerate(items)
    ]
    for factor in portfolio.factors.values():
        images.append(
            np.linalg.cholesky(factor.cov).T
            @ (np.array([factor.weights.get(k, 0) for k in portfolio.items]) @ x)
        )
    model = cp.Problem(cp.Minimize(nominal + portfolio.radius * cp.norm(cp.hstack(images))), rows)
    return model.solve(cp.SCIP, scip_params={"limits/gap": 1e-4})


def pooled() -> None:
    times = []
    for portfolio in (pooled_family(sized(10, 3), 12, 3, seed) for seed in range(sized(10, 1))):
        (ours, plan), (theirs, cost) = proven(portfolio, 1e-4), timed(by_scip, portfolio)
        assert abs(cost - plan.cost) <= 1e-4 * cost
        times.append((ours, theirs))
    speedup("Pooled, 10 items of 12 periods, 3 factors", *map(geometric_mean, zip(*times, strict=True)), 20)
    for machine in (False, True):
        seconds = geometric_mean(
            proven(pooled_family(ITEMS, 52, 10, seed, machine=machine))[0] for seed in range(sized(3, 1))
        )
        memory = megabytes(peak(f"pooled_family({ITEMS}, 52, 10, 0, machine={machine})"))
        print(
            f"| Pooled, 1,000 items, 10 factors, machine={machine} | {duration(seconds)}, {memory} |",
            flush=True,
        )


def main() -> None:
    solve(pooled_family(3, 4, 1, 0))  # compiles
    machines()
    pooled()
    for name in sized(("G62", "G69"), ("F1",)) if trigeiro.FOLDER.exists() else ():
        near_the_optimum(name)
