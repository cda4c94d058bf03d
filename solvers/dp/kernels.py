"""The compiled entry points of lot scope, each solving a stack of n problems that `stacking` has packed.

orders    n × T              receives each plan
terms     n × (T + 1) × 4    receives the nominal cost and the three penalties of each lot, in the row of
                             its start. The last row gets their totals
"""

import numpy as np

from rww_models.base.frozen import Floats, Ints

from ..jit.compiling import helper, kernel
from .classical import classical_lots
from .robust import robust_lots
from .stacking import DEMAND, HOLDING, ROOT, SETUP, UNIT


@helper
def _fill_lots(data: Floats, ends: Ints, orders: Floats, terms: Floats) -> None:
    demand, setup, unit, holding = data[DEMAND], data[SETUP], data[UNIT], data[HOLDING]
    for start in range(len(demand)):
        if ends[start] >= 0:
            quantity = held = 0.0
            for t in range(ends[start], start - 1, -1):
                held += holding[t] * quantity
                quantity += demand[t]
            orders[start] = quantity
            terms[start, 0] = setup[start] + unit[start] * quantity + held
            for term in range(4):
                terms[-1, term] += terms[start, term]


@kernel
def solve_classical(data: Floats, orders: Floats, terms: Floats) -> None:
    for i in range(len(data)):
        ends = np.full(data.shape[2], -1, np.intp)
        classical_lots(data[i], ends)
        _fill_lots(data[i], ends, orders[i], terms[i])


@kernel
def solve_robust(
    data: Floats, shapes: Floats, roots: tuple[Floats, Floats, Floats], orders: Floats, terms: Floats
) -> None:
    for i in range(len(data)):
        ends = np.full(data.shape[2], -1, np.intp)
        setup, unit, holding = shapes[i, :, ROOT]
        own = (roots[0][int(setup)], roots[1][int(unit)], roots[2][int(holding)])
        robust_lots(data[i], shapes[i], own, ends, terms[i])
        _fill_lots(data[i], ends, orders[i], terms[i])
