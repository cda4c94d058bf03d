"""The one rule for when a row holds. The scaling, the decomposition and the final check all go by it.

Move the row's exact terms to its right-hand side: the integers, made whole, and what is fixed at a whole
value. The rest are its quantities. Then it may be broken by

    1e-7 × max(Σ |the quantities' terms|, their typical size)  +  the rounding of the right-hand side

So a big M widens no tolerance. A typical size comes from the blocks' demand, and never from a fixed value,
so fixing a variable narrows none.
"""

import math
from typing import Any

import numpy as np

from rww_models import LotSizing
from rww_models.base.frozen import Floats
from rww_models.problem.lot_sizing import netting_of, typical_quantity

ROW_TOLERANCE = 1e-7
TYPICAL_VALUE = 128  # of a quantity, and of a row, in a scaled program
NOISE = 1e-6  # what a solver may return for 0. A figure this small says nothing of a variable's size
_ROUNDING = 4 * float(np.finfo(float).eps)


def row_tolerance(quantities: Any, typical: Any, exact_terms: Any) -> Floats:
    """Each argument is a sum of absolute values, by row."""
    return np.asarray(ROW_TOLERANCE * np.maximum(quantities, typical) + _ROUNDING * exact_terms)


def typical_size(usual: float, smallest: float) -> float:
    """Of an item's quantities: between its usual demand and its smallest, which no tolerance may hide."""
    return min(math.sqrt(usual * smallest), 16 * TYPICAL_VALUE * smallest)


def size_of(item: LotSizing) -> float:
    """Its typical size, from its net demand."""
    demand = netting_of(item).net_demand
    usual = float(demand.mean()) or typical_quantity(item)
    return typical_size(usual, float(demand[demand > 0].min(initial=usual)))
