"""What runs when. A part is a relaxation with a bound, a heuristic with plans, or an exact method.

Each says for itself whether it applies. To add one, write its file and give it a line here. Those
that work on a MILP's matrix load Pyomo, and so have their lines in `improving`.
"""

from collections.abc import Iterable
from contextlib import suppress
from typing import Protocol, TypeVar

from ..base import parameters
from ..base.part import Part
from ..base.settings import OutOfTime
from ..decomposition.own_norms import OWN_NORMS
from ..decomposition.proofs import BRANCH_AND_PRICE, BRANCHING
from ..decomposition.relaxations import COLUMN_GENERATION, TIGHTER_ROOT, VOLUME
from ..decomposition.splitting import GROUPS
from ..decomposition.state import Node, SearchState
from ..heuristics.annealing import ANNEALING
from ..heuristics.diving import DIVING
from ..heuristics.fix_and_optimise import FIX_AND_OPTIMISE
from ..heuristics.gate_search import GATE_MOVES, GATE_ROUNDING, UNDER_THE_BEST_GATES
from ..heuristics.levels import LEVELS
from ..heuristics.lot_for_lot import LOT_FOR_LOT

PARTS = (
    LOT_FOR_LOT,
    GROUPS,
    OWN_NORMS,
    VOLUME,
    COLUMN_GENERATION,
    BRANCHING,
    FIX_AND_OPTIMISE,
    UNDER_THE_BEST_GATES,
    BRANCH_AND_PRICE,
)
# These run at each node that a relaxation or the branching has solved.
AT_A_NODE = (
    LEVELS,
    GATE_MOVES,
    GATE_ROUNDING,
    DIVING,
    TIGHTER_ROOT,
    ANNEALING,
)


class _Driven(Protocol):
    step: str

    @property
    def is_over(self) -> bool: ...


_State = TypeVar("_State", bound=_Driven)


def drive(parts: Iterable[Part[_State]], state: _State) -> None:
    outer_step = state.step
    for part in parts:
        if state.is_over:
            break
        if part.name not in parameters.SWITCHED_OFF and part.applies(state):
            state.step = part.name
            part.run(state)
    state.step = outer_step


class Search(SearchState):
    """The decomposition of some linked items. Afterwards `best` has the solution and the bound."""

    def run(self) -> None:
        first = self.lagrangian.first
        self.best.offer(first.plans, first.others)
        with suppress(OutOfTime):
            drive(PARTS, self)
        if self.fallback is not None:
            self.best.offer(self.fallback)

    def visit(self, node: Node) -> None:
        self.node = node
        drive(AT_A_NODE, self)
