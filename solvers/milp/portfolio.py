"""A portfolio as a Pyomo MILP: its block by itself, under the tangent loop."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rww_models import InfeasibleError, NoSolutionError, PortfolioBlock, PortfolioPlan, SolverError
from rww_models.portfolio.arrays import PortfolioArrays
from rww_models.pyomo_model.linear import values

from ..backends.pyomo_solvers import backend
from ..backends.traits import Purpose
from ..settings import Settings
from ..solution import Outcome
from ..verifying.portfolios import Interrupted, Rescaled, concluded, none_found, reference_size
from .appraisal import Appraiser, Price
from .tightening import Tightening

_OBJECTIVE_SIZE = 2**16


def solve_portfolio(
    view: PortfolioArrays, settings: Settings, start: PortfolioPlan | None = None
) -> PortfolioPlan:
    milp = PortfolioMilp(view, settings, "any")
    try:
        outcome = milp.run(settings, None if start is None else _exposed(start))
    except KeyboardInterrupt:
        milp.price(is_exact=False)  # of whatever the solver left in the model
        raise Interrupted(
            milp.best and concluded(milp.best, milp.bound(), 0, "milp", out_of_time=False)
        ) from None
    if outcome.status == "infeasible":
        raise InfeasibleError
    if milp.best is None and outcome.is_cut_short:
        raise (
            none_found(out_of_time=True)
            if outcome.status == "time limit"
            else outcome.no_plan_yet(milp.solver.name)
        )
    if milp.best is None or (outcome.bound is None and not outcome.is_cut_short):
        raise SolverError(f"{milp.solver.name} ended twice with {outcome.detail}, and proved nothing")
    return concluded(
        milp.best, milp.bound(), settings.gap, "milp", out_of_time=outcome.status == "time limit"
    )


def _exposed(plan: PortfolioPlan) -> Any:
    return np.array([(own.setups, own.orders) for own in plan.plans.values()])


class PortfolioMilp(Appraiser):
    """The rescaled model, which can be solved again with other setups fixed."""

    def __init__(self, view: PortfolioArrays, settings: Settings, purpose: Purpose) -> None:
        self.solver = backend(settings.solver, settings.options, purpose)
        self._scaled = Rescaled(view)
        self._unit = self._scaled.size / _OBJECTIVE_SIZE
        model = pyo.ConcreteModel()
        model.all = PortfolioBlock(
            portfolio=self._scaled.view.portfolio, accuracy=0.5
        )  # the loop brings tangents
        model.total = pyo.Objective(expr=model.all.cost / self._unit)
        super().__init__(model, settings.gap)
        self._items = list(model.all.item.values())
        self._setups = [(setup, setup.ub) for item in self._items for setup in item.setup.values()]
        self._loop: Tightening | None = None
        self.best: PortfolioPlan | None = None

    def run(self, settings: Settings, start: Any = None, fixed: Any = None) -> Outcome:
        """`start` is items × (setups, orders) × periods. `fixed` is 0 or 1, or -1 for a free setup."""
        self._gap, self.best = settings.gap, None
        for (setup, most), value in zip(
            self._setups, [] if fixed is None else fixed.ravel().tolist(), strict=False
        ):
            setup.bounds = (0, most) if value < 0 else (value, value)
        for at, item in enumerate(self._items if start is not None else ()):
            item.setup.set_values(dict(enumerate(start[at, 0].astype(int).tolist(), 1)))
            if pack := self._scaled.original.priced[at].order_multiple:
                item.packs.set_values(dict(enumerate((start[at, 1] / pack).round().astype(int).tolist(), 1)))
        self._loop = Tightening(self, self.solver, settings)
        return self._loop.run(from_values=start is not None)

    def bound(self) -> float:
        return -math.inf if self._loop is None else self._loop.bound * self._unit

    def price(self, is_exact: bool) -> Price | None:
        with suppress(NoSolutionError):
            plan = self._scaled.plan(
                (values(item.setup.values()), values(item.order.values())) for item in self._items
            )
            self.best = min(self.best or plan, plan, key=lambda each: each.cost)
            size = reference_size(plan) / self._unit
            return Price(plan.cost / self._unit, self._gap * size, size or 1.0)
        return None
