"""Joint setups: finds the rows that tie setups to an integer z, and searches for good values of such z.

A modeller may write setup_i ≤ z for each item, or Σ setup_i ≤ n z, or order_i ≤ M z. If z ≥ 1 leaves such a
row nothing to forbid, all it says is setup_i ≤ z for each of its items, and that form has the best bound.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Floats

from ..dp.exposures import OPEN, ORDERS, SETUPS
from .lagrangian import DualPrices, Lagrangian, Minimiser
from .linked_items import OWN_COST, Gates, LinkedItems
from .pricing import undecided


def with_gates(linked: LinkedItems, most_orders: Floats) -> LinkedItems:
    """`most_orders` is items × periods. The optimum stays the same."""
    others, width = linked.others, linked.objective.shape[1]
    most = np.full(linked.objective.shape, np.inf)  # of the figures that a gate may hold
    most[:, linked.span(SETUPS)] = 1.0
    most[:, linked.span(ORDERS)] = np.where(_spares_empty_setups(linked), most_orders, np.inf)
    entries = linked.on_plans.tocoo()
    terms = np.where(entries.data > 0, entries.data * most.ravel()[entries.col], np.inf)
    largest = np.bincount(entries.row, terms, len(linked.limits))

    on_others = linked.on_others
    has_one = (np.diff(on_others.indptr) == 1) & (linked.limits == 0) & ~linked.is_equality & (largest > 0)
    rows = np.flatnonzero(has_one)
    variables, room = on_others.indices[on_others.indptr[rows]], -on_others.data[on_others.indptr[rows]]
    is_gate = (
        others.is_integer[variables] & (others.lower[variables] >= 0) & (largest[rows] <= room * (1 + 1e-12))
    )
    variable_of = np.full(len(linked.limits), -1)
    variable_of[rows[is_gate]] = variables[is_gate]
    if not (is_gated := variable_of[entries.row] >= 0).any():
        return linked
    items, places = np.divmod(entries.col[is_gated], width)
    found = np.unique([variable_of[entries.row[is_gated]], items, places % linked.periods], axis=1).astype(
        np.intp
    )
    return with_gate_rows(linked, Gates(found[1], found[2], found[0]), variable_of < 0)


def with_gate_rows(linked: LinkedItems, gates: Gates, is_kept: Bools) -> LinkedItems:
    """The rows that are kept, and then one for each gate."""
    count, numbers = len(gates.items), np.arange(len(gates.items))
    setups = gates.items * linked.objective.shape[1] + gates.periods
    on_plans = sparse.csr_array((np.ones(count), (numbers, setups)), (count, linked.objective.size))
    on_others = sparse.csr_array(
        (-np.ones(count), (numbers, gates.variables)), (count, len(linked.others.cost))
    )
    lower, forced = (
        linked.others.lower.copy(),
        gates.variables[linked.fixed[gates.items, gates.periods] == OPEN],
    )
    lower[forced] = lower[forced].clip(1)
    return replace(
        linked,
        on_plans=sparse.vstack([linked.on_plans[is_kept], on_plans], format="csr"),
        on_others=sparse.vstack([linked.on_others[is_kept], on_others], format="csr"),
        limits=np.append(linked.limits[is_kept], np.zeros(count)),
        is_equality=np.append(linked.is_equality[is_kept], np.zeros(count, bool)),
        others=linked.others._replace(lower=lower),
        gates=gates,
    )


def _spares_empty_setups(linked: LinkedItems) -> Bools:
    """By item and period: whether a setup without an order can always be dropped, at no loss."""
    entries, setups = linked.on_plans.tocoo(), linked.span(SETUPS)
    may_help = linked.objective < 0
    may_help.ravel()[entries.col[(entries.data < 0) | linked.is_equality[entries.row]]] = True
    may_hedge = np.array(
        [item.scope == "horizon" and not item.setup_cost.is_certain for item in linked.items]
    )
    for pool in linked.pools:
        may_hedge[pool.items] |= pool.span == setups
    return np.asarray(
        ~(may_help[:, setups] | (linked.fixed == OPEN) | (may_help[:, OWN_COST] | may_hedge)[:, np.newaxis])
    )


class GateSearch:
    """Local search that opens, shuts and moves gates.

    It judges by the Lagrangian, with the other rows priced. With no other rows that is the true cost.
    """

    def __init__(self, lagrangian: Lagrangian) -> None:
        self._lagrangian, linked = lagrangian, lagrangian.linked
        gates, others = linked.gates, linked.others
        self._root = undecided(linked)
        variables, firsts = np.unique(gates.variables, return_index=True)
        is_open = others.lower[variables] < others.upper[variables]
        variables, firsts = variables[is_open].tolist(), firsts[is_open]
        # A gate may move to the next period's gate on the same first item.
        by_place = dict(
            zip(
                zip(gates.items[firsts].tolist(), gates.periods[firsts].tolist(), strict=True),
                variables,
                strict=True,
            )
        )
        self._moves = [[variable] for variable in variables]
        self._moves += [
            [own, by_place[item, t + 1]] for (item, t), own in by_place.items() if (item, t + 1) in by_place
        ]
        self._moves.sort()

    def at(self, whole: Floats, duals: DualPrices) -> Minimiser:
        """With the integers among the other variables fixed at these values."""
        linked, root, rows = self._lagrangian.linked, self._root, duals.rows.copy()
        rows[len(rows) - len(linked.gates.items) :] = 0.0
        lower, upper = (
            np.where(linked.others.is_integer, whole, bound) for bound in (root.lower, root.upper)
        )
        decisions = root._replace(fixed=linked.closed_by(upper, root.fixed), lower=lower, upper=upper)
        return self._lagrangian.at(duals._replace(rows=rows), decisions)

    def improved(self, start: Minimiser, duals: DualPrices) -> Minimiser:
        best, idle = start, 0
        rounding = 1e-12 * self._lagrangian.cost_scale
        while idle < len(self._moves) and self._lagrangian.settings.seconds_left() != 0:
            for move in self._moves:
                whole, idle = best.others.copy(), idle + 1
                if len(move) == 1 or (whole[move[0]] > 0) != (whole[move[1]] > 0):
                    whole[move] = whole[move] == 0
                    if (whole >= self._root.lower)[move].all() and (
                        found := self.at(whole, duals)
                    ).bound < best.bound - rounding:
                        best, idle = found, 0
                if idle >= len(self._moves):
                    break
        return best
