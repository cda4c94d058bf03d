"""A wide CSV of 52-week items, with lead times and minimums in whole units, from file to file."""

import tempfile
from math import isclose
from pathlib import Path

import numpy as np
import pandas as pd

from rww_models import LotSizing, evaluate
from rww_solvers import solve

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


def require_true_costs(items: pd.DataFrame, plans: pd.DataFrame) -> None:
    """For a sample of the items, the orders cost what the file says. The MILP confirms the first."""
    orders, costs = plans["order"].to_numpy().reshape(-1, WEEKS), plans["cost"].dropna().to_numpy()
    for at in range(0, ITEMS, 1 + ITEMS // 20):
        _, setup, unit, holding, lead, least, stock, *demand = items.iloc[at]
        rules = {"lead_time": lead, "min_order": least, "initial_stock": stock}
        problem = LotSizing(np.array(demand), setup_cost=setup, unit_cost=unit, holding_cost=holding, **rules)
        assert isclose(evaluate(problem, orders[at]).cost, costs[at])
        assert at > 0 or isclose(solve(problem, "milp").cost, costs[at], rel_tol=1e-6)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, items = Path(name), table()
        command = [*RWW, "solve", "items.csv", "--output", "plans.csv"]
        items.to_csv(folder / "items.csv", index=False)
        seconds, peak = run(command, folder)
        plans = pd.read_csv(folder / "plans.csv")
        by_pandas = timed(pd.read_csv, folder / "items.csv")[0]
        by_pandas += timed(plans.to_csv, folder / "again.csv", index=False)[0]
    require_true_costs(items, plans)
    overhead("100,000 items of a wide CSV, beside pandas reading and writing", seconds, by_pandas, 2)
    overhead("Its peak memory, beside 1 GB", peak, 1e9, 1, megabytes)
