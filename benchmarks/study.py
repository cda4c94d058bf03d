"""Is robustness worth its price? The factorial study, and backtests on public oil and gas prices."""

import warnings
from pathlib import Path

from rww_models import InputWarning, read_history, read_problem
from rww_solvers import backtest, study
from rww_solvers.base.defaults import BUFFER

from .sizes import sized

ROOT = Path(__file__).parents[1]
CONFIDENCE = 0.95
MARKETS = {"oil": "eia_wti_monthly.csv", "gas": "eia_henry_hub_monthly.csv"}


def market(name: str, path: Path) -> None:
    for distribution in ("normal", "any"):
        prices = read_history(path).iloc[: sized(None, 50)]
        # The example's costs suit a price of 20, so they follow the market's level at its start.
        level = prices.iloc[:24].mean() / 20
        plan = read_problem(ROOT / "examples" / "plan.csv")
        plan = plan.replace(
            setup_cost=plan.setup_cost.mean * level, holding_cost=plan.holding_cost.mean * level
        )
        print(f"\n{name}, {distribution}:")
        print(
            backtest(plan, prices, confidence=CONFIDENCE, distribution=distribution, buffer=BUFFER),
            flush=True,
        )


def main() -> None:
    found = study(
        **sized({}, {"problems": 2, "levels": dict.fromkeys(["volatility", "correlation", "horizon"], (1,))})
    )
    print(found, flush=True)
    warnings.simplefilter("ignore", InputWarning)
    for name, file in MARKETS.items():
        if (path := ROOT.parent / "shared" / "data" / file).exists():
            market(name, path)
        else:
            print(f"skipped {name}: {file} is not at ../shared/data")
