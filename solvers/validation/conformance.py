"""`validate`: does a solver, a function or a folder of solution files get the suite's problems right?"""

import json
import shlex
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple
from xml.etree import ElementTree

from rww_models import InputError, InputWarning, LotSizing, write_problem
from rww_models.base.frozen import set_fields
from rww_models.base.html import ShownAsTables
from rww_models.base.replacing import FilePath, made_folder, replacing
from rww_models.plan.text import printable, table
from rww_models.problem.lot_sizing import Scope

from ..backends.backend import DEFAULT_SOLVER
from ..base import defaults
from ..base.progress import tracked
from ..base.settings import Settings
from .features import FEATURES, ITEM_FEATURES, LATER_FEATURES, Problem, checked_features
from .judging import Contestant, by_function, by_route, judge
from .model_answers import by_file
from .shrinking import shrunk
from .suite import Entry, entries, within
from .suite_files import file_name, linear_entries, stored_entries


class Case(NamedTuple):
    name: str
    passed: bool
    detail: str
    seconds: float | None
    problem: Problem
    file: Path | None = None


@dataclass(frozen=True, repr=False)
class Validation(ShownAsTables):
    """What `validate` found. It prints as a table.

    Attributes:
        solver: The name of the solver, the function or the folder.
        cases: For each problem, a named tuple of its `name`, whether it `passed`, a line of `detail`,
            the solver's `seconds`, the `problem`, and the `file` to which a failure was written.
        replays: By the name of each failure that was written: the line that replays it.
        left_out: By the name of each problem that was not posed: the features that it needs.
    """

    solver: str
    cases: tuple[Case, ...]
    replays: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        set_fields(self, **{"replays": {}, "left_out": {}} | state)  # which earlier releases lack

    @property
    def passed(self) -> bool:
        """Whether every case passed."""
        return all(case.passed for case in self.cases)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain lists and numbers."""
        cases = [
            {name: getattr(case, name) for name in ("name", "passed", "detail", "seconds")}
            | {"file": case.file and str(case.file), "replay": self.replays.get(case.name)}
            for case in self.cases
        ]
        return {"solver": self.solver, "passed": self.passed, "cases": cases, "left_out": self.left_out}

    def write_junit(self, path: FilePath) -> None:
        """Write a JUnit XML report, in which the problems that were left out are skipped tests."""
        counts = (
            len(self.cases) + len(self.left_out),
            sum(not case.passed for case in self.cases),
            len(self.left_out),
        )
        totals = dict(zip(("tests", "failures", "skipped"), map(str, counts), strict=True))
        suite = ElementTree.Element("testsuite", totals, name=printable(self.solver))
        for case in self.cases:
            test = ElementTree.SubElement(
                suite, "testcase", classname="rww", name=case.name, time=f"{case.seconds or 0:.3f}"
            )
            if not case.passed:
                failure = ElementTree.SubElement(test, "failure", message=printable(case.detail))
                failure.text = printable(self.replays.get(case.name, ""))
        for name, needed in self.left_out.items():
            test = ElementTree.SubElement(suite, "testcase", classname="rww", name=name)
            ElementTree.SubElement(test, "skipped", message=f"it needs {', '.join(needed)}")
        with replacing(path) as draft:
            ElementTree.ElementTree(suite).write(draft, "utf-8", xml_declaration=True)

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
        lines = [table(rows, ("problem", "result", "detail", "seconds"), text_columns=3), ""]
        if needed := Counter(name for own in self.left_out.values() for name in own):
            lines.append(f"{len(self.left_out)} problems are left out, as they need {', '.join(needed)}")
        passed = sum(case.passed for case in self.cases)
        return "\n".join([*lines, f"{printable(self.solver)} passed {passed} of {len(self.cases)} problems"])

    def __repr__(self) -> str:
        return f"Validation(solver={self.solver!r}, passed={self.passed})"


def validate(
    solver: str | Callable[[Any], Any] = DEFAULT_SOLVER,
    *,
    scope: Scope = "lot",
    count: int = defaults.AWKWARD_PROBLEMS,
    seed: int = defaults.SEED,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
    failures: FilePath | None = None,
    method: Literal["milp", "cvxpy"] = "milp",
    features: Iterable[str] | None = None,
    tiers: Collection[str] = defaults.TIERS[:2],
    problem: Problem | None = None,
) -> Validation:
    """Judge a solver, or an algorithm of your own, on known answers and seeded problems.

    Args:
        solver: A solver's name; or a function from a `LotSizing` to its orders, or to a `Plan`. For a problem
            without a plan it returns None, or raises `InfeasibleError`.
        scope: The scope of the problems.
        count: How many awkward problems to generate. Half as many mixes of ordering rules are drawn too, and
            a quarter as many each with price breaks, `gamma`, flows, the policy and uncertain lead times.
        seed: The seed of the first of them.
        time_limit: For a solver: seconds for each problem. Running out of time is a failure.
        options: The solver's own options.
        failures: A folder to which each failing problem is written, once it has been shrunk.
        method: Whether the solver's name is Pyomo's, `"milp"`, or cvxpy's.
        features: What it supports beyond the classical problem, such as `["lead_time", "backlog_cost"]`. The
            default is all that one item can have. A function gets `"sources"`, `"lost_sale_cost"`,
            `"shelf_life"`, `"policy"` and `"uncertain_lead_time"` only if it asks.
        tiers: Of `"small"`, `"awkward"`, `"medium"` and `"hard"`.
        problem: One problem of your own, in place of the suite.
    """
    if method not in ("milp", "cvxpy") or scope not in ("lot", "horizon"):
        raise InputError("method must be 'milp' or 'cvxpy', and scope 'lot' or 'horizon'")
    usual = FEATURES if problem else ITEM_FEATURES if callable(solver) else (*ITEM_FEATURES, *LATER_FEATURES)
    supported = checked_features(usual if features is None else features)
    chosen = [Entry("your problem", "", problem)] if problem else entries(scope, count, seed, tiers)
    if callable(solver):
        if time_limit is not None or options:
            raise InputError("a time limit and options are for a solver, and this is a function")
        name, contestant, replay = (
            _function_name(solver),
            by_function(solver),
            partial(_function_replay, solver),
        )
    else:
        if options and method == "milp" and solver.lower() == "highs":
            options = {
                "presolve": "choose",
                **options,
            }  # its own default, which we turn off where it is unsafe
        name, contestant = solver, by_route(method, settings := Settings(solver, time_limit, options))
        replay = partial(_solver_replay, method, settings)
        # An item without a plan is refused before it reaches a solver.
        chosen = [entry for entry in chosen if entry.has_plan or not isinstance(entry.problem, LotSizing)]

    posed, left_out = _sorted_out(chosen, supported)
    cases, replays = [], dict[str, str]()
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for entry in tracked(posed, "problems"):
            verdict, file = judge(entry.problem, contestant, entry.known_cost), None
            if not verdict.passed and failures is not None:
                small = (
                    entry.problem if verdict.is_late else shrunk(entry.problem, partial(_fails, contestant))
                )
                file = Path(failures) / f"{file_name(f'{scope} {entry.name}')}.json"
                _save(small, file, replays.setdefault(entry.name, replay(file)))
            cases.append(Case(entry.name, *verdict[:3], entry.problem, file))
    return Validation(name, tuple(cases), replays, left_out)


def validate_solutions(
    folder: Path, count: int, seed: int, features: Iterable[str] | None, tiers: Collection[str]
) -> Validation:
    """Without a manifest in the folder, the suite is that of `count` and `seed`."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        stored = stored_entries(folder, tiers)
        chosen = list(linear_entries(count, seed, tiers)) if stored is None else stored
        usual = set(FEATURES) - set(LATER_FEATURES if stored is None else ())
        supported = checked_features(usual if features is None else features)
        posed, left_out = _sorted_out([entry._replace(tier="") for entry in chosen], supported)
        cases = [
            Case(
                entry.name,
                *judge(entry.problem, by_file(folder / f"{entry.name}.sol"))[:2],
                None,
                entry.problem,
            )
            for entry in tracked(posed, "problems")
        ]
    return Validation(str(folder), tuple(cases), {}, left_out)


def _sorted_out(chosen: list[Entry], supported: set[str]) -> tuple[list[Entry], dict[str, list[str]]]:
    pairs = [(entry, within(entry, supported)) for entry in chosen]
    if not (posed := [kept for _, kept in pairs if kept]):
        raise InputError("no problem of the suite is left to pose")
    return posed, {entry.name: sorted(entry.features - supported) for entry, kept in pairs if not kept}


def _fails(contestant: Contestant, problem: Problem) -> bool:
    verdict = judge(problem, contestant)
    return not verdict.passed and not verdict.is_late


def _save(problem: Problem, file: Path, replay: str) -> None:
    made_folder(file.parent)
    with replacing(file) as draft:
        write_problem(problem, draft)
        draft.write_text(
            json.dumps({"replay": replay} | json.loads(draft.read_text("utf-8"))) + "\n", "utf-8"
        )


def _function_name(function: Any) -> str:
    return str(getattr(function, "__qualname__", type(function).__name__))


def _function_replay(function: Any, file: Path) -> str:
    """A command if the function can be imported, and otherwise a line of Python."""
    name, module = _function_name(function), getattr(function, "__module__", "__main__")
    if module == "__main__" or not hasattr(function, "__qualname__") or not name.isidentifier():
        short = name if name.isidentifier() else "function"
        return f"validate({short}, problem=read_problem({str(file)!r}))"
    return shlex.join(["rww", "validate", "--function", f"{module}:{name}", "--problem", str(file)])


def _solver_replay(method: str, settings: Settings, file: Path) -> str:
    command = (
        ["check", str(file)] if method == "milp" else ["validate", "--problem", str(file), "--method", method]
    )
    flags = ["--solver", str(settings.solver)]
    flags += [f"--time-limit={settings.time_limit:g}"] if settings.time_limit else []
    flags += (f"--option={name}={json.dumps(value)}" for name, value in (settings.options or {}).items())
    return shlex.join(["rww", *command, *flags])
