"""The DP's memory. It starts small, and a run that fills it starts again with more."""

from collections.abc import Callable

import numpy as np

from ...base.solution import TooManyPieces
from .functions import PIECE
from .recursion import Memory

_PIECES_A_PERIOD = 256
_LEAST_PIECES = 4000
_GROWTH = 8


def first_memory(count: int, limit: int, *, is_ample: bool = False) -> Memory:
    """For this many periods. An ample one is for a batch, which shares its cost."""
    size = min(max(_PIECES_A_PERIOD * count, _LEAST_PIECES) * (_GROWTH if is_ample else 1), limit)
    return Memory(np.empty(size, PIECE), np.zeros(count + 2, np.intp))


def until_it_fits(attempt: Callable[[Memory], bool], memory: Memory, limit: int) -> None:
    """`attempt` runs a kernel, and says whether the memory was enough."""
    try:
        while not attempt(memory):
            memory = more_memory(memory, limit)
    except BaseException:
        memory.pieces.resize(0, refcheck=False)  # an interrupted kernel holds on to it
        raise


def more_memory(memory: Memory, limit: int) -> Memory:
    if len(memory.pieces) >= limit:
        raise TooManyPieces(
            f"the DP's value functions need more than its limit of {limit:,} pieces; "
            "use the MILP, or a larger order_multiple"
        )
    return memory._replace(pieces=np.empty(min(_GROWTH * len(memory.pieces), limit), PIECE))
