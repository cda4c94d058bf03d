"""The restricted master of Dantzig–Wolfe decomposition.

    minimise    Σ_k cost_k λ_k + cost · z + Σ risks + the cost of the artificial variables
    subject to  Σ_{k of group g} λ_k = 1                one convexity row for each group of items
                Σ_k A_k λ_k + B z − artificial ≤ b      the linking rows, whose duals price the items
                tangents to the risks

Column k is one plan for each item of a group, and A_k is what those add to each linking row. The LP only
suggests dual prices and combinations. No bound is taken from it, so its tolerances cost time and not truth.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Floats, Ints

from ..backends.growing_lp import GrowingLp
from ..base import parameters
from ..dp.exposures import FREE, ORDERS, SETUPS
from .columns import Columns
from .completion import excess
from .lagrangian import DualPrices, Lagrangian
from .pricing import Decisions
from .risks import Tangent, weighted

_LEAST_WEIGHT = 1e-10
_OBJECTIVE_SIZE, _ROW_SIZE = 1e3, 16


class Combination(NamedTuple):
    """A fractional solution: a convex combination of plans for each item, and the other variables."""

    numbers: Ints  # of the plans that it uses, in order of item
    weights: Floats
    plans: Floats  # by item, blended
    others: Floats
    cost: float  # with the true norms, but without the artificial variables
    artificial_cost: float
    duals: DualPrices


class Master:
    """Items in one group take their plans together, which keeps the LP small however many they are.

    Its columns are the other variables, the artificial ones, one for each risk, and then the plans.
    """

    def __init__(
        self, lagrangian: Lagrangian, columns: Columns, groups: Sequence[Ints], artificial_costs: Floats
    ) -> None:
        linked = self._linked = lagrangian.linked
        self._lagrangian, self._columns, self._groups = lagrangian, columns, groups
        self.is_grouped = len(groups) < len(linked.families.items)
        self._cost_unit, self._row_units = (
            lagrangian.cost_scale / _OBJECTIVE_SIZE,
            linked.row_sizes / _ROW_SIZE,
        )
        self._other_units = lagrangian.other_units / np.where(linked.others.is_integer, 1, _ROW_SIZE)
        self._group_of = np.empty(len(linked.items), np.intp)
        self._group_of[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), list(map(len, groups)))

        # Where each entry of A goes among the groups' columns, which lie end to end.
        entries, rows = linked.on_plans.tocoo(), len(linked.limits)
        self._entry_columns, self._entry_values = entries.col, entries.data / self._row_units[entries.row]
        self._entry_places = self._group_of[entries.col // linked.objective.shape[1]] * rows + entries.row

        # An inequality has one artificial variable, and an equation one more for the other side.
        self._artificial_rows = np.append(np.arange(rows), np.flatnonzero(linked.is_equality))
        self._first_artificial = len(self._other_units)
        self._first_risk = self._first_artificial + len(self._artificial_rows)
        self._first_plan, self._first_tangent = self._first_risk + len(linked.risks), len(groups) + rows
        self._lp = self._first_lp()
        self.set_artificial_costs(artificial_costs)
        self._members: list[Ints] = []  # by column
        self._known: set[bytes] = set()
        self._tangents: list[tuple[int, Tangent]] = []  # with the number of the risk
        self._column_used, self._tangent_used, self._clock = np.empty(0), np.empty(0), 0

    def _first_lp(self) -> GrowingLp:
        linked, ones, rows = self._linked, np.ones(len(self._groups)), self._artificial_rows
        limits = linked.limits / self._row_units
        lp = GrowingLp(
            np.append(ones, np.where(linked.is_equality, limits, -np.inf)), np.append(ones, limits)
        )
        entries = linked.on_others.tocoo()
        values = entries.data * self._other_units[entries.col] / self._row_units[entries.row]
        signs = np.where(np.arange(len(rows)) < len(limits), -1.0, 1.0)
        columns = np.append(entries.col, self._first_artificial + np.arange(len(rows)))
        places = columns, len(ones) + np.append(entries.row, rows)
        costs = np.ones(self._first_plan)
        costs[: self._first_artificial] = linked.others.cost * self._other_units / self._cost_unit
        lp.add_columns(
            costs, sparse.csr_array((np.append(values, signs), places), (len(costs), self._first_tangent))
        )
        self._bound_others(lp, linked.others.lower, linked.others.upper)
        return lp

    def set_artificial_costs(self, artificial_costs: Floats) -> None:
        """By row: what a unit beyond its limit costs, so that the LP always has a solution."""
        self.artificial_costs = artificial_costs
        costs = (artificial_costs * self._row_units / self._cost_unit)[self._artificial_rows]
        self._lp.set_costs(range(self._first_artificial, self._first_risk), costs)

    def add(self, numbers: Ints) -> bool:
        """From one plan for each item. False if every group has its own already."""
        new = [
            (g, own)
            for g, group in enumerate(self._groups)
            if (own := numbers[group]).tobytes() not in self._known
        ]
        if not new:
            return False
        groups, members = zip(*new, strict=True)
        self._known.update(own.tobytes() for own in members)
        self._members += members
        self._column_used = np.append(self._column_used, [self._clock] * len(new))

        linked, plans, count = self._linked, self._columns.plans[numbers], len(self._groups)
        terms = self._entry_values * plans.ravel()[self._entry_columns]
        activities = np.bincount(self._entry_places, terms, count * len(linked.limits)).reshape(count, -1)
        by_item = [
            (linked.objective, plans),
            *((tangent.on_plans, plans[:, linked.risks[p].span]) for p, tangent in self._tangents),
        ]
        sums = [
            np.bincount(self._group_of, np.einsum("nw,nw->n", *pair), count) / self._cost_unit
            for pair in by_item
        ]
        entries = np.column_stack([activities, *sums[1:]])[list(groups)]
        self._lp.add_columns(
            sums[0][list(groups)], np.hstack([np.equal.outer(groups, range(count)), entries])
        )
        return True

    def restrict(self, decisions: Decisions) -> None:
        """Allows only the columns that agree with the decisions."""
        linked, pricer = self._linked, self._lagrangian.pricer
        chosen, starts = _joined(self._members)
        numbers, where = np.unique(chosen, return_inverse=True)
        items, plans = self._columns.owners[numbers], self._columns.plans
        fixed = decisions.fixed[items]
        agrees = ((fixed == FREE) | (fixed == plans[numbers, linked.span(SETUPS)])).all(axis=1)
        for item, (least, most) in decisions.packs.items():
            totals = pricer.counted_packs(item, plans[numbers[items == item], linked.span(ORDERS)]).round()
            agrees[items == item] &= ((least <= totals) & (totals <= most)).all(axis=1)
        for item, decided in decisions.breaks.items():
            reached = pricer.breaks_reached(item, plans[numbers[items == item], linked.span(ORDERS)])
            agrees[items == item] &= ((decided == FREE) | (decided == reached)).all(axis=(1, 2))
        upper = np.where(np.logical_and.reduceat(agrees[where], starts), np.inf, 0.0)
        self._lp.set_bounds(self._first_plan + np.arange(len(starts)), np.zeros(len(starts)), upper)
        self._bound_others(self._lp, decisions.lower, decisions.upper)

    def solve(self, slack: float, seconds: float | None) -> tuple[Combination | None, bool]:
        """Also adds a tangent to each norm that the LP understates by `slack`, and tells whether it did."""
        if (found := self._lp.solve(seconds)) is None:
            return None, False
        linked, shares = self._linked, found.values[self._first_plan :]
        used = np.flatnonzero(shares > _LEAST_WEIGHT)
        held = (-found.duals[self._first_tangent :]).clip(0)
        self._clock += 1
        self._column_used[used] = self._tangent_used[held > 0] = self._clock
        numbers, weights, plans = self._blend(used, shares[used])
        others = found.values[: self._first_artificial] * self._other_units
        activities = linked.on_plans @ plans.ravel()
        beyond = excess(linked, activities, others)
        artificial_cost = float(self.artificial_costs @ (beyond * (beyond > linked.tolerances)))
        cost = float(np.vdot(linked.objective, plans) + linked.others.cost @ others) + linked.offset
        duals, tangents = self._dual_prices(found.duals, held), len(self._tangents)
        for p, risk in enumerate(linked.risks):
            penalty, tangent = risk.worst_case(plans, others)
            cost += penalty
            if penalty - found.values[self._first_risk + p] * self._cost_unit > slack:
                self._add_tangent(p, tangent)
        has_grown = len(self._tangents) > tangents
        self._forget_the_stale()
        return Combination(numbers, weights, plans, others, cost, artificial_cost, duals), has_grown

    def add_tangents_at(self, duals: DualPrices) -> None:
        for p, tangent in enumerate(duals.tangents):
            self._add_tangent(p, tangent)

    def _bound_others(self, lp: GrowingLp, lower: Floats, upper: Floats) -> None:
        if lower.size:
            lp.set_bounds(range(len(lower)), lower / self._other_units, upper / self._other_units)

    def _blend(self, used: Ints, shares: Floats) -> tuple[Ints, Floats, Floats]:
        members = [self._members[column] for column in used.tolist()]
        numbers, where = np.unique(np.concatenate(members), return_inverse=True)
        weights = np.bincount(where, np.repeat(shares, list(map(len, members))))
        order = self._columns.owners[numbers].argsort(kind="stable")
        numbers, weights, items = numbers[order], weights[order], self._columns.owners[numbers[order]]
        weights = weights / np.bincount(items, weights)[items]
        parts = self._columns.plans[numbers] * weights[:, np.newaxis]
        return (
            numbers,
            weights,
            np.add.reduceat(parts, np.searchsorted(items, np.arange(len(self._group_of)))),
        )

    def _dual_prices(self, row_duals: Floats, held: Floats) -> DualPrices:
        """Clipped into the set of prices at which a bound is valid."""
        lagrangian = self._lagrangian
        rows = -row_duals[len(self._groups) : self._first_tangent] * self._cost_unit / self._row_units
        tangents = list(lagrangian.origin.tangents)
        for risk in range(len(tangents)):
            own = [at for at, (p, _) in enumerate(self._tangents) if p == risk and held[at]]
            if own:
                weights = held[own] / max(held[own].sum(), 1)
                tangents[risk] = weighted(weights.tolist(), [self._tangents[at][1] for at in own])
        return DualPrices(rows.clip(lagrangian.least_prices, lagrangian.most_prices), tangents)

    def _add_tangent(self, p: int, tangent: Tangent) -> None:
        chosen, starts = _joined(self._members)
        columns, risk, deviation = self._columns, self._linked.risks[p], tangent.on_plans
        span = risk.span
        if len(chosen) > columns.count:  # groups share most of their plans
            every = slice(columns.count)
            slopes = np.einsum("nt,nt->n", deviation[columns.owners[every]], columns.plans[every, span])[
                chosen
            ]
        else:
            slopes = np.einsum("nt,nt->n", deviation[columns.owners[chosen]], columns.plans[chosen, span])
        own = -np.eye(1, self._first_plan, self._first_risk + p)[0]
        own[risk.variables] = tangent.on_others * self._other_units[risk.variables] / self._cost_unit
        entries = np.append(own, np.add.reduceat(slopes, starts) / self._cost_unit)
        self._lp.add_row_at_most(entries, -tangent.constant / self._cost_unit)
        self._tangents.append((p, tangent))
        self._tangent_used = np.append(self._tangent_used, self._clock)

    def _forget_the_stale(self) -> None:
        most_columns = 8 * self._first_tangent + parameters.Master.spare_columns
        most_tangents = min(
            parameters.Master.most_tangents,
            max(parameters.Master.tangent_cells // self._linked.fixed.size, 12),
        )
        columns = self._stale(self._column_used, most_columns)
        tangents = self._stale(self._tangent_used, most_tangents)
        if columns.size or tangents.size:
            self._lp.remove(self._first_plan + columns, self._first_tangent + tangents)
            for column in columns[::-1].tolist():
                self._known.remove(self._members.pop(column).tobytes())
            for tangent in tangents[::-1].tolist():
                del self._tangents[tangent]
            self._column_used = np.delete(self._column_used, columns)
            self._tangent_used = np.delete(self._tangent_used, tangents)

    def _stale(self, used: Floats, most: int) -> Ints:
        if len(used) <= most:
            return np.empty(0, np.intp)
        oldest = used.argsort(kind="stable")[: len(used) // 3]
        return np.sort(oldest[used[oldest] < self._clock - 2])


def _joined(members: Sequence[Ints]) -> tuple[Ints, Ints]:
    """All in one array, and where each starts."""
    starts = np.fromiter(accumulate(map(len, members), initial=0), np.intp, len(members))
    return np.concatenate(members), starts
