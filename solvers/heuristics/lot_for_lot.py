"""The plans with the least stock. They come first, so that a search which finds nothing still has them."""

import math

import numpy as np

from ..base.part import Part
from ..decomposition.pricing import undecided
from ..decomposition.state import SearchState
from ..dp.exposures import SETUPS, STOCK

_A_SETUP = 1e-9  # beside a unit of stock: enough that none is paid for nothing


def _run(search: SearchState) -> None:
    linked = search.linked
    prices = np.zeros(linked.objective.shape)
    prices[:, linked.span(STOCK)] = 1.0
    prices[:, linked.span(SETUPS)] = _A_SETUP
    found = search.lagrangian.pricer(prices, undecided(linked))
    if np.isfinite(found.bounds).all():
        search.fallback = found.plans


LOT_FOR_LOT: Part[SearchState] = Part("lot for lot", lambda search: search.best.cost == math.inf, _run)
