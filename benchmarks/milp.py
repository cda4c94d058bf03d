"""The stand-alone MILP route beside the big-M model that a modeller would write by hand."""

from math import isclose
from statistics import geometric_mean

import pyomo.environ as pyo

from rww_models import LotSizing
from rww_models.samples.generated import family_problem
from rww_solvers import solve

from .sizes import sized
from .timing import fastest, overhead
from .trigeiro import add_big_m


def by_hand(problem: LotSizing) -> float:
    m = pyo.ConcreteModel()
    add_big_m(m, problem)
    m.total = pyo.Objective(expr=m.cost)
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    return pyo.value(m.total)


def main() -> None:
    for periods in sized((52, 104, 365), (12,)):
        problems = [family_problem("certain", periods, seed) for seed in range(5)]
        assert all(
            isclose(solve(problem, "milp").cost, by_hand(problem), rel_tol=1e-7) for problem in problems
        )
        ours = geometric_mean(fastest(2, solve, problem, "milp") for problem in problems)
        theirs = geometric_mean(fastest(2, by_hand, problem) for problem in problems)
        overhead(f"One item, {periods} periods, beside the big-M model", ours, theirs, 1)
