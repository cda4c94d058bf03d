"""The `rww` solver beside independent models: all that a user reads, the decomposition, changes and units."""

import sys
import warnings
from collections import Counter
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path

import loky

from .sizes import sized


def judged(module: str, function: str, seed: int, variant: str, is_side_by_side: bool) -> str:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    search = import_module("side_by_side").from_the_start(seed % 2 == 0) if is_side_by_side else nullcontext()
    try:
        with warnings.catch_warnings(action="ignore"), search:
            return getattr(import_module(module), function)(seed, variant)
    except BaseException as error:  # pytest's own failures are no `Exception`
        print(f"seed {seed}: {error!r}", flush=True)
        return "mismatch"


def sweep(module: str, function: str, variant: str, count: int, *, is_side_by_side: bool = False) -> None:
    seeds, submit = range(sized(count, 2)), loky.get_reusable_executor().submit
    runs = [submit(judged, module, function, seed, variant, is_side_by_side) for seed in seeds]
    endings = Counter(run.result() for run in runs)
    print(f"| {module} | {variant} | {len(seeds):,} | {dict(endings)} |", flush=True)


def main() -> None:
    for module, function, variant, count in (
        ("users_models", "compare", "highs", 2000),
        ("users_models", "compare", "scip", 200),
        ("users_models", "compare", "glpk", 200),
        ("linked_models", "compare", "small", 1000),
        ("linked_models", "compare", "large", 20),
        ("linked_models", "compare", "flows", 500),
        ("linked_models", "compare", "large flows", 20),
        ("linked_models", "compare", "reviews", 300),
        ("linked_models", "compare", "large reviews", 10),
        ("changes", "compare", "highs", 2000),
        ("uncertain_models", "compare", "highs", 500),
        ("uncertain_models", "compare", "scip", 100),
        ("coordinated", "compare", "highs", 500),
        ("coordinated", "compare", "flows", 300),
        ("units", "compare_units", "highs", 600),
        ("cvxpy_models", "compare", "highs", 1000),
    ):
        sweep(module, function, variant, count)
    print("With the cuts and every method from the start:")
    for module, function in (
        ("users_models", "compare"),
        ("changes", "compare"),
        ("uncertain_models", "compare"),
        ("coordinated", "compare"),
        ("units", "compare_units"),
    ):
        sweep(module, function, "highs", 300, is_side_by_side=True)
