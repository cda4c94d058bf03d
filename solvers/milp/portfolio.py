"""A portfolio as a Pyomo MILP: its block by itself, under the tangent loop."""

from contextlib import suppress

import pyomo.environ as pyo

from rww_models import InfeasibleError, NoSolutionError, PortfolioBlock, PortfolioPlan, SolverError
from rww_models.portfolio.arrays import PortfolioArrays
from rww_models.pyomo_model.linear import values

from ..backends.pyomo_solvers import backend
from ..settings import Settings
from ..verifying.portfolios import Interrupted, Rescaled, concluded, none_found, reference_size
from .appraisal import Appraiser, Price
from .tightening import Tightening

_OBJECTIVE_SIZE = 2**16


def solve_portfolio(
    view: PortfolioArrays, settings: Settings, start: PortfolioPlan | None = None
) -> PortfolioPlan:
    solver, milp = backend(settings.solver, settings.options), _Alone(view, settings.gap, start)
    loop = Tightening(milp, solver, settings)
    try:
        outcome = loop.run(from_values=start is not None)
    except KeyboardInterrupt:
        milp.price(is_exact=False)  # of whatever the solver left in the model
        plan = milp.best and concluded(
            milp.best, loop.bound * milp.unit, settings.gap, "milp", out_of_time=False
        )
        raise Interrupted(plan) from None
    if outcome.status == "infeasible":
        raise InfeasibleError
    if milp.best is None and outcome.is_cut_short:
        raise (
            none_found(out_of_time=True)
            if outcome.status == "time limit"
            else outcome.no_plan_yet(solver.name)
        )
    if milp.best is None or (outcome.bound is None and not outcome.is_cut_short):
        raise SolverError(f"{solver.name} ended twice with {outcome.detail}, and proved nothing")
    return concluded(
        milp.best, loop.bound * milp.unit, settings.gap, "milp", out_of_time=outcome.status == "time limit"
    )


class _Alone(Appraiser):
    """The rescaled model, whose solutions are priced as plans."""

    def __init__(self, view: PortfolioArrays, gap: float, start: PortfolioPlan | None) -> None:
        self._scaled = Rescaled(view)
        self.unit = self._scaled.size / _OBJECTIVE_SIZE
        model = pyo.ConcreteModel()
        # The loop brings its own tangents.
        model.all = PortfolioBlock(portfolio=self._scaled.view.portfolio, accuracy=0.5)
        model.total = pyo.Objective(expr=model.all.cost / self.unit)
        super().__init__(model, gap)
        self._items = list(model.all.item.values())
        self.best: PortfolioPlan | None = None
        for item, plan in zip(self._items, start.plans.values() if start else (), strict=False):
            item.setup.set_values(dict(enumerate(plan.setups.astype(int).tolist(), 1)))
            if pack := plan.problem.order_multiple:
                item.packs.set_values(dict(enumerate((plan.orders / pack).round().astype(int).tolist(), 1)))

    def price(self, is_exact: bool) -> Price | None:
        with suppress(NoSolutionError):
            plan = self._scaled.plan(
                (values(item.setup.values()), values(item.order.values())) for item in self._items
            )
            self.best = min(self.best or plan, plan, key=lambda each: each.cost)
            size = reference_size(plan) / self.unit
            return Price(plan.cost / self.unit, self._gap * size, size or 1.0)
        return None
