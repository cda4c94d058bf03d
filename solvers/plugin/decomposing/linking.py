"""States a user's program as linked items.

Take out the priced blocks' own rows. The objective, and each row that is left, must then have the form

    Σ_i (w_i cost_i + prices_i · exposures_i) + b · z

where z are the columns of no priced block. So its entries on a block's internal columns must be one multiple
w_i of that block's cost. One pivot entry gives w_i, and what then remains on internal columns must be 0.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Floats, Ints
from rww_models.formulations.parts import most_exposures
from rww_models.formulations.pyomo.block import NORM_NAMES, embedding_of
from rww_models.formulations.pyomo.robust_cost_block import uncertain_terms
from rww_models.problem.lot_sizing import restrictions_of
from rww_models.problem.pooling import Pool
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ...base.solution import NoNativeRoute
from ...base.tolerance import TYPICAL_VALUE
from ...decomposition.echelons import OwnPlans, Structure, in_echelon_stock
from ...decomposition.gates import with_gates, with_implied_integers
from ...decomposition.linked_items import LinkedItems, OtherVariables, RowKind, undecided_setups
from ...decomposition.presolve import presolved
from ...decomposition.risks import LinearRisk, PooledRisk, Risk
from ...dp.exposures import ORDERS, STOCK
from ...milp.reading import ReadModel
from ...verification.scaling import Scaling
from .blocks import Blocks, Item, PooledPart, Unpriced

_CANCELLED = 1e-12  # what a difference may keep of its terms, by rounding alone


class Linking(NamedTuple):
    """The linked items count money as the scaled program does, and the plans in their problems' own units."""

    linked: LinkedItems
    blocks: Blocks
    costs: Any  # items × the scaled program's columns: the cost of each that has internal columns in it
    cost_constants: Floats
    others: Ints  # the columns of z
    other_units: Floats  # one of z, in the scaled program
    own_plans: OwnPlans | None  # with components, the linked items are in echelon stock


class _Rows(NamedTuple):
    """The objective comes first. Then come rows of the form ≤ limit, or = limit.

    Last come the exposures of the users' robust costs, as equations whose limits are minus their constants.
    """

    matrix: Any
    limits: Floats
    is_equality: Bools
    exposures: list[slice]  # by robust cost


def linking(read: ReadModel, scaling: Scaling, blocks: Blocks) -> Linking:
    """It takes out of `blocks` those that the model uses in a way that no DP can price."""
    if not (items := blocks.items):
        raise Unpriced(blocks.summary() or "the model has no blocks")
    program = scaling.program
    rows, owners = _users_rows(read, scaling, blocks), _owners(items, len(program.cost))
    costs, constants = read.linear_rows(item.block.cost if item.internals.size else 0 for item in items)
    costs = costs @ sparse.diags_array(scaling.columns)
    weights, rest = _multiples(rows.matrix, costs, owners)
    if misused := [
        at for at, hedge in enumerate(blocks.hedges) if not _is_minimised(read, hedge, rows, at, weights)
    ]:
        blocks.hedges = [hedge for at, hedge in enumerate(blocks.hedges) if at not in misused]
        return linking(read, scaling, blocks)
    for is_left, reason in _misuses(items, owners, rows, weights, rest):
        if is_left.any():
            blocks.leave_out(is_left, reason)
            return linking(read, scaling, blocks)

    is_other = owners < 0
    for columns in (*(item.exposures for item in items), *(part.internals for part in blocks.parts)):
        is_other[columns] = False
    _require_priced_norms(read, blocks, is_other)
    is_constant = is_other & (program.lower == program.upper)
    constant_terms = rest @ np.where(is_constant, program.lower, 0.0) - weights @ constants
    others = np.flatnonzero(is_other & ~is_constant)
    on_plans, problems = (
        _on_plans(items, scaling.columns, weights, rest),
        [item.block.problem for item in items],
    )
    figures = program.cost, program.lower, program.upper, program.is_integer
    on_others, limits = rest[:, others], rows.limits - constant_terms
    links = slice(1, rows.exposures[0].start if rows.exposures else None)
    risks: list[Risk] = list(_pools(read, scaling, blocks, rest))
    for hedge, span in zip(blocks.hedges, rows.exposures, strict=True):
        cost, _ = uncertain_terms(hedge.block)
        radius = cost.radius * _weights(read, scaling, [hedge.block])[0]
        variables = np.unique(on_others[span].indices).astype(np.intp)
        cost = cost._replace(mean=np.zeros(len(cost.mean)), radius=radius)
        risks.append(
            LinearRisk(cost, on_plans[span], on_others[span][:, variables], -limits[span], variables)
        )
    linked = LinkedItems(
        problems,
        on_plans[[0]].toarray().reshape(len(items), -1),
        on_plans[links],
        on_others[links],
        limits[links],
        rows.is_equality[links],
        np.full(len(limits[links]), RowKind.PLAIN),
        OtherVariables._make(each[others] for each in figures),
        undecided_setups(problems),
        risks=risks,
        offset=program.offset + float(constant_terms[0]),
        least_row_size=TYPICAL_VALUE,
    )
    most = most_exposures([embedding_of(item.block) for item in items])
    own_plans = None
    if blocks.bills:
        linked, own_plans = in_echelon_stock(linked, reduce(Structure.joined, _structures(blocks)))
    linked, other_units = with_implied_integers(presolved(linked, most))
    return Linking(
        with_gates(linked, most[:, ORDERS]), blocks, costs, constants, others, other_units, own_plans
    )


def _users_rows(read: ReadModel, scaling: Scaling, blocks: Blocks) -> _Rows:
    """A bound that the user has put on a block's variable is a row too."""
    program = scaling.program
    is_users = np.ones(len(program.row_lower), bool)
    for part in blocks.parts:
        is_users[part.rows] = False
    bounded = np.concatenate([item.tightened for item in blocks.items])
    bounds = sparse.eye_array(len(program.cost), format="csr")[bounded]
    matrix = sparse.vstack([program.matrix[is_users], bounds], format="csr")
    least = program.lower[bounded]
    lower = np.append(program.row_lower[is_users], np.where(least > 0, least, -np.inf))
    upper = np.append(program.row_upper[is_users], program.upper[bounded])
    has_upper, has_lower = np.isfinite(upper), np.isfinite(lower) & (lower != upper)
    terms = [uncertain_terms(hedge.block)[1] for hedge in blocks.hedges]
    exposures, constants = read.linear_rows(each for own in terms for each in own)
    stacked = sparse.csr_array([program.cost]), matrix[has_upper], -matrix[has_lower]
    firsts = accumulate(map(len, terms), initial=sum(part.shape[0] for part in stacked))
    return _Rows(
        sparse.vstack([*stacked, exposures @ sparse.diags_array(scaling.columns)], format="csr"),
        np.concatenate([[0.0], upper[has_upper], -lower[has_lower], -constants]),
        np.concatenate(
            [
                [False],
                (lower == upper)[has_upper],
                np.zeros(has_lower.sum(), bool),
                np.ones(len(constants), bool),
            ]
        ),
        [slice(*ends) for ends in pairwise(firsts)],
    )


def _is_minimised(read: ReadModel, hedge: PooledPart, rows: _Rows, number: int, weights: Any) -> bool:
    """Whether its penalty stands in the objective alone, and its exposures hold no block's cost."""
    uses = rows.matrix[:, hedge.internals].tocoo()
    is_plain = (
        (uses.row == 0) & (hedge.internals[uses.col] == read.columns([hedge.block.size])) & (uses.data > 0)
    )
    return bool(is_plain.all()) and not weights[rows.exposures[number]].nnz


def _weights(read: ReadModel, scaling: Scaling, norms: list[Any]) -> Floats:
    """Of their penalties, in the scaled objective."""
    sizes = read.columns(norm.size for norm in norms)
    rates = read.linear_rows(norm.penalty for norm in norms)[0].sum(axis=1) * scaling.columns[sizes]
    return np.asarray(scaling.program.cost[sizes] / rates)


def _owners(items: list[Item], count: int) -> Ints:
    """By column: the item whose internal column it is, or −1."""
    owners = np.full(count, -1)
    for at, item in enumerate(items):
        owners[item.internals] = at
    return owners


def _multiples(matrix: Any, costs: Any, owners: Ints) -> tuple[Any, Any]:
    """The weights w, as rows × items, and what is left of the matrix."""
    entries = costs.tocoo()
    internal = np.flatnonzero(owners[entries.col] >= 0)
    largest_first = internal[np.argsort(-np.abs(entries.data[internal]), kind="stable")]
    pivots = largest_first[np.unique(entries.row[largest_first], return_index=True)[1]]
    places = entries.col[pivots], entries.row[pivots]
    weights = matrix @ sparse.csr_array((1 / entries.data[pivots], places), costs.shape[::-1])
    multiples = weights @ costs
    rest = matrix - multiples
    rest = sparse.csr_array(rest.multiply(abs(rest) > _CANCELLED * abs(multiples)))
    rest.eliminate_zeros()
    return weights, rest


def _misuses(
    items: list[Item], owners: Ints, rows: _Rows, weights: Any, rest: Any
) -> list[tuple[Bools, str]]:
    """By item: whether it cannot be priced; and why."""
    uses_internals = np.isin(np.arange(len(items)), owners[rest.indices])
    weights, rest = weights.tocoo(), rest.tocoo()
    is_rewarded = np.isin(
        np.arange(len(items)), weights.col[(weights.data < 0) & ~rows.is_equality[weights.row]]
    )
    is_wanted = np.zeros(len(owners), bool)
    is_wanted[rest.col[(rest.data < 0) | rows.is_equality[rest.row]]] = True
    may_hoard = [
        restrictions_of(item.block.problem).allows_backlog and is_wanted[item.exposures[STOCK]].any()
        for item in items
    ]
    return [
        (uses_internals, "has internal variables, or a part of its cost, that the model uses"),
        (is_rewarded, "has a cost that the model may want high"),
        (np.array(may_hoard), "could hold stock while it is short, which the model may want"),
    ]


def _require_priced_norms(read: ReadModel, blocks: Blocks, is_other: Bools) -> None:
    for norm in read.norms:
        if is_other[norm.size] and not norm.is_linear:
            raise Unpriced(
                f"{norm.owner} has a norm, and {blocks.reasons.get(norm.owner, 'is not just minimised')}"
            )


def _on_plans(items: list[Item], units: Floats, weights: Any, rest: Any) -> Any:
    """Rows × all the plans end to end. Without discounts, an item's billed quantities are its orders."""
    sizes = [(3 + bool(item.block.problem.discounts)) * item.exposures.shape[1] for item in items]
    width = max(sizes) + 1
    columns = np.concatenate([item.exposures.ravel()[:size] for item, size in zip(items, sizes, strict=True)])
    places = np.concatenate([at * width + np.arange(size) for at, size in enumerate(sizes)])
    exposures = sparse.csr_array((1 / units[columns], (columns, places)), (len(units), len(items) * width))
    own_costs = sparse.kron(sparse.eye_array(len(items)), np.eye(1, width, width - 1), format="csr")
    on_plans = sparse.csr_array(rest @ exposures + weights @ own_costs)
    on_plans.eliminate_zeros()
    return on_plans


def _pools(read: ReadModel, scaling: Scaling, blocks: Blocks, rest: Any) -> Iterator[PooledRisk]:
    """A pooled penalty may stand in the objective alone."""
    for block, _, internals in blocks.pools:
        arrays, members = PortfolioArrays(block.portfolio), _members(blocks, block)
        norms = [block.component(NORM_NAMES[pooled.kind]) for pooled in arrays.norms]
        weights = _weights(read, scaling, norms)
        if rest[:, internals].nnz > np.count_nonzero(weights) or (weights < 0).any():
            raise Unpriced(f"the pooled risk of {block.name} is not just minimised")
        periods = len(arrays.periods)
        for pooled, weight in zip(arrays.norms, weights.tolist(), strict=True):
            span = slice(pooled.row * periods, (pooled.row + 1) * periods)
            yield PooledRisk(Pool(pooled, periods), np.array(members), span, weight * (arrays.radius or 0.0))


def _structures(blocks: Blocks) -> Iterator[Structure]:
    for block in blocks.bills:
        try:
            yield Structure.of(PortfolioArrays(block.portfolio), _members(blocks, block))
        except NoNativeRoute as reason:
            raise Unpriced(f"in {block.name}, {reason}") from None


def _members(blocks: Blocks, portfolio: Any) -> list[int]:
    """The numbers of a `PortfolioBlock`'s items, all of which must be priced."""
    number_of = {id(item.block): at for at, item in enumerate(blocks.items)}
    members = [number_of.get(id(item), -1) for item in portfolio.item.values()]
    if min(members) < 0:
        link = (
            "builds its items from one another"
            if portfolio.portfolio.components
            else "pools the risk of its items"
        )
        raise Unpriced(f"{portfolio.name} {link}, and {blocks.summary()}")
    return members
