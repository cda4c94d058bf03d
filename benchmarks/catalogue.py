"""Catalogues of 52-week items with one shared covariance: in memory, and from CSV to CSV."""

import gc
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from rww_models import LotSizing
from rww_models.problem.lot_sizing import COST_FIELDS, costs_of
from rww_models.samples.generated import family_problem
from rww_solvers import solve_many
from rww_solvers.dp.kernels import solve_robust
from rww_solvers.dp.stacking import stacked_data, stacked_uncertainty

from .processes import RWW, megabytes, run
from .sizes import sized
from .timing import overhead, speedup, timed

ITEMS, WEEKS = sized(100_000, 50), 52
MODEL = family_problem("usual", WEEKS, 0)


def table(items: int) -> pd.DataFrame:
    random, rows = np.random.default_rng(0), items * WEEKS
    return pd.DataFrame(
        {
            "item": np.repeat([f"SKU-{item:06}" for item in range(items)], WEEKS),
            "period": np.tile(np.arange(1, WEEKS + 1), items),
            "demand": random.integers(20, 200, rows),
            "setup_cost": random.uniform(704, 1056, rows).round(2),
            "unit_cost": random.uniform(9, 11, rows).round(2),
            "holding_cost": random.uniform(0.8, 1.2, rows).round(2),
        }
    )


def after_collecting(work: Callable[[], object]) -> float:
    """Or one run would pay for the garbage of another."""
    gc.collect()
    return timed(work)[0]


def in_memory(uncertain: tuple[str, ...], work: str, repeats: int) -> None:
    data = table(ITEMS).iloc[:, 2:].to_numpy().reshape(ITEMS, WEEKS, 4).transpose(0, 2, 1)
    problems = [
        LotSizing(
            demand,
            **{
                field: getattr(MODEL, field).replace(mean=mean) if field in uncertain else mean
                for field, mean in zip(COST_FIELDS, means, strict=True)
            },
        )
        for demand, *means in data
    ]
    data, (shapes, roots) = stacked_data(problems), stacked_uncertainty(problems)
    orders, terms = np.ones((ITEMS, WEEKS)), np.ones((ITEMS, WEEKS + 1, 4))

    def bare_kernel(pool: ThreadPoolExecutor, parts: int) -> None:
        split = partial(np.array_split, indices_or_sections=parts)
        list(pool.map(solve_robust, split(data), split(shapes), [roots] * parts, split(orders), split(terms)))

    solve_many(problems[:2])
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        works = [partial(bare_kernel, one, 1), partial(bare_kernel, two, 2)]
        works += [partial(solve_many, problems, pool) for pool in (one, two)]
        rounds = [list(map(after_collecting, works)) for _ in range(sized(repeats, 1))]
    kernel, kernels, alone, together = np.min(rounds, axis=0)
    overhead(f"100,000 items, {work}, one worker, beside the bare kernel", alone, kernel, 2)
    speedup("The same with two workers, beside one", together, alone, 1.7)
    speedup("The bare kernel on two cores, beside one", kernels, kernel, 1.7)


def from_csv(items: int, folder: Path) -> tuple[float, float]:
    table(items).to_csv(folder / "items.csv", index=False)
    options = ["--radius", "1.2", "--output", "plans.csv"]
    for field in COST_FIELDS:
        root = getattr(costs_of(MODEL), field.removesuffix("_cost")).root.block()
        np.savetxt(folder / f"{field}.csv", root @ root, delimiter=",")
        options += f"--{field.removesuffix('_cost')}-cov", f"{field}.csv"
    return run([*RWW, "solve", "items.csv", *options], folder)


def with_pandas(folder: Path) -> tuple[float, float]:
    """Reads the items and writes the plans. Its memory is not measured."""
    plans = pd.read_csv(folder / "plans.csv")
    assert (plans["status"] == "optimal").sum() == ITEMS
    reading = timed(pd.read_csv, folder / "items.csv")[0]
    return reading + timed(plans.to_csv, folder / "again.csv", index=False)[0], np.nan


def main() -> None:
    in_memory(COST_FIELDS, "three uncertain costs", 2)
    in_memory(("unit_cost",), "only the unit cost uncertain", 10)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tenth, whole, by_pandas = np.min(
            [
                [from_csv(ITEMS // 10, folder), from_csv(ITEMS, folder), with_pandas(folder)]
                for _ in range(sized(2, 1))
            ],
            axis=0,
        )
    overhead("100,000 items from CSV to CSV, beside pandas reading and writing", whole[0], by_pandas[0], 2)
    overhead("Its peak memory, beside 1 GB", whole[1], 1e9, 1, megabytes)
    overhead("100,000 items beside 10,000, from CSV to CSV: time", whole[0], tenth[0], 12)
    overhead("The same: peak memory", whole[1], tenth[1], 12, megabytes)
