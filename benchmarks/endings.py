"""How soon a solve ends: by default where its gap cannot be closed, and under a time limit."""

import tempfile
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

import rww_solvers.plugin  # noqa: F401
from rww_models import PortfolioBlock
from rww_models.samples.portfolios import machine_family

from .markets import PRICES
from .processes import RWW, run
from .sizes import sized
from .timing import overhead, timed

DEMAND = (120, 90, 140, 180, 210, 260, 240, 190, 150, 130, 110, 160)


def similar_items() -> None:
    """One item for each of the World Bank's series, alike in all but that."""
    prices = pd.read_csv(PRICES).iloc[:120, : 1 + sized(27, 2)]
    costs = {"setup_cost": 400, "unit_cost": 20, "holding_cost": 0.4}
    rows = [
        {"item": name, "commodity": name, "period": f"1990-{month:02}", "demand": demand} | costs
        for name in prices.columns[1:]
        for month, demand in enumerate(DEMAND, 1)
    ]
    options = "--price-history prices.csv --keep-prices --confidence 0.95 --pool"
    default = [*RWW, "solve", "items.csv", *options.split()]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        prices.to_csv(folder / "prices.csv", index=False)
        pd.DataFrame(rows).to_csv(folder / "items.csv", index=False)
        loose = min(run([*default, "--gap", "1e-3"], folder)[0] for _ in range(2))
        overhead(
            "27 similar pooled items by default, beside a gap of 1e-3", run(default, folder)[0], loose, 20
        )


def many_blocks() -> None:
    m, limit = pyo.ConcreteModel(), sized(30, 1)
    m.all = PortfolioBlock(portfolio=machine_family(sized(1000, 40), 52, 0))
    m.total = pyo.Objective(expr=m.all.cost)
    seconds, _ = timed(pyo.SolverFactory("rww").solve, m, timelimit=limit, method="milp")
    overhead("1,000 blocks as a MILP under the rww solver, beside its time limit", seconds, limit, 1.1)


def main() -> None:
    if PRICES.exists():
        similar_items()
    else:
        print(f"skipped: {PRICES.name} is not at ../shared/data")
    many_blocks()
