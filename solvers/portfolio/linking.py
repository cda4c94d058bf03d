"""A portfolio as linked items: a row for each limited resource and period, and overtime as variables."""

import numpy as np
from scipy import sparse

from rww_models.base.frozen import Floats
from rww_models.problem.pooling import Pool
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..decomposition.linked_items import OWN_COST, LinkedItems, OtherVariables, undecided_setups
from ..decomposition.risks import PooledRisk


def linked_items(arrays: PortfolioArrays) -> LinkedItems:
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
        arrays.without_pooled_risk,
        objective,
        loads[is_limited],
        overtime,
        arrays.capacity.ravel()[is_limited],
        np.zeros(len(overtime_costs), bool),
        OtherVariables(
            overtime_costs[soft], np.zeros(len(soft)), np.full(len(soft), np.inf), np.zeros(len(soft), bool)
        ),
        undecided_setups(arrays.without_pooled_risk),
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


def by_resource(arrays: PortfolioArrays, prices: Floats) -> dict[object, Floats]:
    """From the prices of the linking rows. A period without a limit has none."""
    table = np.zeros(arrays.capacity.shape)
    table[np.isfinite(arrays.capacity)] = prices + 0.0
    return dict(zip(arrays.portfolio.resources, table, strict=True))
