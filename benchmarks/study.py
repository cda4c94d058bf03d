"""Is robustness worth its price? Generated problems, and backtests on public oil and gas prices."""

import warnings
from pathlib import Path

import numpy as np

from rww_models import InputWarning, radius_for, read_history, read_problem, simulate
from rww_models.samples.generated import family_problem
from rww_models.simulation.shocks import SHOCKS
from rww_solvers import backtest
from rww_solvers.base.defaults import BUFFER
from rww_solvers.catalogue.many import all_plans
from rww_solvers.studies.baselines import baseline_problems

from .sizes import sized

ROOT = Path(__file__).parents[1]
PROBLEMS_A_FAMILY = sized(500, 2)
SAMPLES = 5000
CONFIDENCE = 0.95
MARKETS = {"oil": "eia_wti_monthly.csv", "gas": "eia_henry_hub_monthly.csv"}


def generated(family: str, distribution: str) -> None:
    problems = [
        baseline_problems(
            family_problem(family, 12, seed, "horizon").with_confidence(CONFIDENCE, distribution)
        )
        for seed in range(PROBLEMS_A_FAMILY)
    ]
    plans = {name: all_plans([baselines[name] for baselines in problems]) for name in problems[0]}
    assert all(plan.status == "optimal" for made in plans.values() for plan in made)
    figures = []  # by problem, then plan, then figure
    for seed, made in enumerate(zip(*plans.values(), strict=True)):
        costs = np.array(
            [
                [simulate(plan, samples=SAMPLES, seed=seed, distribution=shocks).costs for plan in made]
                for shocks in SHOCKS
            ]
        )[:, [0, 1, 2, 0]]
        stated = np.array([*(plan.cost for plan in made), made[0].cost * (1 + BUFFER)])
        mean = np.array([plan.nominal_cost for plan in (*made, made[0])])
        cvar = np.sort(costs)[..., -SAMPLES // 20 :].mean(axis=(0, 2))
        overruns = (costs > stated[:, np.newaxis]).mean(axis=2)
        figures.append([mean / mean[0] - 1, cvar / cvar[0] - 1, stated / mean[0] - 1, *overruns])
    rows = zip([*plans, f"classical + {BUFFER:.0%}"], np.mean(figures, axis=0).T, strict=True)
    for name, (mean, cvar, stated, *overruns) in rows:
        rates = " / ".join(f"{rate:.1%}" for rate in overruns)
        case = f"{family}, r = {radius_for(CONFIDENCE, distribution):.2f}"
        print(f"| {case} | {name} | {mean:+.1%} | {cvar:+.1%} | {stated:+.0%} | {rates} |", flush=True)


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
    for family in ("usual", "volatile"):
        for distribution in ("normal", "any"):
            generated(family, distribution)
    warnings.simplefilter("ignore", InputWarning)
    for name, file in MARKETS.items():
        if (path := ROOT.parent / "shared" / "data" / file).exists():
            market(name, path)
        else:
            print(f"skipped {name}: {file} is not at ../shared/data")
