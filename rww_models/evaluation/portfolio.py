"""Prices the plans of a portfolio's items together: their loads, overtime and pooled risk."""

import math
from collections.abc import Sequence

import numpy as np

from ..base.errors import InputError
from ..base.frozen import read_only
from ..plan.item import COST_TERMS, Plan, exposures_of
from ..plan.portfolio import PortfolioPlan
from ..problem.pooling import Pool
from ..problem.portfolio_arrays import PortfolioArrays


def priced_together(view: PortfolioArrays, plans: Sequence[Plan]) -> PortfolioPlan:
    """`plans` are for `view.priced`."""
    exposures, resources = np.array([exposures_of(plan) for plan in plans]), list(view.portfolio.resources)
    loads = read_only(view.loads(exposures))
    excess = read_only(view.excess(loads))
    for t, r in np.argwhere((view.is_hard & (excess > 0)).T)[:1].tolist():
        raise InputError(
            f"resource {resources[r]}: the load of {loads[r, t]:.10g} in period {view.periods[t]} is above "
            f"its capacity of {view.capacity[r, t]:.10g}"
        )
    shares = np.array(
        [[getattr(plan, term) for term in COST_TERMS[1:]] for plan in plans]
    )  # by item and cost
    separate = shares.copy()
    for norm in view.norms:
        pool, exposure = Pool(norm, len(view.periods)), exposures[:, norm.kind]
        shares[:, norm.kind] = (view.radius or 0) * (pool.worst_rise(exposure)[1] * exposure).sum(axis=1)
        separate[:, norm.kind] = (view.radius or 0) * pool.separate_sizes(exposure)
    overtime = view.overtime_paid(excess)
    nominal = math.fsum([*(plan.nominal_cost for plan in plans), overtime])
    setup, unit, holding = shares.sum(axis=0).clip(0).tolist()
    return PortfolioPlan(
        view.portfolio,
        dict(zip(view.names, plans, strict=True)),
        nominal,
        setup,
        unit,
        holding,
        overtime,
        dict(zip(resources, loads, strict=True)),
        dict(zip(resources, excess, strict=True)),
        dict(zip(view.names, shares.sum(axis=1).tolist(), strict=True)),
        nominal + sum(separate.sum(axis=0).tolist()),
    )
