"""The rows by which a portfolio's items share orders, and are built from one another.

joint_setup    setup_it ≤ joint_order_t               one row an item, which is far stronger than their sum
min_value      Σ_i c_it billed_it ≥ V joint_order_t
takes          extra_demand_it = Σ_p q_pi order_pt
"""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from ...problem.portfolio_arrays import PortfolioArrays
from ..commodities import commodity_rows
from .flow_blocks import PartVariables
from .linear import dot, dots
from .transformed import disjuncts_round


def add_joint_orders(block: Any, arrays: PortfolioArrays, parts: Sequence[PartVariables]) -> Any:
    """Returns their cost."""
    rates, paid = [], []
    block.joint_setup, block.min_value = pyo.ConstraintList(), pyo.Constraint(block.joint_order.index_set())
    for name, joint in zip(arrays.portfolio.joint_orders, arrays.joint_orders, strict=True):
        members = [parts[at] for at in joint.flows.tolist()]
        for t, label in enumerate(arrays.periods):
            is_placed = block.joint_order[name, label]
            for flow in members:
                block.joint_setup.add(flow.setups[t] <= is_placed)
            if joint.min_value:
                quantities = [flow.billed[t] for flow in members] + [flow.orders[t] for flow in members]
                value = dot([*joint.prices[:, t], *joint.surcharges[:, t]], quantities)
                block.min_value[name, label] = value >= joint.min_value * is_placed
            paid.append(is_placed)
        rates += joint.costs.tolist()
    return dot(rates, paid)


def add_components(block: Any, arrays: PortfolioArrays, parts: Sequence[PartVariables]) -> None:
    items = list(block.item.values())
    block.takes = pyo.Constraint([arrays.names[at] for at in arrays.bill.parents], block.periods)
    for at, parents in arrays.bill.parents.items():
        for label in arrays.periods:
            taken = dot(list(parents.values()), [items[parent].order[label] for parent in parents])
            block.takes[arrays.names[at], label] = items[at].extra_demand[label] == taken

    matrix, limits, is_equality = commodity_rows(arrays)
    none = [None] * len(arrays.periods)
    variables = [each for part in parts for each in part.setups or none]
    variables += (each for part in parts for each in part.orders)
    bounds = 0, 1 if disjuncts_round(block) else None
    block.commodity_share = pyo.Var(range(matrix.shape[1] - len(variables)), bounds=bounds)
    variables += block.commodity_share.values()
    block.commodities = pyo.Constraint(range(len(limits)))
    for row, (body, limit) in enumerate(zip(dots(matrix, variables), limits.tolist(), strict=True)):
        block.commodities[row] = body == limit if is_equality[row] else body <= limit
