"""The conformance suite: does a Pyomo solver get these problems right?"""

import json
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from rww_models import InputError, InputWarning, LotSizing, NoSolutionError, paper_example, write_problem
from rww_models.base.inputs import whole_number
from rww_models.files.problem_json import problem_from_dict
from rww_models.plan.text import figure, table
from rww_models.problem.feasibility import require_plan
from rww_models.problem.lot_sizing import Scope
from rww_models.samples.generated import (
    awkward_problem,
    budgeted_problem,
    discounted_problem,
    family_problem,
    ruled_problem,
)

from ..backends.backend import DEFAULT_SOLVER
from ..base import defaults
from ..base.progress import tracked
from ..base.settings import Settings
from .crosscheck import compare_routes

_PUBLISHED_ROUNDING = 1e-4  # the known answers have four decimals


class Case(NamedTuple):
    name: str
    passed: bool
    detail: str
    seconds: float | None
    problem: LotSizing
    file: Path | None = None


@dataclass(frozen=True, repr=False)
class Validation:
    """What `validate` found. It prints as a table.

    Attributes:
        solver: The solver's name.
        cases: For each problem, a named tuple of its `name`, whether it `passed`, a line of `detail`,
            the solver's `seconds`, the `problem`, and the `file` to which a failure was written.
    """

    solver: str
    cases: tuple[Case, ...]

    @property
    def passed(self) -> bool:
        """Whether every case passed."""
        return all(case.passed for case in self.cases)

    def __str__(self) -> str:
        rows = [
            (
                case.name,
                "pass" if case.passed else "FAIL",
                case.detail,
                case.seconds and f"{case.seconds:.3f}",
            )
            for case in self.cases
        ]
        total = (
            f"{self.solver} passed {sum(case.passed for case in self.cases)} of {len(self.cases)} problems"
        )
        return table(rows, ("problem", "result", "detail", "seconds"), text_columns=3) + f"\n\n{total}"

    def __repr__(self) -> str:
        return f"Validation(solver={self.solver!r}, passed={self.passed})"


def validate(
    solver: str = DEFAULT_SOLVER,
    *,
    scope: Scope = "lot",
    count: int = defaults.AWKWARD_PROBLEMS,
    seed: int = defaults.SEED,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    failures: str | PathLike[str] | None = None,
) -> Validation:
    """Judge a Pyomo solver on known answers and seeded problems, the numerically awkward ones included.

    Args:
        solver: A Pyomo solver's name.
        scope: The scope of the problems.
        count: How many awkward problems to generate. Half as many mixes of ordering rules are drawn too, and
            a quarter as many each with price breaks and with `gamma`.
        seed: The seed of the first of them.
        time_limit: Seconds for each problem. Running out of time is a failure.
        options: The solver's own options.
        failures: A folder to which each failing problem is written, for `rww check` to replay.
    """
    cases = []
    with warnings.catch_warnings(
        action="ignore", category=InputWarning
    ):  # about our problems, not the user's
        problems = list(_problems(scope, whole_number(count, "count"), whole_number(seed, "seed")))
    for name, problem, known_cost in tracked(problems, "problems"):
        case = _judged(name, problem, known_cost, Settings(solver, time_limit, options))
        if not case.passed and failures is not None:
            case = case._replace(file=_saved(case, Path(failures)))
        cases.append(case)
    return Validation(solver, tuple(cases))


def _problems(scope: Scope, count: int, seed: int) -> Iterator[tuple[str, LotSizing, float | None]]:
    yield (
        "the paper's example",
        paper_example().replace(scope=scope),
        {"lot": 7122.6875, "horizon": 7144.8881}[scope],
    )
    for case in _known_answers():
        problem = problem_from_dict(case["problem"])
        if problem.scope == scope or problem.is_certain:
            yield case["name"], problem.replace(scope=scope), case["cost"]
    for family in ("certain", "usual", "volatile"):
        yield (
            f"{family} family, seed {seed}",
            family_problem(family, 52 if scope == "lot" else 8, seed, scope),
            None,
        )
    for number in range(seed, seed + count):
        yield f"awkward, seed {number}", awkward_problem(number, scope, 24 if scope == "lot" else 8), None
    for kind, generate, share in (
        ("ordering rules", ruled_problem, 2),
        ("price breaks", discounted_problem, 4),
        ("gamma", budgeted_problem, 4),
    ):
        for number in range(seed, seed + count // share):
            with suppress(NoSolutionError):  # a problem without a plan never reaches the solver
                require_plan(problem := generate(number, scope))
                yield f"{kind}, seed {number}", problem, None


def _known_answers() -> Iterator[dict[str, Any]]:
    for name in ("known-answers.json", "known-answers-with-rules.json"):
        cases = json.loads(files(__package__).joinpath(name).read_text(encoding="utf-8"))
        yield from (case for case in cases if case["cost"] is not None)


def _judged(name: str, problem: LotSizing, known_cost: float | None, settings: Settings) -> Case:
    try:
        check = compare_routes(problem, settings)
    except NoSolutionError as error:
        return Case(name, False, str(error), None, problem)
    route = check.routes["milp"]
    if check.difference is not None:
        return Case(name, False, check.difference.detail, route.seconds, problem)
    assert route.cost is not None
    if known_cost is not None and abs(route.cost - known_cost) > _PUBLISHED_ROUNDING:
        return Case(
            name, False, f"cost {figure(route.cost)}, not {figure(known_cost)}", route.seconds, problem
        )
    notes = [
        f"{other} {route.note.split(':')[0]}" for other, route in check.routes.items() if route.cost is None
    ]
    return Case(name, True, "; ".join([check.verdict, *notes]), route.seconds, problem)


def _saved(case: Case, folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {folder}: {error.strerror}") from None
    file = folder / (re.sub(r"\W+", "-", f"{case.problem.scope} {case.name}") + ".json")
    write_problem(case.problem, file)
    return file
