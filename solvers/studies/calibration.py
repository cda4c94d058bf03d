"""A radius sized by how the plans of earlier dates turned out."""

import math
import warnings
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rww_models import InputError, InputWarning, LotSizing, radius_for
from rww_models.arrays import Arrays
from rww_models.base.frozen import Ints
from rww_models.base.limits import require_milp
from rww_models.errors import blaming
from rww_models.estimation.past import past_of
from rww_models.estimation.series import ENOUGH_PRICES, Prices, known_prices
from rww_models.problem import with_attributes

from ..catalogue.many import all_plans
from .replaying import past_dates


@dataclass(frozen=True)
class Calibration:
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

    def apply(self, problem: LotSizing) -> LotSizing:
        """A copy in horizon scope with this radius for its unit cost. Anything else takes Cantelli's."""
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


def with_price_radius(problem: LotSizing, radius: float) -> LotSizing:
    return with_attributes(problem, unit_cost=problem.unit_cost.replace(radius=radius))


def calibrate(
    problem: LotSizing,
    prices: ArrayLike,
    *,
    confidence: float,
    keep_prices: bool = False,
    time_limit: float | None = None,
) -> Calibration:
    """Size the unit cost's radius by the price's own record.

    At each earlier date the plan is made from the prices known then. Its surprise is the cost paid less
    the nominal cost, over its standard deviation. The radius is the confidence's quantile of the surprises.

    Args:
        problem: Its demand and its other costs are the same at every date.
        prices: One long series, as for `estimate`. Prices after the plan's first period are not used.
        confidence: A probability, such as 0.95.
        keep_prices: Let the history move the problem's own unit cost in proportion, and not replace it.
        time_limit: Seconds for each earlier plan.
    """
    past = past_of(prices)
    with blaming(past.name):
        if past.values.ndim > 1:
            raise InputError("a radius from the history needs one long series; give --as-series")
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # the estimate gives these
            series, ahead = known_prices(past, problem.periods)
            record = Record(problem, series, ahead, confidence, keep_prices, time_limit)
    return record.when_known(len(series.values))


class Record:
    """The surprises of the plans of all earlier dates. These are made at the normal radius."""

    def __init__(
        self,
        problem: LotSizing,
        series: Prices,
        ahead: Ints,
        confidence: float,
        keep_prices: bool,
        time_limit: float | None,
    ) -> None:
        require_milp(len(problem.periods))
        self._confidence, self._limits = (
            confidence,
            (radius_for(confidence, "normal"), radius_for(confidence)),
        )
        # Enough for the quantile to exist, and for two plans that do not overlap.
        self._least = max(math.ceil(1 / (1 - confidence) - 1e-9), 2 * len(problem.periods))
        dates = list(past_dates(problem, series, ahead, ENOUGH_PRICES, keep_prices))
        problems = [
            with_price_radius(date.problem.with_confidence(confidence), self._limits[0]) for date in dates
        ]
        ended, surprises = [], []
        for date, plan in zip(dates, all_plans(problems, time_limit=time_limit), strict=True):
            root = Arrays(plan.problem).unit_cost.root
            if sd := float(np.linalg.norm(root.times(plan.orders))) if root else 0.0:
                ended.append(date.ended)
                surprises.append((date.paid(plan) - plan.nominal_cost) / sd)
        self._ended, self._surprises = np.array(ended), np.array(surprises)

    def when_known(self, prices: int) -> Calibration:
        surprises = self._surprises[self._ended <= prices]
        quantile = None
        if len(surprises) >= self._least:
            quantile = float(np.quantile(surprises, self._confidence, method="higher"))
        radius = self._limits[1] if quantile is None else float(np.clip(quantile, *self._limits))
        return Calibration(radius, self._confidence, len(surprises), self._least, quantile)
