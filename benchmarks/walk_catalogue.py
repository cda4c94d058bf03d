"""A horizon-scope catalogue beside the compiled search alone."""

from concurrent.futures import ThreadPoolExecutor

from rww_models import LotSizing
from rww_models.samples.generated import family_problem
from rww_solvers import solve_many
from rww_solvers.dp.horizon.search import advance
from rww_solvers.dp.horizon.start import new_search

from .sizes import sized
from .timing import overhead, speedup, timed

ITEMS = sized(10_000, 10)


def bare_kernel(problem: LotSizing) -> float:
    search, _, _ = new_search(problem, 0.9e-6, None)
    seconds = 0.0
    while search.state[0]["depth"] >= 0:
        seconds += timed(advance, search, None)[0]
    return seconds


def main() -> None:
    problems = [family_problem("walk", 52, seed, "horizon") for seed in range(ITEMS)]
    solve_many(problems[:2])
    kernel = sum(map(bare_kernel, problems))
    with ThreadPoolExecutor(1) as one:
        alone, plans = timed(solve_many, problems, one)
    assert all((plan.status, plan.method) == ("optimal", "dp") for plan in plans)
    overhead("10,000 walk items, one core, beside the bare kernel", alone, kernel, 2)
    speedup("The same on two cores, beside one", timed(solve_many, problems)[0], alone, 1.6)
