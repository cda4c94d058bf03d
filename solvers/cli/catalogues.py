"""`rww solve` and `rww check` on a table with an item column."""

import signal
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial, reduce
from itertools import islice
from operator import add
from typing import Any, BinaryIO

import click
import numpy as np

from rww_models import InfeasibleError, InputError, Plan, SolverError
from rww_models.base.replacing import growing, partial_path
from rww_models.files.plan_writers import DELIMITED, json_array, json_entry
from rww_models.files.problems.problem_file import ProblemFile
from rww_models.files.problems.stacks import can_be_stacked, in_stacks
from rww_models.plan.stack import PlanStack
from rww_models.plan.text import UNPROVEN_HINT, figure, printable, rounding_hint
from rww_models.problem.lot_sizing import has_reviews

from ..base.progress import bar, chatter_diverted
from ..catalogue.jobs import Job
from ..catalogue.pools import ClusterLost, LocalCores, dask_cluster
from ..catalogue.running import run_each
from ..studies.quotes import quotes_hint, saving_from_quotes
from .destination import Destination
from .notes import show_notes
from .reading import Input
from .remedies import remedy_for

_INTERRUPTED = 130


def solve_catalogue(
    given: Input,
    file: ProblemFile,
    how: dict[str, Any],
    to: Destination,
    workers: int | None,
    scheduler: str | None,
) -> None:
    if to.output and to.as_json:
        raise InputError("a catalogue's plans go to one place: give --json or --output, not both")
    run, totals = _Run(given, file, Job(**how), workers, scheduler), _Totals()
    kind = to.kind(0 if to.orders else file.period_count)
    draft = to.output and partial_path(to.output)
    with (
        run.started(draft or "standard output"),
        growing(to.output, draft) if to.output and draft else nullcontext(sys.stdout.buffer) as stream,
        to.writer(stream, kind, file.described, items=True, rules=file.rules) as write,
    ):
        run.to(write, stream, totals.add, takes_stacks=to.orders or kind in DELIMITED)
    to.note_accents()
    remedy = remedy_for(given, file, run.without_a_plan) if run.without_a_plan else ""
    run.finish(f"{totals}\n{remedy}".strip())


class _Totals:
    def __init__(self) -> None:
        self._cost = self._nominal = self._saving = 0.0
        self._plans, self._hint, self._has_unproven = 0, "", False

    def add(self, plans: Plan | PlanStack) -> str:
        takes_packs = not (isinstance(plans, Plan) and has_reviews(plans.problem))
        if isinstance(plans, Plan):
            self._saving += saving_from_quotes(plans) if plans.problem.scope == "horizon" else 0.0
            plans = PlanStack.of_plan(plans, ["order"])
        # One by one, so that the last digit does not depend on which plans came in one stack.
        self._cost = reduce(add, plans.costs.tolist(), self._cost)
        self._nominal = reduce(add, plans.nominal_costs.tolist(), self._nominal)
        self._plans += len(plans.costs)
        if takes_packs and not self._hint and np.count_nonzero(plans.columns["order"] % 1):
            self._hint = rounding_hint(plans.columns["order"][plans.packs == 0])
        self._has_unproven |= plans.status == "feasible"
        return plans.status

    def __str__(self) -> str:
        expected = f", of which {figure(self._nominal)} is expected" * (self._cost != self._nominal)
        hints = quotes_hint(self._saving, self._cost) + self._hint + UNPROVEN_HINT * self._has_unproven
        return f"{hints}total cost of the plans: {figure(self._cost)}{expected}" * bool(self._plans)


def check_catalogue(
    given: Input,
    file: ProblemFile,
    how: dict[str, Any],
    as_json: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    run, stream = _Run(given, file, Job(**how, check=True), workers, scheduler), sys.stdout.buffer
    width = min(max(map(len, file.groups.sizes)), 40)

    def write(item: str, result: Any) -> None:
        if as_json:
            append(json_entry(item, result))
        elif not isinstance(result, Exception):
            detail = (
                result.difference.detail if result.difference else figure(result.routes["adversary"].cost)
            )
            stream.write(f"{printable(item):{width}}  {result.verdict:8}  {printable(detail)}\n".encode())

    with run.started("standard output"), json_array(stream) if as_json else nullcontext(print) as append:
        run.to(write, stream, lambda result: result.verdict)
    run.finish()


class _Run:
    """Keeps count, so that however the run ends the message says what is missing."""

    def __init__(
        self, given: Input, file: ProblemFile, job: Job, workers: int | None, scheduler: str | None
    ) -> None:
        if workers is not None and scheduler:
            raise InputError("--workers is for this machine; give it or --scheduler, not both")
        if not scheduler and job.method != "cvxpy" and (job.solver or job.options):
            from ..backends.pyomo_solvers import backend

            with chatter_diverted():
                backend(job.solver, job.options)  # a missing solver is no item's fault
        self._file, self._job, self._workers, self._scheduler = file, job, workers, scheduler
        self._finish = partial(given.finished, file)
        self._outcomes: Counter[str] = Counter()
        self._writing = self._stop_asked = False
        self.without_a_plan: set[str] = set()

    def to(
        self,
        write: Callable[[Any, Any], None],
        stream: BinaryIO,
        outcome: Callable[[Any], str],
        *,
        takes_stacks: bool = False,
    ) -> None:
        is_stacked = takes_stacks and self._job.takes_stacks and can_be_stacked(self._file)
        entries = in_stacks(self._file) if is_stacked else self._file.items(self._finish)
        with (
            closing(run_each(entries, self._job, self._pool)) as results,
            bar("items", len(self._file.groups.sizes)) as progress,
        ):
            for name, result in results:
                if not self._outcomes:
                    show_notes()
                self._writing, count = True, len(result.costs) if isinstance(result, PlanStack) else 1
                write(name, result)
                stream.flush()
                if isinstance(result, Exception):
                    progress.write(f"Error: {printable(str(result))}", sys.stderr)
                    self._outcomes["bad input" if isinstance(result, InputError) else "not solved"] += 1
                    if isinstance(result, InfeasibleError):
                        self.without_a_plan.add(name)
                else:
                    self._outcomes[outcome(result)] += count
                self._writing = False
                if self._stop_asked:
                    raise KeyboardInterrupt
                progress.update(count)

    @contextmanager
    def started(self, place: object) -> Iterator[None]:
        before = {stop: signal.signal(stop, self._stop) for stop in (signal.SIGINT, signal.SIGTERM)}
        try:
            with (
                dask_cluster(self._scheduler) if self._scheduler else LocalCores(self._workers) as self._pool
            ):
                yield
        except KeyboardInterrupt:
            click.echo(f"Interrupted. {self._missing(place)}", err=True)
            sys.exit(_INTERRUPTED)
        except ClusterLost as error:
            raise SolverError(f"{error}. {self._missing(place)}") from None
        except InputError as error:
            raise InputError(f"{error}. {self._missing(place)}" if self._outcomes else str(error)) from None
        finally:
            for stop, handler in before.items():
                signal.signal(stop, handler)

    def finish(self, totals: str = "") -> None:
        show_notes()
        outcomes = self._outcomes
        counts = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.most_common())
        click.echo(f"{outcomes.total():,} items: {counts}\n{totals}".strip(), err=True)
        sys.exit(2 if outcomes["bad input"] else 1 if outcomes["not solved"] or outcomes["mismatch"] else 0)

    def _stop(self, *_: Any) -> None:
        """An item that is being written is finished first."""
        self._stop_asked = True
        if not self._writing:
            raise KeyboardInterrupt

    def _missing(self, place: object) -> str:
        done, names = self._outcomes.total(), self._file.groups.sizes
        failed = self._outcomes["bad input"] + self._outcomes["not solved"]
        text = f"The first {done:,} items are in {place}" + (
            f", but for the {failed:,} named above." if failed else "."
        )
        if (first := next(islice(names, done, None), None)) is None:
            return text
        return f"{text} Missing are the {len(names) - done:,} from item {printable(first)} on."
