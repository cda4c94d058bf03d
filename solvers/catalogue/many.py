"""The Python interface to catalogues."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sized
from concurrent.futures import Executor
from contextlib import nullcontext
from typing import Any, TypeAlias, TypeVar, overload

from rww_models import InputError, LotSizing, Plan, SolverError

from ..base.progress import tracked
from .jobs import Job
from .pools import ClusterLost, LocalCores
from .running import run_each

Result: TypeAlias = Plan | InputError | SolverError
_Name = TypeVar("_Name", bound=Hashable)


@overload
def solve_many(
    problems: Mapping[_Name, LotSizing], executor: Executor | None = None, **how: Any
) -> dict[_Name, Result]: ...
@overload
def solve_many(
    problems: Iterable[LotSizing], executor: Executor | None = None, **how: Any
) -> list[Result]: ...
def solve_many(problems: Any, executor: Executor | None = None, **how: Any) -> Any:
    """Solve many problems, and return their plans in input order: a dict for a mapping, and else a list.

    An item that fails costs the others nothing. In place of its plan stands an `InputError` or a
    `SolverError` that names it, by its key or by its index.

    Args:
        problems: The problems, or a mapping from names to them.
        executor: Any `concurrent.futures.Executor`, which is left running. The default uses every local core.
        **how: Keyword arguments of `solve`.

    Examples:
        >>> problems = [LotSizing([90, 120], setup_cost=a, holding_cost=2) for a in (100, 500)]
        >>> [plan.orders.tolist() for plan in solve_many(problems)]
        [[90.0, 120.0], [210.0, 0.0]]
    """
    named = problems if isinstance(problems, Mapping) else dict(enumerate(problems))
    results: list[Result] = []
    try:
        results.extend(solve_each(named, executor, **how))
    except ClusterLost as error:
        results += (
            SolverError(f"item {name}: not solved, as {error}") for name in list(named)[len(results) :]
        )
    return dict(zip(named, results, strict=True)) if named is problems else results


def solve_each(
    problems: Iterable[LotSizing] | Mapping[Any, LotSizing], executor: Executor | None = None, **how: Any
) -> Iterator[Result]:
    """Like `solve_many`, but draws problems and yields results as it goes, in bounded memory.

    Raises:
        SolverError: If the executor is Dask's, and its scheduler dies.
    """
    job = Job(**how, check=False)
    entries = problems.items() if isinstance(problems, Mapping) else enumerate(problems)
    total = len(problems) if isinstance(problems, Sized) else None
    with LocalCores() if executor is None else nullcontext(executor) as pool:
        for _, result in tracked(run_each(entries, job, pool), "problems", total):
            yield result


def all_plans(problems: Iterable[LotSizing], **how: Any) -> list[Plan]:
    """For studies, whose figures would be wrong with a plan left out."""
    plans = []
    for result in solve_each(problems, **how):
        if not isinstance(result, Plan):
            raise result
        plans.append(result)
    return plans
