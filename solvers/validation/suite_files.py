"""The suite as files for any solver, and a solution file as that solver's answer."""

import json
import re
import tempfile
import warnings
from collections.abc import Collection, Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from rww_models import (
    InfeasibleError,
    InputError,
    LotSizing,
    NoSolutionError,
    SolverError,
    read_problem,
    write_problem,
)
from rww_models.base.replacing import made_folder, replacing
from rww_models.formulations.pyomo.export import exported
from rww_models.plan.text import figure
from rww_models.problem.kinds import has_dp
from rww_models.problem.lot_sizing import costs_of

from ..base.progress import tracked
from ..base.solution import Solution
from ..routes import solve
from .features import Problem
from .judging import Contestant, as_optimal
from .solution_files import read_solution
from .suite import Entry, entries

_MANIFEST = "manifest.json"
_CONSTANT = "ONE_VAR_CONSTANT"  # the variable by which Pyomo writes the objective's constant
# As in MIPLIB's checker: a row may be off by this share of its terms, and an integer by the next.
_ROW_TOLERANCE, _INTEGER_TOLERANCE = 1e-5, 1e-4
_LAST_DECIMAL = 1e-8  # that CBC prints of an objective
_NEAR_INFINITY = 1e18  # readers of MPS take 1e20 for it


def write_suite(folder: Path, kind: str, count: int, seed: int, tiers: Collection[str]) -> int:
    """Returns the number of problems."""
    chosen, listed, optima = list(linear_entries(count, seed, tiers)), [], []
    made_folder(folder)
    for entry in tracked(chosen, "problems"):
        with warnings.catch_warnings(action="ignore"):
            write_problem(entry.problem, stored := folder / f"{entry.name}.json")
            problem = read_problem(stored)  # which the judge will read too
            exported(problem, folder / f"{entry.name}.{kind}")
            optimum = _optimum(problem)
        optima.append(f"=inf=  {entry.name}\n" if optimum is None else f"=opt=  {entry.name}  {optimum!r}\n")
        facts = {"tier": entry.tier, "tests": entry.tests, "features": sorted(entry.features)}
        listed.append({"name": entry.name, **facts, "periods": len(problem.periods), "optimum": optimum})
    manifest = {"release": version("rww-models"), "format": kind, "seed": seed, "problems": listed}
    for name, text in (("optima.solu", "".join(optima)), (_MANIFEST, json.dumps(manifest, indent=1) + "\n")):
        with replacing(folder / name) as draft:
            draft.write_bytes(text.encode())
    return len(listed)


def linear_entries(count: int, seed: int, tiers: Collection[str]) -> Iterator[Entry]:
    """Those of both scopes that have an exact linear model and a DP, with names that suit a file."""
    for scope in ("lot", "horizon"):
        for entry in entries(scope, count, seed, tiers):
            is_repeated = scope == "horizon" and "uncertain_costs" not in entry.features
            if not is_repeated and _has_an_exact_file(entry):
                name = entry.name.removeprefix(entry.tier)
                yield entry._replace(name=file_name(f"{entry.tier} {'horizon' * (scope != 'lot')} {name}"))


def _has_an_exact_file(entry: Entry) -> bool:
    """An item without a plan is refused before it has a model."""
    if not isinstance(problem := entry.problem, LotSizing):
        return "cones" not in entry.features
    rates = sum(np.abs(cost.mean).sum() for cost in costs_of(problem))
    is_finite = rates * max(problem.demand.sum(), 1) < _NEAR_INFINITY
    return entry.has_plan and is_finite and has_dp(problem) and "cones" not in entry.features


def stored_entries(folder: Path, tiers: Collection[str]) -> list[Entry] | None:
    """None if the folder has no manifest."""
    if not folder.is_dir():
        raise InputError(f"there is no folder {folder}")
    if not (path := folder / _MANIFEST).exists():
        return None
    try:
        manifest = json.loads(path.read_bytes())
        listed = [
            (file_name(each["name"]), each["tests"], each["tier"], each["optimum"])
            for each in manifest["problems"]
        ]
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} is not a manifest that rww suite wrote") from None
    return [
        Entry(name, tests, read_problem(folder / f"{name}.json"), tier, None, optimum is not None)
        for name, tests, tier, optimum in listed
        if tier in tiers
    ]


def file_name(title: str) -> str:
    return re.sub(r"\W+", "-", title).strip("-")


def by_file(path: Path) -> Contestant:
    def answer(problem: Problem) -> Solution[Any]:
        values, objective = read_solution(path)
        if values is None:
            raise InfeasibleError
        with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as scratch:
            model, names = exported(problem, Path(scratch) / "model.mps")
            block = model.portfolio if hasattr(model, "portfolio") else model.item
            _load(values, names)
            _require_feasible(names)
            stated, size = _activity(block.cost)
            if objective is not None and abs(objective - stated) > _ROW_TOLERANCE * size + _LAST_DECIMAL:
                raise SolverError(f"it claims {figure(objective)}, and its values cost {figure(stated)}")
            try:
                plan = block.plan()
            except NoSolutionError as error:
                raise SolverError(str(error).split(": ", 1)[-1]) from None
        if abs(stated - plan.cost) > _ROW_TOLERANCE * size:
            raise SolverError(
                f"its values cost {figure(stated)} in the model, and its plan {figure(plan.cost)}"
            )
        return as_optimal(plan)

    return Contestant("the file", answer)


def _optimum(problem: Problem) -> float | None:
    try:
        plan = solve(problem, "dp", gap=1e-9)
    except InfeasibleError:
        return None
    if plan.status != "optimal" and (plan.gap is None or plan.gap > 1e-8):
        raise SolverError(f"the DP could not prove {problem!r}; try another seed")
    return plan.cost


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
