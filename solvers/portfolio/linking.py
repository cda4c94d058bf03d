"""A portfolio as linked items: rows for its resources, joint orders and components.

Overtime and the joint orders are the other variables.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rww_models import PortfolioPlan
from rww_models.base.frozen import Floats
from rww_models.plan.item import stacked_exposures
from rww_models.problem.flows import all_parts
from rww_models.problem.pooling import Pool
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..decomposition.echelons import OwnPlans, Structure, in_echelon_stock
from ..decomposition.gates import with_gate_rows
from ..decomposition.linked_items import (
    OWN_COST,
    Gates,
    LinkedItems,
    OtherVariables,
    RowKind,
    undecided_setups,
)
from ..decomposition.risks import PooledRisk
from ..dp.exposures import ORDERS


class LinkedPortfolio(NamedTuple):
    linked: LinkedItems
    own_plans: OwnPlans | None  # with components, the linked items are in echelon stock

    def rows_of(self, plan: PortfolioPlan) -> Floats:
        """Its plans, as the linked items have them."""
        plans, kinds = plan.plans.values(), (self.linked.objective.shape[1] - 1) // self.linked.periods
        costs = [own.cost if plan.portfolio.radius is None else own.nominal_cost for own in plans]
        costs += [0.0] * (len(self.linked.items) - len(costs))
        rows = np.column_stack([stacked_exposures(plans, kinds).reshape(len(costs), -1), costs])
        return self.own_plans.inverse(rows, self.linked.stock_rows.levels.max()) if self.own_plans else rows

    def others_of(self, plan: PortfolioPlan) -> Floats:
        """Its joint orders. Overtime follows from the plans."""
        placed = np.ravel(list(plan.joint_orders.values()))
        return np.append(np.zeros(len(self.linked.others.cost) - len(placed)), placed)


def linked_portfolio(arrays: PortfolioArrays) -> LinkedPortfolio:
    linked, gates = _with_joint_orders(_with_resources(arrays), arrays)
    own_plans = None
    if arrays.bill:
        linked, own_plans = in_echelon_stock(linked, Structure.of(arrays, list(range(len(arrays.names)))))
    return LinkedPortfolio(with_gate_rows(linked, gates) if gates.items.size else linked, own_plans)


def _with_joint_orders(linked: LinkedItems, arrays: PortfolioArrays) -> tuple[LinkedItems, Gates]:
    """Adds a binary z for each and every period, and the rows  min_value × z − the value ordered ≤ 0."""
    if not arrays.joint_orders:
        return linked, Gates.none()
    steps, width = np.arange(linked.periods), linked.objective.shape[1]
    costs = np.concatenate([joint.costs for joint in arrays.joint_orders])
    first, count = len(linked.others.cost), len(costs)
    binaries = OtherVariables(costs, np.zeros(count), np.ones(count), np.ones(count, bool))
    linked = linked.with_others(binaries, sparse.csr_array((len(linked.limits), count)))
    gates, on_plans, on_others = [], [], []
    for number, joint in enumerate(arrays.joint_orders):
        own, periods = first + number * len(steps), np.tile(steps, len(joint.flows))
        gates.append((joint.flows.repeat(len(steps)), periods, own + periods))
        if joint.min_value:
            places, shape = gates[-1][0] * width + periods, (len(steps), linked.objective.size)
            on_billed, on_orders = (
                sparse.csr_array((-prices.ravel(), (periods, places + linked.span(kind).start)), shape)
                for prices, kind in ((joint.prices, arrays.cost_rows[1]), (joint.surcharges, ORDERS))
            )
            on_plans.append(on_billed + on_orders)
            on_others.append(joint.min_value * sparse.eye_array(len(steps), first + count, k=own))
    if on_plans:
        limits = np.zeros(len(steps) * len(on_plans))
        linked = linked.with_rows(RowKind.PLAIN, sparse.vstack(on_plans), sparse.vstack(on_others), limits)
    return linked, Gates._make(map(np.concatenate, zip(*gates, strict=True)))


def _with_resources(arrays: PortfolioArrays) -> LinkedItems:
    count, kinds, periods = arrays.shape
    objective = np.zeros((count, kinds * periods + 1))
    objective[:, OWN_COST] = 1.0
    is_limited = np.isfinite(arrays.capacity).ravel()

    resources, items, exposures = np.nonzero(arrays.rates)
    steps = np.arange(periods)
    rows = resources[:, np.newaxis] * periods + steps
    columns = (items * objective.shape[1] + exposures * periods)[:, np.newaxis] + steps
    rates = arrays.rates[resources, items, exposures].repeat(periods)
    loads = sparse.csr_array((rates, (rows.ravel(), columns.ravel())), (len(is_limited), objective.size))

    overtime_costs = arrays.overtime_cost.ravel()[is_limited]
    soft = np.flatnonzero(np.isfinite(overtime_costs))
    overtime = sparse.csr_array(
        (-np.ones(len(soft)), (soft, np.arange(len(soft)))), (len(overtime_costs), len(soft))
    )
    return LinkedItems(
        parts := all_parts(arrays.without_pooled_risk),
        objective,
        loads[is_limited],
        overtime,
        arrays.capacity.ravel()[is_limited],
        np.zeros(len(overtime_costs), bool),
        np.full(len(overtime_costs), RowKind.RESOURCE),
        OtherVariables(
            overtime_costs[soft], np.zeros(len(soft)), np.full(len(soft), np.inf), np.zeros(len(soft), bool)
        ),
        undecided_setups(parts),
        risks=[
            PooledRisk(
                Pool(norm, periods),
                np.arange(count),
                slice(norm.row * periods, (norm.row + 1) * periods),
                arrays.radius or 0.0,
            )
            for norm in arrays.norms
        ],
    )


def by_resource(arrays: PortfolioArrays, linked: LinkedItems, prices: Floats) -> dict[object, Floats]:
    """From the prices of all the linking rows. A period without a limit has none."""
    table = np.zeros(arrays.capacity.shape)
    table[np.isfinite(arrays.capacity)] = prices[linked.rows_of(RowKind.RESOURCE)] + 0.0
    return dict(zip(arrays.portfolio.resources, table, strict=True))
