"""The cvxpy model's variables, rows and cost terms."""

from functools import lru_cache
from typing import Any, Self

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...evaluation.lot_table import flow_matrix, single_period_penalties, surplus_rates
from ...plan.item import COST_TERMS
from ...problem.flows import losable_demand, ordering_flows
from ...problem.kinds import couples_lots
from ...problem.lot_sizing import costs_of, forced_cost, netting_of, restrictions_of, waiting_cost
from ...problem.rules import Bound
from ..covers import cover_rows, has_covers
from ..cycles import cycle_rows, has_cycles
from ..embedding import Embedding
from ..parts import own_part
from ..reading import Values
from .cones import conic_penalty
from .links import links
from .lot_costs import lots_by_end
from .statement import Statement, following, kept_whole


def values_of(model: Any) -> list[Values]:
    """By flow."""
    values = [
        Values(own.setup.value, own.order.value, () if own.in_tier is None else own.in_tier.value)
        for own in model.source.values() or [model]
    ]
    return values + ([] if model.lost is None else [Values((), model.lost.value, ())])


@lru_cache(64)
def _delay(count: int, periods: int) -> Any:
    return cp.Constant(sparse.eye_array(count, k=-periods))


@lru_cache(64)
def _change(count: int) -> Any:
    return cp.Constant(sparse.eye_array(count) - sparse.eye_array(count, k=-1))


def _plus(terms: list[Any], rates: Any, variable: Any) -> list[Any]:
    """`rates` has a column for each term."""
    return [term + own @ variable if own.any() else term for term, own in zip(terms, rates.T, strict=True)]


class Ordering:
    """The orders of a source, or of an item, with their rules and their costs."""

    def __init__(self, embedding: Embedding) -> None:
        self._embedding, count = embedding, len(embedding.problem.periods)
        self.setup: Any = None if embedding.problem.sources else cp.Variable(count, boolean=True)
        self.order = cp.Variable(count)
        self.in_tier: Any = None
        self.billed: Any = self.order
        self.constraints: list[Any] = []
        self.terms: list[Any] = []
        self.cost: Any = None
        self._internals: dict[str, Any] = {}  # by their names in the Pyomo block

    @classmethod
    def of_a_source(cls, embedding: Embedding) -> Self:
        source = cls(embedding)
        source._add_rules_on_orders()
        source._add_setup_links()
        source._add_terms(None)
        source._add_cost()
        return source

    def statement(self) -> Statement:
        names = "setup", "order", "in_tier", "stock", "backlog", "extra_demand", "lost", "written_off", "cost"
        components = {name: own for name in names if (own := getattr(self, name, None)) is not None}
        components |= dict(zip(COST_TERMS, self.terms, strict=True)) | self._internals
        sources = tuple(own.statement() for own in getattr(self, "source", {}).values())
        return Statement(self._embedding, tuple(self.constraints), components, sources)

    def _add_cost(self) -> None:
        self.terms = list(map(kept_whole, self.terms))
        self.cost = kept_whole(cp.sum(self.terms))

    def _internal(self, name: str, shape: Any, **attributes: bool) -> Any:
        return self._internals.setdefault(name, cp.Variable(shape, **attributes))

    def _add_rules_on_orders(self) -> None:
        problem, rows = self._embedding.problem, self.constraints
        netting, restrictions = netting_of(problem), restrictions_of(problem)
        if netting.lead:
            rows.append(self.setup[-netting.lead :] == 0)
        if restrictions.named(Bound.LEAST_ORDER):
            rows.append(self.order >= cp.multiply(self._embedding.limits.least_order, self.setup))
        if restrictions.named(Bound.MOST_ORDER):
            rows.append(self.order <= cp.multiply(self._embedding.most_orders, self.setup))
        if restrictions.pack:
            rows.append(
                self.order == restrictions.pack * self._internal("packs", self.order.size, integer=True)
            )
        if problem.discounts:
            self.billed = self._internals["billed"] = self._add_price_breaks()

    def _add_setup_links(self) -> None:
        most = self._embedding.most_orders
        self.constraints += links(self.order, self.setup, most, self._embedding.steps(most.max()))

    def _add_terms(self, stock: Any) -> None:
        """From these variables, as a share that is negative within a tolerance could earn a lot's cost."""
        embedding, exposures = self._embedding, (self.setup, self.billed, stock)
        self.terms = [cp.Constant(0)] * 4
        self.constraints += [each >= 0 for each in (self.order, stock) if each is not None]
        for kind, (cost, held) in enumerate(zip(costs_of(embedding.problem), exposures, strict=True)):
            if held is not None:
                self.terms[0] = self.terms[0] + cost.mean @ held
            if cost.root and cost.radius:
                part = own_part(embedding, kind, cost.root, held)
                self.terms[1 + kind], cones = conic_penalty([part], cost.radius, cost.ball)
                self.constraints += cones
        if np.any(waiting := waiting_cost(embedding.problem)):
            self.terms[0] = self.terms[0] + waiting @ self.order

    def _add_price_breaks(self) -> Any:
        """Each order is the part of one tier. Returns the orders less their discounts."""
        embedding, shares = self._embedding, restrictions_of(self._embedding.problem).tiers.shares
        least, most = embedding.tier_limits
        self.in_tier = cp.Variable(most.shape, boolean=True)
        parts = self._internal("tier_order", most.shape, nonneg=True)
        self.constraints += [cp.sum(self.in_tier, axis=0) == self.setup, cp.sum(parts, axis=0) == self.order]
        for k, limit in enumerate(most):
            self.constraints.append(parts[k] >= least[k] * self.in_tier[k])
            self.constraints += links(parts[k], self.in_tier[k], limit, embedding.steps(limit.max()))
        return (1 - shares) @ parts


class Formulation(Ordering):
    def __init__(self, embedding: Embedding) -> None:
        super().__init__(embedding)
        problem, count = embedding.problem, self.order.size

        def quantity(*, is_needed: bool) -> Any:
            return cp.Variable(count, nonneg=True) if is_needed else None

        self.stock = cp.Variable(count)
        self.backlog = quantity(is_needed=problem.backlog_cost is not None)
        self.extra_demand = quantity(is_needed=embedding.max_extra_demand is not None)
        self.lost = quantity(is_needed=problem.lost_sale_cost is not None)
        self.written_off = quantity(is_needed=embedding.decides_write_offs)
        self.source = dict(
            zip(problem.sources or (), map(Ordering.of_a_source, embedding.sources), strict=True)
        )
        self._add_balance()
        self._add_rules_on_stock()
        if self.source:
            self.constraints.append(self.order == sum(own.order for own in self.source.values()))
        else:
            self._add_rules_on_orders()
        if not embedding.needs_balances:
            self.terms = self._add_lot_shares()
        else:  # no lots can be formed, so orders are tied to setups directly
            self._cap_orders()
            if not self.source:
                self._add_setup_links()
        if couples_lots(problem) or embedding.needs_balances or problem.discounts:
            self._add_terms(self.stock)
        if has_covers(embedding):
            self._add_covers()
        for rate, variable in ((problem.backlog_cost, self.backlog), (problem.lost_sale_cost, self.lost)):
            if variable is not None:
                self.terms[0] = self.terms[0] + rate @ variable
        for own in self.source.values():
            self.constraints += own.constraints
            self.terms = [ours + theirs for ours, theirs in zip(self.terms, own.terms, strict=True)]
        self._add_cost()

    @property
    def _level(self) -> Any:
        return self.stock if self.backlog is None else self.stock - self.backlog

    @property
    def _further_outflow(self) -> Any:
        """Beyond the problem's own demand."""
        return sum(
            (each for each in (self.extra_demand, self.written_off) if each is not None),
            np.zeros(self.order.size),
        )

    def _add_balance(self) -> None:
        problem, count = self._embedding.problem, self.order.size
        inflow = np.append(problem.initial_stock, np.zeros(count - 1)) + netting_of(problem).inflow
        for own, flow in zip(self.source.values() or [self], ordering_flows(problem), strict=True):
            lead = netting_of(flow).lead
            inflow = (_delay(count, lead) @ own.order if lead else own.order) + inflow
        if self.backlog is not None:
            most_late = (self._embedding.most_leaving - netting_of(problem).position[:-1]).clip(0)
            self.constraints.append(self.backlog <= np.append(most_late, 0))
            self.constraints.append(self.stock <= self._embedding.most_stock)
        if self.extra_demand is not None:
            self.constraints.append(cp.sum(self.extra_demand) <= self._embedding.most_extra)
        if self.lost is not None:
            inflow = inflow + self.lost
            self.constraints.append(self.lost <= losable_demand(problem))
        self.constraints.append(_change(count) @ self._level == inflow - self._further_outflow)

    def _add_rules_on_stock(self) -> None:
        embedding, limits = self._embedding, self._embedding.limits
        if limits.least_stock.any():
            self.constraints.append(self.stock >= limits.least_stock)
        if restrictions_of(embedding.problem).named(Bound.MOST_STOCK):
            self.constraints.append(self.stock <= np.minimum(limits.most_stock, embedding.most_stock))
        if self.written_off is not None:
            self._add_shelf_life()
        if has_cycles(embedding.problem):
            self._add_cycles()

    def _add_cycles(self) -> None:
        rows = cycle_rows(self._embedding.problem)
        needed, cycle = (
            self._internal("cycle_stock", rows.reviews),
            self._internal("cycle", rows.cycles, nonneg=True),
        )
        self.constraints += [
            rows.matrix @ cp.hstack([self.setup[: rows.reviews], needed, cycle]) == rows.limits,
            self.stock[-rows.reviews :] >= needed,
        ]

    def _add_covers(self) -> None:
        matrix, limits = cover_rows(self._embedding)
        lost = np.zeros(self.order.size) if self.lost is None else self.lost
        of_sources = [each for own in self.source.values() or [self] for each in (own.setup, own.order)]
        if limits.size:
            self.constraints.append(matrix @ cp.hstack([self.stock, lost, *of_sources]) >= limits)

    def _add_shelf_life(self) -> None:
        """All that has arrived n periods ago has left. It is written off only if it is still there."""
        problem, given, most = (
            self._embedding.problem,
            self._embedding.most_expired,
            self._embedding.most_fresh_slack,
        )
        self.constraints.append(self.written_off <= given)
        if not (limited := len(most)):
            return
        last = self.order.size - limited
        gone = cp.cumsum(problem.demand + self._further_outflow - (0 if self.lost is None else self.lost))
        slack = gone[last:] - gone[:limited] - self._level[:limited]
        self.constraints.append(slack >= 0)
        if (arrivals := np.flatnonzero(given[last:])).size:
            expires = self._internal("expires", len(arrivals), boolean=True)
            self.constraints += [
                self.written_off[last + arrivals] <= cp.multiply(given[last + arrivals], expires),
                slack[arrivals] <= cp.multiply(most[arrivals], 1 - expires),
            ]

    def _cap_orders(self) -> None:
        embedding, most = self._embedding, self._embedding.most_total
        ordered = cp.sum(self.order if self.lost is None else self.order + self.lost)
        if not embedding.is_open:
            self.constraints.append(ordered <= most)
            return
        caps, lengths = np.array(embedding.order_caps).T
        counted = np.arange(self.order.size) < lengths[:, np.newaxis]
        excesses = ordered - counted.astype(float) @ self._further_outflow - caps
        if len(caps) == 1:
            self.constraints.append(excesses <= 0)
        else:
            is_lifted = self._internal("is_lifted", len(caps), boolean=True)
            excess = following(cp.Variable(len(caps), nonneg=True), cp.pos(excesses))
            self.constraints += [excesses <= excess, cp.sum(is_lifted) == len(caps) - 1]
            self.constraints += links(excess, is_lifted, most - caps, embedding.steps(most - caps.min()))

    def _add_lot_shares(self) -> list[Any]:
        problem, count = self._embedding.lot_problem, self.setup.size
        lots = self.lots = lots_by_end(problem, self._embedding.reach)
        terms = [problem.setup_cost.mean @ self.setup + forced_cost(problem), *[cp.Constant(0)] * 3]
        unused, ordered = self.setup, np.zeros(count)
        if len(lots):
            share = self.share = self._internal("share", len(lots), nonneg=True)
            starting, supplying = (
                sparse.csc_array((rates, lots.start, np.arange(len(lots) + 1)), (count, len(lots)))
                for rates in (np.ones(len(lots)), lots.quantity)
            )
            flow, source = flow_matrix(problem, lots)
            unused, ordered = self.setup - starting @ share, supplying @ share
            self.constraints += [flow @ share == source, unused >= 0]
            terms = _plus(terms, lots.terms, share)
        if self._embedding.spare:
            surplus = self._internal("surplus", count, nonneg=True)
            ordered, steps = ordered + surplus, self._embedding.steps(self._embedding.spare)
            self.constraints += [
                *links(surplus, self.setup, self._embedding.most_surplus, steps),
                cp.sum(surplus) <= self._embedding.spare,
            ]
            terms = _plus(terms, surplus_rates(problem), surplus)
        self.constraints.append(self.order == ordered)
        if (alone := single_period_penalties(costs_of(problem).setup)).any():
            terms[1] = terms[1] + alone @ unused
        return terms
