"""A problem as it would have been posed at each past date, and what its plan would then have paid."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from rww_models import InputError, LotSizing, Plan, UncertainCost
from rww_models.base.frozen import Floats, Ints
from rww_models.estimation.series import Prices, random_walk
from rww_models.uncertainty import at_level


class PastDate(NamedTuple):
    label: Hashable  # of the latest price that was known
    known: int  # how many prices were
    ended: int  # how many are once the plan has ended
    problem: LotSizing  # with the forecast as its unit cost, at radius 0
    prices: Floats  # those that came

    def paid(self, plan: Plan) -> float:
        """Setup and holding costs are paid at their means, as there is no record of them."""
        return plan.nominal_cost + float((self.prices - self.problem.unit_cost.mean) @ plan.orders)


def past_dates(
    problem: LotSizing, series: Prices, ahead: Ints, warmup: int, keep_prices: bool
) -> Iterator[PastDate]:
    """With `keep_prices` the history moves the problem's own price, in proportion."""
    own = problem.unit_cost
    if keep_prices and (series.values.min() <= 0 or not own.mean.any()):
        raise InputError(
            "--keep-prices needs a unit cost in the plan, and a history whose prices are above 0"
        )
    for count in range(warmup, len(series.values)):
        wanted = series.steps[count - 1] + ahead
        found = np.searchsorted(series.steps, wanted).clip(max=len(series.steps) - 1)
        if np.array_equal(series.steps[found], wanted):
            mean, cov = random_walk(series.where(slice(count)), ahead)
            forecast, prices = UncertainCost(mean, cov=cov, q=own.q, radius=0), series.values[found]
            if keep_prices:
                forecast, prices = at_level(forecast, own.mean), prices / mean * own.mean
            yield PastDate(
                series.labels[count - 1],
                count,
                int(found[-1]) + 1,
                problem.replace(unit_cost=forecast),
                prices,
            )
