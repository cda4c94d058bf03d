"""What each part of the search gains: the same problems and time limit, with each switched off in turn."""

import json
import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any
from unittest.mock import patch

from rww_models import NoSolutionError, Portfolio, Resource
from rww_models.samples.portfolios import assembly_family, joint_family, machine_family
from rww_solvers import solve
from rww_solvers.base import parameters

from . import trigeiro
from .blocks import Run, ours
from .sizes import sized
from .timing import timed
from .user_models import Case, assembly, machine, public, with_blocks

SECONDS, MILP_SECONDS = sized((4, 20), (0.2, 0.5))
DATA = trigeiro.FOLDER.parent
Cases = Iterator[tuple[str, Callable[[], Run]]]


def natively(portfolio: Portfolio, gap: float = 1e-4) -> Run:
    try:
        seconds, plan = timed(solve, portfolio, "dp", gap=gap, time_limit=SECONDS)
    except NoSolutionError:
        return Run(SECONDS, math.inf, 0.0, False)
    return Run(seconds, plan.cost, plan.lower_bound or 0.0, plan.status == "optimal")


def public_names(*names: str) -> tuple[str, ...]:
    return sized(names, ()) if DATA.exists() else ()


def on_machines() -> Cases:
    for name in public_names("F1", "G62", "G69"):
        yield name, partial(natively, trigeiro.portfolio(trigeiro.read(name)))
    for size in sized(((40, 20), (150, 20)), ((20, 8),)):
        yield f"Machine, {size[0]} × {size[1]}", partial(natively, machine_family(*size, 1))
    yield "Machine, to 0.1%", partial(natively, machine_family(*sized((100, 30), (20, 8)), 1), 1e-3)


def with_joint_orders() -> Cases:
    for items, periods, suppliers in sized(((200, 52, 1), (200, 26, 10)), ((24, 8, 2),)):
        portfolio = joint_family(items, periods, 1, suppliers)
        yield f"Joint, {items} × {periods}, {suppliers} suppliers", partial(natively, portfolio)
    yield "Joint, to 1%", partial(natively, joint_family(*sized((200, 52), (24, 8)), 3), 1e-2)
    for name, items, resource in (
        ("a store", 40, Resource(3600, per_stock=1)),
        ("a machine", 14, Resource(2380, per_unit=1)),
    ):
        yield f"Joint, {name}", partial(natively, joint_family(items, 12, 2).replace(resources={0: resource}))


def with_components() -> Cases:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    for name in public_names("dj_40_items", "warehouse_50_retailers"):
        portfolio, _ = import_module("coordinated").multilevel(DATA / "multilevel" / f"{name}.json")
        yield name, partial(natively, portfolio)
    yield "Assembly", partial(natively, assembly_family(*sized((200, 4, 26), (20, 3, 10)), 1))


def altered(case: Case) -> Any:
    """One deactivated row in each block keeps the DPs from it, and changes no optimum."""
    m = with_blocks(case)
    for item in m.item.values():
        item.end_stock.deactivate()
    return m


def left_to_the_milp() -> Cases:
    def by_milp(build: Callable[[], Any]) -> Run:
        return ours(build(), 1e-4, MILP_SECONDS)

    for name in public_names("G69"):
        case = public(json.loads((trigeiro.FOLDER / f"{name}.json").read_text()))
        yield f"{name}, altered", partial(by_milp, partial(altered, case))
    yield "Machine, altered", partial(by_milp, partial(altered, machine(*sized((50, 20), (6, 5)), 1)))
    yield "Assembly, by open demand", partial(by_milp, partial(assembly, *sized((40, 24), (4, 5))))


def compare(cases: Cases, *parts: str) -> None:
    """Each figure is a plan's cost above the best bound of its row, or the time to a proof."""
    print("| Problem | All | " + " | ".join(f"No {part}" for part in parts) + " |")
    for name, run in cases:
        runs = []
        for switched_off in (set(), *({part} for part in parts)):
            with patch.object(parameters, "SWITCHED_OFF", switched_off):
                runs.append(run())
        bound = max(each.bound for each in runs)
        assert bound <= min(each.cost for each in runs) * (1 + 1e-9)
        print(
            f"| {name} | " + " | ".join(str(each._replace(bound=bound)) for each in runs) + " |", flush=True
        )


def main() -> None:
    natively(machine_family(20, 8, 1))  # loads the kernels
    compare(on_machines(), "diving", "annealing", "fix-and-optimise")
    compare(with_joint_orders(), "groups apart", "gate rounding", "gate moves", "under the best gates")
    compare(with_components(), "level by level")
    compare(left_to_the_milp(), "slope scaling", "cuts", "rounding", "relax-and-fix", "sub-MILPs", "LP moves")
