"""The restricted master of Dantzig–Wolfe decomposition.

    minimise    Σ_k cost_k λ_k + overtime + Σ pooled norms
    subject to  Σ_{k of group g} λ_k = 1            one convexity row for each group of items
                Σ_k load_k λ_k − excess ≤ capacity   one row for each resource and period
                tangents to the pooled norms

Column k is one plan for each item of a group. Beyond a hard capacity, the excess is an artificial variable.
The LP only suggests dual prices and combinations. No bound is taken from it, so its tolerances can cost time
but not truth.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats, Ints
from rww_models.problem.pooling import Pool
from rww_models.problem.portfolio_arrays import BILLED, PortfolioArrays

from ..backends.growing_lp import GrowingLp
from ..dp.exposures import FREE
from .columns import Columns
from .pricing import Decisions, Pricer

_LEAST_WEIGHT = 1e-10
_OBJECTIVE_SIZE = 1e3
_SPARE_COLUMNS = 600
_MOST_TANGENTS = 60
_TANGENT_CELLS = 30_000_000


class DualPrices(NamedTuple):
    """Prices for the resources, and a point of the uncertainty set as the deviation of every cost."""

    resources: Floats
    deviations: Floats

    def towards(self, other: "DualPrices", share: float) -> "DualPrices":
        return DualPrices(*(own + share * (theirs - own) for own, theirs in zip(self, other, strict=True)))


class Combination(NamedTuple):
    numbers: Ints  # of the plans that it uses, in order of item
    weights: Floats
    exposures: Floats
    cost: float  # with the true norms and overtime, but without the artificial variables
    artificial_cost: float  # for load beyond a capacity that has no overtime
    duals: DualPrices


class Master:
    """Items in one group take their plans together, which keeps the LP small however many they are."""

    def __init__(
        self,
        arrays: PortfolioArrays,
        pools: Sequence[Pool],
        columns: Columns,
        groups: Sequence[Ints],
        cost_scale: float,
        artificial_costs: Floats,
    ) -> None:
        self._arrays, self._pools, self._columns, self._groups = arrays, pools, columns, groups
        self.is_grouped = len(groups) < arrays.shape[0]
        self._cost_scale, self._hard = cost_scale / _OBJECTIVE_SIZE, arrays.is_hard
        self._limited = np.isfinite(arrays.capacity)
        # From what the items use, since a capacity may be a huge number that stands for none.
        sizes = arrays.loads(columns.plans[: arrays.shape[0]]).mean(axis=1)
        sizes = np.where(
            sizes > 0, sizes, arrays.loads(columns.plans[: arrays.shape[0], [0, 1, 1]]).mean(axis=1)
        )
        self._sizes = (
            np.broadcast_to(np.where(sizes > 0, sizes, 1)[:, np.newaxis], arrays.capacity.shape)[
                self._limited
            ]
            / 16
        )
        rows, ones = len(self._sizes), np.ones(len(groups))
        self._first_tangent, self._first_plan = len(groups) + rows, rows + len(pools)
        self._lp = GrowingLp(
            np.append(ones, np.full(rows, -np.inf)),
            np.append(ones, arrays.capacity[self._limited] / self._sizes),
        )
        self._lp.add_columns(
            np.ones(self._first_plan), -np.eye(self._first_plan, self._first_tangent, len(groups))
        )
        self.set_artificial_costs(artificial_costs)
        self._members: list[Ints] = []  # by column
        self._known: set[bytes] = set()
        self._tangents: list[tuple[int, Floats]] = []  # the pool, and the deviation
        self._column_used, self._tangent_used, self._clock = np.empty(0), np.empty(0), 0

    def set_artificial_costs(self, artificial_costs: Floats) -> None:
        """By resource: what a unit beyond a hard capacity costs, so that the LP always has a solution."""
        self.artificial_costs = artificial_costs
        self._rates = np.where(self._hard, artificial_costs[:, np.newaxis], self._arrays.overtime_cost)
        self._lp.set_costs(
            range(len(self._sizes)), self._rates[self._limited] * self._sizes / self._cost_scale
        )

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
        chosen, starts = _joined(members)
        plans, items = self._columns.plans[chosen], self._columns.owners[chosen]
        loads = np.einsum("rnk,nkt->nrt", self._arrays.rates[:, items], plans[:, :BILLED])
        loads = loads[:, self._limited] / self._sizes
        slopes = [
            np.einsum("nt,nt->n", deviation[items], plans[:, self._pools[p].row]) / self._cost_scale
            for p, deviation in self._tangents
        ]
        sums = np.add.reduceat(
            np.column_stack([self._columns.costs[chosen] / self._cost_scale, loads, *slopes]), starts
        )
        self._lp.add_columns(
            sums[:, 0].copy(), np.hstack([np.equal.outer(groups, range(len(self._groups))), sums[:, 1:]])
        )
        return True

    def restrict(self, decisions: Decisions, pricer: Pricer) -> None:
        chosen, starts = _joined(self._members)
        items = self._columns.owners[chosen]
        fixed = decisions.fixed[items]
        agrees = ((fixed == FREE) | (fixed == self._columns.plans[chosen, 0])).all(axis=1)
        for item, (least, most) in decisions.packs.items():
            totals = (
                self._columns.plans[chosen[items == item], 1].cumsum(axis=1) / pricer.packs[item]
            ).round()
            agrees[items == item] &= ((least <= totals) & (totals <= most)).all(axis=1)
        for item, decided in decisions.breaks.items():
            reached = pricer.breaks_reached(item, self._columns.plans[chosen[items == item], 1])
            agrees[items == item] &= ((decided == FREE) | (decided == reached)).all(axis=(1, 2))
        self._lp.allow(self._first_plan + np.arange(len(starts)), np.logical_and.reduceat(agrees, starts))

    def solve(self, slack: float, seconds: float | None) -> tuple[Combination | None, bool]:
        """Also adds a tangent to each norm that the LP understates by `slack`, and tells whether it did."""
        if (found := self._lp.solve(seconds)) is None:
            return None, False
        arrays, shares = self._arrays, found.values[self._first_plan :]
        used = np.flatnonzero(shares > _LEAST_WEIGHT)
        held = (-found.duals[self._first_tangent :]).clip(0)
        self._clock += 1
        self._column_used[used] = self._tangent_used[held > 0] = self._clock
        numbers, weights, exposures = self._blend(used, shares[used])
        excess = arrays.excess(arrays.loads(exposures))
        cost = float(weights @ self._columns.costs[numbers]) + arrays.overtime_paid(excess * ~self._hard)
        artificial_cost = float(self._rates[self._hard] @ excess[self._hard])
        duals, tangents = self._dual_prices(found.duals, held), len(self._tangents)
        for p, pool in enumerate(self._pools):
            size, deviation = pool.worst_deviation(exposures[:, pool.row])
            cost += (penalty := (arrays.radius or 0) * size)
            if penalty - found.values[len(self._sizes) + p] * self._cost_scale > slack:
                self._add_tangent(p, (arrays.radius or 0) * deviation)
        has_grown = len(self._tangents) > tangents
        self._forget_the_stale()
        return Combination(numbers, weights, exposures, cost, artificial_cost, duals), has_grown

    def add_tangents_at(self, duals: DualPrices) -> None:
        for p, pool in enumerate(self._pools):
            self._add_tangent(p, duals.deviations[:, pool.row].copy())

    def _blend(self, used: Ints, shares: Floats) -> tuple[Ints, Floats, Floats]:
        members = [self._members[column] for column in used.tolist()]
        numbers, where = np.unique(np.concatenate(members), return_inverse=True)
        weights = np.bincount(where, np.repeat(shares, list(map(len, members))))
        order = self._columns.owners[numbers].argsort(kind="stable")
        numbers, weights, items = numbers[order], weights[order], self._columns.owners[numbers[order]]
        weights = weights / np.bincount(items, weights)[items]
        parts = self._columns.plans[numbers] * weights[:, np.newaxis, np.newaxis]
        return (
            numbers,
            weights,
            np.add.reduceat(parts, np.searchsorted(items, np.arange(self._arrays.shape[0]))),
        )

    def _dual_prices(self, row_duals: Floats, held: Floats) -> DualPrices:
        """Clipped into the set of prices at which a bound is valid."""
        resources, deviations = np.zeros(self._limited.shape), np.zeros(self._arrays.shape)
        resources[self._limited] = (
            -row_duals[len(self._groups) : self._first_tangent] * self._cost_scale / self._sizes
        )
        totals = (
            np.bincount([p for p, _ in self._tangents], held, len(self._pools)).clip(1) if len(held) else held
        )
        for at in np.flatnonzero(held).tolist():
            p, deviation = self._tangents[at]
            deviations[:, self._pools[p].row] += held[at] / totals[p] * deviation
        return DualPrices(resources.clip(0, self._rates), deviations)

    def _add_tangent(self, p: int, deviation: Floats) -> None:
        chosen, starts = _joined(self._members)
        columns, row = self._columns, self._pools[p].row
        if len(chosen) > columns.count:  # groups share most of their plans
            slopes = np.einsum(
                "nt,nt->n", deviation[columns.owners[: columns.count]], columns.plans[: columns.count, row]
            )[chosen]
        else:
            slopes = np.einsum("nt,nt->n", deviation[columns.owners[chosen]], columns.plans[chosen, row])
        own = -np.eye(1, self._first_plan, len(self._sizes) + p)[0]
        self._lp.add_row_at_most(np.append(own, np.add.reduceat(slopes, starts) / self._cost_scale), 0.0)
        self._tangents.append((p, deviation))
        self._tangent_used = np.append(self._tangent_used, self._clock)

    def _forget_the_stale(self) -> None:
        most_columns = 8 * self._first_tangent + _SPARE_COLUMNS
        most_tangents = min(_MOST_TANGENTS, max(_TANGENT_CELLS // math.prod(self._arrays.shape[::2]), 12))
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
        oldest = used.argsort(kind="stable")[: len(used) // 3 if len(used) > most else 0]
        return np.sort(oldest[used[oldest] < self._clock - 2])


def _joined(members: Sequence[Ints]) -> tuple[Ints, Ints]:
    """All in one array, and where each starts."""
    return np.concatenate(members), np.fromiter(
        accumulate(map(len, members), initial=0), np.intp, len(members)
    )
