"""The cross-check on seeded problems of mixed size, norm and scale."""

from collections import Counter
from itertools import product
from time import perf_counter

from rww_models import InfeasibleError
from rww_models.samples.generated import awkward_problem
from rww_models.samples.reacting import reviewed_problem, unpunctual_problem
from rww_solvers.base.progress import tracked
from rww_solvers.catalogue.jobs import Job
from rww_solvers.catalogue.pools import LocalCores
from rww_solvers.catalogue.running import run_each

from .sizes import sized
from .timing import duration

TIME_LIMIT = 20


def main() -> None:
    for make, scope, count, most_periods in (
        (awkward_problem, "lot", sized(10_000, 3), 24),
        (awkward_problem, "horizon", sized(500, 3), 8),
        *product((reviewed_problem, unpunctual_problem), ("lot", "horizon"), [sized(150, 1)], [8]),
    ):
        began, verdicts = perf_counter(), Counter()
        problems = ((seed, make(seed, scope, most_periods)) for seed in range(count))
        with LocalCores() as pool:
            for seed, result in tracked(
                run_each(problems, Job(check=True, time_limit=TIME_LIMIT), pool), "problems", count
            ):
                verdict = (
                    "no plan"
                    if isinstance(result, InfeasibleError)
                    else getattr(result, "verdict", "no verdict")
                )
                verdicts[verdict] += 1
                if verdict not in ("same", "tie", "no plan"):
                    print(f"seed {seed}: {result}", flush=True)
        counts = " | ".join(f"{verdicts[verdict]:,}" for verdict in ("same", "tie", "mismatch", "no verdict"))
        posed = f"{make.__name__}, {scope} | {count:,} | {most_periods}"
        print(f"| {posed} | {counts} | {duration(perf_counter() - began)} |", flush=True)
