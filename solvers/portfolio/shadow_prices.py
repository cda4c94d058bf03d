"""Shadow prices: what one more unit of a resource would save, with a plan's whole decisions fixed."""

from dataclasses import replace

import numpy as np

from rww_models import InputError, PortfolioPlan
from rww_models.plan.item import stacked_exposures
from rww_models.problem.kinds import has_dp
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..base.settings import Settings
from ..base.solution import Interrupted
from ..decomposition.column_generation import ColumnGeneration
from ..decomposition.lagrangian import Lagrangian
from ..decomposition.pricing import Pricer, require_small_tables, undecided
from ..jit.compiling import compile_timer
from .linking import by_resource, linked_portfolio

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
    require_small_tables(arrays.without_pooled_risk)
    exposures = stacked_exposures(plan.plans.values(), arrays.shape[1])
    arrays.capacity = arrays.capacity + _EXTRA * arrays.loads(exposures).max(axis=1, keepdims=True)

    # An item that no DP can take keeps its plan.
    whole, _ = portfolio = linked_portfolio(arrays)
    items = whole.families.parts_of(np.flatnonzero(list(map(has_dp, whole.families.items))))
    prices = np.zeros(len(whole.limits))
    plans = portfolio.rows_of(plan)
    linked, rows = whole.part(items, plans, portfolio.others_of(plan))
    if not items.size:
        excess = whole.on_plans @ plans.ravel() > whole.limits
        prices = -(whole.on_others @ whole.others.cost) * excess
        return replace(plan, worth=by_resource(arrays, whole, prices))
    with compile_timer(settings.discount):
        lagrangian = Lagrangian(linked, pricer := Pricer(linked, settings, _GAP), settings)
    setups, orders = exposures[items, 0], exposures[items, 1]
    decisions = undecided(linked)._replace(
        fixed=setups.astype(np.int8),
        packs={
            at: np.repeat(pricer.counted_packs(at, orders[[at]]).round().astype(np.intp), 2, axis=0)
            for at, pack in enumerate(pricer.packs.tolist())
            if pack
        },
        breaks={at: pricer.breaks_reached(at, orders[at]).astype(np.int8) for at in pricer.discounted},
    )
    generation, enough = ColumnGeneration(lagrangian, _GAP), _GAP * lagrangian.cost_scale
    found = generation.solve(
        generation.grouped_master(),
        decisions,
        lagrangian.origin,
        lambda bound, combination: combination is not None and combination.cost - bound <= enough,
    )
    if found.combination is None or settings.seconds_left() == 0:
        return plan
    prices[rows] = found.combination.duals.rows
    return replace(plan, worth=by_resource(arrays, whole, prices))
