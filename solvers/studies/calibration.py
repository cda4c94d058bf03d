"""A radius sized by how the plans of earlier dates turned out."""

import math
import warnings
from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass
from typing import Any, TypeVar

import numpy as np

from rww_models import InputWarning, LotSizing, Plan, Portfolio, PortfolioPlan, radius_for
from rww_models.base.errors import note
from rww_models.base.html import ShownAsTables
from rww_models.estimation.series import ENOUGH_PRICES
from rww_models.plan.item import billed_of
from rww_models.problem.lot_sizing import costs_of
from rww_models.problem.portfolio import BASKET_WARNING

from .baselines import plans_for
from .replaying import Replay, with_price_radius

_Problem = TypeVar("_Problem", LotSizing, Portfolio)


@dataclass(frozen=True)
class Calibration(ShownAsTables):
    """What `calibrate` found. It prints as a sentence. The radius is an empirical figure, not a guarantee.

    Attributes:
        radius: The radius for the unit cost.
        confidence: The confidence that was asked for.
        plans: How many earlier plans had ended.
        least_plans: With fewer than this, the radius is Cantelli's.
        quantile: Of their surprises, before it was kept between the normal radius and Cantelli's.
            None if the plans were too few.
    """

    radius: float
    confidence: float
    plans: int
    least_plans: int
    quantile: float | None

    def apply(self, problem: _Problem) -> _Problem:
        """A copy in horizon scope with this radius for its unit cost. Anything else takes Cantelli's.

        A portfolio has one radius for all."""
        if isinstance(problem, Portfolio):
            return problem.replace(radius=self.radius)
        return with_price_radius(problem.with_confidence(self.confidence), self.radius)

    def to_dict(self) -> dict[str, Any]:
        """The attributes."""
        return asdict(self)

    def __str__(self) -> str:
        if self.quantile is None:
            return (
                f"The history is too short to size the radius: {self.plans} earlier plans have ended, and it "
                f"takes {self.least_plans}. So the radius is Cantelli's, {self.radius:.3g}."
            )
        limit = "the normal radius" if self.quantile < self.radius else "Cantelli's radius"
        kept = f" (their own {self.quantile:.3g} is past {limit})" * (self.quantile != self.radius)
        return (
            f"The price has radius {self.radius:.3g}, from how {self.plans} earlier plans turned out{kept}. "
            "That is an empirical figure, and no guarantee."
        )


def calibrate(
    problem: LotSizing | Portfolio,
    prices: Any,
    *,
    confidence: float,
    commodities: Mapping[Any, Hashable] | None = None,
    keep_prices: bool = False,
    time_limit: float | None = None,
    known_price: bool = False,
) -> Calibration:
    """Size the unit cost's radius by the price's own record.

    At each earlier date the plan is made from the prices known then. Its surprise is the cost paid less
    the nominal cost, over its standard deviation. The radius is the confidence's quantile of the surprises.

    Args:
        problem: Its demand and its other costs are the same at every date.
        prices: One long series, as for `estimate`. Prices after the plan's first period are not used.
        confidence: A probability, such as 0.95.
        commodities: For a portfolio, this and `prices` are as for `with_price_factors`.
        keep_prices: Let the history move the problem's own unit cost in proportion, and not replace it.
        time_limit: Seconds for each earlier plan.
        known_price: Each earlier plan knew the price of its first period. Give it for a problem with a quote.
    """
    if isinstance(problem, Portfolio):
        note(BASKET_WARNING)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the estimate gives these
        replay = Replay(problem, prices, commodities, keep_prices, known_price=known_price, is_for_today=True)
        return Record(replay, confidence, time_limit).by(math.inf)


class Record:
    """The surprises of the plans of all earlier dates. These are made at the normal radius."""

    def __init__(self, replay: Replay, confidence: float, time_limit: float | None) -> None:
        self._confidence = confidence
        self._limits = (radius_for(confidence, "normal"), radius_for(confidence))
        # Enough for the quantile to exist, and for two plans that do not overlap.
        self._least = max(math.ceil(1 / (1 - confidence) - 1e-9), 2 * len(replay.ahead))
        dates, ended, surprises = replay.dates(ENOUGH_PRICES, confidence), [], []
        plans = plans_for([date.at_radius(self._limits[0]) for date in dates], time_limit)
        for date, plan in zip(dates, plans, strict=True):
            if sd := _price_sd(plan):
                ended.append(date.ended)
                surprises.append((date.paid(plan) - plan.nominal_cost) / sd)
        self._ended, self._surprises = np.array(ended), np.array(surprises)

    def by(self, step: float) -> Calibration:
        """From the plans that had ended by this period."""
        surprises = self._surprises[self._ended <= step]
        quantile = None
        if len(surprises) >= self._least:
            quantile = float(np.quantile(surprises, self._confidence, method="higher"))
        radius = self._limits[1] if quantile is None else float(np.clip(quantile, *self._limits))
        return Calibration(radius, self._confidence, len(surprises), self._least, quantile)


def _price_sd(plan: Plan | PortfolioPlan) -> float:
    if isinstance(plan, PortfolioPlan):
        return plan.unit_penalty / (plan.portfolio.radius or math.inf)
    root = costs_of(plan.problem).unit.root
    return float(np.linalg.norm(root.times(billed_of(plan)))) if root else 0.0
