"""Shrinks a failing problem: any simpler one that still fails takes its place."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial

from rww_models import InputError, InputWarning, Portfolio
from rww_models.problem.lot_sizing import COST_FIELDS
from rww_models.problem.slicing import during

from .features import Problem, features_of, without

_MOST_TRIES = 60


def shrunk(problem: Problem, fails: Callable[[Problem], bool]) -> Problem:
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        steps = _steps(problem)
        for _ in range(_MOST_TRIES):
            if (step := next(steps, None)) is None:
                break
            try:
                if fails(simpler := step()):
                    problem, steps = simpler, _steps(simpler)
            except InputError:  # what is left is no problem
                continue
    return problem


def _steps(problem: Problem) -> Iterator[Callable[[], Problem]]:
    """The largest first."""
    if isinstance(problem, Portfolio):
        for part in ("resources", "joint_orders", "components"):
            if getattr(problem, part):
                yield partial(problem.replace, **{part: {}})
        return
    count = len(problem.periods)
    for kept in sorted({count // 2, 3 * count // 4, count - 1} - {0}):
        yield partial(during, problem, slice(kept))
        yield partial(during, problem, slice(-kept, None))
    yield from (partial(without, problem, feature) for feature in sorted(features_of(problem)))
    for field in COST_FIELDS:
        if not (cost := getattr(problem, field)).is_certain:
            yield partial(problem.replace, **{field: cost.mean})
