"""Evaluates the plans of a portfolio's items together: their loads, overtime and pooled risk.

An item's share of a pooled penalty is what its plan pays above the mean at the pooled worst case. By Euler's
theorem the shares sum to the penalty.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..base.errors import InputError
from ..base.frozen import read_only
from ..plan.item import COST_TERMS, Plan, stacked_exposures
from ..plan.portfolio import PortfolioPlan
from ..problem.pooling import Pool
from ..problem.portfolio_arrays import PortfolioArrays


def evaluate_together(arrays: PortfolioArrays, plans: Sequence[Plan]) -> PortfolioPlan:
    """`plans` are for `arrays.problems`."""
    exposures = stacked_exposures(plans, arrays.shape[1])
    resources = list(arrays.portfolio.resources)
    loads = read_only(arrays.loads(exposures))
    excess = read_only(arrays.excess(loads))
    for t, r in np.argwhere((arrays.is_hard & (excess > 0)).T)[:1].tolist():
        raise InputError(
            f"resource {resources[r]}: the load of {loads[r, t]:.10g} in period {arrays.periods[t]} is above "
            f"its capacity of {arrays.capacity[r, t]:.10g}"
        )
    shares = np.array(
        [[getattr(plan, term) for term in COST_TERMS[1:]] for plan in plans]
    )  # by item and cost
    separate = shares.copy()
    for norm in arrays.norms:
        pool, exposure = Pool(norm, len(arrays.periods)), exposures[:, norm.row]
        shares[:, norm.kind] = (arrays.radius or 0) * (pool.worst_deviation(exposure)[1] * exposure).sum(
            axis=1
        )
        separate[:, norm.kind] = (arrays.radius or 0) * pool.separate_sizes(exposure)
    overtime = arrays.overtime_paid(excess)
    nominal = math.fsum([*(plan.nominal_cost for plan in plans), overtime])
    setup, unit, holding = shares.sum(axis=0).clip(0).tolist()
    return PortfolioPlan(
        arrays.portfolio,
        dict(zip(arrays.names, plans, strict=True)),
        nominal,
        setup,
        unit,
        holding,
        overtime,
        dict(zip(resources, loads, strict=True)),
        dict(zip(resources, excess, strict=True)),
        dict(zip(arrays.names, shares.sum(axis=1).tolist(), strict=True)),
        nominal + sum(separate.sum(axis=0).tolist()),
    )
