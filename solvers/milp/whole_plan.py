"""Horizon scope, or restricted orders, as a Pyomo MILP: the block by itself, under the tangent loop."""

import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, NoSolutionError, Plan, SolverError
from rww_models.arrays import Arrays
from rww_models.embedding.reading import nearest_plan
from rww_models.feasibility import no_plan, require_plan
from rww_models.pyomo_model.linear import values

from ..backends.pyomo_solvers import backend
from ..settings import Settings
from ..solution import Solution
from ..verifying.conditioning import Restated, plain_plan
from ..verifying.proof import Proof, at_a_fitting_scale
from .appraisal import Appraiser, Price
from .tightening import Tightening

_OBJECTIVE_SIZE = 2**16


def solve_whole_plan(problem: LotSizing, settings: Settings, start: Plan | None = None) -> Solution:
    has_plan = require_plan(view := Arrays(problem))
    solver = backend(settings.solver, settings.options, "any" if view.is_restricted else "bound")
    restated = Restated(problem)

    def attempt(size: float) -> tuple[Proof, Solution]:
        alone = _Alone(restated, settings, solver.name, size / _OBJECTIVE_SIZE)
        alone.has_optimum = has_plan
        starts = start is not None and not view.pack  # its packs would have to be pinned too
        if start is not None and starts:
            alone.model.item.setup.set_values(dict(enumerate(start.setups.astype(int).tolist(), 1)))
        outcome = Tightening(alone, solver, settings).run(from_values=starts)
        if outcome.status == "infeasible":
            raise no_plan(view)
        if (outcome.bound is None or alone.best is None) and not outcome.is_cut_short:
            raise SolverError(
                f"{solver.name} ended twice with {outcome.detail}, although the model has an optimum"
            )
        if alone.best is None:
            raise outcome.no_plan_yet(solver.name)
        bound = max((outcome.bound or 0.0) * alone.unit, 0.0)
        return alone.best, alone.best.solution(
            bound, solver.name, "milp", out_of_time=outcome.status == "time limit"
        )

    return at_a_fitting_scale(restated, attempt)


class _Alone(Appraiser):
    """The scaled model of one problem, whose solutions are priced as plans."""

    def __init__(self, restated: Restated, settings: Settings, solver: str, unit: float) -> None:
        self._restated, self._settings, self._solver, self.unit = restated, settings, solver, unit
        rest = restated.rest
        self.best = None if (plain := plain_plan(rest)) is None else Proof(restated, settings, plain)
        model = pyo.ConcreteModel()
        model.item = LotSizingBlock(problem=rest.problem, accuracy=0.5)  # the loop brings its own tangents
        model.total = pyo.Objective(expr=(model.item.cost - restated.least_cost) / self.unit)
        super().__init__(model, settings.gap)

    def price(self, is_exact: bool) -> Price:
        item = self.model.item
        try:
            plan = nearest_plan(self._restated.rest, values(item.setup.values()), values(item.order.values()))
        except NoSolutionError as error:
            raise SolverError(f"{self._solver} returned a bad solution: {error}") from None
        proof = Proof(self._restated, self._settings, plan)
        self.best = min(self.best or proof, proof, key=lambda each: each.cost)
        return Price(
            proof.cost / self.unit, proof.allowed_slack / self.unit, proof.reference / self.unit or 1.0
        )
