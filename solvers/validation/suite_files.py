"""The suite as files for any solver."""

import json
import re
import warnings
from collections.abc import Collection, Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np

from rww_models import (
    InfeasibleError,
    InputError,
    LotSizing,
    SolverError,
    read_problem,
    write_problem,
)
from rww_models.base.replacing import made_folder, replacing
from rww_models.formulations.pyomo.export import exported
from rww_models.problem.kinds import has_dp
from rww_models.problem.lot_sizing import costs_of

from ..base.progress import tracked
from ..routes import solve
from .features import Problem
from .suite import Entry, entries

_MANIFEST = "manifest.json"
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


def _optimum(problem: Problem) -> float | None:
    try:
        plan = solve(problem, "dp", gap=1e-9)
    except InfeasibleError:
        return None
    if plan.status != "optimal" and (plan.gap is None or plan.gap > 1e-8):
        raise SolverError(f"the DP could not prove {problem!r}; try another seed")
    return plan.cost
