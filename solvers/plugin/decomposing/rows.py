"""A user's objective and rows, in terms of the priced blocks' costs.

Take out the priced blocks' own rows. The objective, and each row that is left, must then have the form

    Σ_i (w_i cost_i + prices_i · exposures_i) + b · z

where z are the columns of no priced block. So its entries on a block's internal columns must be one multiple
w_i of that block's cost. One pivot entry gives w_i, and what then remains on internal columns must be 0.
"""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Floats
from rww_models.formulations.pyomo.robust_cost_block import uncertain_terms
from rww_models.problem.lot_sizing import restrictions_of

from ...dp.exposures import STOCK
from ...milp.reading import ReadModel
from ...verification.scaling import Scaling
from .blocks import Blocks, Unpriced

OBJECTIVE = 0  # its row
_CANCELLED = 1e-12  # what a difference may keep of its terms, by rounding alone


class UsersRows:
    """matrix = weights @ costs + rest, over the scaled program's columns.

    Attributes:
        links: The rows of the form ≤ limit or = limit. A bound on a block's variable is one too.
        exposures: By robust cost, the rows of its exposures. Their limits are minus their constants.
        costs: By item, its cost, if it has internal columns; `cost_constants` has the rest of that.
        owners: By column, the item whose internal column it is, or −1.
    """

    def __init__(self, read: ReadModel, scaling: Scaling, blocks: Blocks) -> None:
        self._read = read
        self._blocks = blocks
        units = sparse.diags_array(scaling.columns)
        links, limits, is_equality = _links(scaling, blocks)
        terms = [uncertain_terms(hedge.block)[1] for hedge in blocks.hedges]
        exposures, constants = read.linear_rows(each for own in terms for each in own)
        objective = sparse.csr_array([scaling.program.cost])
        self.matrix = sparse.vstack([objective, links, exposures @ units], format="csr")
        self.limits = np.concatenate([[0.0], limits, -constants])
        self.is_equality = np.concatenate([[False], is_equality, np.ones(len(constants), bool)])
        self.links = slice(1, 1 + len(limits))
        ends = accumulate(map(len, terms), initial=self.links.stop)
        self.exposures = [slice(first, stop) for first, stop in pairwise(ends)]

        self.owners = np.full(len(scaling.columns), -1)
        for at, item in enumerate(blocks.items):
            self.owners[item.internals] = at
        own_costs = (item.block.cost if item.internals.size else 0 for item in blocks.items)
        costs, self.cost_constants = read.linear_rows(own_costs)
        self.costs = costs @ units
        self.weights = self._weights()
        multiples = self.weights @ self.costs
        rest = self.matrix - multiples
        self.rest = sparse.csr_array(rest.multiply(abs(rest) > _CANCELLED * abs(multiples)))
        self.rest.eliminate_zeros()

    def is_minimised(self, number: int) -> bool:
        """Whether that robust cost's penalty is in the objective alone, and its exposures hold no cost."""
        hedge = self._blocks.hedges[number]
        uses = self.matrix[:, hedge.internals].tocoo()
        is_its_size = hedge.internals[uses.col] == self._read.columns([hedge.block.size])
        is_plain = (uses.row == OBJECTIVE) & is_its_size & (uses.data > 0)
        return bool(is_plain.all()) and not self.weights[self.exposures[number]].nnz

    def misuses(self) -> list[tuple[Bools, str]]:
        """Reasons why a DP cannot price an item, each with the items for which it holds."""
        items = self._blocks.items
        numbers = np.arange(len(items))
        weights = self.weights.tocoo()
        rest = self.rest.tocoo()
        is_reward = (weights.data < 0) & ~self.is_equality[weights.row]
        is_wanted = np.zeros(len(self.owners), bool)
        is_wanted[rest.col[(rest.data < 0) | self.is_equality[rest.row]]] = True
        may_hoard = [
            restrictions_of(item.block.problem).allows_backlog and is_wanted[item.exposures[0, STOCK]].any()
            for item in items
        ]
        uses_internals = np.isin(numbers, self.owners[rest.col])
        return [
            (uses_internals, "has internal variables, or a part of its cost, that the model uses"),
            (np.isin(numbers, weights.col[is_reward]), "has a cost that the model may want high"),
            (np.array(may_hoard), "could hold stock while it is short, which the model may want"),
        ]

    def _weights(self) -> Any:
        """w, as rows × items. An item's pivot is its cost's largest entry on an internal column."""
        entries = self.costs.tocoo()
        internal = np.flatnonzero(self.owners[entries.col] >= 0)
        largest_first = internal[np.argsort(-np.abs(entries.data[internal]), kind="stable")]
        pivots = largest_first[np.unique(entries.row[largest_first], return_index=True)[1]]
        places = entries.col[pivots], entries.row[pivots]
        return self.matrix @ sparse.csr_array((1 / entries.data[pivots], places), self.costs.shape[::-1])


def priceable_rows(read: ReadModel, scaling: Scaling, blocks: Blocks) -> UsersRows:
    """The rows, once `blocks` is rid of those that the model uses in a way that no DP can price."""
    while blocks.items:
        rows = UsersRows(read, scaling, blocks)
        hedges = [hedge for at, hedge in enumerate(blocks.hedges) if rows.is_minimised(at)]
        misuses = [(is_left, reason) for is_left, reason in rows.misuses() if is_left.any()]
        if len(hedges) < len(blocks.hedges):
            blocks.hedges = hedges
        elif misuses:
            blocks.leave_out(*misuses[0])
        else:
            return rows
    raise Unpriced(blocks.summary() or "the model has no blocks")


def _links(scaling: Scaling, blocks: Blocks) -> tuple[Any, Floats, Bools]:
    """The matrix, the limits, and which are equations. A row with two limits becomes two."""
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
    has_upper = np.isfinite(upper)
    has_lower = np.isfinite(lower) & (lower != upper)
    return (
        sparse.vstack([matrix[has_upper], -matrix[has_lower]], format="csr"),
        np.append(upper[has_upper], -lower[has_lower]),
        np.append((lower == upper)[has_upper], np.zeros(has_lower.sum(), bool)),
    )
