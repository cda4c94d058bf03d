"""Blocks beside the hand-written model on the Trigeiro problems, and the price of uncertainty in time."""

from collections.abc import Callable
from functools import partial
from math import isclose
from statistics import geometric_mean
from typing import Any

from rww_solvers.backends.pyomo_solvers import backend

from . import trigeiro
from .sizes import sized
from .timing import duration, overhead, timed

TIME_LIMIT = sized(120, 20)


def build_and_solve(build: Callable[..., Any], data: dict[str, Any], seed: int) -> Any:
    return backend("highs", {"random_seed": seed}).run(build(data), TIME_LIMIT)


def measure(
    build: Callable[..., Any], data: dict[str, Any], seeds: int, optimum: float | None
) -> tuple[float, bool, str]:
    """The mean time, whether every run was proven, and a table cell."""
    runs = [timed(build_and_solve, build, data, seed) for seed in range(seeds)]
    seconds = geometric_mean(seconds for seconds, _ in runs)
    unproven = [outcome for _, outcome in runs if outcome.status != "optimal"]
    if unproven:
        best = unproven[0]
        return seconds, False, f"{best.objective:.0f}, gap {1 - best.bound / best.objective:.3%}"
    assert optimum is None or all(isclose(outcome.objective, optimum, abs_tol=0.5) for _, outcome in runs)
    return seconds, True, duration(seconds)


def main() -> None:
    if not trigeiro.FOLDER.exists():
        print("Skipped: the Trigeiro problems are not at ../shared/data.")
        return
    times = []
    for name in sized(trigeiro.NAMES, ("F1",)):
        data = trigeiro.read(name)
        seeds = sized(5, 1) if len(data["items"]) <= 6 and len(data["capacity"]) <= 15 else 1
        ours = measure(trigeiro.with_blocks, data, seeds, data["optimum"])
        theirs = measure(trigeiro.by_hand, data, seeds, data["optimum"])
        uncertain = measure(partial(trigeiro.with_blocks, uncertain=sized(True, False)), data, 1, None)
        print(f"| {name} | {data['optimum']} | {ours[2]} | {theirs[2]} | {uncertain[2]} |", flush=True)
        if ours[1] and theirs[1]:
            times.append((ours[0], theirs[0]))
    ours_mean, theirs_mean = map(geometric_mean, zip(*times, strict=True))
    overhead(
        f"Trigeiro, time to proof on the {len(times)} problems that both prove", ours_mean, theirs_mean, 1.25
    )
