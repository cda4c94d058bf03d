"""One solve of a user's model: read it, scale it, solve it, and verify what comes back."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from rww_models.base.frozen import Floats
from rww_models.formulations.pyomo.linear import values as values_of

from ..backends.program import Program
from ..backends.pyomo_base import PyomoBackend
from ..backends.pyomo_program import as_model
from ..backends.pyomo_solvers import backend
from ..backends.traits import Purpose
from ..base.lock import solver_lock
from ..base.settings import DEFAULT_GAP, NO_GAP, Gap, Settings
from ..base.solution import Ending, Outcome
from ..milp.exact_objective import ExactObjective
from ..milp.outer_approximation import OuterApproximation
from ..milp.reading import OutOfTime, ReadModel
from ..verification.conditioning import power_of_two
from ..verification.scaling import scaled
from .model_solution import ModelSolution
from .true_costs import with_true_costs
from .units import known_units

# Beyond this many integers good solutions no longer come easily, and the solver keeps its heuristics.
_FEW_INTEGERS = 128
# An objective this small is near a solver's absolute tolerances, and is scaled up to the second size.
_SMALL_OBJECTIVE, _OBJECTIVE_SIZE = 2**8, 2**16
_GRACE = 0.5  # seconds past a time limit, for the blocks' true costs
# A solver's options that are given in the objective's own unit, which must then stay.
_IN_COST_UNITS = re.compile(r"abs|obj|cutoff|allowablegap|limits/(primal|dual)|bestbd", re.IGNORECASE)


class Answer(NamedTuple):
    status: Ending
    message: str
    objective: float | None = None
    bound: float | None = None
    solution: ModelSolution | None = None


def solve_model(model: Any, config: Any, logs: Sequence[Any]) -> Answer:
    """It leaves the model as it found it."""
    limit = 1e-9 if config.time_limit == 0 else config.time_limit
    settings = Settings(config.solver, limit, config.solver_options.value())
    backend(settings.solver, settings.options, threads=config.threads)  # refuses bad options at once
    try:
        with solver_lock(settings):
            answer = _Solve(model, config, settings, logs).answer()
    except OutOfTime:
        answer = Answer("time limit", "The time limit came before the model was read")
    _say(logs, answer.message)
    return answer


class _Solve:
    def __init__(self, model: Any, config: Any, settings: Settings, logs: Sequence[Any]) -> None:
        self._model, self._config, self._settings, self._logs = model, config, settings, logs
        self._read = read = ReadModel(model, settings, with_names=config.symbolic_solver_labels)
        self._reading_time = perf_counter() - settings.began
        rows, columns = read.program.matrix.shape
        integers = int(read.program.is_integer.sum())
        _say(logs, f"{rows} rows, {columns} columns, {integers} integers and {len(read.norms)} norms")
        is_small = any(not norm.is_linear for norm in read.norms) and integers <= _FEW_INTEGERS
        self._purpose: Purpose = "nonlinear" if read.program.nonlinear else "bound" if is_small else "any"

        self._keeps_cost_scale = any(map(_IN_COST_UNITS.search, settings.options or ()))
        is_default = config.rel_gap is None and config.abs_gap is None
        self._gap = Gap(DEFAULT_GAP) if is_default else Gap(config.rel_gap or 0.0, config.abs_gap or 0.0)
        # A large constant would make the default gap wide enough for a dearer plan.
        self._constant = _constant_of(read.program) if is_default and not self._keeps_cost_scale else 0.0
        program = replace(read.program, offset=read.program.offset - self._constant)
        self._scaling = scaled(
            program, known_units(model, read), cost_scale=1.0 if self._keeps_cost_scale else None
        )

    def answer(self) -> Answer:
        start = values_of(self._read.variables) if self._config.warmstart_discrete_vars else None
        outcome, size = self._optimise(start)
        if outcome.status == "optimal" and 0 < size < _SMALL_OBJECTIVE and not self._keeps_cost_scale:
            self._scaling = self._scaling.with_cost_scale(
                self._scaling.cost_scale * power_of_two(size / _OBJECTIVE_SIZE)
            )
            outcome, _ = self._optimise(outcome.values)
        if outcome.may_be_unbounded:
            return self._unbounded_or_infeasible()
        solution, objective, remark = None, None, ""
        if outcome.values is not None:
            x, remark = self._verified(outcome.values)
            solution = ModelSolution(self._read, self._scaling, x, outcome.status == "optimal")
            objective = self._in_users_terms(self._scaling.program.objective(x))
            if any(getattr(self._model.component(name), "direction", 0) for name in ("dual", "rc")):
                solution.find_sensitivities(self._settings)
        bound = None if outcome.bound is None else self._in_users_terms(outcome.bound)
        if bound is not None and objective is not None:
            bound = min(bound, objective, key=lambda figure: self._read.sign * figure)
        message = _message(outcome, self._config.solver, objective, bound) + remark
        return Answer(outcome.status, message, objective, bound, solution)

    def _optimise(self, start: Floats | None) -> tuple[Outcome, float]:
        """Also gives the size of the best solution's objective terms."""
        cost_scale = self._scaling.cost_scale
        gap = self._gap._replace(absolute=self._gap.absolute / cost_scale)
        loop = self._loop(self._scaling.program, gap, self._constant / cost_scale)
        if start is not None and not np.isnan(start[loop.loaded.integers]).all():
            loop.start_from(start)
            cost = loop.best and self._in_users_terms(loop.best.cost)
            _say(
                self._logs,
                f"The start gives {'no solution' if loop.best is None else f'an objective of {cost}'}",
            )
        outcome = loop.run()
        if self._config.working_dir is not None:
            _write(loop.loaded.program, Path(self._config.working_dir))
        return outcome, loop.best.size if loop.best else 0.0

    def _loop(self, program: Program, gap: Gap, constant: float = 0.0) -> OuterApproximation:
        norms = self._read.norms
        evaluate = ExactObjective(program, norms, gap, constant)
        return OuterApproximation(program, norms, evaluate, self._solver(), self._settings, gap)

    def _solver(self) -> PyomoBackend:
        config = self._config
        solver = backend(config.solver, self._settings.options, self._purpose, config.threads)
        solver.logs, solver.with_names = self._logs, config.symbolic_solver_labels
        return solver

    def _unbounded_or_infeasible(self) -> Answer:
        """For a relaxation without a bound. The norms are bounded, so any solution settles it."""
        program = self._scaling.program
        outcome = self._loop(program.with_objective(np.zeros(len(program.cost))), NO_GAP).run()
        if outcome.has_solution:
            return Answer("unbounded", "The model is unbounded")
        if outcome.may_be_infeasible:
            return Answer("infeasible", "The model is infeasible")
        return Answer("infeasible or unbounded", f"The model is infeasible or unbounded ({outcome.status})")

    def _verified(self, x: Floats) -> tuple[Floats, str]:
        """The solution with the blocks' true costs, or else as it is, with a remark."""
        left = self._settings.seconds_left()
        settings = Settings(time_limit=None if left is None else max(left, _GRACE + self._reading_time))
        if (exact := with_true_costs(self._model, self._read, self._scaling, x, settings)) is not None:
            return exact, ""
        return x, ". A block's cost may be above that of its plan, as the LP to settle that did not finish"

    def _in_users_terms(self, objective: float) -> float | None:
        if self._read.objective is None:
            return None
        return self._read.sign * (objective * self._scaling.cost_scale + self._constant)


def _constant_of(program: Program) -> float:
    is_fixed = program.lower == program.upper
    return program.offset + float(program.cost[is_fixed] @ program.lower[is_fixed])


def _message(outcome: Outcome, solver: str, objective: float | None, bound: float | None) -> str:
    ending = {
        "optimal": "Optimal",
        "infeasible": "The model is infeasible",
        "time limit": "The time limit was reached",
        "stopped": f"{solver} stopped at a limit in its options ({outcome.detail})",
        "stalled": "The gap has stopped closing; a time limit, even of math.inf, lets the search go on",
    }.get(outcome.status, f"Nothing is proven: {solver} ended twice with {outcome.detail}")
    figures = (
        f"{name} {figure:.10g}"
        for name, figure in (("objective", objective), ("bound", bound))
        if figure is not None
    )
    return f"{ending} ({shown})" if (shown := ", ".join(figures)) else ending


def _write(program: Program, folder: Path) -> None:
    """The scaled model with its last tangents. Beyond quadratic terms, it takes the NL format."""
    folder.mkdir(parents=True, exist_ok=True)
    is_quadratic = all(term.expression.polynomial_degree() == 2 for term in program.nonlinear.values())
    path = folder / ("rww.lp" if is_quadratic else "rww.nl")
    as_model(program).write(str(path), io_options={"symbolic_solver_labels": bool(program.column_names)})


def _say(logs: Sequence[Any], line: str) -> None:
    for stream in logs:
        stream.write(f"rww: {line}\n")
