"""An item or a portfolio as a Pyomo MILP: its block by itself, by outer approximation.

    minimise  a·y + c·x + h·I + r_a ‖W_a y‖ + r_c ‖W_c x‖ + r_h ‖W_h I‖    over the block's rows

A portfolio adds overtime and joint orders, and may pool the norms. Each solution is read back as a plan and
evaluated exactly, so only the bound is taken from the solver.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, NoSolutionError, Plan, PortfolioBlock, SolverError
from rww_models.base.frozen import Floats, Ints
from rww_models.formulations.pyomo.flow_blocks import part_variables
from rww_models.problem.kinds import is_restricted
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..backends.pyomo_solvers import backend
from ..backends.traits import Purpose
from ..base.settings import Gap, OutOfTime, Settings
from ..base.solution import Interrupted, Outcome, Solution
from ..verification.proof import Proof, none_found
from ..verification.restating import Restated, at_a_fitting_scale, restate
from .decisions import DecisionColumns, integers_of
from .exact_objective import Evaluation
from .outer_approximation import OuterApproximation
from .reading import ReadModel
from .state import MilpState

_OBJECTIVE_SIZE = 2**16
_NO_GRID = 0.5  # an accuracy, as the blocks' own tangents are not used


def solve_whole_plan(
    problem: LotSizing | PortfolioArrays,
    settings: Settings,
    start: Any = None,
    search: Callable[[MilpState, Settings], Outcome] = lambda milp, _: milp.loop.run(),
) -> Solution[Any]:
    """`start` is a plan for the problem."""
    restated = restate(problem, settings.gap)

    def attempt(size: float) -> tuple[Proof, Solution[Any]]:
        try:
            alone = StandAloneModel(restated, settings, size)
        except OutOfTime:
            if (plain := restated.plain) is None:
                raise none_found(out_of_time=True) from None
            return plain, Solution(plain.with_bound(None, "milp", out_of_time=True))
        try:
            if start is not None:
                alone.loop.start_from(alone.integers_of(start))
            outcome = search(alone.state, settings)
        except KeyboardInterrupt:
            if isinstance(problem, LotSizing):
                raise
            raise Interrupted(alone.plan_so_far()) from None
        return alone.result(outcome)

    return at_a_fitting_scale(restated, attempt)


def _purpose(problem: LotSizing | PortfolioArrays) -> Purpose:
    if isinstance(problem, PortfolioArrays):
        return "nodes" if problem.bill else "any"
    return "any" if is_restricted(problem) else "bound"


class StandAloneModel:
    """The scaled model, whose solutions are evaluated as plans. `unit` is that of its objective."""

    def __init__(
        self, restated: Restated, settings: Settings, size: float, *, has_shares: bool = True
    ) -> None:
        self._solver = solver = backend(settings.solver, settings.options, _purpose(restated.original))
        self._restated, self._settings, self._gap = restated, settings, settings.gap
        self.unit = unit = size / _OBJECTIVE_SIZE
        self.best: Proof | None = restated.plain
        self.fault = ""  # of the last solution that was no plan
        model = pyo.ConcreteModel()
        if isinstance(restated.rest, LotSizing):
            model.all = LotSizingBlock(problem=restated.rest, accuracy=_NO_GRID)
            self._items, self._joint_orders = [model.all], []
        else:
            model.all = PortfolioBlock(portfolio=restated.rest, accuracy=_NO_GRID, _has_shares=has_shares)
            self._items, self._joint_orders = [*model.all.item.values()], [*model.all.joint_order.values()]
        model.total = pyo.Objective(expr=(model.all.cost - restated.least_cost) / unit)
        self.read = read = ReadModel(
            model, settings, with_covers=isinstance(restated.rest, LotSizing) or not settings.is_for_highs
        )
        self._decisions = [DecisionColumns(self.read, item) for item in self._items]
        self.loop = OuterApproximation(
            read.program,
            read.norms,
            self._evaluate,
            solver,
            settings,
            Gap(self._gap),
            has_optimum=restated.has_plan,
        )
        units = np.ones(len(read.variables))
        self.state = MilpState(self.loop, model, read, units, lambda cost: self._gap * abs(cost))

    def result(self, outcome: Outcome) -> tuple[Proof, Solution[Any]]:
        out_of_time, solver = outcome.status == "time limit", self._solver.name
        if outcome.may_be_infeasible:
            raise self._restated.no_plan()
        if outcome.is_cut_short and self.best is None:
            raise none_found(out_of_time=True) if out_of_time else outcome.no_plan_yet(solver)
        is_bounded = outcome.has_solution and outcome.bound is not None
        if self.best is None or not (outcome.is_cut_short or is_bounded):
            raise SolverError(f"{solver} ended twice with {self.fault or outcome.detail}, and proved nothing")
        bound = None if outcome.bound is None else outcome.bound * self.unit
        plan = self.best.with_bound(bound, "milp", out_of_time=out_of_time)
        return self.best, Solution(plan, has_stalled=outcome.status == "stalled")

    def plan_so_far(self) -> Any:
        is_late = self._settings.seconds_left() == 0
        return self.best and self.best.with_bound(self.loop.bound * self.unit, "milp", out_of_time=is_late)

    def proof_of(self, x: Floats) -> Proof:
        """Raises `NoSolutionError` if the values are no plan."""
        return self._restated.proof([own.values(x) for own in self._decisions])

    def integers_from(self, setups: Floats, joint_orders: Floats) -> Floats:
        """By column, and NaN for all else. The setups are by part."""
        integers, (has_setups, columns) = np.full(len(self.read.variables), np.nan), self._setup_columns
        integers[columns] = setups[has_setups].ravel()
        integers[self.read.columns(self._joint_orders)] = joint_orders
        return integers

    def integers_of(self, plan: Any) -> Floats:
        if isinstance(plan, Plan):
            return integers_of(self.read, self._items, [plan])
        integers = integers_of(self.read, self._items, plan.plans.values())
        integers[self.read.columns(self._joint_orders)] = np.ravel(list(plan.joint_orders.values()))
        return integers

    @cached_property
    def _setup_columns(self) -> tuple[list[bool], Ints]:
        setups = [part.setups for part in part_variables(self._items)]
        return list(map(bool, setups)), self.read.columns(chain(*setups))

    def _evaluate(self, x: Floats, _is_exact: bool) -> Evaluation | None:
        try:
            proof = self.proof_of(x)
        except NoSolutionError as error:
            self.fault = f"a bad solution ({error})"
            return None
        self.best = min(self.best or proof, proof, key=lambda each: each.cost)
        size = proof.reference / self.unit or 1.0
        return Evaluation(proof.cost / self.unit, proof.allowed_gap / self.unit, size, self._gap * size)
