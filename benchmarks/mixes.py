"""Random mixes of ordering rules: the routes beside one another, and beside the tests' textbook MILP."""

import sys
import warnings
from collections import Counter
from pathlib import Path

import loky

from rww_models.samples.generated import family_problem, ruled_problem

from .agreement import sweep
from .sizes import sized

COUNT = sized(1000, 2)


def judged(seed: int, scope: str) -> str:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from textbook import agreement

    try:
        with warnings.catch_warnings(action="ignore"):
            return agreement(ruled_problem(seed, scope))
    except BaseException as error:  # pytest's own failures are no `Exception`
        print(f"seed {seed}: {error!r}", flush=True)
        return "mismatch"


def main() -> None:
    for scope, seeds in (("lot", range(COUNT)), ("horizon", range(COUNT, 2 * COUNT))):
        endings = Counter(loky.get_reusable_executor().map(judged, seeds, [scope] * COUNT))
        counts = (endings[name] for name in ("three routes", "two routes", "no plan", "mismatch"))
        print(f"| {scope} | {COUNT:,} | {' | '.join(map(str, counts))} |", flush=True)
    limits = {"min_order": 240, "max_order": 480}
    for name, family, periods, rules in (
        ("certain, 52 periods, packs of 24", "certain", 52, limits | {"order_multiple": 24}),
        ("certain, 52 periods, backlog", "certain", 52, {"backlog_cost": 1.5, "lead_time": 2}),
        ("walk, 26 periods, packs of 24", "walk", 26, limits | {"order_multiple": 24}),
        ("usual, 26 periods, backlog and limits", "usual", 26, limits | {"backlog_cost": 1.5}),
    ):
        sweep(
            name,
            [
                family_problem(family, sized(periods, 6), seed, "horizon").replace(**rules)
                for seed in range(sized(20, 1))
            ],
        )
