"""A portfolio as a Pyomo MILP: its block by itself, by outer approximation.

    minimise  Σ_i cost_i + overtime + joint orders + the pooled norms,
    over the items' rows and those that link them

Each solution is read back as plans and evaluated exactly, so only the bound is taken from the solver.
"""

from contextlib import suppress

import numpy as np
import pyomo.environ as pyo

from rww_models import InfeasibleError, NoSolutionError, PortfolioBlock, PortfolioPlan, SolverError
from rww_models.base.frozen import Floats
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..backends.pyomo_solvers import backend
from ..base.settings import Gap, OutOfTime, Settings
from ..base.solution import Interrupted, Solution
from ..verification.portfolios import RescaledPortfolio, none_found, reference_size, with_proof
from .decisions import DecisionColumns, integers_of
from .exact_objective import Evaluation
from .outer_approximation import OuterApproximation
from .reading import ReadModel

_OBJECTIVE_SIZE = 2**16


def solve_portfolio(
    arrays: PortfolioArrays, settings: Settings, start: PortfolioPlan | None = None
) -> Solution[PortfolioPlan]:
    solver = backend(settings.solver, settings.options, "nodes" if arrays.bill else "any")
    try:
        milp = _StandAloneModel(arrays, settings)
    except OutOfTime:
        raise none_found(out_of_time=True) from None
    read = milp.read
    loop = OuterApproximation(read.program, read.norms, milp.evaluate, solver, settings, Gap(settings.gap))
    try:
        if start is not None:
            integers = integers_of(read, milp.items, start.plans.values())
            integers[read.columns(milp.joint_orders)] = np.ravel(list(start.joint_orders.values()))
            loop.start_from(integers)
        outcome = loop.run()
    except KeyboardInterrupt:
        plan = milp.best and with_proof(
            milp.best, loop.bound * milp.unit, settings.gap, "milp", out_of_time=False
        )
        raise Interrupted(plan) from None
    if outcome.may_be_infeasible:
        raise InfeasibleError
    if milp.best is None and outcome.is_cut_short:
        raise (
            none_found(out_of_time=True)
            if outcome.status == "time limit"
            else outcome.no_plan_yet(solver.name)
        )
    if milp.best is None or (outcome.bound is None and not outcome.is_cut_short):
        raise SolverError(f"{solver.name} ended twice with {outcome.detail}, and proved nothing")
    out_of_time = outcome.status == "time limit"
    return Solution(
        with_proof(milp.best, loop.bound * milp.unit, settings.gap, "milp", out_of_time=out_of_time)
    )


class _StandAloneModel:
    """The rescaled model, whose solutions are evaluated as plans."""

    def __init__(self, arrays: PortfolioArrays, settings: Settings) -> None:
        self._scaled, self._gap = RescaledPortfolio(arrays), settings.gap
        self.unit = self._scaled.size / _OBJECTIVE_SIZE
        model = pyo.ConcreteModel()
        model.all = PortfolioBlock(
            portfolio=self._scaled.arrays.portfolio, accuracy=0.5
        )  # its grid is not used
        model.total = pyo.Objective(expr=model.all.cost / self.unit)
        self.read, self.items = ReadModel(model, settings), list(model.all.item.values())
        self.joint_orders = list(model.all.joint_order.values())
        self._decisions = [DecisionColumns(self.read, item) for item in self.items]
        self.best: PortfolioPlan | None = None

    def evaluate(self, x: Floats, _is_exact: bool) -> Evaluation | None:
        with suppress(NoSolutionError):
            plan = self._scaled.plan(own.values(x) for own in self._decisions)
            self.best = min(self.best or plan, plan, key=lambda each: each.cost)
            size = reference_size(plan) / self.unit
            return Evaluation(plan.cost / self.unit, self._gap * size, size, self._gap * (size or 1.0))
        return None
