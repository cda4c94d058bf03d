"""Random mixes of rules, price breaks, gamma and flows: the routes, and the tests' textbook MILP."""

import sys
import warnings
from collections import Counter
from functools import partial
from itertools import product
from pathlib import Path

import loky

from rww_models.samples.flows import flowing_problem
from rww_models.samples.generated import (
    TWO_BREAKS,
    budgeted_problem,
    discounted_problem,
    family_problem,
    ruled_problem,
)

from .agreement import sweep
from .flows import three_sources
from .sizes import sized

COUNT = sized(1000, 2)
KINDS = {
    "rules": ruled_problem,
    "breaks": discounted_problem,
    "gamma": lambda seed, scope: budgeted_problem(
        2 * seed + 1, scope
    ),  # the textbook cannot take awkward ones
    "flows": flowing_problem,
}


def judged(seed: int, scope: str, kind: str) -> str:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    from textbook import agreement

    try:
        with warnings.catch_warnings(action="ignore"):
            return agreement(KINDS[kind](seed, scope))
    except BaseException as error:  # pytest's own failures are no `Exception`
        print(f"seed {seed}: {error!r}", flush=True)
        return "mismatch"


def main() -> None:
    for kind, (scope, first) in product(KINDS, (("lot", 0), ("horizon", COUNT))):
        judge = partial(judged, scope=scope, kind=kind)
        endings = Counter(loky.get_reusable_executor().map(judge, range(first, first + COUNT)))
        counts = (endings[name] for name in ("three routes", "two routes", "no plan", "mismatch"))
        print(
            f"| {kind}, {scope} | {COUNT:,} | {' | '.join(map(str, counts))} |",
            flush=True,
        )
    limits = {"min_order": 240, "max_order": 480}
    for name, family, periods, rules in (
        ("certain, 52 periods, packs of 24", "certain", 52, limits | {"order_multiple": 24}),
        ("certain, 52 periods, backlog", "certain", 52, {"backlog_cost": 1.5, "lead_time": 2}),
        ("breaks, 52 periods", "breaks", 52, {}),
        (
            "breaks, 52 periods, limits",
            "breaks",
            52,
            {"min_order": 250.5, "max_order": 700, "max_stock": 650},
        ),
        ("walk, 26 periods, breaks", "walk", 26, {"discounts": TWO_BREAKS}),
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
    year = [three_sources(seed) for seed in range(sized(10, 1))]
    for name, rules in (
        ("lost sales", {"lost_sale_cost": 11}),
        ("a shelf life", {"shelf_life": 4, "initial_stock": 900}),
        ("backlog and a full store", {"backlog_cost": 1.5, "max_stock": 650}),
    ):
        sweep(f"three sources, 52 periods, {name}", [item.replace(**rules) for item in year])
