"""The cross-check on small seeded portfolios, and the DP beside the MILP on larger ones."""

import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import loky

from rww_models import InfeasibleError, NoSolutionError, Portfolio
from rww_models.samples.portfolios import machine_family, pooled_family, small_portfolio
from rww_models.samples.reacting import reviewed_portfolio
from rww_solvers import crosscheck, solve

from .sizes import sized

COUNT = sized(1000, 2)


def usual_portfolio(seed: int) -> Portfolio:
    return small_portfolio(seed, has_breaks=seed % 4 == 0)


def judged(seed: int, make: Callable[[int], Portfolio]) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            result = crosscheck(make(seed), time_limit=120)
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
    for make, count in ((usual_portfolio, COUNT), (reviewed_portfolio, sized(200, 1))):
        endings = Counter(loky.get_reusable_executor().map(partial(judged, make=make), range(count)))
        counts = (
            endings[name] for name in ("three routes", "two routes", "no plan", "mismatch", "no verdict")
        )
        print(f"| {count:,} | {' | '.join(map(str, counts))} |", flush=True)
    larger()


def larger() -> None:
    """Overtime lets the MILP find plans. Neither route's bound may pass the other's cost."""
    for name, portfolio in {
        "Machine, 150 items of 20 periods": machine_family(sized(150, 3), 20, 0),
        "Pooled, 10 items of 12 periods": pooled_family(sized(10, 2), 12, 3, 1),
        "Pooled with the machine, 110 items of 8 periods": pooled_family(
            sized(110, 2), 8, 3, 0, machine=True
        ),
    }.items():
        resources = {key: replace(own, overtime_cost=5) for key, own in portfolio.resources.items()}
        plans = [
            solve(portfolio.replace(resources=resources), method, time_limit=sized(20, 10))
            for method in ("dp", "milp")
        ]
        assert max(plan.lower_bound for plan in plans) <= min(plan.cost for plan in plans) * (1 + 1e-9)
        print(
            f"| {name} | {' | '.join(f'{p.lower_bound:,.0f} to {p.cost:,.0f}' for p in plans)} |", flush=True
        )
