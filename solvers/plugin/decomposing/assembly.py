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
from ...milp.reading import ReadModel
from ...verification.scaling import Scaling
from ..true_costs import summed_alike
from .linking import Linking


def decided(scaling: Scaling, linking: Linking, found: Candidate) -> Floats:
    """The columns of the plans and the other variables, in the scaled program's units. The rest are NaN."""
    x = np.full(len(scaling.columns), np.nan)
    exposures = np.array([item.exposures for item in linking.blocks.items])
    own = linking.own_plans(found.plans) if linking.own_plans else found.plans
    plans = own[:, :OWN_COST].reshape(len(exposures), -1, exposures.shape[2])
    for kind in reversed(range(plans.shape[1])):  # the orders after the billed quantities, which may be they
        x[exposures[:, kind]] = plans[:, kind] / scaling.columns[exposures[:, kind]]
    x[linking.others] = found.others * linking.other_units
    return x


def taken_apart(
    scaling: Scaling, linking: Linking, item_costs: tuple[Any, Floats], x: Floats
) -> tuple[Floats, Floats]:
    """The way back: the plans and the other variables of a solution. `item_costs` are `linear_rows`."""
    x, items, linked = np.nan_to_num(x), linking.blocks.items, linking.linked
    plans: Floats = np.empty_like(linked.objective)
    in_own_units = x * scaling.columns
    plans[:, :OWN_COST] = in_own_units[[item.exposures.ravel()[: plans.shape[1] - 1] for item in items]]
    costs, constants = item_costs
    plans[:, OWN_COST] = costs @ in_own_units + constants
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
        true_plans[:, OWN_COST] += linking.rows.costs @ x + linking.rows.cost_constants - own[:, OWN_COST]
        if (others := complete(true_plans, found.others)) is not None:
            x[linking.others] = others * linking.other_units
    return x, True
