"""A wide CSV of 52-week items, with lead times and minimums in whole units, from file to file."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from rww_models import LotSizing
from rww_solvers.dp.levels.grid import grid_of
from rww_solvers.dp.levels.route import _solve, stacked

from .processes import RWW, megabytes, run
from .sizes import sized
from .timing import overhead, timed

ITEMS, WEEKS = sized(100_000, 20), 52


def table() -> pd.DataFrame:
    random = np.random.default_rng(0)
    lead = random.integers(0, 4, ITEMS)
    own = {
        "SKU": [f"SKU-{item:06}" for item in range(ITEMS)],
        "setup_cost": random.uniform(704, 1056, ITEMS).round(2),
        "price": random.uniform(9, 11, ITEMS).round(2),
        "holding_cost": random.uniform(0.8, 1.2, ITEMS).round(2),
        "lead_time": lead,
        "MOQ": random.integers(200, 600, ITEMS),
        "on hand": 200 * lead,
    }
    weeks = {f"2027-W{week:02}": random.integers(20, 200, ITEMS) for week in range(1, WEEKS + 1)}
    return pd.DataFrame(own | weeks)


def in_kernels(items: pd.DataFrame, costs: np.ndarray) -> float:
    """The compiled DP alone, on one core. Its plans must cost what the command said."""
    seconds = 0.0
    for (_, setup, unit, holding, lead, least, stock, *demand), cost in zip(
        items.itertuples(False), costs, strict=True
    ):
        rules = {"lead_time": lead, "min_order": least, "initial_stock": stock}
        problem = LotSizing(np.array(demand), setup_cost=setup, unit_cost=unit, holding_cost=holding, **rules)
        found = np.zeros((3, WEEKS))
        seconds += timed(_solve, *stacked([problem], [grid_of(problem)]), found[np.newaxis])[0]
        assert abs(found.sum(axis=1) @ [setup, unit, holding] - cost) < 1e-6
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, items = Path(name), table()
        command = [*RWW, "solve", "items.csv", "--output", "plans.csv"]
        items[:2].to_csv(folder / "items.csv", index=False)
        run(command, folder)  # compiles
        items.to_csv(folder / "items.csv", index=False)
        seconds, peak = run(command, folder)
        plans = pd.read_csv(folder / "plans.csv")
        by_pandas = timed(pd.read_csv, folder / "items.csv")[0]
        by_pandas += timed(plans.to_csv, folder / "again.csv", index=False)[0]
    kernels = in_kernels(items, plans["cost"].dropna().to_numpy())
    print(f"kernels {kernels:.1f} s, pandas {by_pandas:.1f} s")
    overhead("100,000 items of a wide CSV, beside their kernels and pandas", seconds, kernels + by_pandas, 3)
    overhead("Its peak memory, beside 1 GB", peak, 1e9, 1, megabytes)
