"""Horizon scope as a Pyomo MILP: the block by itself, under the tangent loop."""

import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, NoSolutionError, Plan, SolverError
from rww_models.embedding.reading import nearest_plan
from rww_models.pyomo_model.linear import values

from ..backends.pyomo_solvers import backend
from ..settings import Settings
from ..solution import Solution
from ..verifying.conditioning import Restated, plain_plan, rough_cost
from ..verifying.proof import Proof
from .appraisal import Appraiser, Price
from .tightening import Tightening

_OBJECTIVE_SIZE = 2**16


def solve_horizon_scope(problem: LotSizing, settings: Settings, start: Plan | None = None) -> Solution:
    solver = backend(settings.solver, settings.options, "bound")
    alone = _Alone(Restated(problem), settings, solver.name)
    if start is not None:
        alone.model.item.setup.set_values(dict(enumerate(start.setups.astype(int).tolist(), 1)))
    outcome = Tightening(alone, solver, settings).run(from_values=start is not None)
    if outcome.bound is None and not outcome.is_cut_short:
        raise SolverError(
            f"{solver.name} ended twice with {outcome.detail}, although the model has an optimum"
        )
    bound = max((outcome.bound or 0.0) * alone.unit, 0.0)
    return alone.best.solution(bound, solver.name, "milp", out_of_time=outcome.status == "time limit")


class _Alone(Appraiser):
    """The scaled model of one problem, whose solutions are priced as plans."""

    has_optimum = True

    def __init__(self, restated: Restated, settings: Settings, solver: str) -> None:
        self._restated, self._settings, self._solver = restated, settings, solver
        rest = restated.rest
        self.best = Proof(restated, settings, plain_plan(rest))
        self.unit = rough_cost(rest) / _OBJECTIVE_SIZE
        model = pyo.ConcreteModel()
        model.item = LotSizingBlock(problem=rest.problem, accuracy=0.5)  # the loop brings its own tangents
        model.total = pyo.Objective(expr=(model.item.cost - rest.forced_cost) / self.unit)
        super().__init__(model, settings.gap)

    def price(self, is_exact: bool) -> Price:
        item = self.model.item
        try:
            plan = nearest_plan(self._restated.rest, values(item.setup.values()), values(item.order.values()))
        except NoSolutionError as error:
            raise SolverError(f"{self._solver} returned a bad solution: {error}") from None
        proof = Proof(self._restated, self._settings, plan)
        self.best = min(self.best, proof, key=lambda each: each.cost)
        return Price(
            proof.cost / self.unit, proof.allowed_slack / self.unit, proof.reference / self.unit or 1.0
        )
