"""Shadow prices: what one more unit of a resource would save, with a plan's whole decisions fixed."""

from dataclasses import replace

import numpy as np

from rww_models import InputError, PortfolioPlan
from rww_models.plan.item import stacked_exposures
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..base.settings import Settings
from ..base.solution import Interrupted
from ..dp.compiling import compile_timer
from .pricing import Decisions, Priced, Pricer
from .relaxation import Relaxation
from .search import MOST_GROUPS

# Where one unit less would cost more than one unit more saves, a little extra capacity picks the saving.
_EXTRA = 1e-5
_GAP = 1e-9
_GRACE = 0.5  # seconds past a time limit


def with_shadow_prices(plan: PortfolioPlan, settings: Settings) -> PortfolioPlan:
    if not plan.portfolio.resources or plan.worth is not None:
        return plan
    left = settings.seconds_left()
    try:
        return _with_shadow_prices(plan, None if left is None else max(left, _GRACE))
    except InputError:  # the DPs cannot take the portfolio at all
        return plan
    except KeyboardInterrupt:
        raise Interrupted(plan) from None


def _with_shadow_prices(plan: PortfolioPlan, seconds: float | None) -> PortfolioPlan:
    arrays, settings = PortfolioArrays(plan.portfolio), Settings(time_limit=seconds, gap=_GAP)
    exposures = stacked_exposures(plan.plans.values(), arrays.shape[1])
    arrays.capacity = arrays.capacity + _EXTRA * arrays.loads(exposures).max(axis=1, keepdims=True)
    with compile_timer(settings.discount):
        pricer = Pricer(arrays, settings, Priced(exposures, *np.zeros((2, len(exposures)))))
        relaxation = Relaxation(arrays, pricer, settings)
    packs = {
        at: np.repeat([(exposures[at, 1].cumsum() / pack).round().astype(np.intp)], 2, axis=0)
        for at, pack in enumerate(pricer.packs.tolist())
        if pack
    }
    breaks = {at: pricer.breaks_reached(at, exposures[at, 1]).astype(np.int8) for at in pricer.discounted}
    master = relaxation.master(np.array_split(np.arange(len(exposures)), min(len(exposures), MOST_GROUPS)))
    found = relaxation.solve(
        master,
        Decisions(exposures[:, 0].astype(np.int8), packs, breaks),
        relaxation.origin,
        lambda bound, combination: (
            combination is not None and combination.cost - bound <= _GAP * relaxation.cost_scale
        ),
    )
    if found.combination is None or settings.seconds_left() == 0:
        return plan
    return replace(
        plan, worth=dict(zip(plan.portfolio.resources, found.combination.duals.resources + 0.0, strict=True))
    )
