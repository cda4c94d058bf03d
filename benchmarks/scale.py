"""Long horizons, a large dense covariance, start-up, and the time it takes to refuse."""

import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

from rww_models import LotSizing, UncertainCost
from rww_models.base import limits
from rww_models.problem.lot_sizing import COST_FIELDS
from rww_models.samples.generated import family_problem
from rww_solvers import solve

from .processes import RWW, megabytes, run
from .sizes import sized
from .timing import overhead, side_by_side

ROOT = Path(__file__).parents[1]


def from_arrays(model: LotSizing, covariances: dict[str, np.ndarray] | None = None) -> None:
    costs = {}
    for field in COST_FIELDS:
        cost = getattr(model, field)
        spread = {"cov": covariances[field]} if covariances else {"sd": cost.sd}
        costs[field] = (
            cost.mean if cost.is_certain else UncertainCost(cost.mean, **spread, q=cost.q, radius=cost.radius)
        )
    solve(LotSizing(model.demand, **costs))


def peak_memory(model: LotSizing) -> float:
    tracemalloc.start()  # it sees NumPy's arrays and Numba's
    from_arrays(model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def long_horizons() -> None:
    for work, family, changes in (
        ("certain costs", "certain", {}),
        ("certain costs, free holding", "certain", {"holding_cost": 0}),
        ("standard deviations", "independent", {}),
    ):
        models = [
            family_problem(family, periods, 0).replace(**changes)
            for periods in sized((10**6, 10**5), (1000, 100))
        ]
        times = side_by_side(9, *(partial(from_arrays, model) for model in models))
        overhead(f"1,000,000 periods beside 100,000, {work}: time", *times, 12)
        overhead("The same: peak memory", *map(peak_memory, models), 12, megabytes)


def dense() -> None:
    periods = sized(2000, 50)
    model = family_problem("usual", periods, 0)
    steps = np.abs(np.subtract.outer(np.arange(periods), np.arange(periods)))
    covariances = {
        field: np.outer(cost.sd, cost.sd) * cost.correlation**steps
        for field in COST_FIELDS
        if (cost := getattr(model, field))
    }
    ours, theirs = side_by_side(
        8, partial(from_arrays, model, covariances), lambda: list(map(np.linalg.eigh, covariances.values()))
    )
    overhead("Dense covariances, 2,000 periods, beside the three eigendecompositions", ours, theirs, 1.3)


def commands() -> None:
    pair = [*RWW, "solve", "examples/paper.json"], [sys.executable, "-c", "import numba, pandas"]
    times = np.min([[run(command, ROOT)[0] for command in pair] for _ in range(sized(8, 1))], axis=0)
    overhead("`rww solve` on the paper's example, beside importing Numba and pandas", *times, 1.5)

    header = "period,demand,setup_cost,holding_cost,unit_cost_sd\n"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "long.csv").write_text(header + "".join(f"{t},5,50,1,1\n" for t in range(10_000)))
        (folder / "tall.csv").write_text(header + "1,5,50,1,1\n" * 2 * limits.TABLE_ROWS)
        (folder / "deep.json").write_text("[" * 10**7)
        with (folder / "huge.json").open("wb") as file:
            file.truncate(2 * limits.FILE_BYTES)
        cases = ["long.csv --correlation 0.5", "long.csv --method milp", "tall.csv", "deep.json", "huge.json"]
        slowest = max(run([*RWW, "solve", *case.split(), "--radius", "1"], folder, 2)[0] for case in cases)
    overhead("The slowest of five refusals by `rww solve`, beside one second", slowest, 1, 1)


def main() -> None:
    long_horizons()
    dense()
    commands()
