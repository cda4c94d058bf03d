"""The problem that the decomposition solves.

    minimise    Σ_i objective_i · x_i + cost · z + Σ risks + offset
    subject to  Σ_i A_i x_i + B z ≤ b, or = b          the linking rows
                x_i is a plan of item i,  and z lies within its bounds and is whole where it must be

A plan x_i is a flat row: T setups, T orders, T stocks, perhaps T billed quantities, and last the item's own
robust cost. So a row may hold an item's cost as it does any other figure. z are the other variables.

Each further flow of an item counts among the items here, after all the true ones, and has a row with no stock
and no cost. Such a family takes its plans together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rww_models import LotSizing
from rww_models.base.frozen import Bools, Floats, Ints
from rww_models.problem.flows import flows_of, is_lost_sales
from rww_models.problem.lot_sizing import netting_of

from ..base.tolerance import row_tolerance, size_of
from ..dp.exposures import CLOSED, FREE, OPEN
from ..dp.piecewise.node import Bounds
from .families import Families
from .risks import AtFixedOthers, Risk, Tangent, at_fixed_others

OWN_COST = -1  # its place in a plan
_SUMMING = 256  # roundings, which a blend of plans may gather


class OtherVariables(NamedTuple):
    cost: Floats
    lower: Floats
    upper: Floats
    is_integer: Bools


class RowKind(IntEnum):
    """The named blocks of linking rows."""

    PLAIN = 0  # a user's row, or a joint order's min_value
    RESOURCE = 1  # a portfolio's, by resource and period
    STOCK = 2  # in the order of `StockRows`
    GATE = 3  # in the order of `Gates`


class Gates(NamedTuple):
    """Rows setup ≤ z, for an integer z, such as a joint order."""

    items: Ints
    periods: Ints
    variables: Ints

    @classmethod
    def none(cls) -> "Gates":
        return cls(*np.empty((3, 0), np.intp))


class StockRows(NamedTuple):
    """Rows that keep a component's stock ahead of its parents."""

    items: Ints
    periods: Ints
    levels: Ints  # by item, and not by row

    @classmethod
    def none(cls) -> "StockRows":
        return cls(*np.empty((3, 0), np.intp))


@dataclass(frozen=True, eq=False)
class LinkedItems:
    items: Sequence[LotSizing]
    objective: Floats  # items × the width of a plan
    on_plans: Any  # A, sparse: rows × all the plans end to end
    on_others: Any  # B, sparse
    limits: Floats  # b
    is_equality: Bools
    kinds: Ints  # by row: its `RowKind`
    others: OtherVariables
    fixed: NDArray[np.int8]  # items × periods: each setup is FREE, CLOSED or OPEN
    bounds: Mapping[int, Bounds] = field(default_factory=dict)  # by item
    risks: Sequence[Risk] = ()
    gates: Gates = field(default_factory=Gates.none)
    offset: float = 0.0
    stock_rows: StockRows = field(default_factory=StockRows.none)
    least_row_size: float = 0.0  # where the rows have been scaled, their typical size

    @property
    def periods(self) -> int:
        return int(self.fixed.shape[1])

    @cached_property
    def families(self) -> Families:
        return Families(self.items)

    def span(self, exposure: int) -> slice:
        """Where in a plan the setups, the orders, the stocks or the billed quantities are."""
        return slice(exposure * self.periods, (exposure + 1) * self.periods)

    def rows_of(self, kind: RowKind) -> Ints:
        return np.flatnonzero(self.kinds == kind)

    def keeping(self, rows: Ints | Bools) -> Self:
        """A copy with only these linking rows."""
        figures = ("on_plans", "on_others", "limits", "is_equality", "kinds")
        return replace(self, **{name: getattr(self, name)[rows] for name in figures})

    def with_rows(self, kind: RowKind, on_plans: Any, on_others: Any, limits: Floats) -> Self:
        """A copy with a further block of inequalities."""
        return replace(
            self,
            on_plans=sparse.vstack([self.on_plans, on_plans], format="csr"),
            on_others=sparse.vstack([self.on_others, on_others], format="csr"),
            limits=np.append(self.limits, limits),
            is_equality=np.append(self.is_equality, np.zeros(len(limits), bool)),
            kinds=np.append(self.kinds, np.full(len(limits), kind)),
        )

    def with_others(self, others: OtherVariables, on_them: Any) -> Self:
        """A copy with further variables, and their entries in its rows."""
        return replace(
            self,
            on_others=sparse.hstack([self.on_others, on_them], format="csr"),
            others=OtherVariables._make(map(np.append, self.others, others)),
        )

    def cost_of(self, plans: Floats, others: Floats) -> float:
        nominal = float(np.vdot(self.objective, plans) + self.others.cost @ others) + self.offset
        return nominal + self.penalties(plans, others)

    def penalties(self, plans: Floats, others: Floats) -> float:
        return sum(risk.worst_case(plans, others)[0] for risk in self.risks)

    @cached_property
    def is_settled(self) -> Bools:
        """The other variables that a heuristic takes as it finds them: integers, and those in a risk."""
        is_settled = self.others.is_integer.copy()
        for risk in self.risks:
            is_settled[risk.variables] = True
        return is_settled

    def rounded(self, others: Floats) -> Floats:
        return np.where(self.others.is_integer, others.round(), others)

    def part(self, items: Ints, plans: Floats, others: Floats) -> tuple[Self, Ints]:
        """The problem for some items, while the rest and the settled variables stay; and the rows it keeps.

        They are in order, and whole families. Unless those are all the items, it has no risks, and its stock
        rows are like any other.
        """
        count, width = self.objective.shape
        is_open = ~self.is_settled
        is_all = np.array_equal(items, np.arange(count))
        kept_plans, whole = plans.copy(), np.where(is_open, 0.0, self.rounded(others))
        kept_plans[items] = 0.0
        limits = self.limits - self.on_plans @ kept_plans.ravel() - self.on_others @ whole
        on_plans = self._by_columns[:, (items[:, np.newaxis] * width + np.arange(width)).ravel()].tocsr()
        on_others = self.on_others[:, is_open]
        is_used = np.diff(on_plans.indptr) + np.diff(on_others.indptr) > 0
        rows = np.flatnonzero(is_used & (self.kinds != RowKind.GATE))
        part = replace(
            self,
            items=[self.items[at] for at in items.tolist()],
            objective=self.objective[items],
            on_plans=on_plans[rows],
            on_others=on_others[rows],
            limits=limits[rows],
            is_equality=self.is_equality[rows],
            kinds=self.kinds[rows] if is_all else np.full(len(rows), RowKind.PLAIN),
            others=OtherVariables._make(figures[is_open] for figures in self.others),
            fixed=self.closed_by(whole, self.fixed)[items],
            bounds={at: self.bounds[item] for at, item in enumerate(items.tolist()) if item in self.bounds},
            risks=[AtFixedOthers(risk, whole, risk.span) for risk in self.risks if len(items) == count],
            gates=Gates.none(),
            stock_rows=self.stock_rows if is_all else StockRows.none(),
            offset=self.offset + float(np.vdot(self.objective, kept_plans) + self.others.cost @ whole),
        )
        return part, rows

    def along(self, tangents: Sequence[Tangent]) -> Self:
        """For a part with all the items: each risk gives way to a tangent of the whole's."""
        objective, offset = self.objective.copy(), self.offset
        for risk, tangent in zip(self.risks, tangents, strict=True):
            assert isinstance(risk, AtFixedOthers)
            objective[:, risk.span] += tangent.on_plans
            offset += at_fixed_others(risk.risk, tangent, risk.others).constant
        return replace(self, objective=objective, offset=offset, risks=())

    def closed_by(self, upper: Floats, fixed: NDArray[np.int8]) -> NDArray[np.int8]:
        """The setups, once those are closed whose gates are shut by these limits on the other variables."""
        is_shut, fixed = upper[self.gates.variables] < 0.5, fixed.copy()
        shut = self.gates.items[is_shut], self.gates.periods[is_shut]
        fixed[shut] = np.where(fixed[shut] == FREE, CLOSED, fixed[shut])
        return fixed

    @cached_property
    def row_sizes(self) -> Floats:
        """What a row's terms typically come to, which is its scale in an LP."""
        sizes = self._terms(1.0, [float(item.demand.mean()) or 1.0 for item in self.items])
        sizes = np.where(sizes > 0, sizes, abs(self.on_others).sum(axis=1))
        return np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def tolerances(self) -> Floats:
        """How far a solution may break each row: half of what the final check allows."""
        typical = self._terms(0.0, list(map(size_of, self.items))).clip(self.least_row_size)
        typical = np.where(typical > 0, typical, self.row_sizes)
        return row_tolerance(0.0, typical, _SUMMING * (np.abs(self.limits) + self.row_sizes)) / 2

    def _terms(self, setup: float, quantities: list[float]) -> Floats:
        """By row: the sum of the terms' sizes, if each item's setups and quantities were these."""
        typical = np.full(self.objective.shape, setup)
        typical[:, self.periods :] = np.array(quantities)[:, np.newaxis]
        if self.costs_stand_in_rows:
            typical[:, OWN_COST] = [_typical_cost(item) for item in self.items]
        return np.asarray(abs(self.on_plans) @ typical.ravel())

    @cached_property
    def costs_stand_in_rows(self) -> bool:
        width = self.objective.shape[1]
        return bool((self.on_plans.indices % width == width - 1).any())

    @cached_property
    def _by_columns(self) -> Any:
        return sparse.csc_array(self.on_plans)


def undecided_setups(items: Sequence[LotSizing]) -> NDArray[np.int8]:
    """All are free, but those whose orders would arrive too late. A part without any has one throughout."""
    count, leads = len(items[0].periods), np.array([netting_of(item).lead for item in items])
    fixed = np.where(np.arange(count) >= count - leads[:, np.newaxis], CLOSED, FREE).astype(np.int8)
    fixed[[bool(item.sources) or is_lost_sales(item) for item in items]] = OPEN
    return fixed


def _typical_cost(item: LotSizing) -> float:
    first = flows_of(item)[0]
    rates = (
        np.abs(first.unit_cost.mean)
        + np.abs(item.unit_cost.mean) * (first is not item)
        + item.holding_cost.mean
    )
    return float(first.setup_cost.mean.sum() / 4 + rates @ item.demand) or 1.0
