"""Public problems that are too hard to prove: through `solve`, and as a user's model."""

import math
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from rww_models import NoSolutionError, Portfolio
from rww_solvers import solve

from .. import coordination, trigeiro
from ..blocks import Run, ours
from ..sizes import sized
from ..timing import timed
from . import public
from .race import GAP, plain, report
from .styles import ByHand, WithBlocks

WITHIN = {"clspl": 0.01, "multiplant": 0.005, "multilsb": 0.05}  # of the published value


def solved(portfolio: Portfolio, limit: float, gap: float = GAP) -> Run:
    try:
        seconds, plan = timed(solve, portfolio, time_limit=limit, gap=gap)
    except NoSolutionError:
        return Run(limit, math.inf, 0.0, False)
    return Run(seconds, plan.cost, plan.lower_bound or 0.0, plan.status == "optimal")


def multilevel(name: str) -> Portfolio:
    sys.path.append(str(Path(__file__).parents[2] / "tests"))
    return import_module("coordinated").multilevel(public.FOLDER / f"{name}.json")[0]


def on_one_machine(name: str) -> dict[str, Any]:
    """In the form of the other problems of Trigeiro's."""
    data = public.read(name)
    items = [item | {"unit_cost": 0} for item in data["items"]]
    return {"items": items, "capacity": data["capacity"] * len(items[0]["demand"])}


def bills_of_materials() -> None:
    limit = sized(20, 0.5)
    for name, dearest in sized({"td_G8065131": -0.05, "td_G8065331": -0.15}, {"td_G8065131": 0}).items():
        portfolio = multilevel(name)
        print(f"| {name}, in 1 s | {solved(portfolio, 1).cost:,.0f} |", flush=True)
        models = sized((coordination.big_m, coordination.facility_location), (coordination.big_m,))
        peers = [plain(coordination.echelon_model(portfolio, model), limit) for model in models]
        report(name, solved(portfolio, limit), min(peers, key=lambda each: each.cost), dearest)


def tight_machines() -> None:
    limit = sized(10, 0.5)
    for name in sized(("trigeiro_X11429C", "trigeiro_X12429A"), ("trigeiro_F39",)):
        data = on_one_machine(name)
        theirs = plain(trigeiro.by_hand(data), limit)
        for gap in sized((1e-2, 1e-3, 1e-4), (1e-2,)):
            report(f"{name}, gap {gap}", solved(trigeiro.portfolio(data), limit, gap), theirs, 0)
        report(f"{name}, as blocks", ours(trigeiro.with_blocks(data), GAP, limit), theirs, 0)


def users_models() -> None:
    limit = sized(60, 0.5)
    for kind in (*WITHIN, "psp"):
        paths = sorted(public.FOLDER.glob(f"{kind}_*.json"), key=lambda path: path.stat().st_size)
        for name in (path.stem for path in sized(paths, paths[:1])):
            data = public.read(name)
            published = data.get("best_known") or data["optimum"]
            found = ours(public.build(name, WithBlocks), GAP, limit)
            theirs = plain(public.build(name, ByHand), limit)
            assert found.bound <= published * (1 + 1e-5)
            dearest = (1 + WITHIN[kind]) * published / theirs.cost - 1 if kind in WITHIN else 0
            report(f"{name}, {found.cost / published - 1:+.2%} on {published:,}", found, theirs, dearest)


def main() -> None:
    if public.FOLDER.exists():
        solved(multilevel("td_G8065331"), sized(3, 0.5))  # loads the kernels
        print("| Problem | Ours | The peer | Our cost | Our bound | Target |")
        bills_of_materials()
        tight_machines()
        users_models()
