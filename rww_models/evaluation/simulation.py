"""What plans cost when the prices are drawn at random, and how often they run short when demand is."""

from collections.abc import Callable, Sequence

import numpy as np

from ..base.frozen import Floats
from ..plan.item import Plan, charges_of, stacked_exposures
from ..plan.portfolio import PortfolioPlan
from ..problem.lot_sizing import demand_root
from ..problem.pooling import Pool
from ..problem.portfolio import Portfolio
from ..problem.portfolio_arrays import PortfolioArrays

_DEGREES_OF_FREEDOM = 5
_LOG_SD = 0.75
_DRAWS_AT_ONCE = 2**21


def _normal(random: np.random.Generator, shape: tuple[int, int]) -> Floats:
    return random.standard_normal(shape)


def _heavy_tailed(random: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """Student's t with one scale for all periods, so that summing over them does not thin the tails."""
    scales = np.sqrt((_DEGREES_OF_FREEDOM - 2) / random.chisquare(_DEGREES_OF_FREEDOM, (shape[0], 1)))
    return random.standard_normal(shape) * scales


def _skewed(random: np.random.Generator, shape: tuple[int, int]) -> Floats:
    return np.asarray(
        (random.lognormal(-(_LOG_SD**2) / 2, _LOG_SD, shape) - 1) / np.sqrt(np.expm1(_LOG_SD**2))
    )


# Each draws shocks z with mean 0 and identity covariance, so `mean + W z` has the problem's moments.
SHOCKS: dict[str, Callable[[np.random.Generator, tuple[int, int]], Floats]] = {
    "normal": _normal,
    "heavy-tailed": _heavy_tailed,
    "skewed": _skewed,
}


def simulate(plans: Sequence[Plan], distribution: str, samples: int, seed: int) -> Floats:
    """One row of costs for each plan, all at the same prices. Its costs are drawn independently."""
    weights = []
    for charges in zip(*map(charges_of, plans), strict=True):
        if root := charges[0][1].root:
            weights.append(root.times(np.array([held for _, _, held in charges])))
    return _drawn(plans, weights, distribution, samples, seed)


def simulate_pool(
    portfolio: Portfolio, plans: Sequence[PortfolioPlan], distribution: str, samples: int, seed: int
) -> Floats:
    """Likewise, for plans of the portfolio's items, at its own risks and factors."""
    arrays, weights = PortfolioArrays(portfolio), []
    exposures = np.array([stacked_exposures(plan.plans.values(), arrays.shape[1]) for plan in plans])
    for norm in arrays.norms:
        images = map(Pool(norm, len(portfolio.periods)).images, exposures[:, :, norm.row])
        weights.append(np.array([np.append(own[list(norm.own)], common) for own, common in images]))
    return _drawn(plans, weights, distribution, samples, seed)


def _drawn(
    plans: Sequence[Plan | PortfolioPlan],
    weights: Sequence[Floats],
    distribution: str,
    samples: int,
    seed: int,
) -> Floats:
    """`weights` has, for each uncertain cost, what each of its shocks adds to each plan."""
    random = np.random.default_rng(seed)
    costs = np.repeat([[plan.nominal_cost] for plan in plans], samples, axis=1)
    for own in weights:
        rows = max(_DRAWS_AT_ONCE // own.shape[1], 1)
        for first in range(0, samples, rows):
            shocks = SHOCKS[distribution](random, (min(rows, samples - first), own.shape[1]))
            costs[:, first : first + rows] += own @ shocks.T
    return costs


def shortage_rates(plans: Sequence[Plan], distribution: str, samples: int, seed: int) -> Floats:
    """For each plan and period, the share of random demands at which that period ends short."""
    random = np.random.default_rng([seed, 1])  # apart from the prices
    root = demand_root(plans[0].problem)
    stocks = np.array([plan.stock - plan.backlog for plan in plans])
    assert root is not None
    short, rows = np.zeros(stocks.shape), max(_DRAWS_AT_ONCE // stocks.shape[1], 1)
    for first in range(0, samples, rows):
        shocks = SHOCKS[distribution](random, (min(rows, samples - first), stocks.shape[1]))
        surprise = root.times(shocks).cumsum(axis=1)
        short += [(surprise > stock).sum(axis=0) for stock in stocks]
    return short / samples
