"""Checks a solver's values for the exported model, and reads them as a plan."""

import tempfile
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import highspy
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.repn import generate_standard_repn

from rww_models import NoSolutionError, SolverError
from rww_models.formulations.pyomo.export import exported
from rww_models.formulations.pyomo.flow_blocks import flow_variables
from rww_models.plan.text import figure

from .. import plugin  # noqa: F401
from ..base.solution import Solution
from .features import Problem
from .judging import Contestant, claimed
from .solution_files import Answer, read_solution

_CONSTANT = "ONE_VAR_CONSTANT"  # the variable by which Pyomo writes the objective's constant
# As in MIPLIB's checker: a row may be off by this share of its terms, and an integer by the next.
_ROW_TOLERANCE, _INTEGER_TOLERANCE = 1e-5, 1e-4
_LAST_DECIMAL = 1e-8  # that CBC prints of an objective
_ENOUGH_DIGITS = 12  # for a plan to be read as it stands


def by_file(path: Path) -> Contestant:
    """A style without names goes by the order of the model file that lies beside it, if one does."""

    def answer(problem: Problem) -> Solution[Any]:
        with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as scratch:
            model, names = exported(problem, written := Path(scratch) / "model.mps")
            beside = next(filter(Path.exists, map(path.with_suffix, (".mps", ".lp"))), written)
            return solution_in(model, names, path, beside)

    return Contestant("the file", answer)


def solution_in(model: Any, names: dict[str, Any], solution: Path, model_file: Path) -> Solution[Any]:
    return checked_solution(model, names, read_solution(solution, cache(partial(_column_names, model_file))))


def checked_solution(model: Any, names: dict[str, Any], answer: Answer) -> Solution[Any]:
    """`model` and `names` are as `exported` gives them."""
    block = model.portfolio if hasattr(model, "portfolio") else model.item
    _load(answer.values, names)
    _require_feasible(names)
    stated, size = _activity(model.cost.expr)
    if (
        answer.objective is not None
        and abs(answer.objective - stated) > _ROW_TOLERANCE * size + _LAST_DECIMAL
    ):
        raise SolverError(f"it claims {figure(answer.objective)}, and its values cost {figure(stated)}")
    stated, size = _activity(block.cost)
    if answer.digits < _ENOUGH_DIGITS:
        _restore_digits(model, block, answer.digits)
    try:
        plan = block.plan()
    except NoSolutionError as error:
        raise SolverError(str(error).split(": ", 1)[-1]) from None
    if abs(stated - plan.cost) > _ROW_TOLERANCE * size and (answer.is_proven or stated < plan.cost):
        raise SolverError(f"its values cost {figure(stated)} in the model, and its plan {figure(plan.cost)}")
    return claimed(replace(plan, status="optimal" if answer.is_proven else "feasible"))


def _restore_digits(model: Any, block: Any, digits: int) -> None:
    """Loads the cheapest solution whose quantities print as these do, if there is one."""
    for variable in model.component_data_objects(pyo.Var):
        if variable.is_integer():
            variable.fix(round(variable.value or 0))
    items = block.item.values() if hasattr(model, "portfolio") else [block]
    flows = (flow for item in items for flow in flow_variables(item))
    model.printed = pyo.ConstraintList()
    for order in (order for flow in flows for order in flow.orders if order.value):
        last_digit = 10.0 ** (int(f"{order.value:e}".partition("e")[2]) + 1 - digits)
        model.printed.add((order.value - last_digit, order, order.value + last_digit))
    with suppress(SolverError):
        quietly = {"raise_exception_on_nonoptimal_result": False, "load_solutions": False}
        results = SolverFactory("rww").solve(model, method="milp", **quietly)
        if results.incumbent_objective is not None:
            results.solution_loader.load_vars()


def _column_names(model_file: Path) -> list[str]:
    reader: Any = highspy.Highs()
    reader.silent()
    reader.readModel(str(model_file))
    return list(reader.getLp().col_names_)


def _load(values: dict[str, float], names: dict[str, Any]) -> None:
    variables = {name: part for name, part in names.items() if part.is_variable_type()}
    for name in sorted(values.keys() - variables.keys() - {_CONSTANT})[:1]:
        raise SolverError(f"the model has no variable {name[:40]!r}")
    for name, variable in variables.items():
        variable.set_value(values.get(name, 0.0), skip_validation=True)


def _require_feasible(names: dict[str, Any]) -> None:
    for name, part in names.items():
        if part.ctype is pyo.Objective or name == _CONSTANT:
            continue
        is_variable = part.is_variable_type()
        value, size = (part.value, abs(part.value)) if is_variable else _activity(part.body)
        if is_variable and part.is_integer() and abs(value - round(value)) > _INTEGER_TOLERANCE:
            raise SolverError(f"{name} is {figure(value)}, and must be whole")
        for limit, sign in ((part.lb, -1), (part.ub, 1)):
            if limit is not None and sign * (value - limit) > _ROW_TOLERANCE * max(size, abs(limit), 1.0):
                raise SolverError(f"{name} is {figure(value)}, past its limit of {figure(limit)}")


def _activity(expression: Any) -> tuple[float, float]:
    """Its value, and the sum of the sizes of its terms."""
    linear = generate_standard_repn(expression, quadratic=False)
    terms = [rate * each.value for rate, each in zip(linear.linear_coefs, linear.linear_vars, strict=True)]
    return linear.constant + sum(terms), abs(linear.constant) + sum(map(abs, terms))
