"""Horizon scope, or restricted orders, as a Pyomo MILP: the block by itself, by outer approximation.

    minimise  a·y + c·x + h·I + r_a ‖W_a y‖ + r_c ‖W_c x‖ + r_h ‖W_h I‖    over the block's rows

Each solution is read back as a plan and evaluated exactly, so only the bound is taken from the solver.
"""

import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, NoSolutionError, Plan, SolverError
from rww_models.base.frozen import Floats
from rww_models.formulations.reading import nearest_plan
from rww_models.problem.feasibility import no_plan, require_plan
from rww_models.problem.kinds import is_restricted

from ..backends.pyomo_solvers import backend
from ..base.settings import Gap, OutOfTime, Settings
from ..base.solution import Outcome, Solution
from ..verification.conditioning import ConditionedProblem, plain_plan
from ..verification.proof import Proof, at_a_fitting_scale
from .decisions import DecisionColumns, integers_of
from .exact_objective import Evaluation
from .outer_approximation import OuterApproximation
from .reading import ReadModel

_OBJECTIVE_SIZE = 2**16


def solve_whole_plan(problem: LotSizing, settings: Settings, start: Plan | None = None) -> Solution[Plan]:
    has_plan = require_plan(problem)
    solver = backend(settings.solver, settings.options, "any" if is_restricted(problem) else "bound")
    conditioned = ConditionedProblem(problem)

    def attempt(size: float) -> tuple[Proof, Solution[Plan]]:
        try:
            alone = _StandAloneModel(conditioned, settings, solver.name, size / _OBJECTIVE_SIZE)
        except OutOfTime:
            if (plain := plain_plan(conditioned.rest)) is None:
                raise Outcome("time limit").no_plan_yet(solver.name) from None
            proof = Proof(conditioned, settings, plain)
            return proof, proof.solution(0.0, solver.name, "milp", out_of_time=True)
        read = alone.read
        loop = OuterApproximation(
            read.program,
            read.norms,
            alone.evaluate,
            solver,
            settings,
            Gap(settings.gap),
            has_optimum=has_plan,
        )
        if start is not None:
            loop.start_from(integers_of(read, [alone.item], [start]))
        outcome = loop.run()
        if outcome.may_be_infeasible:
            raise no_plan(problem)
        if (outcome.bound is None or alone.best is None) and not outcome.is_cut_short:
            raise SolverError(
                f"{solver.name} ended twice with {outcome.detail}, although the model has an optimum"
            )
        if alone.best is None:
            raise outcome.no_plan_yet(solver.name)
        bound = max((outcome.bound or 0.0) * alone.unit, 0.0)
        solution = alone.best.solution(bound, solver.name, "milp", out_of_time=outcome.status == "time limit")
        return alone.best, solution._replace(has_stalled=outcome.status == "stalled")

    return at_a_fitting_scale(conditioned, attempt)


class _StandAloneModel:
    """The scaled model of one problem, whose solutions are evaluated as plans."""

    def __init__(self, conditioned: ConditionedProblem, settings: Settings, solver: str, unit: float) -> None:
        self._restated, self._settings, self._solver, self.unit = conditioned, settings, solver, unit
        rest = conditioned.rest
        self.best = None if (plain := plain_plan(rest)) is None else Proof(conditioned, settings, plain)
        model = pyo.ConcreteModel()
        self.item = model.item = LotSizingBlock(problem=rest, accuracy=0.5)  # its grid is not used
        model.total = pyo.Objective(expr=(model.item.cost - conditioned.least_cost) / self.unit)
        self.read = ReadModel(model, settings)
        self._decisions = DecisionColumns(self.read, self.item)

    def evaluate(self, x: Floats, _is_exact: bool) -> Evaluation:
        try:
            plan = nearest_plan(self._restated.rest, self._decisions.values(x))
        except NoSolutionError as error:
            raise SolverError(f"{self._solver} returned a bad solution: {error}") from None
        proof = Proof(self._restated, self._settings, plan)
        self.best = min(self.best or proof, proof, key=lambda each: each.cost)
        size = proof.reference / self.unit or 1.0
        return Evaluation(
            proof.cost / self.unit, proof.allowed_gap / self.unit, size, self._settings.gap * size
        )
