"""Shocks z with mean 0 and identity covariance, so that `mean + W z` has a problem's moments."""

from collections.abc import Callable

import numpy as np

from ..base.frozen import Floats

_DEGREES_OF_FREEDOM = 5
_LOG_SD = 0.75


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


SHOCKS: dict[str, Callable[[np.random.Generator, tuple[int, int]], Floats]] = {
    "normal": _normal,
    "heavy-tailed": _heavy_tailed,
    "skewed": _skewed,
}
