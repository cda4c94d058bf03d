"""A program on HiGHS's own interface, which takes arrays at once and keeps its basis between LPs."""

import math
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from rww_models import InputError
from rww_models.base.frozen import Bools, Floats

from ..base.parameters import Work
from ..base.pausing import pause
from ..base.settings import Settings
from ..base.solution import Outcome
from .backend import heeding_ctrl_c
from .highs_calls import checked, new_highs, run, run_apart, set_options
from .loaded import LoadedProgram, Search
from .program import OBJECTIVE, NonlinearTerm, Program
from .pyomo_base import finite
from .traits import Options

_GRACE = 0.5  # seconds
_FEASIBLE = 2  # HiGHS's code for a solution
_NARROWEST = 1e-6
_SMALL_LP = 50_000  # entries, which take too short a time to be worth a thread
_REMEDY = "use a solver that does, such as solver='scip'"


class HighsProgram(LoadedProgram):
    def __init__(
        self, program: Program, settings: Settings, options: Options, logs: Sequence[Any] = ()
    ) -> None:
        super().__init__(program, settings)
        self._options, self._logs, self._search, self._is_cancelled = options, logs, Search(), False
        self.work = self._earlier_work = 0.0  # see `parameters.Work`
        self._rounds = 0  # of cuts, at the root of this run
        ours: dict[str, Any] = {"output_flag": bool(logs), "log_to_console": False}
        if program.is_integer.any() and _has_wide_equations(program):
            ours["presolve"] = "off"
        self._highs = new_highs(ours | dict(options))
        if logs:
            self._highs.cbLogging.subscribe(self._log)
        self._highs.cbMipInterrupt.subscribe(self._watch_search)
        self._highs.cbMipImprovingSolution.subscribe(self._keep_solution)
        self._highs.cbMipUserSolution.subscribe(self._give_suggestion)
        self._pass_model(program)

    def sensitivities(self) -> tuple[Floats, Floats] | None:
        """The duals and the reduced costs of the last LP, if it has any."""
        found = self._highs.getSolution()
        return (np.array(found.row_dual), np.array(found.col_dual)) if found.dual_valid else None

    def find_basis(self, pivots: int) -> None:
        """For the relaxation, afresh: by the simplex method, or after so many pivots by the barrier."""
        if self.is_abandoned:
            return
        for options in ({"simplex_iteration_limit": pivots}, {"solver": "ipm"}):
            # What a stopped simplex has left would not fit the barrier's basis, and corrupt HiGHS's memory.
            checked(self._highs.clearSolver(), "a fresh start")
            set_options(self._highs, options)
            status = self.solve_lp().status
            if self.is_abandoned:
                return
            set_options(self._highs, {"simplex_iteration_limit": highspy.kHighsIInf, "solver": "choose"})
            if status != "stopped":
                return

    def drop_rows(self, is_dropped: Bools) -> None:
        """The basis stays, if they are slack."""
        self.program = self.program.on_rows(~is_dropped)
        if not self.is_abandoned:
            rows = np.flatnonzero(is_dropped).astype(np.int32)
            checked(self._highs.deleteRows(len(rows), rows), "the removal of cuts")

    def _pass_model(self, program: Program) -> None:
        _require_supported(program)
        cost, offset, hessian = program.cost, program.offset, None
        if OBJECTIVE in program.nonlinear:
            constant, slopes, hessian = _quadratic_parts(program.nonlinear[OBJECTIVE], len(cost))
            cost, offset = cost + slopes, offset + constant
        rows, highs = program.matrix, self._highs
        sizes = (len(cost), rows.shape[0], rows.nnz)
        form = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize))
        limits = (program.lower, program.upper, program.row_lower, program.row_upper)
        entries = (rows.indptr, rows.indices, rows.data)
        status = highs.passModel(*sizes, *form, offset, cost, *limits, *entries, program.is_integer)
        checked(status, "the model, in which a coefficient or a bound is too large beside the others")
        if hessian is not None:
            entries = (hessian.indptr, hessian.indices, hessian.data)
            triangular = int(highspy.HessianFormat.kTriangular)
            checked(
                highs.passHessian(len(cost), hessian.nnz, triangular, *entries), "the quadratic objective"
            )
        for names, give in (
            (program.column_names, highs.passColName),
            (program.row_names, highs.passRowName),
        ):
            for number, name in enumerate(names):
                checked(give(number, name), f"the name {name}")

    def _add_rows(self, rows: Any, limits: Floats) -> None:
        if self.is_abandoned:
            return
        count = rows.shape[0]
        sides = np.full(count, -np.inf), limits
        checked(self._highs.addRows(count, *sides, rows.nnz, rows.indptr, rows.indices, rows.data), "a cut")

    def _solve(self, lower: Floats, upper: Floats, search: Search | None) -> Outcome:
        highs, integers, program = self._highs, self.integers, self.program
        if self.is_abandoned:
            return Outcome("time limit", detail="no time was left")
        if not program.cost.size:
            return Outcome("optimal", program.offset, program.offset, values=np.empty(0))
        checked(highs.changeColsBounds(len(integers), integers, lower, upper), "an integer's bounds")
        self._search = search or Search()
        relative, absolute = self._search.gap
        ours = {"solve_relaxation": search is None, "mip_rel_gap": relative, "mip_abs_gap": absolute}
        set_options(highs, {name: value for name, value in ours.items() if name not in self._options})
        if search is not None:
            checked(highs.clearSolver(), "a fresh start")  # or it would complete the last LP's solution
            if search.start is not None:
                checked(highs.setSolution(len(integers), integers, search.start[integers].round()), "a start")
        with heeding_ctrl_c(self._cancel):
            self.latest = self._run(is_lp=search is None)
        return self.latest

    def _run(self, *, is_lp: bool) -> Outcome:
        highs, seconds = self._highs, self.settings.seconds_left()
        limits = [limit for limit in (seconds, self._options.get("time_limit")) if limit is not None]
        limit = min(map(float, limits), default=None)
        self.so_far = Outcome("time limit", detail="time limit reached")
        self._earlier_work, self._rounds = self.work, 0
        if is_lp and self.program.matrix.nnz < _SMALL_LP and "threads" not in self._options:
            status = run(highs, limit, is_lp=True)
        elif (ending := run_apart(highs, limit, is_lp=is_lp, patience=self._patience)) is None:
            self._is_cancelled = self.is_abandoned = True
            self._logs = ()
            return self.so_far
        else:
            status = ending
        info, detail = highs.getInfo(), highs.modelStatusToString(highs.getModelStatus()).lower()
        self._count_work(is_lp=is_lp)
        bound = None if is_lp or status == "failed" else finite(info.mip_dual_bound)
        outcome = Outcome(status, None, bound, detail)
        if status == "optimal" or (outcome.is_cut_short and info.primal_solution_status == _FEASIBLE):
            objective = info.objective_function_value
            values = np.array(highs.getSolution().col_value)
            bound = objective if is_lp and status == "optimal" else bound
            return Outcome(status, objective, bound, detail, values)
        return outcome

    def _count_work(self, *, is_lp: bool) -> None:
        """Of a run that has ended, less what was counted as it went."""
        entries, iterations = self.program.matrix.nnz, max(self._highs.getInfo().simplex_iteration_count, 0)
        a_pivot = Work.a_pivot + Work.an_entry_a_pivot * entries + (not is_lp) * Work.a_pivot_in_a_search
        self._add_work(Work.an_entry * entries + a_pivot * iterations)

    def _add_work(self, of_this_run: float) -> None:
        more = max(self._earlier_work + of_this_run - self.work, 0.0)
        self.work += more
        pause(more)

    def _patience(self) -> float:
        """How much longer to wait for a run. One that another method has overtaken has nothing to add."""
        if self.settings.is_cancelled():
            return 0.0
        return _GRACE if self._is_cancelled or self.settings.seconds_left() == 0 else math.inf

    def _watch_search(self, event: Any) -> None:
        seen = event.data_out
        self.so_far = self.so_far._replace(bound=finite(seen.mip_dual_bound))
        self._rounds += seen.mip_node_count == 0
        steps = self._rounds + Work.a_node * seen.mip_node_count
        self._add_work(steps * (Work.a_round + Work.an_entry_a_round * self.program.matrix.nnz))
        should_stop = self._search.watch(seen.mip_node_count, seen.mip_primal_bound, seen.mip_dual_bound)
        event.data_in.user_interrupt = should_stop or self._is_cancelled or self.settings.is_cancelled()

    def _give_suggestion(self, event: Any) -> None:
        suggestion, self.suggestion = self.suggestion, None
        if suggestion is not None and suggestion.cost < event.data_out.mip_primal_bound:
            given = self.integers[~np.isnan(suggestion.values[self.integers])]
            event.data_in.setSolution(given.astype(np.int32), suggestion.values[given].round())
            event.data_in.repairSolution()

    def _keep_solution(self, event: Any) -> None:
        seen = event.data_out
        values = np.array(seen.mip_solution)
        self.so_far = self.so_far._replace(objective=seen.objective_function_value, values=values)

    def _cancel(self) -> bool:
        self._is_cancelled = True
        return True

    def _log(self, event: Any) -> None:
        for stream in self._logs:
            stream.write(event.message)


def filled_in(program: Program, is_missing: Bools, x: Floats) -> Floats | None:
    """A copy of x with the cheapest values of the missing columns, if any fit. It runs to its end."""
    part = program.on_columns(is_missing, x)
    if (values := HighsProgram(part, Settings(), {}).solve_milp(Search()).values) is None:
        return None
    whole = x.copy()
    whole[is_missing] = np.where(part.is_integer, values.round(), values).clip(part.lower, part.upper)
    return whole


def _has_wide_equations(program: Program) -> bool:
    """As a root has where correlations fade fast. After presolve, HiGHS cuts off optima of such a MILP."""
    sizes = abs(program.matrix[program.row_lower == program.row_upper])
    if not sizes.nnz:
        return False
    largest = sizes.max(axis=1).toarray().ravel().repeat(np.diff(sizes.indptr))
    return bool(((sizes.data > 0) & (sizes.data < _NARROWEST * largest)).any())


def _require_supported(program: Program) -> None:
    for ordered_set in program.ordered_sets:
        raise InputError(f"{ordered_set.owner} is a special ordered set, and HiGHS takes none; {_REMEDY}")
    for row, term in program.nonlinear.items():
        if row != OBJECTIVE:
            raise InputError(f"{term.owner} is nonlinear, and HiGHS takes no such constraint; {_REMEDY}")
        if program.is_integer.any():
            raise InputError(
                f"{term.owner} is nonlinear, and HiGHS takes no quadratic or other nonlinear objective "
                f"together with integer variables; {_REMEDY}"
            )


def _quadratic_parts(term: NonlinearTerm, count: int) -> tuple[float, Floats, Any]:
    """c, g and the lower triangle of H, where the term is c + g·x + ½ xᵀ H x."""
    x = pyo.Var(term.columns.tolist())
    x.construct()
    parts = generate_standard_repn(term.over(x), quadratic=True)
    if parts.nonlinear_expr is not None:
        raise InputError(f"{term.owner} is neither linear nor quadratic, and HiGHS takes no other; {_REMEDY}")
    slopes = np.zeros(count)
    slopes[[variable.index() for variable in parts.linear_vars]] = parts.linear_coefs
    first, second = ([pair[side].index() for pair in parts.quadratic_vars] for side in (0, 1))
    half = sparse.csr_array((parts.quadratic_coefs, (first, second)), shape=(count, count), dtype=float)
    hessian = half + half.T
    if not _is_convex(hessian):
        raise InputError(f"{term.owner} is not convex, and HiGHS takes no such objective; {_REMEDY}")
    return parts.constant, slopes, sparse.tril(hessian, format="csc")


def _is_convex(hessian: Any) -> bool:
    """HiGHS checks the diagonal alone, and would call a local minimum optimal."""
    diagonal = hessian.diagonal()
    if (2 * diagonal >= abs(hessian).sum(axis=1)).all():  # by Gershgorin's circles
        return True
    used = np.unique(hessian.indices)
    eigenvalues = np.linalg.eigvalsh(hessian[used][:, used].toarray())
    return bool(eigenvalues[0] >= -1e-10 * np.abs(eigenvalues).max())
