"""One solve of a user's model: read it, scale it, solve it, and verify what comes back."""

import re
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from rww_models import InputError
from rww_models.base.frozen import Floats
from rww_models.formulations.pyomo.linear import values as values_of

from ..backends.highs_calls import release_threads
from ..backends.program import Program
from ..backends.pyomo_base import PyomoBackend
from ..backends.pyomo_program import as_model
from ..backends.pyomo_solvers import backend
from ..backends.traits import Purpose
from ..base import parameters
from ..base.lock import solver_lock
from ..base.settings import DEFAULT_GAP, NO_GAP, Gap, OutOfTime, Settings
from ..base.solution import Ending, Outcome
from ..decomposition.presolve import Contradiction
from ..milp.big_m import with_tight_big_ms
from ..milp.exact_objective import ExactObjective
from ..milp.least_widening import least_widened
from ..milp.outer_approximation import OuterApproximation
from ..milp.reading import ReadModel
from ..milp.state import MilpState
from ..search.milp_lanes import Rivals, by_milp
from ..verification.conditioning import power_of_two
from ..verification.scaling import scaled
from .decomposing.blocks import Unpriced
from .decomposing.route import Decomposition
from .hints import broken_by_fixed_values, capped_orders
from .log import Log
from .model_solution import ModelSolution
from .options import wishes_of
from .true_costs import require_convex_use, with_true_costs, without_idle_setups
from .units import known_units

# An objective this small is near a solver's absolute tolerances, and is scaled up to the second size.
_SMALL_OBJECTIVE, _OBJECTIVE_SIZE = 2**8, 2**16
_GRACE = 0.5  # seconds past a time limit, for the blocks' true costs
# A solver's options that are given in the objective's own unit, which must then stay.
_IN_COST_UNITS = re.compile(r"abs|obj|cutoff|allowablegap|limits/(primal|dual)|bestbd", re.IGNORECASE)


class Way(NamedTuple):
    method: str  # "milp", "decomposition", or "decomposition and milp"
    reason: str

    def __str__(self) -> str:
        return f"By {self.method.replace('milp', 'the MILP')}: {self.reason}"


class Answer(NamedTuple):
    status: Ending
    message: str
    objective: float | None = None
    bound: float | None = None
    solution: ModelSolution | None = None
    way: Way | None = None


def solve_model(model: Any, config: Any, log: Log, *, is_convex: bool = False) -> Answer:
    """It leaves the model as it found it. If that `is_convex`, no block's norm may be on the wrong side."""
    settings, gap = wishes_of(config)
    try:
        with solver_lock(settings):
            answer = _Solve(model, config, settings, gap, log, is_convex).answer()
    except OutOfTime:
        answer = Answer("time limit", "The time limit came before the model was read and priced")
    finally:
        release_threads()
    log.say(answer.message)
    return answer


class _Solve:
    def __init__(
        self, model: Any, config: Any, settings: Settings, gap: Gap | None, log: Log, is_convex: bool
    ) -> None:
        self._model, self._config, self._settings, self._log = model, config, settings, log
        how = {"with_names": config.symbolic_solver_labels, "with_covers": not settings.is_for_highs}
        self._read = read = ReadModel(model, settings, **how)
        require_convex_use(read, of_every_norm=is_convex)
        self._reading_time = perf_counter() - settings.began
        rows, columns = read.program.matrix.shape
        integers = int(read.program.is_integer.sum())
        log.say(f"{rows} rows, {columns} columns, {integers} integers and {len(read.norms)} norms")
        log.in_users_terms = self._in_users_terms
        is_small = (
            any(not norm.is_linear for norm in read.norms)
            and integers <= parameters.OuterApproximation.few_integers
        )
        if_small: Purpose = "nodes" if any(norm.is_users for norm in read.norms) else "bound"
        self._purpose: Purpose = "nonlinear" if read.program.nonlinear else if_small if is_small else "any"

        self._keeps_cost_scale = any(map(_IN_COST_UNITS.search, settings.options or ()))
        self._gap = Gap(DEFAULT_GAP) if gap is None else gap
        # A large constant would make the default gap wide enough for a dearer plan.
        self._constant = _constant_of(read.program) if gap is None and not self._keeps_cost_scale else 0.0
        program = replace(read.program, offset=read.program.offset - self._constant)
        self._known_units = known_units(model, read)
        cost_scale = 1.0 if self._keeps_cost_scale else None
        self._scaling = scaled(with_tight_big_ms(program), self._known_units, cost_scale)
        self._way = Way("milp", 'method="milp" was given')
        self._decomposition: Decomposition | None = None
        self._is_widened = False
        self._remarks: list[str] = []

    def answer(self) -> Answer:
        outcome = self._optimised()
        solution, objective, x = None, None, None
        if outcome.values is not None:
            x = self._verified(outcome.values)
            scaling = self._scaling._replace(program=self._program_to_solve())
            solution = ModelSolution(self._read, scaling, x, outcome.status == "optimal")
            objective = self._in_users_terms(self._scaling.program.objective(x))
            if any(getattr(self._model.component(name), "direction", 0) for name in ("dual", "rc")):
                solution.find_sensitivities(self._settings)
        bound = None if outcome.bound is None else self._in_users_terms(outcome.bound)
        if bound is not None and objective is not None:
            bound = min(bound, objective, key=lambda figure: self._read.sign * figure)
        sentences = message_of(outcome, self._config.solver, objective, bound), *self._remarks
        message = ". ".join(filter(None, (*sentences, self._hint(outcome, x))))
        return Answer(outcome.status, message, objective, bound, solution, self._way)

    def _optimised(self) -> Outcome:
        loop = self._loop()
        if self._config.warmstart_discrete_vars:
            self._warm_start(loop)
        if (outcome := self._by_decomposition(loop)) is None:
            self._log.say(str(self._way))
            rivals = self._decomposition.search.rivals if self._decomposition else None
            loop, outcome = self._by_milp(loop, rivals)
            if outcome.status in ("infeasible", "failed"):
                outcome = self._second_opinion(outcome)
        if self._config.working_dir is not None:
            _write(loop.loaded.program, Path(self._config.working_dir))
        return outcome

    def _second_opinion(self, first: Outcome) -> Outcome:
        """Finding no solution may rest on noise, or on a unit guessed too small. This does without both."""
        self._log.say(
            "No solution holds, so the model is solved again with its rows widened within tolerance"
        )
        scaling = self._scaling
        columns = np.where(np.isnan(self._known_units), scaling.columns.clip(1), scaling.columns)
        self._scaling, self._is_widened = scaling.with_units(columns, scaling.rows), True
        loop, outcome = self._by_milp(self._loop())
        if outcome.status == "failed" or (first.status == "failed" and not outcome.has_solution):
            self._scaling, self._is_widened = scaling, False
            return first
        if outcome.values is not None:
            self._remarks.append("Its rows can be kept only within their tolerance")
            if narrow := least_widened(
                self._scaling.program, loop.loaded.program, outcome.values, self._settings
            ):
                (loop := self._loop(narrow)).start_from(outcome.values)
                if (polished := loop.so_far(outcome.status)).values is not None:
                    return outcome._replace(objective=polished.objective, values=polished.values)
        elif outcome.is_cut_short:
            self._remarks.append("The model seems infeasible, which has not been confirmed")
        return outcome

    def _hint(self, outcome: Outcome, x: Floats | None) -> str | None:
        if outcome.status not in ("infeasible", "optimal"):
            return None
        broken = broken_by_fixed_values(self._read, self._scaling.program) if x is None else None
        capped = capped_orders(self._model, self._read, self._scaling, x)
        return ". ".join(filter(None, (broken, capped)))

    def _warm_start(self, loop: OuterApproximation) -> None:
        start = values_of(self._read.variables)
        if not np.isnan(start[loop.loaded.integers]).all():
            loop.start_from(start)
            cost = loop.best and self._in_users_terms(loop.best.cost)
            self._log.say(
                f"The start gives {'no solution' if loop.best is None else f'an objective of {cost}'}"
            )

    def _by_decomposition(self, loop: OuterApproximation) -> Outcome | None:
        """None if the MILP is to start, or to go on from what `loop` has been given."""
        if self._config.method == "milp":
            return None
        is_forced = self._config.method == "decomposition"
        try:
            self._decomposition = Decomposition(
                self._model, self._read, self._scaling, self._settings, self._state(loop), is_forced=is_forced
            )
            self._way = Way("decomposition", str(self._decomposition))
            self._log.say(str(self._way))
            outcome = self._decomposition.run(self._exact_objective(), self._log)
        except Unpriced as reason:
            if is_forced:
                raise InputError(f"the model cannot be decomposed: {reason}") from None
            self._way = Way("milp", str(reason))
            return None
        except Contradiction:
            self._way = Way("milp", "a block seems to have no plan, which the MILP is to confirm")
            return None
        run = self._decomposition.search
        if run.was_helped or (outcome is None and not run.has_the_milp_run):
            self._way = self._way._replace(method="decomposition and milp")
        return outcome

    def _by_milp(
        self, loop: OuterApproximation, rivals: Rivals | None = None
    ) -> tuple[OuterApproximation, Outcome]:
        outcome = (rivals and rivals.outcome()) or by_milp(
            self._state(loop), self._settings, self._log.progress
        )
        size = loop.best.size if loop.best else 0.0
        if outcome.status == "optimal" and 0 < size < _SMALL_OBJECTIVE and not self._keeps_cost_scale:
            ratio = power_of_two(size / _OBJECTIVE_SIZE)
            self._scaling = self._scaling.with_cost_scale(self._scaling.cost_scale * ratio)
            loop = self._loop()
            if outcome.values is not None:
                loop.start_from(outcome.values)
            outcome = loop.run()
        return loop, self._unbounded_or_infeasible() if outcome.may_be_unbounded else outcome

    def _program_to_solve(self) -> Program:
        return self._scaling.program.widened() if self._is_widened else self._scaling.program

    def _loop(self, program: Program | None = None) -> OuterApproximation:
        program, gap = program or self._program_to_solve(), self._scaled(self._gap)
        evaluate = self._exact_objective()
        return OuterApproximation(program, self._read.norms, evaluate, self._solver(), self._settings, gap)

    def _state(self, loop: OuterApproximation) -> MilpState:
        return MilpState(
            loop, self._model, self._read, self._scaling.columns, self._exact_objective().allowed_gap
        )

    def _exact_objective(self) -> ExactObjective:
        constant = self._constant / self._scaling.cost_scale
        return ExactObjective(self._scaling.program, self._read.norms, self._scaled(self._gap), constant)

    def _scaled(self, gap: Gap) -> Gap:
        return gap._replace(absolute=gap.absolute / self._scaling.cost_scale)

    def _solver(self) -> PyomoBackend:
        config = self._config
        solver = backend(config.solver, self._settings.options, self._purpose, self._settings.threads)
        solver.logs, solver.with_names = self._log.streams, config.symbolic_solver_labels
        return solver

    def _unbounded_or_infeasible(self) -> Outcome:
        """For a relaxation without a bound. Its ray has true norms, so any solution settles it."""
        no_cost, norms = np.zeros(len(self._known_units)), self._read.norms
        evaluate = ExactObjective(self._scaling.program.with_objective(no_cost), norms, NO_GAP)
        program = self._program_to_solve().with_objective(no_cost)
        outcome = OuterApproximation(program, norms, evaluate, self._solver(), self._settings, NO_GAP).run()
        if outcome.has_solution:
            return Outcome("unbounded")
        if outcome.may_be_infeasible:
            return Outcome("infeasible")
        return Outcome("infeasible or unbounded", detail=outcome.status)

    def _verified(self, x: Floats) -> Floats:
        """The solution with the blocks' true costs, or else as it is, with a remark."""
        has_true_costs = self._decomposition and self._decomposition.has_true_costs(x)
        x = without_idle_setups(self._model, self._read, self._exact_objective(), x)
        if has_true_costs:
            return x
        left = self._settings.seconds_left()
        settings = Settings(time_limit=None if left is None else max(left, _GRACE + self._reading_time))
        if (exact := with_true_costs(self._model, self._read, self._scaling, x, settings)) is not None:
            return exact
        self._remarks.append(
            "A block's cost may be above that of its plan, as the LP to settle that did not finish"
        )
        return x

    def _in_users_terms(self, objective: float) -> float | None:
        if self._read.objective is None:
            return None
        return self._read.sign * (objective * self._scaling.cost_scale + self._constant)


def _constant_of(program: Program) -> float:
    is_fixed = program.lower == program.upper
    return program.offset + float(program.cost[is_fixed] @ program.lower[is_fixed])


def message_of(outcome: Outcome, solver: str, objective: float | None, bound: float | None) -> str:
    ending = {
        "optimal": "Optimal",
        "infeasible": "The model is infeasible",
        "unbounded": "The model is unbounded",
        "infeasible or unbounded": f"The model is infeasible or unbounded ({outcome.detail})",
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
