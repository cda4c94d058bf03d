"""The cross-check on small seeded portfolios, and the DP beside the MILP on larger ones."""

import warnings
from collections import Counter

import loky

from rww_models import InfeasibleError, NoSolutionError
from rww_models.samples.portfolios import machine_family, pooled_family, small_portfolio
from rww_solvers import crosscheck, solve

COUNT = 1000


def judged(seed: int) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            result = crosscheck(small_portfolio(seed), time_limit=120)
    except InfeasibleError:
        return "no plan"
    except NoSolutionError as error:
        print(f"seed {seed}: {error}", flush=True)
        return "no verdict"
    if result.verdict == "mismatch":
        print(f"seed {seed}: {result}", flush=True)
        return "mismatch"
    return "three routes" if result.routes["dp"].plan else "two routes"


def main() -> None:
    endings = Counter(loky.get_reusable_executor().map(judged, range(COUNT)))
    counts = (endings[name] for name in ("three routes", "two routes", "no plan", "mismatch", "no verdict"))
    print(f"| {COUNT:,} | {' | '.join(map(str, counts))} |", flush=True)
    for name, portfolio in {
        "machine, 110 items of 20 periods": machine_family(110, 20, 0),
        "pooled, 10 items of 12 periods": pooled_family(10, 12, 3, 1),
        "pooled with the machine, 102 items of 20 periods": pooled_family(102, 20, 3, 0, machine=True),
    }.items():
        plans = [solve(portfolio, method, time_limit=60) for method in ("dp", "milp")]
        assert max(plan.lower_bound for plan in plans) <= min(plan.cost for plan in plans) * (1 + 1e-9)
        print(
            f"| {name} | {' | '.join(f'{p.lower_bound:,.0f} to {p.cost:,.0f}' for p in plans)} |", flush=True
        )
