"""Gives every column of the user's program its value, from the decomposition's plans and other variables.

The blocks' internal columns come from one small program, which falls apart by block:

    minimise  Σ_i cost_i    subject to the blocks' own rows, with their plans as they are
"""

import numpy as np

from rww_models.base.frozen import Floats, Ints

from ...backends.highs_program import HighsProgram
from ...backends.loaded import Search
from ...backends.program import Program
from ...base.settings import Settings
from ...decomposition.completion import Completion
from ...decomposition.incumbent import Candidate
from ...decomposition.linked_items import OWN_COST
from ...milp.reading import ReadModel
from ...verification.scaling import Scaling
from ..true_costs import summed_alike
from .linking import Linking


def assembled(
    read: ReadModel, scaling: Scaling, linking: Linking, found: Candidate, complete: Completion
) -> tuple[Floats, bool]:
    """In the scaled program's units. It also tells whether the internal columns have found their values."""
    program, blocks = scaling.program, linking.blocks
    x = np.clip(0.0, program.lower, program.upper)
    exposures = np.array([item.exposures for item in blocks.items])
    own = linking.own_plans(found.plans) if linking.own_plans else found.plans
    plans = own[:, :OWN_COST].reshape(len(exposures), -1, exposures.shape[2])
    for kind in reversed(range(plans.shape[1])):  # the orders after the billed quantities, which may be they
        x[exposures[:, kind]] = plans[:, kind] / scaling.columns[exposures[:, kind]]
    x[linking.others] = found.others * linking.other_units
    x = x.clip(program.lower, program.upper)

    if not (parts := [part for part in blocks.parts if part.internals.size]):
        return x, True
    rows = np.concatenate([part.rows for part in parts])
    columns = np.concatenate([part.internals for part in parts])
    if (internals := _cheapest(program, summed_alike(linking.rows.costs), rows, columns, x)) is None:
        return x, False
    x[columns] = internals
    is_internal = np.zeros(len(x), bool)
    is_internal[columns] = True
    for norm in read.norms:
        if is_internal[norm.size]:
            norm.make_exact(x)

    if linking.linked.costs_stand_in_rows:  # a blend of plans may cost less than the blend of their costs
        true_plans = found.plans.copy()
        true_plans[:, OWN_COST] += linking.rows.costs @ x + linking.rows.cost_constants - own[:, OWN_COST]
        if (others := complete(true_plans, found.others)) is not None:
            x[linking.others] = others * linking.other_units
    return x, True


def _cheapest(program: Program, cost: Floats, rows: Ints, columns: Ints, x: Floats) -> Floats | None:
    """The values of these columns, while the rest keep theirs. It is quick, and runs to its end."""
    given, matrix = x.copy(), program.matrix[rows]
    given[columns] = 0.0
    known, matrix = matrix @ given, matrix[:, columns]
    is_used = np.diff(matrix.indptr) > 0
    part = Program(
        cost=cost[columns],
        offset=0.0,
        matrix=matrix[is_used],
        row_lower=(program.row_lower[rows] - known)[is_used],
        row_upper=(program.row_upper[rows] - known)[is_used],
        lower=program.lower[columns],
        upper=program.upper[columns],
        is_integer=program.is_integer[columns],
    )
    values = HighsProgram(part, Settings(), {}).solve_milp(Search()).values
    return (
        None
        if values is None
        else np.where(part.is_integer, values.round(), values).clip(part.lower, part.upper)
    )
