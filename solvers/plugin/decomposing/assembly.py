"""Gives every column of the user's program its value, from the decomposition's plans and other variables.

The blocks' internal columns come from one small program, which falls apart by block:

    minimise  Σ_i cost_i    subject to the blocks' own rows, with their plans as they are
"""

from typing import Any

import numpy as np

from rww_models.base.frozen import Floats

from ...backends.highs_program import filled_in
from ...decomposition.completion import Completion
from ...decomposition.incumbent import Candidate
from ...decomposition.linked_items import OWN_COST
from ...dp.exposures import SETUPS
from ...milp.reading import ReadModel
from ...verification.scaling import Scaling
from ..true_costs import summed_alike
from .blocks import NO_COLUMN
from .linking import Linking


def decided(scaling: Scaling, linking: Linking, found: Candidate) -> Floats:
    """The columns of the plans and the other variables, in the scaled program's units. The rest are NaN."""
    x = np.full(len(scaling.columns), np.nan)
    own = linking.own_plans(found.plans) if linking.own_plans else found.plans
    # The orders come after the billed quantities, which may be they.
    for span in map(linking.linked.span, reversed(range(own.shape[1] // linking.linked.periods))):
        columns, figures = linking.exposures[:, span], own[:, :OWN_COST][:, span]
        is_there = columns != NO_COLUMN
        x[columns[is_there]] = figures[is_there] / scaling.columns[columns[is_there]]
    x[linking.others] = found.others * linking.other_units
    return x


def taken_apart(
    scaling: Scaling, linking: Linking, item_costs: tuple[Any, Floats], x: Floats
) -> tuple[Floats, Floats]:
    """The way back: the plans and the other variables of a solution. `item_costs` are `linear_rows`."""
    x, items, linked = np.nan_to_num(x), linking.blocks.items, linking.linked
    plans: Floats = np.zeros(linked.objective.shape)
    plans[:, linked.span(SETUPS)] = 1.0  # as a part without any has
    in_own_units = x * scaling.columns
    np.copyto(plans[:, :OWN_COST], in_own_units[linking.exposures], where=linking.exposures != NO_COLUMN)
    costs, constants = item_costs
    plans[: len(items), OWN_COST] = costs @ in_own_units + constants
    if linking.own_plans:
        plans = linking.own_plans.inverse(plans, linked.stock_rows.levels.max())
    return plans, x[linking.others] / linking.other_units


def assembled(
    read: ReadModel, scaling: Scaling, linking: Linking, found: Candidate, complete: Completion
) -> tuple[Floats, bool]:
    """In the scaled program's units. It also tells whether the internal columns have found their values."""
    program, blocks = scaling.program, linking.blocks
    x = np.nan_to_num(decided(scaling, linking, found)).clip(program.lower, program.upper)
    if not (parts := [part for part in blocks.parts if part.internals.size]):
        return x, True
    rows = np.concatenate([part.rows for part in parts])
    columns = np.concatenate([part.internals for part in parts])
    is_internal = np.zeros(len(x), bool)
    is_internal[columns] = True
    own_rows = program.on_rows(rows).with_objective(summed_alike(linking.rows.costs))
    if (whole := filled_in(own_rows, is_internal, x)) is None:
        return x, False
    x = whole
    for norm in read.norms:
        if is_internal[norm.size]:
            norm.make_exact(x)

    if linking.linked.costs_stand_in_rows:  # a blend of plans may cost less than the blend of their costs
        own = linking.own_plans(found.plans) if linking.own_plans else found.plans
        true_plans = found.plans.copy()
        costs = linking.rows.costs @ x + linking.rows.cost_constants
        true_plans[: len(costs), OWN_COST] += costs - own[: len(costs), OWN_COST]
        if (others := complete(true_plans, found.others)) is not None:
            x[linking.others] = others * linking.other_units
    return x, True
