"""Bertsimas and Sim's set: beside q = 2 in lot scope, and beside its linear counterpart in horizon scope."""

from functools import partial
from math import isclose
from statistics import geometric_mean

import cvxpy as cp
import numpy as np

from rww_models import LotSizing
from rww_models.problem.lot_sizing import costs_of
from rww_models.samples.generated import family_problem, reshaped
from rww_solvers import solve

from .horizon import GAP, SEEDS, by_dp, textbook_plan
from .sizes import sized
from .timing import overhead, side_by_side, speedup, timed


def linear_counterpart(problem: LotSizing) -> float:
    exposures, rows = textbook_plan(problem)
    total = 0
    for cost, exposure in zip(costs_of(problem), exposures, strict=True):
        level, excess = cp.Variable(nonneg=True), cp.Variable(exposure.size, nonneg=True)
        root = cost.root.block()
        rows.append(root @ exposure <= level + excess)
        rows += [-root @ exposure <= level + excess] * bool((root < 0).any())
        total += cost.mean @ exposure + cost.radius * (cost.ball.gamma * level + cp.sum(excess))
    return cp.Problem(cp.Minimize(total), rows).solve(cp.HIGHS, mip_rel_gap=GAP)


def lot_scope() -> None:
    problems = [family_problem("usual", sized(104, 6), seed) for seed in SEEDS]
    for gamma in (1.5, 5):
        pairs = [(reshaped(problem, gamma=gamma), reshaped(problem, q=2)) for problem in problems]
        assert all(isclose(solve(ours).cost, solve(ours, "milp").cost, rel_tol=1e-9) for ours, _ in pairs)
        seconds = np.array([side_by_side(20, *(partial(solve, each) for each in pair)) for pair in pairs])
        overhead(f"Lot scope, 104 periods, gamma = {gamma}, beside q = 2", *map(geometric_mean, seconds.T), 5)


def horizon_scope() -> None:
    problems = [reshaped(family_problem("usual", sized(52, 6), seed, "horizon"), gamma=5) for seed in SEEDS]
    seconds, optima = zip(*(timed(linear_counterpart, problem) for problem in problems), strict=True)
    ours = by_dp(problems, list(optima), 3)
    speedup("Horizon scope, 52 periods, gamma = 5, beside HiGHS", ours, geometric_mean(seconds), 20)


def main() -> None:
    lot_scope()
    horizon_scope()
