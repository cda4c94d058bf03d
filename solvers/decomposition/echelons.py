"""A bill of materials in echelon stock (Clark and Scarf, 1960), in which every item has a fixed demand again.

Give a component the least that its parents can take as demand. Its stock J is then its own stock I, and what
its parents have taken ahead of that:

    I_i(t) = J_i(t) − Σ over its parents p of q_pi (J_p(t + L_p) − lean stock_p(t + L_p))

So the DPs price the items one by one, and a linking row for each component and period keeps I above its
buffer. All that the problem says of I is said of J by that one affine map, own plans = M · plans + m.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rww_models import LotSizing
from rww_models.base.frozen import Floats, Ints
from rww_models.problem.flows import all_parts
from rww_models.problem.kinds import decides_write_offs
from rww_models.problem.lot_sizing import netting_of, restrictions_of, with_spare, without_max_stock
from rww_models.problem.portfolio_arrays import PortfolioArrays
from rww_models.problem.requirements import Requirement, shortfalls

from ..base.solution import NoNativeRoute
from ..dp.exposures import STOCK
from .linked_items import OWN_COST, LinkedItems, RowKind, StockRows
from .risks import Risk, Tangent

_ROUNDING = 1e-12


def require_echelon_stock(arrays: PortfolioArrays) -> None:
    """Raises `NoNativeRoute` for what echelon stock cannot express."""
    for at in arrays.bill.members:
        item = arrays.without_pooled_risk[at]
        if item.backlog_cost is not None:
            raise NoNativeRoute(f"item {arrays.names[at]} has backlog in a bill of materials")
        if item.lost_sale_cost is not None or decides_write_offs(item):
            raise NoNativeRoute(
                f"item {arrays.names[at]} has lost sales or a shelf_life in a bill of materials"
            )
        if item.sources and arrays.names[at] in arrays.portfolio.components:
            raise NoNativeRoute(f"item {arrays.names[at]} has both sources and components")
        if at in arrays.bill.parents and not item.holding_cost.is_certain:
            raise NoNativeRoute(f"item {arrays.names[at]} is a component with its own risk on holding")


class Structure(NamedTuple):
    """Items go by their numbers among the linked items."""

    parents: dict[int, dict[int, float]]  # by component and parent: the quantity
    levels: dict[int, int]
    requirements: dict[int, Requirement]
    own: dict[int, LotSizing]  # with their own demand alone

    @classmethod
    def of(cls, arrays: PortfolioArrays, numbers: list[int]) -> "Structure":
        require_echelon_stock(arrays)
        bill, problems = arrays.bill, arrays.without_pooled_risk
        return cls(
            {numbers[at]: {numbers[p]: q for p, q in own.items()} for at, own in bill.parents.items()},
            {numbers[at]: int(bill.levels[at]) for at in bill.members},
            {numbers[at]: requirement for at, requirement in arrays.requirements.items()},
            {numbers[at]: problems[at] for at in bill.members},
        )

    def joined(self, other: "Structure") -> "Structure":
        return Structure._make(ours | theirs for ours, theirs in zip(self, other, strict=True))  # type: ignore[operator]


class OwnPlans(NamedTuple):
    """From plans in echelon stock to plans in the items' own."""

    matrix: Any  # M
    constants: Floats  # m

    def __call__(self, plans: Floats) -> Floats:
        return np.asarray(self.matrix @ plans.ravel() + self.constants).reshape(plans.shape)

    def inverse(self, own: Floats, levels: int) -> Floats:
        """Each pass settles one more level."""
        plans = own
        for _ in range(levels):
            plans = plans + (own - self(plans))
        return plans


class _OnOwnStock(NamedTuple):
    risk: Risk
    own_plans: OwnPlans
    span: slice
    variables: Ints

    def worst_case(self, plans: Floats, others: Floats) -> tuple[float, Tangent]:
        penalty, tangent = self.risk.worst_case(self.own_plans(plans), others)
        slopes = np.zeros(plans.shape)
        slopes[:, self.span] = tangent.on_plans
        on_plans = (slopes.ravel() @ self.own_plans.matrix).reshape(plans.shape)[:, self.span]
        constant = tangent.constant + float(slopes.ravel() @ self.own_plans.constants)
        return penalty, Tangent(on_plans, tangent.on_others, constant)

    def holds_setups(self, shape: tuple[int, ...], periods: int) -> Ints:
        return self.risk.holds_setups(shape, periods)


def in_echelon_stock(linked: LinkedItems, structure: Structure) -> tuple[LinkedItems, OwnPlans]:
    """`linked` is in the items' own stock, and says nothing of what the parents take.

    Where the period that sets a component's need depends on the plan, its cap on the total is relaxed. A
    solution must then be checked for that.
    """
    items = list(linked.families.items)
    for at in structure.parents:
        items[at] = _echelon_problem(structure.requirements[at])
    own_plans = _own_plans(linked, items, structure)
    stock_rows, on_stock, limits = _stock_limits(linked, structure, own_plans)
    on_own = sparse.vstack([on_stock, linked.on_plans], format="csr")
    no_others = sparse.csr_array((len(limits), len(linked.others.cost)))
    kinds = np.where(np.arange(len(limits)) < len(stock_rows.items), RowKind.STOCK, RowKind.PLAIN)
    return replace(
        linked,
        items=all_parts(items),
        objective=(linked.objective.ravel() @ own_plans.matrix).reshape(linked.objective.shape),
        on_plans=sparse.csr_array(on_own @ own_plans.matrix),
        on_others=sparse.vstack([no_others, linked.on_others], format="csr"),
        limits=np.append(limits, linked.limits) - on_own @ own_plans.constants,
        is_equality=np.append(np.zeros(len(limits), bool), linked.is_equality),
        kinds=np.append(kinds, linked.kinds),
        risks=[
            risk if (risk.span.stop or np.inf) <= linked.span(STOCK).start else _on_own_stock(risk, own_plans)
            for risk in linked.risks
        ],
        offset=linked.offset + float(linked.objective.ravel() @ own_plans.constants),
        stock_rows=stock_rows,
    ), own_plans


def _on_own_stock(risk: Risk, own_plans: OwnPlans) -> Risk:
    return _OnOwnStock(risk, own_plans, risk.span, risk.variables)


def _echelon_problem(requirement: Requirement) -> LotSizing:
    return with_spare(without_max_stock(requirement.gross), _further_need(requirement))


def _further_need(requirement: Requirement) -> float:
    """If its parents order sooner, or more, than they must."""
    further = requirement.most_need - float(netting_of(requirement.gross).net_demand.sum())
    return further if further > _ROUNDING * requirement.most_need else 0.0


def _own_plans(linked: LinkedItems, items: list[LotSizing], structure: Structure) -> OwnPlans:
    (_, width), periods, size = linked.objective.shape, linked.periods, linked.objective.size
    first, steps = linked.span(STOCK).start, np.arange(periods)
    entries, constants = [], np.zeros(size)
    for at, parents in structure.parents.items():
        holding = items[at].holding_cost.mean
        for parent, quantity in parents.items():
            netting = netting_of(items[parent])
            arrivals = (steps + netting.lead).clip(max=periods - 1)
            may_be_ahead = (arrivals < periods - 1) | (restrictions_of(items[parent]).overshoot > 0)
            t, u = steps[may_be_ahead], arrivals[may_be_ahead]
            on_stock = at * width + first + t, np.full(len(t), quantity)
            on_own_cost = np.full(len(t), (at + 1) * width + OWN_COST), quantity * holding[t]
            for places, rates in (on_stock, on_own_cost):
                entries.append((rates, places, parent * width + first + u))
                np.add.at(constants, places, rates * netting.lean_stock[u])
    rates, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    ahead = sparse.csr_array((rates, (rows, columns)), (size, size))
    return OwnPlans(sparse.csr_array(sparse.eye_array(size) - ahead), constants)


def _stock_limits(
    linked: LinkedItems, structure: Structure, own_plans: OwnPlans
) -> tuple[StockRows, Any, Floats]:
    """Rows on the components' own stock: first those that keep it up, and then those that keep it down."""
    components, periods = np.array(list(structure.parents)), np.arange(linked.periods)
    places = components[:, np.newaxis] * linked.objective.shape[1] + linked.span(STOCK).start + periods
    least = np.array([netting_of(structure.own[at]).buffer for at in structure.parents])
    most = np.array([_most_stock(structure.own[at], structure.requirements[at]) for at in structure.parents])
    is_linked, is_capped = np.diff(own_plans.matrix.indptr)[places] > 1, np.isfinite(most)
    chosen = np.append(places[is_linked], places[is_capped])
    signs = np.append(-np.ones(is_linked.sum()), np.ones(is_capped.sum()))
    matrix = sparse.csr_array((signs, (np.arange(len(signs)), chosen)), (len(signs), linked.objective.size))
    levels = np.zeros(len(linked.items), np.intp)
    levels[list(structure.levels)] = list(structure.levels.values())
    owners, own_periods = np.nonzero(is_linked)
    return (
        StockRows(components[owners], own_periods, levels[linked.families.owners]),
        matrix,
        np.append(-least[is_linked], most[is_capped]),
    )


def _most_stock(own: LotSizing, requirement: Requirement) -> Floats:
    """If the last period sets the need, the cap on the total is one on the last stock."""
    most, short = restrictions_of(own).most_stock.copy(), shortfalls(own)
    is_set_last = short[-1] == short.max() and short[-1] + requirement.least_taken.sum() >= 0
    if is_set_last and _further_need(requirement):
        most[-1] = min(most[-1], netting_of(own).buffer[-1] + restrictions_of(own).overshoot)
    return most
