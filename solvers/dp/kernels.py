"""The compiled entry points, each solving a stack of problems of one length.

`data[i]` has the rows net demand, setup, unit and holding cost. `terms[i, s]` receives the nominal cost
and the three penalties of the lot ordered in period s, and its one further row their totals.
"""

import numpy as np

from rww_models.base.frozen import Floats, Ints

from .classical import classical_lots
from .compiling import helper, kernel
from .robust import robust_lots


@helper
def _fill_lots(data: Floats, ends: Ints, orders: Floats, terms: Floats) -> None:
    demand, setup, unit, holding = data[0], data[1], data[2], data[3]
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
    """`shapes[i, cost]` holds the radius times the scale, q, and an index into that cost's `roots`."""
    for i in range(len(data)):
        ends = np.full(data.shape[2], -1, np.intp)
        own = (roots[0][int(shapes[i, 0, 2])], roots[1][int(shapes[i, 1, 2])], roots[2][int(shapes[i, 2, 2])])
        robust_lots(data[i], shapes[i], own, ends, terms[i])
        _fill_lots(data[i], ends, orders[i], terms[i])
