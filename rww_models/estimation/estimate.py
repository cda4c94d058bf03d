"""From past costs to a mean and a covariance."""

from collections.abc import Hashable, Iterable

from numpy.typing import ArrayLike

from ..base import limits
from ..base.errors import InputError, blaming
from ..base.frozen import unchecked_copy
from ..base.inputs import period_labels, whole_number
from ..uncertainty.quotes import checked_quote, quoted
from ..uncertainty.sets import UncertainCost
from .cycles import cycle_moments
from .past import past_of
from .series import known_prices, random_walk


def estimate(
    history: ArrayLike,
    periods: int | Iterable[Hashable],
    *,
    radius: float | None = None,
    q: float | str = 2,
    shrinkage: float | None = None,
    price_today: float | None = None,
) -> UncertainCost:
    """Estimate a cost over the coming periods from its past. The covariance is positive semidefinite.

    Whatever is left out, resampled or modelled in another way is said in an `InputWarning`.

    Args:
        history: One long series, which is taken as a random walk from its latest price; or a table with
            one past cycle a row, which gives sample moments. NaN marks a gap. A pandas index may hold dates.
        periods: How many periods to estimate, or their labels. Dates among them are matched to the history's.
        radius: The radius of the result. It is required; `radius_for` gives one for a confidence level.
        q: The norm of the result.
        shrinkage: For cycles: how far, from 0 to 1, to pull the correlations to their average. By default
            it is estimated where there are too few cycles for a full-rank covariance, and is otherwise 0.
        price_today: A quote for the first period. A series then walks on from it, and cycles are
            conditioned on it.

    Examples:
        >>> cost = estimate([20, 21, 19, 22, 21, 20] * 4, 3, radius=2)
        >>> cost.mean.tolist(), (cost.cov.diagonal() ** 0.5).round(1).tolist()
        ([20.0, 20.0, 20.0], [1.6, 2.3, 2.8])
    """
    labels = period_labels(periods) if isinstance(periods, Iterable) else None
    count = whole_number(periods if labels is None else len(labels), "periods", least=1)
    limits.require_dense(count, "an estimate from history")
    past, quote = past_of(history), None if price_today is None else checked_quote(price_today)
    with blaming(past.name):
        if past.values.ndim == 2:
            mean, cov = cycle_moments(past, labels or range(1, count + 1), shrinkage)
        elif shrinkage is not None:
            raise InputError("shrinkage is for a table of cycles, and this is one series")
        else:
            mean, cov = random_walk(*known_prices(past, labels or range(1, count + 1)), quote)
    cost = UncertainCost(mean, cov=cov, q=q, radius=radius)
    if quote is not None and past.values.ndim == 2:
        cost = quoted(cost, quote)
    return unchecked_copy(cost, _labels=labels and tuple(labels))
