"""Price breaks as a multiple-choice model. Each order lies in one tier k, which has the share δ_k.

    order_t = Σ_k part_kt,    billed_t = Σ_k (1 − δ_k) part_kt
    least_k z_kt ≤ part_kt ≤ most_k z_kt,    Σ_k z_kt = setup_t

z is `in_tier`, and part is `tier_order`.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...problem.lot_sizing import restrictions_of
from ..embedding import Embedding
from .linear import dot
from .links import add_links
from .rebuilding import add_variable


def add_price_breaks(block: Any, embedding: Embedding) -> Any:
    """Returns what the discounts save at the mean prices."""
    problem = embedding.problem
    shares, (least, most) = restrictions_of(problem).tiers.shares, embedding.tier_limits
    if block.component("tiers") is None:
        block.tiers = pyo.RangeSet(0, len(shares) - 1)
    add_variable(block, "in_tier", block.tiers, block.periods, domain=pyo.Binary)
    bounds = {key: (0, limit) for key, limit in zip(block.in_tier, most.ravel().tolist(), strict=True)}
    block.tier_order = pyo.Var(block.tiers, block.periods, bounds=bounds)
    bounds = {
        label: (0, limit) for label, limit in zip(block.periods, most.max(axis=0).tolist(), strict=True)
    }
    add_variable(block, "billed", block.periods, bounds=bounds)

    block.one_tier = pyo.Constraint(block.periods)
    block.order_parts = pyo.Constraint(block.periods)
    block.billed_parts = pyo.Constraint(block.periods)
    block.reaches_break = pyo.Constraint(block.tiers, block.periods)
    for label in block.periods:
        chosen = [block.in_tier[k, label] for k in block.tiers]
        parts = [block.tier_order[k, label] for k in block.tiers]
        block.one_tier[label] = sum(chosen) == block.setup[label]
        block.order_parts[label] = block.order[label] == sum(parts)
        block.billed_parts[label] = block.billed[label] == dot(1 - shares, parts)
        for k in range(1, len(shares)):
            block.reaches_break[k, label] = parts[k] >= float(least[k]) * chosen[k]
    switches = list(block.in_tier.values())
    add_links(block, "needs_tier", block.tier_order, switches, most.ravel(), embedding.steps(most.max()))
    return dot(np.outer(shares, problem.unit_cost.mean).ravel(), block.tier_order.values())


def tier_variables(block: Any) -> list[Any]:
    """By tier, and then by period. There are none without discounts."""
    return list(getattr(block, "in_tier", {}).values())


def billed_of(block: Any) -> Any:
    """The variables that the unit cost multiplies."""
    return getattr(block, "billed", block.order)
