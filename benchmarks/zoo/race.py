"""The same time for the `rww` solver on blocks, and for HiGHS on a model by hand."""

import math
from typing import Any

from rww_solvers.backends.pyomo_solvers import backend
from rww_solvers.base.settings import Gap

from ..blocks import Run
from ..timing import duration, timed

GAP = 1e-4


def plain(m: Any, limit: float, gap: float = GAP) -> Run:
    seconds, found = timed(backend("highs", None).run, m, limit, Gap(gap))
    return Run(seconds, found.objective or math.inf, found.bound or 0.0, found.status == "optimal")


def report(name: str, ours: Run, theirs: Run, dearest: float, weakest: float = math.inf) -> None:
    """`dearest` and `weakest` are the targets for our cost and bound, as fractions of the peer's."""
    assert max(ours.bound, theirs.bound) <= min(ours.cost, theirs.cost) * (1 + 1e-7), name
    dearer = ours.cost / theirs.cost - 1
    stronger = ours.bound / theirs.bound - 1 if theirs.bound else math.inf
    is_met = dearer <= dearest + 1e-9 and stronger >= -weakest
    cells = name, _cell(ours), _cell(theirs), f"{dearer:+.2%}", f"{stronger:+.2%}"
    print(f"| {' | '.join(cells)} | at most {dearest:+.1%}{'' if is_met else ', **missed**'} |", flush=True)


def _cell(run: Run) -> str:
    if run.cost == math.inf:
        return "no plan"
    return f"{run.cost:,.0f}, {f'proven in {duration(run.seconds)}' if run.is_proven else run}"
