"""From a confidence level to a radius."""

import math
from statistics import NormalDist
from typing import Literal, TypeAlias

from ..base.errors import InputError
from ..base.inputs import number

Distribution: TypeAlias = Literal["any", "normal"]


def radius_for(confidence: float, distribution: Distribution = "any") -> float:
    """The radius at which a horizon-scope cost holds with this probability, given q ≥ 2.

    A plan's cost is one number, so this is a one-dimensional quantile and not a chi-square radius.

    Args:
        confidence: A probability, such as 0.95.
        distribution: `"any"` holds for every distribution with the given means and covariances
            (Cantelli's inequality). `"normal"` assumes jointly normal costs, and is smaller.

    Examples:
        >>> round(radius_for(0.95), 3), round(radius_for(0.95, "normal"), 3)
        (4.359, 1.645)
    """
    level = number(confidence, "confidence")
    if not 0 < level < 1:
        raise InputError(f"confidence must lie between 0 and 1, such as 0.95, not {level:g}")
    if distribution == "any":
        return math.sqrt(level / (1 - level))
    if distribution != "normal":
        raise InputError(f"distribution must be 'any' or 'normal', not {distribution!r}")
    if level < 0.5:
        raise InputError(f"confidence must be at least 0.5 for normal costs, not {level:g}")
    return NormalDist().inv_cdf(level)
