"""A plan and what it costs."""

from __future__ import annotations

import json
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import chain
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np

from ..base.frozen import Bools, Floats, FrozenArrays, read_only
from ..base.html import ShownAsTables
from ..problem.costs import Cost
from ..problem.flows import (
    flows_of,
    has_flows,
    is_lost_sales,
    named_sources,
    ordering_flows,
    parts_of,
    waiting_paid,
)
from ..problem.lot_sizing import (
    LotSizing,
    costs_of,
    has_reviews,
    has_uncertain_lead,
    netting_of,
    restrictions_of,
    rules_of,
    settled_by,
    uncertain_parts,
    written_off,
)
from ..uncertainty.sets import ball_of
from .columns import JSON_KEYS, RULE_COLUMNS, period_columns
from .risk import Exposures, WorstCase, standard_deviation, worst_case
from .stock import inflow_of, last_supplied, net_stock
from .text import json_label, period_table, rounding_hint, status_line, table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ..base.replacing import FilePath

Status: TypeAlias = Literal["optimal", "time limit", "feasible"]
Method: TypeAlias = Literal["dp", "milp", "cvxpy"]

COST_TERMS = ("nominal_cost", "setup_penalty", "unit_penalty", "holding_penalty")
FORMAT_VERSIONS = (1, 2, 3, 4)
# Of the format, by the rules that came after the second.
_VERSIONS = {"discounts": 3, "shelf_life": 4, "lost_sale_cost": 4, "sources": 4, "policy": 4}
_KINDS = ("setup", "unit", "holding")


@dataclass(frozen=True)
class Lot:
    """An order placed in period `start` that supplies periods up to `end`, the oldest stock going first."""

    start: Hashable
    end: Hashable
    quantity: float


@dataclass(frozen=True, eq=False)
class SourcePlan(FrozenArrays):
    """One source's part of a plan. Each attribute is as for a `Plan`."""

    orders: Floats
    setups: Bools
    arrivals: Floats
    discounts: Floats
    lots: tuple[Lot, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Plan(FrozenArrays, ShownAsTables):
    """Orders for a problem, and their cost. `solve` and `evaluate` make plans; do not construct one.

    Attributes:
        problem: The problem that the plan is for.
        orders: The quantity ordered in each period, which is when it is placed. With sources, their total.
        nominal_cost: The cost at the mean prices, which is the expected cost. It includes that of any
            backlog and lost sales.
        setup_penalty: What the worst case of the setup cost adds.
        unit_penalty: What the worst case of the unit cost adds.
        holding_penalty: What the worst case of the holding cost adds.
        status: `"optimal"` when proven, `"time limit"` when the search was cut short, and `"feasible"`
            when no claim is made, as for a plan that was only evaluated.
        method: The route that found the plan: `"dp"`, `"milp"` or `"cvxpy"`. None if it was only evaluated.
    """

    problem: LotSizing
    orders: Floats
    nominal_cost: float
    setup_penalty: float
    unit_penalty: float
    holding_penalty: float
    status: Status = "feasible"
    _bound: float | None = None
    _setups: Bools | None = None
    method: Method | None = None
    _taken: Floats | None = None
    _quantities: Floats | None = None  # flows × periods, if there are further flows
    _flow_setups: Bools | None = None
    _written_off: Floats | None = None  # if the plan decides it

    @property
    def cost(self) -> float:
        """The robust cost: the nominal cost and the three penalties."""
        return self.nominal_cost + (self.setup_penalty + self.unit_penalty + self.holding_penalty)

    @property
    def lower_bound(self) -> float | None:
        """A proven bound on the cost of the best plan, or None where nothing was proven."""
        if self._bound is None:
            return self.cost if self.status == "optimal" else None
        return min(self._bound, self.cost)

    @property
    def gap(self) -> float | None:
        """`(cost − lower_bound) / |cost|`, or None where nothing was proven."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def periods(self) -> tuple[Hashable, ...]:
        """The problem's period labels."""
        return tuple(self.problem.periods)

    @property
    def setups(self) -> Bools:
        """Whether each period pays a setup, at any source."""
        return read_only(self.orders > 0) if self._setups is None else self._setups

    @property
    def discounts(self) -> Floats:
        """The share that each period's order gets off its unit cost. With sources, their mean by quantity."""
        if not self.sources:
            return _discounts(self.problem, self.orders)
        waived = sum(own.discounts * own.orders for own in self.sources.values())
        return read_only(np.asarray(waived / np.where(self.orders > 0, self.orders, 1.0)))

    @cached_property
    def sources(self) -> dict[Any, SourcePlan]:
        """By name: each source's `orders`, `setups`, `arrivals`, `discounts` and `lots`."""
        if not self.problem.sources:
            return {}
        parts = zip(named_sources(self.problem), *decisions_of(self), self._lots_by_flow, strict=False)
        return {
            name: SourcePlan(
                orders, setups, read_only(netting_of(flow).on_arrival(orders)), _discounts(flow, orders), lots
            )
            for (name, flow), orders, setups, lots in parts
        }

    @property
    def lost(self) -> Floats:
        """The demand that is turned down in each period."""
        if self.problem.lost_sale_cost is None:
            return read_only(np.zeros(len(self.orders)))
        return np.asarray(decisions_of(self).quantities[-1])

    @cached_property
    def stock(self) -> Floats:
        """The stock at the end of each period, opening stock included."""
        return read_only(np.maximum(self._net_stock, 0.0))

    @property
    def backlog(self) -> Floats:
        """The demand that is still to be met at the end of each period."""
        return read_only(np.where(self._net_stock < 0, -self._net_stock, 0.0))

    @property
    def taken_by_parents(self) -> Floats:
        """For a component in a portfolio: the part of `problem.demand` that goes into other items."""
        return read_only(np.zeros(len(self.orders))) if self._taken is None else self._taken

    @property
    def arrivals(self) -> Floats:
        """The orders, by the period in which they arrive."""
        if self.sources:
            total: Floats = np.sum([own.arrivals for own in self.sources.values()], axis=0)
            return read_only(total)
        return read_only(netting_of(self.problem).on_arrival(self.orders))

    @property
    def written_off(self) -> Floats:
        """With a shelf life: the opening stock and receipts that expire at the end of each period."""
        return written_off(self._settled)

    @property
    def buffer(self) -> Floats:
        """The least stock that each period must end with: safety stock, and cover for uncertain demand."""
        return read_only(netting_of(self._settled).buffer)

    @property
    def levels(self) -> Floats:
        """Under `"order_up_to"`: what each setup brings the stock and all open orders up to. Otherwise 0."""
        problem = self.problem
        if not has_reviews(problem):
            return read_only(np.zeros(len(self.orders)))
        given = problem.initial_stock + netting_of(problem).receipts.sum()
        levels: Floats = given + self.orders.cumsum() - np.append(0, problem.demand[:-1].cumsum())
        return read_only(np.where(self.setups, levels, 0.0))

    @cached_property
    def lots(self) -> tuple[Lot, ...]:
        """One `Lot` for each order."""
        if not self.sources:
            return self._lots_by_flow[0]
        places = {label: t for t, label in enumerate(self.problem.periods)}
        return tuple(sorted(chain(*self._lots_by_flow), key=lambda lot: places[lot.start]))

    @property
    def cost_split(self) -> dict[str, float]:
        """The nominal cost as `"setup"`, `"unit"`, `"holding"`, and any `"backlog"` or `"lost_sale"`."""
        split, problem = dict.fromkeys(_KINDS, 0.0), self.problem
        for kind, cost, held in charges_of(self, with_lost_sales=False):
            split[_KINDS[kind]] += float(cost.mean @ held)
        split["holding"] += waiting_paid(problem, decisions_of(self).quantities)
        if problem.backlog_cost is not None:
            split["backlog"] = float(problem.backlog_cost @ self.backlog)
        if problem.lost_sale_cost is not None:
            split["lost_sale"] = float(problem.lost_sale_cost @ self.lost)
        return split

    @property
    def cost_sd(self) -> float:
        """The standard deviation of the plan's cost, taking its costs as independent of one another."""
        return standard_deviation(charges_of(self))

    def worst_case(self) -> WorstCase:
        """The plan's worst case over the whole horizon, in either scope, and the costs that attain it."""
        return worst_case(self.problem, part_exposures(self), certain_costs_of(self))

    def to_frame(self) -> pd.DataFrame:
        """Demand, order, setup and stock by period, and the columns that the ordering rules add."""
        import pandas as pd

        index = pd.Index(list(self.problem.periods), name="period", tupleize_cols=False)
        return pd.DataFrame(period_columns(self), index=index)

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain lists and numbers. Dates among the labels become ISO text."""
        columns = period_columns(self).items()
        return {
            "version": format_version(self.problem),
            "scope": self.problem.scope,
            "status": self.status,
            "method": self.method,
            "cost": self.cost,
            **{term: getattr(self, term) for term in COST_TERMS},
            "worst_case_cost": self.worst_case().cost,
            "cost_sd": self.cost_sd,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "periods": [json_label(label) for label in self.problem.periods],
            "demand": self.problem.demand.tolist(),
            "orders": self.orders.tolist(),
            "setups": self.setups.tolist(),
            "stock": self.stock.tolist(),
            **{
                JSON_KEYS.get(name, name): column.tolist() for name, column in columns if name in RULE_COLUMNS
            },
            **self._sources_as_lists(),
            "lots": self._lots_as_lists(),
        }

    def to_json(self) -> str:
        """`to_dict` as JSON text."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draw orders and stock against demand, and the band of prices. Saves it if `path` is given."""
        from .plots import Price, plan_figure

        def price(label: str, flow: LotSizing, worst: WorstCase) -> Price:
            mean, root, *_ = costs_of(flow).unit
            return (
                Price(label, mean, root.standard_deviations(), worst.unit_cost)
                if root
                else Price(label, mean)
            )

        problem, worst = self.problem, self.worst_case()
        prices = [
            price(str(name), flow, (worst.sources or {})[name]) for name, flow in named_sources(problem)
        ]
        if not prices or problem.unit_cost.mean.any() or costs_of(problem).unit.root:
            prices.append(price("on top of each" if prices else "expected", problem, worst))
        costs = self.nominal_cost, worst.cost if any(each.sd is not None for each in prices) else None
        return plan_figure(problem.periods, period_columns(self), costs, prices, path)

    def __str__(self) -> str:
        orders = period_table(self.problem.periods, period_columns(self))
        return f"{orders}\n\n{table(self._cost_lines())}\n{closing_text(self)}"

    def __repr__(self) -> str:
        return f"Plan({np.count_nonzero(self.orders)} orders, cost={self.cost:.10g}, status={self.status!r})"

    @cached_property
    def _settled(self) -> LotSizing:
        return settled_by(self.problem, self.setups, self._written_off)

    @cached_property
    def _net_stock(self) -> Floats:
        return net_stock(self._settled, inflow_of(self.problem, decisions_of(self).quantities))

    @cached_property
    def _lots_by_flow(self) -> list[tuple[Lot, ...]]:
        labels, quantities = self.problem.periods, decisions_of(self).quantities
        return [
            tuple(
                Lot(labels[start], labels[end], float(orders[start]))
                for start, end in zip(np.flatnonzero(orders).tolist(), ends, strict=False)
            )
            for orders, ends in zip(quantities, last_supplied(self._settled, quantities), strict=True)
        ]

    def _sources_as_lists(self) -> dict[str, Any]:
        keys = "orders", "setups", "arrivals", "discounts"
        lists = {
            str(name): {key: getattr(own, key).tolist() for key in keys} for name, own in self.sources.items()
        }
        return {"sources": lists} if lists else {}

    def _lots_as_lists(self) -> list[dict[str, Any]]:
        labels, listed = self.problem.periods, []
        flows = zip(
            ordering_flows(self.problem), decisions_of(self).quantities, self._lots_by_flow, strict=False
        )
        for name, (flow, orders, lots) in zip(self.problem.sources or [None], flows, strict=True):
            for lot, start in zip(lots, np.flatnonzero(orders).tolist(), strict=True):
                entry = {"start": json_label(lot.start), "end": json_label(lot.end), "quantity": lot.quantity}
                entry |= {"arrives": json_label(labels[start + flow.lead_time])} if flow.lead_time else {}
                listed.append((start, entry | {"source": str(name)} if self.problem.sources else entry))
        return [entry for _, entry in sorted(listed, key=itemgetter(0))]

    def _cost_lines(self) -> Iterator[tuple[str, float]]:
        yield from split_lines(self)
        if self.problem.is_certain:
            yield "total cost", self.cost
        else:
            yield "nominal cost", self.nominal_cost
            yield from ((term.replace("_", " "), getattr(self, term)) for term in COST_TERMS[1:])
            yield f"robust cost ({self.problem.scope} scope)", self.cost
            if self.problem.scope == "lot":
                yield "worst case over the horizon", self.worst_case().cost
        if sd := self.cost_sd:
            yield f"sd, if the {'' if self.sources else 'three '}costs are independent", sd


def relative_gap(cost: float, bound: float | None) -> float | None:
    return None if bound is None else (cost - bound) / (abs(cost) or abs(bound) or 1.0)


class FlowOrders(NamedTuple):
    """By flow and period. Lost sales need no setup, and count as having one throughout."""

    quantities: Sequence[Floats] | Floats
    setups: Sequence[Bools] | Bools


def decisions_of(plan: Plan) -> FlowOrders:
    quantities, setups = plan._quantities, plan._flow_setups
    if quantities is None or setups is None:
        return FlowOrders((plan.orders,), (plan.setups,))
    return FlowOrders(quantities, setups)


def in_other_units(plan: Plan, unit: float) -> FlowOrders:
    """Its decisions, where each of its units is this many."""
    quantities, setups = decisions_of(plan)
    return FlowOrders(np.multiply(quantities, unit), setups)


def least_setups(problem: LotSizing, quantities: Floats) -> FlowOrders:
    """A setup for each order, and no other."""
    setups = quantities > 0
    setups[len(ordering_flows(problem)) :] = True
    return FlowOrders(quantities, setups)


def unpriced_plan(
    problem: LotSizing, decisions: FlowOrders, expired: Floats | None = None, **known: Any
) -> Plan:
    """Its four costs are still to be filled in, unless they are among the fields that are `known`."""
    fields: dict[str, Any] = {"orders": decisions.quantities[0], "_setups": decisions.setups[0]}
    if has_flows(problem):
        quantities, setups = (read_only(np.array(each)) for each in decisions)
        ordering = slice(len(ordering_flows(problem)))
        fields = {"orders": quantities[ordering].sum(axis=0), "_setups": setups[ordering].any(axis=0)}
        fields |= {"_quantities": quantities, "_flow_setups": setups}
    fields = {name: read_only(figures) for name, figures in fields.items()} | dict.fromkeys(COST_TERMS, 0.0)
    return Plan(problem, **fields | known, _written_off=expired)


def exposures_of(plan: Plan) -> Exposures:
    """What the item's own setup, unit and holding costs each multiply."""
    return plan.setups.astype(float), billed_of(plan), plan.stock


def part_exposures(plan: Plan) -> list[Exposures]:
    return [
        exposures_of(plan),
        *((setups, billed, stock) for setups, _, stock, billed in _further_rows(plan)),
    ]


def charges_of(plan: Plan, *, with_lost_sales: bool = True) -> Iterator[tuple[int, Cost, Floats]]:
    """Each cost of each part, with the number of its kind and what it multiplies."""
    for part, exposures in zip(parts_of(plan.problem), part_exposures(plan), strict=True):
        if with_lost_sales or not is_lost_sales(part):
            yield from zip(range(3), costs_of(part), exposures, strict=True)


def certain_costs_of(plan: Plan) -> float:
    """What is none of its charges: the cost of backlog, and of waiting."""
    problem = plan.problem
    late = 0.0 if problem.backlog_cost is None else float(problem.backlog_cost @ plan.backlog)
    return late + waiting_paid(problem, decisions_of(plan).quantities)


def stacked_exposures(plans: Collection[Plan], rows: int) -> Floats:
    """Parts × rows × periods, as in `PortfolioArrays`. A part without setups has one throughout."""
    own = (
        (plan.setups | bool(plan.problem.sources), plan.orders, plan.stock, billed_of(plan)) for plan in plans
    )
    return np.array([figures[:rows] for figures in chain(own, *map(_further_rows, plans))], float)


def _further_rows(plan: Plan) -> Iterator[tuple[Floats, Floats, Floats, Floats]]:
    """The setups, the quantities, a stock of none and the billed quantities."""
    if has_flows(plan.problem):
        for flow, quantities, setups in zip(flows_of(plan.problem), *decisions_of(plan), strict=True):
            if flow is not plan.problem:
                billed = restrictions_of(flow).tiers.billed(quantities)
                yield setups.astype(float), quantities, np.zeros(len(setups)), billed


def _discounts(flow: LotSizing, orders: Floats) -> Floats:
    tiers = restrictions_of(flow).tiers
    return read_only(tiers.shares[tiers.of(orders)])


def billed_of(plan: Plan) -> Floats:
    """The orders less their discounts."""
    return restrictions_of(plan.problem).tiers.billed(plan.orders)


def format_version(problem: LotSizing) -> int:
    """The oldest that can hold the problem, so that a release refuses only what it does not know."""
    of_rules = max((_VERSIONS.get(name, 2) for name in rules_of(problem)), default=1)
    of_rules = 4 if has_uncertain_lead(problem) else of_rules
    return max(of_rules, *(ball_of(part).format_version for part in uncertain_parts(problem).values()))


def split_lines(plan: Plan) -> list[tuple[str, float]]:
    names = {"setup": f"setup cost ({setup_count(plan)} setups)".replace("(1 setups", "(1 setup")}
    return [
        (names.get(name, f"{name.replace('_', ' ')} cost"), cost) for name, cost in plan.cost_split.items()
    ]


def setup_count(plan: Plan) -> int:
    return int(np.count_nonzero(decisions_of(plan).setups[: len(ordering_flows(plan.problem))]))


def unpacked_orders(plan: Plan) -> Floats:
    """Those that no pack makes whole, though one could, end to end."""
    if has_reviews(plan.problem):
        return np.zeros(0)
    pairs = zip(ordering_flows(plan.problem), decisions_of(plan).quantities, strict=False)
    return np.ravel([orders for flow, orders in pairs if not flow.order_multiple])


def closing_text(plan: Plan) -> str:
    """Any hint, and the status. A plan that is optimal by construction has no bound worth showing."""
    bound = None if plan._bound is None else plan.lower_bound
    return rounding_hint(unpacked_orders(plan)) + status_line(plan.status, bound, plan.gap, plan.method)


# A plan can travel as these, without its problem, which the other side still has.
fields_after_problem = attrgetter(*(field.name for field in fields(Plan)[1:]))
