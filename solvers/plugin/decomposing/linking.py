"""States a user's program as linked items."""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Floats, Ints
from rww_models.formulations.parts import most_exposures
from rww_models.formulations.pyomo.block import NORM_NAMES, embedding_of
from rww_models.formulations.pyomo.robust_cost_block import uncertain_terms
from rww_models.problem.pooling import Pool
from rww_models.problem.portfolio_arrays import BILLED

from ...base.solution import NoNativeRoute
from ...base.tolerance import TYPICAL_VALUE
from ...decomposition.echelons import OwnPlans, Structure, in_echelon_stock
from ...decomposition.families import Families
from ...decomposition.gates import with_gates, with_implied_integers
from ...decomposition.linked_items import LinkedItems, OtherVariables, RowKind, undecided_setups
from ...decomposition.presolve import presolved
from ...decomposition.risks import LinearRisk, PooledRisk, Risk
from ...dp.exposures import ORDERS
from ...milp.reading import ReadModel
from ...verification.scaling import Scaling
from .blocks import NO_COLUMN, Blocks, Unpriced
from .rows import OBJECTIVE, UsersRows, priceable_rows


class Linking(NamedTuple):
    """The linked items count money as the scaled program does, and the plans in their problems' own units."""

    linked: LinkedItems
    blocks: Blocks
    rows: UsersRows
    exposures: Ints  # the column of each figure of the plans, but for their costs; or `NO_COLUMN`
    others: Ints  # the columns of z
    other_units: Floats  # one of z, in the scaled program
    own_plans: OwnPlans | None  # with components, the linked items are in echelon stock


def linking(read: ReadModel, scaling: Scaling, blocks: Blocks) -> Linking:
    """The linked items, and the way back to the program. It takes out of `blocks` those it cannot price."""
    rows = priceable_rows(read, scaling, blocks)
    is_other = _is_other(read, blocks)
    others = np.flatnonzero(is_other & ~scaling.program.is_fixed)
    linked = _as_written(read, scaling, blocks, rows, is_other, others)
    own_plans = None
    if blocks.bills:
        linked, own_plans = in_echelon_stock(linked, reduce(Structure.joined, _structures(blocks)))
    most = most_exposures([embedding_of(item.block) for item in blocks.items])
    linked, other_units = with_implied_integers(presolved(linked, most))
    exposures = blocks.exposures.reshape(len(linked.items), -1)[:, : linked.objective.shape[1] - 1]
    return Linking(
        with_gates(linked, most[:, ORDERS]), blocks, rows, exposures, others, other_units, own_plans
    )


def _is_other(read: ReadModel, blocks: Blocks) -> Bools:
    """By column: whether it belongs to no priced block. A norm among those would need tangents."""
    is_other = np.ones(len(read.variables), bool)
    exposures = blocks.exposures
    for columns in (exposures[exposures != NO_COLUMN], *(part.internals for part in blocks.parts)):
        is_other[columns] = False
    for norm in read.norms:
        if is_other[norm.size] and not norm.is_linear:
            reason = blocks.reasons.get(norm.owner, "is not just minimised")
            raise Unpriced(f"{norm.owner} has a norm, and {reason}")
    return is_other


def _as_written(
    read: ReadModel, scaling: Scaling, blocks: Blocks, rows: UsersRows, is_other: Bools, others: Ints
) -> LinkedItems:
    """With every row of the user's as a linking row, and their fixed variables in the limits."""
    program = scaling.program
    problems = blocks.problems
    fixed_values = np.where(is_other & program.is_fixed, program.lower, 0.0)
    constants = rows.rest @ fixed_values - rows.weights @ rows.cost_constants
    limits = rows.limits - constants
    on_plans = _on_plans(blocks, scaling.columns, rows)
    on_others = rows.rest[:, others]

    risks: list[Risk] = list(_pooled_risks(read, scaling, blocks, rows))
    for hedge, span in zip(blocks.hedges, rows.exposures, strict=True):
        cost, _ = uncertain_terms(hedge.block)
        radius = cost.radius * _weights(read, scaling, [hedge.block])[0]
        penalty = cost._replace(mean=np.zeros(len(cost.mean)), radius=radius)
        variables = np.unique(on_others[span].indices).astype(np.intp)
        on_variables = on_others[span][:, variables]
        risks.append(LinearRisk(penalty, on_plans[span], on_variables, -limits[span], variables))

    figures = program.cost, program.lower, program.upper, program.is_integer
    return LinkedItems(
        items=problems,
        objective=on_plans[[OBJECTIVE]].toarray().reshape(len(problems), -1),
        on_plans=on_plans[rows.links],
        on_others=on_others[rows.links],
        limits=limits[rows.links],
        is_equality=rows.is_equality[rows.links],
        kinds=np.full(len(limits[rows.links]), RowKind.PLAIN),
        others=OtherVariables._make(each[others] for each in figures),
        fixed=undecided_setups(problems),
        risks=risks,
        offset=program.offset + float(constants[OBJECTIVE]),
        least_row_size=TYPICAL_VALUE,
    )


def _on_plans(blocks: Blocks, units: Floats, rows: UsersRows) -> Any:
    """Rows × all the plans end to end. Without discounts, an item's billed quantities are its orders."""
    columns, has_billed = blocks.exposures, np.array([bool(part.discounts) for part in blocks.problems])
    columns[~has_billed, BILLED] = NO_COLUMN
    columns = columns[:, : BILLED + has_billed.any()].reshape(len(columns), -1)
    count, width = len(columns), columns.shape[1] + 1
    parts, places = np.nonzero(columns != NO_COLUMN)
    columns = columns[parts, places]
    exposures = sparse.csr_array(
        (1 / units[columns], (columns, parts * width + places)), (len(units), count * width)
    )
    own_costs = sparse.kron(
        sparse.eye_array(len(blocks.items), count), np.eye(1, width, width - 1), format="csr"
    )
    on_plans = sparse.csr_array(rows.rest @ exposures + rows.weights @ own_costs)
    on_plans.eliminate_zeros()
    return on_plans


def _weights(read: ReadModel, scaling: Scaling, norms: list[Any]) -> Floats:
    """What each norm's penalty is multiplied by in the scaled objective."""
    sizes = read.columns(norm.size for norm in norms)
    rates = read.linear_rows(norm.penalty for norm in norms)[0].sum(axis=1) * scaling.columns[sizes]
    return np.asarray(scaling.program.cost[sizes] / rates)


def _pooled_risks(read: ReadModel, scaling: Scaling, blocks: Blocks, rows: UsersRows) -> Iterator[PooledRisk]:
    """Those of the `PortfolioBlock`s, which may stand in the objective alone."""
    for block, _, internals, arrays in blocks.pools:
        items, families = _members(blocks, block), Families(blocks.problems)
        members = np.concatenate([items, *(families.members[at][1:] for at in items)])
        weights = _weights(read, scaling, [block.component(NORM_NAMES[each.kind]) for each in arrays.norms])
        if rows.rest[:, internals].nnz > np.count_nonzero(weights) or (weights < 0).any():
            raise Unpriced(f"the pooled risk of {block.name} is not just minimised")
        periods = len(arrays.periods)
        for pooled, weight in zip(arrays.norms, weights.tolist(), strict=True):
            span = slice(pooled.row * periods, (pooled.row + 1) * periods)
            yield PooledRisk(Pool(pooled, periods), members, span, weight * (arrays.radius or 0.0))


def _structures(blocks: Blocks) -> Iterator[Structure]:
    """One for each bill of materials."""
    for block, _, _, arrays in blocks.pools:
        if block.active and arrays.bill:
            try:
                yield Structure.of(arrays, _members(blocks, block))
            except NoNativeRoute as reason:
                raise Unpriced(f"in {block.name}, {reason}") from None


def _members(blocks: Blocks, block: Any) -> list[int]:
    """The numbers of a `PortfolioBlock`'s items, all of which must be priced."""
    number_of = {id(item.block): at for at, item in enumerate(blocks.items)}
    members = [number_of.get(id(item), -1) for item in block.item.values()]
    if min(members) < 0:
        has_bill = block.portfolio.components
        link = "builds its items from one another" if has_bill else "pools the risk of its items"
        raise Unpriced(f"{block.name} {link}, and {blocks.summary()}")
    return members
