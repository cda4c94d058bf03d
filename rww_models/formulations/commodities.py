"""The multi-commodity rows of a bill of materials (Rardin and Wolsey, 1993). They cut off no plan.

A commodity is one period's net demand for one item, followed down through its components. For an item i and
a commodity k that it must order by the period τ, w_ik(s) is the share that i orders in period s ≤ τ:

    Σ_s w_ik(s) = 1                                                       where k begins
    held(s) = held(s − 1) + w_ik(s) − Σ_p share_p w_pk(s + L_i) ≥ 0       below that, with held(τ) = 0
    w_ik(s) ≤ setup_i(s)
    Σ_k quantity_ik w_ik(s) ≤ order_i(s)

Stock that is on hand or on order may serve any commodity, so at such an item its whole net demand begins
anew. If every item does that, this is the echelon facility-location model, which is smaller and weaker.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ..base.frozen import Bools, Floats, Ints
from ..problem.flows import has_flows
from ..problem.kinds import decides_write_offs
from ..problem.lot_sizing import LotSizing, netting_of
from ..problem.portfolio_arrays import PortfolioArrays

MOST_SHARES = 60_000  # past which the rows are left out, as no solver would get through their LP
FEW_SHARES = 15_000  # up to which a MILP with them is the quickest way to a proof

_NONE = np.empty(0, np.intp)
_Origin = tuple[int, int]  # the item at which the commodities begin, and the lead times since then
_Streams = dict[int, dict[_Origin, Floats]]  # by item and origin: the quantities, by τ
_known: WeakKeyDictionary[PortfolioArrays, _Streams] = WeakKeyDictionary()  # a solve asks several times


class CommodityRows(NamedTuple):
    """matrix · (all the setups, all the orders, the shares) is at most the limits, or equal to them."""

    matrix: Any
    limits: Floats
    is_equality: Bools


def share_count(arrays: PortfolioArrays) -> int:
    """Of the strongest model that is small enough. 0 if there is none."""
    return _count(_streams(arrays))


def leave_out_shares(arrays: PortfolioArrays) -> None:
    """From any model of these arrays, which is then weaker, and many times quicker to build and search."""
    _known[arrays] = {}


def implied_variables(arrays: PortfolioArrays) -> dict[int, tuple[str, ...]]:
    """By item. Without bounds of their own, presolve can take them out, and the LP is many times quicker."""
    implied = {}
    for at, own in _streams(arrays).items():
        if _has_no_surplus(arrays, at, own):
            is_nested = any(first != at for first, _ in own)
            implied[at] = ("order", "extra_demand", *["stock"] * (is_nested or at not in arrays.bill.parents))
    return implied


def commodity_rows(arrays: PortfolioArrays) -> CommodityRows:
    (count, _, periods), streams = arrays.shape, _streams(arrays)
    rows = _Rows(2 * count * periods)
    shares: dict[tuple[int, _Origin, int], Ints] = {}
    for at, own in streams.items():
        lead, supplied = netting_of(arrays.problems[at]).lead, []
        for origin, quantities in own.items():
            for last in np.flatnonzero(quantities).tolist():
                ordered = shares[at, origin, last] = rows.new_columns(last + 1)
                steps = np.arange(last + 1)
                rows.add(last + 1, [(steps, ordered, 1.0), (steps, at * periods + steps, -1.0)])
                supplied.append((steps, ordered, quantities[last]))
                if origin[0] == at:
                    rows.add(1, [(0 * steps, ordered, 1.0)], limit=1.0, is_equality=True)
                    continue
                held, above = rows.new_columns(last), (origin[0], origin[1] - lead)
                terms = [(steps, ordered, 1.0), (steps[:-1], held, -1.0), (steps[1:], held, 1.0)]
                for parent, quantity in arrays.bill.parents[at].items():
                    if (taken := shares.get((parent, above, last + lead))) is not None:
                        part = quantity * streams[parent][above][last + lead] / quantities[last]
                        terms.append((steps, taken[lead:], -part))
                        if lead:  # nothing is at hand before the first arrival
                            rows.add(1, [(np.zeros(lead, np.intp), taken[:lead], 1.0)])
                rows.add(last + 1, terms, is_equality=True)
        if supplied:
            steps, has_no_surplus = np.arange(periods), _has_no_surplus(arrays, at, own)
            rows.add(periods, [*supplied, (steps, (count + at) * periods + steps, -1.0)], 0.0, has_no_surplus)
    return rows.finished()


def _streams(arrays: PortfolioArrays) -> _Streams:
    if arrays not in _known:
        _known[arrays] = _strongest_streams(arrays)
    return _known[arrays]


def _strongest_streams(arrays: PortfolioArrays) -> _Streams:
    for is_nested in (True, False):
        streams: _Streams = {}
        shares = 0
        for at, own in _each_items_streams(arrays, streams, is_nested):
            streams[at] = own
            if (shares := shares + _count({at: own})) > MOST_SHARES:
                break
        else:
            return streams
    return {}


def _has_one_way(item: LotSizing) -> bool:
    """Whether it has a period by which it must order, and one setup with which to do so."""
    return item.backlog_cost is None and not has_flows(item) and not decides_write_offs(item)


def _each_items_streams(
    arrays: PortfolioArrays, streams: _Streams, is_nested: bool
) -> Iterator[tuple[int, dict[_Origin, Floats]]]:
    for at, requirement in arrays.requirements.items():
        netting = netting_of(arrays.problems[at])
        if not _has_one_way(arrays.problems[at]):
            yield at, {}
        elif not is_nested or (netting.lean_stock > netting.buffer).any():
            yield at, {(at, 0): requirement.least_orders}
        else:
            own = {(at, 0): netting.on_placing(netting.net_demand)}
            for parent, quantity in arrays.bill.parents.get(at, {}).items():
                for (first, leads), quantities in streams[parent].items():
                    origin = first, leads + netting.lead
                    own[origin] = own.get(origin, 0.0) + quantity * netting.on_placing(quantities)
            yield at, {origin: quantities for origin, quantities in own.items() if quantities.any()}


def _has_no_surplus(arrays: PortfolioArrays, at: int, own: dict[_Origin, Floats]) -> bool:
    total = sum(each.sum() for each in own.values())
    return bool(0 < arrays.requirements[at].most_total <= total * (1 + 1e-12))


def _count(streams: _Streams) -> int:
    return sum(int((np.flatnonzero(each) + 1).sum()) for own in streams.values() for each in own.values())


class _Rows:
    def __init__(self, columns: int) -> None:
        self._columns = columns
        self._entries: list[tuple[Ints, Ints, Floats]] = [(_NONE, _NONE, np.empty(0))]
        self._limits: list[float] = []
        self._is_equality: list[bool] = []

    def new_columns(self, count: int) -> Ints:
        self._columns += count
        return np.arange(self._columns - count, self._columns)

    def add(
        self, count: int, terms: list[tuple[Ints, Ints, float]], limit: float = 0.0, is_equality: bool = False
    ) -> None:
        """A term has rows, counted from the first new one; their columns; and one coefficient."""
        first = len(self._limits)
        self._entries += [(first + rows, columns, np.full(len(rows), rate)) for rows, columns, rate in terms]
        self._limits += [limit] * count
        self._is_equality += [is_equality] * count

    def finished(self) -> CommodityRows:
        rows, columns, rates = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csr_array((rates, (rows, columns)), (len(self._limits), self._columns))
        return CommodityRows(matrix, np.array(self._limits), np.array(self._is_equality, bool))
