"""A program on HiGHS's own interface, which takes arrays at once and keeps its basis between LPs."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy import sparse

from rww_models import InputError
from rww_models.base.frozen import Floats

from ..base.settings import Settings
from ..base.solution import Outcome
from .backend import heeding_ctrl_c
from .highs_calls import checked, new_highs, run, run_apart, set_options
from .loaded import LoadedProgram, Search
from .program import OBJECTIVE, NonlinearTerm, Program
from .pyomo_base import finite
from .traits import Options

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
        self._is_abandoned = False  # to a run that was given up, and goes on in its thread
        ours: dict[str, Any] = {"output_flag": bool(logs), "log_to_console": False}
        if program.is_integer.any() and _has_wide_equations(program):
            ours["presolve"] = "off"
        self._highs = new_highs(ours | dict(options))
        if logs:
            self._highs.cbLogging.subscribe(self._log)
        self._highs.cbMipInterrupt.subscribe(self._watch_search)
        self._highs.cbMipImprovingSolution.subscribe(self._keep_solution)
        self._pass_model(program)

    def sensitivities(self) -> tuple[Floats, Floats] | None:
        """The duals and the reduced costs of the last LP, if it has any."""
        found = self._highs.getSolution()
        return (np.array(found.row_dual), np.array(found.col_dual)) if found.dual_valid else None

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

    def _add_rows(self, rows: Any) -> None:
        if self._is_abandoned:
            return
        count = rows.shape[0]
        limits = (np.full(count, -np.inf), np.zeros(count))
        checked(
            self._highs.addRows(count, *limits, rows.nnz, rows.indptr, rows.indices, rows.data), "a tangent"
        )

    def _solve(self, lower: Floats, upper: Floats, search: Search | None) -> Outcome:
        highs, integers, program = self._highs, self.integers, self.program
        if self._is_abandoned:
            return Outcome("time limit", detail="no time was left")
        if not program.cost.size:
            return Outcome("optimal", program.offset, program.offset, values=np.empty(0))
        checked(highs.changeColsBounds(len(integers), integers, lower, upper), "an integer's bounds")
        self._search = search or Search()
        relative, absolute = self._search.gap
        ours = {"solve_relaxation": search is None, "mip_rel_gap": relative, "mip_abs_gap": absolute}
        set_options(highs, {name: value for name, value in ours.items() if name not in self._options})
        if search is not None:
            checked(
                highs.clearSolver(), "a fresh start"
            )  # or it would try to complete the last LP's solution
            if search.start is not None:
                checked(highs.setSolution(len(integers), integers, search.start[integers].round()), "a start")
        with heeding_ctrl_c(self._cancel):
            self.latest = self._run(is_lp=search is None)
        return self.latest

    def _run(self, *, is_lp: bool) -> Outcome:
        highs, seconds = self._highs, self.settings.seconds_left()
        limits = [limit for limit in (seconds, self._options.get("time_limit")) if limit is not None]
        limit = min(map(float, limits), default=None)
        self._so_far = Outcome("time limit", detail="time limit reached")
        if is_lp and self.program.matrix.nnz < _SMALL_LP and "threads" not in self._options:
            status = run(highs, limit, is_lp=True)
        elif (ending := run_apart(highs, limit, is_lp=is_lp, gives_up=self._is_unwanted)) is None:
            self._is_cancelled = self._is_abandoned = True
            self._logs = ()
            return self._so_far
        else:
            status = ending
        info, detail = highs.getInfo(), highs.modelStatusToString(highs.getModelStatus()).lower()
        bound = None if is_lp or status == "failed" else finite(info.mip_dual_bound)
        outcome = Outcome(status, None, bound, detail)
        if status == "optimal" or (outcome.is_cut_short and info.primal_solution_status == _FEASIBLE):
            objective = info.objective_function_value
            values = np.array(highs.getSolution().col_value)
            bound = objective if is_lp and status == "optimal" else bound
            return Outcome(status, objective, bound, detail, values)
        return outcome

    def _is_unwanted(self) -> bool:
        return self._is_cancelled or self.settings.seconds_left() == 0

    def _watch_search(self, event: Any) -> None:
        seen = event.data_out
        self._so_far = self._so_far._replace(bound=finite(seen.mip_dual_bound))
        should_stop = self._search.watch(seen.mip_node_count, seen.mip_primal_bound, seen.mip_dual_bound)
        event.data_in.user_interrupt = should_stop or self._is_cancelled

    def _keep_solution(self, event: Any) -> None:
        seen = event.data_out
        values = np.array(seen.mip_solution)
        self._so_far = self._so_far._replace(objective=seen.objective_function_value, values=values)

    def _cancel(self) -> bool:
        self._is_cancelled = True
        return True

    def _log(self, event: Any) -> None:
        for stream in self._logs:
            stream.write(event.message)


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
