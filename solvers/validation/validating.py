"""`validate`: does a solver, a function, a program or a folder of solutions get the suite right?"""

import json
import math
import shlex
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from rww_models import InputError, InputWarning, LotSizing, write_problem
from rww_models.base.inputs import number
from rww_models.base.replacing import FilePath, made_folder, replacing
from rww_models.problem.lot_sizing import Scope

from ..backends.backend import DEFAULT_SOLVER
from ..base import defaults
from ..base.progress import tracked
from ..base.settings import Settings
from .by_command import by_command, command_words
from .by_function import by_function, by_timed_function
from .by_solver import by_route, goes_unscaled
from .conformance import Case, Finding, Validation
from .explaining import explanation
from .features import FEATURES, ITEM_FEATURES, LATER_FEATURES, Problem, checked_features
from .judging import Contestant, Verdict, judge
from .model_answers import by_file
from .shrinking import shrunk
from .suite import Entry, entries, within
from .suite_files import file_name, linear_entries, stored_entries


class _Trial(NamedTuple):
    name: str
    contestant: Callable[[Entry], Contestant]
    replay: Callable[[Path, Problem], str] | None  # None if it cannot be asked again
    failures: FilePath | None
    allowed_gap: float | None
    prefix: str = ""  # of the failures' names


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
    command: str | Sequence[str] | None = None,
    allowed_gap: float | None = None,
) -> Validation:
    """Judge a solver, a program or an algorithm of your own, on known answers and seeded problems.

    Args:
        solver: A solver's name; or a function from a `LotSizing` to its orders, or to a `Plan`. For a problem
            without a plan it returns None, or raises `InfeasibleError`.
        scope: The scope of the problems.
        count: How many awkward problems to generate. Half as many mixes of ordering rules are drawn too, and
            a quarter as many each with price breaks, `gamma`, flows, the policy and uncertain lead times.
        seed: The seed of the first of them.
        time_limit: Seconds for each problem. A function then runs in a process of its own.
        options: The solver's own options.
        failures: A folder to which each failing problem is written, once it has been shrunk.
        method: Whether the solver's name is Pyomo's, `"milp"`, or cvxpy's.
        features: What it supports beyond the classical problem, such as `["lead_time", "backlog_cost"]`. The
            default is all that one item can have. A function gets `"sources"`, `"lost_sale_cost"`,
            `"shelf_life"`, `"policy"` and `"uncertain_lead_time"` only if it asks.
        tiers: Of `"small"`, `"awkward"`, `"medium"` and `"hard"`.
        problem: One problem of your own, in place of the suite.
        command: In place of `solver`, a program such as `"mysolver {mps} {sol}"`, or with `{lp}`. It gets the
            problems of `rww suite`, in both scopes.
        allowed_gap: Any true plan passes if it costs at most this share more than the optimum.
    """
    if method not in ("milp", "cvxpy") or scope not in ("lot", "horizon"):
        raise InputError("method must be 'milp' or 'cvxpy', and scope 'lot' or 'horizon'")
    settings = Settings(None if callable(solver) else solver, time_limit, options)
    seconds = None if time_limit == math.inf else time_limit
    flags = [] if time_limit is None else [f"--time-limit={time_limit:g}"]
    flags += [] if allowed_gap is None else [f"--allowed-gap={number(allowed_gap, 'allowed_gap')!r}"]
    own = [Entry("your problem", "", problem, "your own")] if problem else None

    def run(
        name: str, contestant: Contestant, replay: Any, chosen: list[Entry], usual: Iterable[str]
    ) -> Validation:
        trial = _Trial(name, lambda _: contestant, replay, failures, allowed_gap, "" if command else scope)
        return _run(trial, chosen, (FEATURES if problem else usual) if features is None else features)

    if command is not None:
        if solver != DEFAULT_SOLVER or options or method != "milp" or scope != "lot":
            raise InputError("a command takes no solver, method, options or scope")
        if own and "cones" in own[0].features:
            raise InputError("the problem has cones, which no model file states exactly")
        line = shlex.join(words := command_words(command))
        replay = partial(_command_line, ["--command", line, *flags])
        return run(
            line, by_command(words, seconds), replay, own or [*linear_entries(count, seed, tiers)], FEATURES
        )
    chosen = own or entries(scope, count, seed, tiers)
    if callable(solver):
        if options:
            raise InputError("options are for a solver, and this is a function")
        with (
            by_timed_function(solver, seconds) if seconds else nullcontext(by_function(solver)) as contestant
        ):
            return run(
                _function_name(solver),
                contestant,
                partial(_function_replay, solver, flags),
                chosen,
                ITEM_FEATURES,
            )
    if options and method == "milp" and solver.lower() == "highs":
        settings.options = {
            "presolve": "choose",
            **options,
        }  # its own default, which we turn off where it is unsafe
    # An item without a plan is refused before it reaches a solver.
    chosen = [entry for entry in chosen if entry.has_plan or not isinstance(entry.problem, LotSizing)]
    replay = partial(_solver_replay, method, settings, flags)
    return run(solver, by_route(method, settings), replay, chosen, (*ITEM_FEATURES, *LATER_FEATURES))


def validate_solutions(
    folder: Path,
    count: int,
    seed: int,
    features: Iterable[str] | None,
    tiers: Collection[str],
    failures: FilePath | None = None,
    allowed_gap: float | None = None,
) -> Validation:
    """Without a manifest in the folder, the suite is that of `count` and `seed`."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        stored = stored_entries(folder, tiers)
    chosen = list(linear_entries(count, seed, tiers)) if stored is None else stored
    usual = set(FEATURES) - set(LATER_FEATURES if stored is None else ())
    allowed_gap = None if allowed_gap is None else number(allowed_gap, "allowed_gap")
    trial = _Trial(
        str(folder), lambda entry: by_file(folder / f"{entry.name}.sol"), None, failures, allowed_gap
    )
    return _run(trial, chosen, usual if features is None else features)


def _run(trial: _Trial, chosen: list[Entry], features: Iterable[str]) -> Validation:
    posed, left_out = _sorted_out(chosen, checked_features(features), may_simplify=trial.replay is not None)
    cases, findings, replays = [], {}, dict[str, str]()
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for entry in tracked(posed, "problems"):
            contestant, problem, file = trial.contestant(entry), entry.problem, None
            verdict = shown = judge(problem, contestant, entry.known_cost, trial.allowed_gap)
            if not verdict.passed and trial.failures is not None:
                if trial.replay and verdict.is_worth_shrinking:
                    problem, shown = _shrunk(
                        problem, verdict, partial(judge, contestant=contestant, allowed_gap=trial.allowed_gap)
                    )
                file = Path(trial.failures) / f"{file_name(f'{trial.prefix} {entry.name}')}.json"
                replays |= {entry.name: trial.replay(file, problem)} if trial.replay else {}
                _save(problem, file, replays.get(entry.name))
            seconds = verdict.seconds if trial.replay else None
            cases.append(Case(entry.name, verdict.passed, verdict.detail, seconds, entry.problem, file))
            text = "" if verdict.passed else explanation(problem, contestant.name, shown)
            findings[entry.name] = Finding(verdict.outcome, entry.tier, verdict.gap, text)
    return Validation(trial.name, tuple(cases), replays, left_out, findings)


def _sorted_out(
    chosen: list[Entry], supported: set[str], *, may_simplify: bool
) -> tuple[list[Entry], dict[str, list[str]]]:
    pairs = [
        (entry, within(entry, supported) if may_simplify or entry.features <= supported else None)
        for entry in chosen
    ]
    if not (posed := [kept for _, kept in pairs if kept]):
        raise InputError("no problem of the suite is left to pose")
    return posed, {entry.name: sorted(entry.features - supported) for entry, kept in pairs if not kept}


def _shrunk(
    problem: Problem, verdict: Verdict, judged: Callable[[Problem], Verdict]
) -> tuple[Problem, Verdict]:
    """With the verdict on that."""
    failed = [verdict]

    def fails(simpler: Problem) -> bool:
        if (found := judged(simpler)).is_worth_shrinking:
            failed.append(found)
        return found.is_worth_shrinking

    return shrunk(problem, fails), failed[-1]


def _save(problem: Problem, file: Path, replay: str | None) -> None:
    made_folder(file.parent)
    with replacing(file) as draft:
        write_problem(problem, draft)
        if replay:
            draft.write_text(
                json.dumps({"replay": replay} | json.loads(draft.read_text("utf-8"))) + "\n", "utf-8"
            )


def _command_line(flags: list[str], file: Path, _problem: Problem) -> str:
    return shlex.join(["rww", "validate", *flags, "--problem", str(file)])


def _function_name(function: Any) -> str:
    return str(getattr(function, "__qualname__", type(function).__name__))


def _function_replay(function: Any, flags: list[str], file: Path, problem: Problem) -> str:
    """A command if the function can be imported, and otherwise a line of Python."""
    name, module = _function_name(function), getattr(function, "__module__", "__main__")
    if module == "__main__" or not hasattr(function, "__qualname__") or not name.isidentifier():
        keywords = "".join(f", {flag[2:].replace('-', '_', 1)}" for flag in flags)
        short = name if name.isidentifier() else "function"
        return f"validate({short}, problem=read_problem({str(file)!r}){keywords})"
    return _command_line(["--function", f"{module}:{name}", *flags], file, problem)


def _solver_replay(method: str, settings: Settings, flags: list[str], file: Path, problem: Problem) -> str:
    """The cross-check, where that poses the problem in the same way."""
    flags = ["--solver", str(settings.solver), *flags]
    flags += (f"--option={name}={json.dumps(value)}" for name, value in (settings.options or {}).items())
    if method != "milp" or goes_unscaled(problem) or any(flag.startswith("--allowed-gap") for flag in flags):
        return _command_line([*flags, "--method", method], file, problem)
    return shlex.join(["rww", "check", str(file), *flags])
