"""The `rww` solver beside independent models: all that a user reads, and portfolios in random units."""

import sys
import warnings
from collections import Counter
from importlib import import_module
from pathlib import Path

import loky

from .sizes import sized


def judged(module: str, function: str, seed: int, solver: str) -> str:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    try:
        with warnings.catch_warnings(action="ignore"):
            return getattr(import_module(module), function)(seed, solver)
    except BaseException as error:  # pytest's own failures are no `Exception`
        print(f"seed {seed}: {error!r}", flush=True)
        return "mismatch"


def main() -> None:
    for module, function, solver, count in (
        ("users_models", "compare", "highs", 2000),
        ("users_models", "compare", "scip", 200),
        ("users_models", "compare", "glpk", 200),
        ("units", "compare_units", "highs", 600),
    ):
        seeds = range(sized(count, 2))
        runs = [loky.get_reusable_executor().submit(judged, module, function, seed, solver) for seed in seeds]
        endings = Counter(run.result() for run in runs)
        print(f"| {module} | {solver} | {len(seeds):,} | {dict(endings)} |", flush=True)
