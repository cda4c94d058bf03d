"""A problem or a basket as it would have been posed at each past date, and the prices that then came."""

import warnings
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from rww_models import (
    InputError,
    InputWarning,
    LotSizing,
    Plan,
    Portfolio,
    PortfolioPlan,
    UncertainCost,
    radius_for,
    simulate,
)
from rww_models.base.errors import blaming
from rww_models.base.frozen import Floats, Ints, unchecked_copy
from rww_models.base.limits import require_milp
from rww_models.estimation.baskets import from_known_prices, pasts_of
from rww_models.estimation.past import past_of
from rww_models.estimation.series import (
    Prices,
    at_plan_frequency,
    known_prices,
    note_weaknesses,
    plan_timeline,
    random_walk,
)
from rww_models.uncertainty.confidence import Distribution
from rww_models.uncertainty.sets import at_level, ball_of


class PastDate(NamedTuple):
    label: Hashable  # of the latest price that was known
    step: int  # its period
    ended: int  # the period of the plan's last price
    problem: Any  # with the forecast as its unit costs
    surprises: Floats  # the prices that came, less that forecast; for a basket, by item
    apart: Portfolio | None = None  # a basket's items, each with a forecast of its own

    def paid(self, plan: Plan | PortfolioPlan) -> float:
        """All but the prices are at their means, as there is no record of them."""
        if isinstance(plan, Plan):
            paths: dict[Any, Any] = {"unit_cost": plan.problem.unit_cost.mean + self.surprises}
        else:
            pairs = zip(plan.portfolio.items.items(), self.surprises, strict=True)
            paths = {name: {"unit_cost": item.unit_cost.mean + own} for (name, item), own in pairs}
        return float(simulate(plan, paths=paths).costs[0])

    def at_radius(self, radius: float) -> Any:
        """A single problem's other costs have no record, and keep their radii."""
        if isinstance(self.problem, Portfolio):
            return self.problem.replace(radius=radius)
        return with_price_radius(self.problem, radius)


class _View(NamedTuple):
    """How a past plan sees its prices."""

    keep_prices: bool  # the history moves the problem's own price, in proportion
    known_price: bool  # of its first period


class Replay:
    """A problem and its histories, checked and at the plan's frequency."""

    def __init__(
        self,
        problem: LotSizing | Portfolio,
        prices: Any,
        commodities: Mapping[Any, Hashable] | None,
        keep_prices: bool,
        *,
        known_price: bool,
        is_for_today: bool = False,
    ) -> None:
        require_milp(len(problem.periods))
        self._problem = problem
        self._commodities = commodities or {}
        self._view = _View(keep_prices, known_price)
        if isinstance(problem, Portfolio):
            self._commodities = commodities or {name: name for name in problem.items}
            self.pasts = pasts_of(problem, prices, self._commodities)
        else:
            self.pasts = {None: past_of(prices)}
        timeline, self.series, aheads = plan_timeline(problem.periods), {}, []
        for name, past in self.pasts.items():
            with blaming(past.name):
                if past.values.ndim > 1:
                    raise InputError("it must be one long series, not a table of cycles; give --as-series")
                if is_for_today:
                    self.series[name], ahead = known_prices(past, problem.periods)
                else:
                    self.series[name] = at_plan_frequency(past, timeline)
                    ahead = timeline.steps() + 1
                    note_weaknesses(past, self.series[name])
                aheads.append(ahead)
        self.ahead = min(aheads, key=lambda own: own[0])

    def dates(self, warmup: int, confidence: float, distribution: Distribution = "any") -> list[PastDate]:
        problem, radius = self._problem, radius_for(confidence, distribution)
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # each date would repeat them
            if isinstance(problem, Portfolio):
                pooled = problem.replace(radius=radius)
                return list(
                    _past_baskets(pooled, self.series, self._commodities, self.ahead, warmup, self._view)
                )
            with blaming(self.pasts[None].name):
                dates = list(_past_dates(problem, self.series[None], self.ahead, warmup, self._view))
            return [
                date._replace(problem=date.problem.with_confidence(confidence, distribution))
                for date in dates
            ]


def with_price_radius(problem: LotSizing, radius: float) -> LotSizing:
    return unchecked_copy(problem, unit_cost=unchecked_copy(problem.unit_cost, radius=radius))


def _past_dates(
    problem: LotSizing, series: Prices, ahead: Ints, warmup: int, view: _View
) -> Iterator[PastDate]:
    for known, prices in _windows(series, ahead, warmup).values():
        posed, surprises = _posed(problem, _forecast(known, prices, ahead, view), prices, view.keep_prices)
        step = int(known.steps[-1])
        yield PastDate(known.labels[-1], step, step + int(ahead[-1]), posed, surprises)


def _past_baskets(
    portfolio: Portfolio,
    series: Mapping[Hashable, Prices],
    commodities: Mapping[Any, Hashable],
    ahead: Ints,
    warmup: int,
    view: _View,
) -> Iterator[PastDate]:
    """At the dates at which every series has had its warm-up, and has the prices that the plans pay."""
    windows = {name: _windows(own, ahead, warmup) for name, own in series.items()}
    for step in sorted(set.intersection(*map(set, windows.values()))):
        known = {name: (own[step][0], ahead) for name, own in windows.items()}
        forecasts = {name: _forecast(*own[step], ahead, view) for name, own in windows.items()}
        items, surprises = dict(portfolio.items), np.zeros((len(portfolio.items), len(ahead)))
        for at, (name, item) in enumerate(portfolio.items.items()):
            if name in commodities:
                own = commodities[name]
                items[name], surprises[at] = _posed(
                    item, forecasts[own], windows[own][step][1], view.keep_prices
                )
        label = next(iter(known.values()))[0].labels[-1]
        quotes = {name: float(items[name].unit_cost.mean[0]) for name in commodities if view.known_price}
        pooled = from_known_prices(portfolio, known, commodities, view.keep_prices, quotes)
        apart = portfolio.replace(items=items, factors={})
        yield PastDate(label, step, step + int(ahead[-1]), pooled, surprises, apart)


def _windows(series: Prices, ahead: Ints, warmup: int) -> dict[int, tuple[Prices, Floats]]:
    """By period: the prices known then, and those that its plan pays."""
    windows = {}
    for count in range(warmup, len(series.values)):
        wanted = series.steps[count - 1] + ahead
        found = np.searchsorted(series.steps, wanted).clip(max=len(series.steps) - 1)
        if np.array_equal(series.steps[found], wanted):
            known = Prices(series.values[:count], series.steps[:count], series.labels[count - 1 : count])
            windows[int(series.steps[count - 1])] = known, series.values[found]
    return windows


def _forecast(known: Prices, coming: Floats, ahead: Ints, view: _View) -> UncertainCost:
    mean, cov = random_walk(known, ahead, float(coming[0]) if view.known_price else None)
    return UncertainCost(mean, cov=cov, radius=0)


def _posed(
    problem: LotSizing, forecast: UncertainCost, prices: Floats, keep_prices: bool
) -> tuple[LotSizing, Floats]:
    own = problem.unit_cost
    if keep_prices:
        if forecast.mean.min() <= 0 or not own.mean.any():
            raise InputError(
                "--keep-prices needs a unit cost in the plan, and a history whose prices are above 0"
            )
        forecast, prices = at_level(forecast, own.mean), prices / forecast.mean * own.mean
    return unchecked_copy(
        problem, unit_cost=forecast.replace(**ball_of(own).arguments)
    ), prices - forecast.mean
