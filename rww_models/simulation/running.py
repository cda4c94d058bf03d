"""`simulate`: plans at the same random or given futures, for an item or a portfolio."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..base.errors import InputError, blaming, listed
from ..base.frozen import read_only
from ..base.inputs import whole_number
from ..plan.item import Plan
from ..plan.portfolio import PortfolioPlan
from ..problem.lot_sizing import LotSizing
from ..problem.portfolio import Portfolio, risk_of
from ..problem.portfolio_arrays import PortfolioArrays
from ..uncertainty.covariance import Root
from ..uncertainty.sets import root_of
from .futures import Batch, Future, batches, forecasts, given_future, of_source, path_count
from .ordering import Ordering, ordering_of
from .outcomes import Outcome, outcome_of
from .replanning import replanned
from .results import Simulation
from .shocks import SHOCKS

MOST_SAMPLES = 10**7
_SAMPLES, _SAMPLES_OF_A_RULE = 10_000, 200


def simulate(
    plan: Any,
    problem: LotSizing | Portfolio | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    distribution: str = "normal",
    paths: Mapping[Any, Any] | None = None,
) -> Simulation:
    """Run a plan through many futures, and report its cost, its shortages and its fill rate.

    Demand, each cost and each lead time are drawn with their own means and covariances, whatever their radii,
    and independently of one another. The same seed gives every plan the same futures.

    Args:
        plan: A `Plan` or a `PortfolioPlan`. With `problem`, it may be orders of your own, as for `evaluate`,
            which need keep no rule. Or it is a function such as `solve`, which plans again each period. It
            gets the problem from then on, and returns a plan, or what to order now.
        problem: What the futures are drawn from. By default the plan's own.
        samples: The number of draws: by default 10,000, or 200 for a function.
        seed: Of the draws.
        distribution: `"normal"`, `"heavy-tailed"` or `"skewed"`.
        paths: Futures of your own, in place of all draws. By name, each has a row for each path and a column
            for each period: `"demand"`, `"unit_cost"`, `"lead_time"`, `"setup_cost of source sea"` and so on.
            What is left out is at its mean. For a portfolio, a dict of these by item.

    Examples:
        >>> problem = LotSizing([90, 120], setup_cost=500, holding_cost=2)
        >>> found = simulate([210, 0], problem, paths={"demand": [[90, 120], [110, 140]]})
        >>> found.costs.tolist(), found.shortage_rate.value.tolist()
        ([740.0, 700.0], [0.0, 0.5])
    """
    if problem is None:
        if not isinstance(plan, Plan | PortfolioPlan):
            raise InputError(f"to simulate a {type(plan).__name__}, give its problem too")
        problem = plan.problem if isinstance(plan, Plan) else plan.portfolio
    if not isinstance(problem, LotSizing | Portfolio):
        raise InputError(f"problem must be a LotSizing or a Portfolio, not {type(problem).__name__}")
    if paths is not None and samples is not None:
        raise InputError("give samples or paths, not both")
    if samples is None:
        samples = _SAMPLES_OF_A_RULE if callable(plan) else _SAMPLES
    return simulate_each([plan], problem, samples, seed, distribution, paths)[0]


def simulate_each(
    plans: Sequence[Any],
    problem: LotSizing | Portfolio,
    samples: int,
    seed: int,
    distribution: str,
    paths: Mapping[Any, Any] | None = None,
) -> list[Simulation]:
    """Each future is drawn once, for all the plans."""
    if not isinstance(distribution, str) or distribution not in SHOCKS:
        raise InputError(f"distribution must be one of {', '.join(SHOCKS)}, not {distribution!r}")
    samples, seed = whole_number(samples, "samples", least=1, most=MOST_SAMPLES), whole_number(seed, "seed")
    world, periods = _World(problem, paths), len(problem.periods)
    by_plan = [world.plans_in(plan) for plan in plans]
    orderings = [list(map(_ordering, own, world.items)) for own in by_plan]
    if world.given is None:
        parts = list(batches(distribution, seed, samples, periods))
    else:
        parts = [Batch(distribution, seed, 0, samples := path_count(world.given))]
    totals, short_draws = np.zeros((len(plans), 3, samples)), np.zeros((len(plans), periods), np.intp)
    for batch in parts:
        is_short = np.zeros((len(plans), batch.size, periods), bool)
        for at, (item, future) in enumerate(zip(world.items, world.futures(batch), strict=True)):
            own_demand = future["demand"].values
            for number, own in enumerate(by_plan):
                taken = own[at].taken_by_parents if isinstance(problem, Portfolio) else None
                demand = own_demand if taken is None else own_demand + taken
                outcome: Outcome = outcome_of(item, future, demand, orderings[number][at](future, demand))
                for total, figures in zip(totals[number], outcome[:3], strict=True):
                    total[batch.first : batch.first + batch.size] += figures
                is_short[number] |= outcome.is_short
        short_draws += is_short.sum(axis=1)
    return [
        Simulation(tuple(problem.periods), read_only(costs + _shared_cost(plan)), demand, unmet, short)
        for plan, (costs, demand, unmet), short in zip(plans, totals, short_draws, strict=True)
    ]


def _ordering(plan: Any, item: LotSizing) -> Ordering:
    return partial(replanned, plan, item) if callable(plan) else ordering_of(plan, item)


def _shared_cost(plan: Any) -> float:
    """Of a portfolio's overtime and joint orders, which are paid as planned."""
    if not isinstance(plan, PortfolioPlan):
        return 0.0
    return plan.nominal_cost - sum(own.nominal_cost for own in plan.plans.values())


class _World:
    """A problem's items, and their futures."""

    def __init__(self, problem: LotSizing | Portfolio, paths: Mapping[Any, Any] | None) -> None:
        self._problem = problem
        self.items = list(problem.items.values()) if isinstance(problem, Portfolio) else [problem]
        self._forecasts = list(map(forecasts, self.items))
        self.given = None if paths is None else list(self._given(paths))
        self._factors: list[Root] = []
        self._loadings: dict[
            int, list[tuple[str, int, float]]
        ] = {}  # by item: a price, a factor and a weight
        if isinstance(problem, Portfolio) and paths is None:
            self._add_factors(problem)

    def plans_in(self, plan: Any) -> list[Any]:
        """By item."""
        if isinstance(self._problem, LotSizing):
            if isinstance(plan, PortfolioPlan):
                raise InputError("the plan is a portfolio's, and the problem is one item")
            return [plan]
        if not isinstance(plan, PortfolioPlan) or plan.plans.keys() != self._problem.items.keys():
            raise InputError(
                "a portfolio needs a PortfolioPlan for its items; `evaluate` makes one of your orders"
            )
        return [plan.plans[name] for name in self._problem.items]

    def futures(self, batch: Batch) -> Iterator[Future]:
        """By item."""
        if self.given is not None:
            yield from self.given
            return
        common = [batch.shocks(at, "factor", len(self._problem.periods)) for at in range(len(self._factors))]
        for at, expected in enumerate(self._forecasts):
            future = batch.future(at, expected)
            for name, factor, weight in self._loadings.get(at, ()):
                root = Root(self._factors[factor].entries, weight * self._factors[factor].scale)
                future[name] = future[name]._replace(shocks=(*future[name].shocks, (root, common[factor])))
            yield future

    def _given(self, paths: Mapping[Any, Any]) -> Iterator[Future]:
        if isinstance(self._problem, LotSizing):
            yield given_future(self._forecasts[0], paths)
            return
        if not isinstance(paths, Mapping) or paths.keys() - self._problem.items.keys():
            raise InputError(f"for a portfolio, paths must be a dict by item: {listed(self._problem.items)}")
        for name, expected in zip(self._problem.items, self._forecasts, strict=True):
            with blaming(f"item {name}"):
                yield given_future(expected, paths.get(name, {}))

    def _add_factors(self, portfolio: Portfolio) -> None:
        arrays = PortfolioArrays(portfolio)
        for factor in portfolio.factors.values():
            if root := root_of(risk_of(factor, portfolio.periods)):
                weights = arrays.by_flow(factor.weights)
                for part, source in arrays.ordering_parts.items():
                    if weights[part]:
                        loading = of_source("unit_cost", source), len(self._factors), weights[part]
                        self._loadings.setdefault(int(arrays.owners[part]), []).append(loading)
                self._factors.append(root)
