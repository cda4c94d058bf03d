"""Joint setups: finds the gates, which are the rows that tie setups to an integer z.

A modeller may write setup_i ≤ z for each item, or Σ setup_i ≤ n z, or order_i ≤ M z. If z ≥ 1 leaves such a
row nothing to forbid, all it says is setup_i ≤ z for each of its items, and that form has the best bound.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Bools, Floats
from rww_models.problem.lot_sizing import has_reviews

from ..dp.exposures import OPEN, ORDERS, SETUPS
from .linked_items import OWN_COST, Gates, LinkedItems, OtherVariables, RowKind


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
    return with_gate_rows(linked.keeping(variable_of < 0), Gates(found[1], found[2], found[0]))


def with_implied_integers(linked: LinkedItems) -> tuple[LinkedItems, Floats]:
    """A continuous z that only covers setups, as in setup ≤ z, is 0 or 1 at its cheapest, and may be a gate.

    It is counted in setups from here on. This also gives each new z's size, in the units of the old one.
    """
    others, on_plans = linked.others, linked.on_plans
    entries = linked.on_others.tocoo()
    is_single = (np.diff(on_plans.indptr) == 1) & (np.diff(linked.on_others.indptr) == 1)
    is_single &= (linked.limits == 0) & ~linked.is_equality
    firsts, on_setups = on_plans.indptr[:-1][is_single], np.zeros(len(is_single))
    is_setup = on_plans.indices[firsts] % linked.objective.shape[1] < linked.periods
    on_setups[is_single] = on_plans.data[firsts] * is_setup
    needs = on_setups[entries.row].clip(0) / -entries.data  # above 0 where the row is such a cover
    least, most = np.full(len(others.cost), np.inf), np.zeros(len(others.cost))
    np.minimum.at(least, entries.col, needs)
    np.maximum.at(most, entries.col, needs)
    is_implied = (least == most) & (most > 0) & ~linked.is_settled
    is_implied &= (others.cost >= 0) & (others.lower == 0) & (others.upper >= most)
    units = np.where(is_implied, most, 1.0)
    upper = np.where(is_implied, 1.0, others.upper)
    others = OtherVariables(others.cost * units, others.lower, upper, others.is_integer | is_implied)
    on_others = (
        sparse.csr_array(linked.on_others @ sparse.diags_array(units)) if units.size else linked.on_others
    )
    return replace(linked, on_others=on_others, others=others), units


def with_gate_rows(linked: LinkedItems, gates: Gates) -> LinkedItems:
    count, numbers = len(gates.items), np.arange(len(gates.items))
    setups = gates.items * linked.objective.shape[1] + gates.periods
    on_plans = sparse.csr_array((np.ones(count), (numbers, setups)), (count, linked.objective.size))
    on_others = sparse.csr_array(
        (-np.ones(count), (numbers, gates.variables)), (count, len(linked.others.cost))
    )
    forced = gates.variables[linked.fixed[gates.items, gates.periods] == OPEN]
    lower = linked.others.lower.copy()
    lower[forced] = lower[forced].clip(1)
    linked = linked.with_rows(RowKind.GATE, on_plans, on_others, np.zeros(count))
    return replace(linked, others=linked.others._replace(lower=lower), gates=gates)


def _spares_empty_setups(linked: LinkedItems) -> Bools:
    """By item and period: whether a setup without an order can always be dropped, at no loss."""
    entries, setups = linked.on_plans.tocoo(), linked.span(SETUPS)
    may_help = linked.objective < 0
    may_help.ravel()[entries.col[(entries.data < 0) | linked.is_equality[entries.row]]] = True
    may_hedge = np.array(
        [item.scope == "horizon" and not item.setup_cost.is_certain for item in linked.items]
    )
    for risk in linked.risks:
        may_hedge[risk.holds_setups(linked.objective.shape, linked.periods)] = True
    may_pay = (
        may_help[linked.families.owners, OWN_COST]
        | may_hedge
        | np.array(list(map(has_reviews, linked.items)))
    )
    return np.asarray(~(may_help[:, setups] | (linked.fixed == OPEN) | may_pay[:, np.newaxis]))
