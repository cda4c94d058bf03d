"""The DP beside the paper's formula as written, and beside stockpyl."""

from math import isclose
from statistics import geometric_mean
from typing import Any
from warnings import catch_warnings

import numba
import numpy as np
from stockpyl.wagner_whitin import wagner_whitin

from rww_models import LotSizing, UncertainCost
from rww_models.samples.generated import family_problem
from rww_solvers import solve

from .sizes import sized
from .timing import fastest, speedup, timed


def raw_data(seed: int) -> tuple[Any, list[dict[str, Any]]]:
    problem = family_problem("usual", 104, seed)
    distance = np.abs(np.subtract.outer(np.arange(104), np.arange(104)))
    return problem.demand, [
        {
            "mean": cost.mean,
            "cov": np.outer(cost.sd, cost.sd) * 0.8**distance,
            "q": cost.q,
            "radius": cost.radius,
        }
        for cost in (problem.setup_cost, problem.unit_cost, problem.holding_cost)
    ]


def build(demand: Any, costs: list[dict[str, Any]]) -> LotSizing:
    setup, unit, holding = (UncertainCost(**cost) for cost in costs)
    return LotSizing(demand, setup_cost=setup, unit_cost=unit, holding_cost=holding)


def roots(costs: list[dict[str, Any]]) -> list[Any]:
    decompositions = [np.linalg.eigh(cost["cov"]) for cost in costs]
    return [vectors * np.sqrt(values) @ vectors.T for values, vectors in decompositions]


def literal(d: Any, means: Any, matrices: Any, radii: Any, powers: Any) -> float:
    a, c, h = means
    wa, wc, wh = matrices
    ra, rc, rh = radii
    pa, pc, ph = powers

    def lot(j: int, k: int) -> float:
        cost = a[j] + c[j] * d[j:k].sum()
        cost += ra * np.linalg.norm(wa[j:k, j:k] @ np.ones(k - j), pa)
        cost += rc * np.linalg.norm(wc[j:k, j:k] @ d[j:k], pc)
        for t in range(j, k - 1):
            cost += h[t] * d[t + 1 : k].sum()
            cost += rh * np.linalg.norm(wh[t : k - 1, t : k - 1] @ d[t + 1 : k], ph)
        return cost

    f = [0.0]
    for k in range(1, len(d) + 1):
        f.append(min([f[j] + lot(j, k) for j in range(k)]))
    return f[-1]


compiled_literal = numba.njit(literal)


def from_covariances(demand: Any, costs: list[dict[str, Any]]) -> float:
    return solve(build(demand, costs)).cost


def from_arrays(demand: Any, setup: Any, unit: Any) -> float:
    return solve(LotSizing(demand, setup_cost=setup, unit_cost=unit, holding_cost=1)).cost


def robust_times(seed: int) -> tuple[float, ...]:
    demand, costs = raw_data(seed)
    # Timed once: a second run would find the roots in the cache.
    ours_raw, cost = timed(from_covariances, demand, costs)
    rooting, matrices = timed(roots, costs)
    means, radii = (tuple(each[key] for each in costs) for key in ("mean", "radius"))
    arguments = demand, means, tuple(matrices), radii, tuple(each["q"] / (each["q"] - 1) for each in costs)
    theirs, expected = timed(literal, *arguments)
    assert isclose(cost, expected, rel_tol=1e-12)
    with catch_warnings(action="ignore", category=numba.NumbaPerformanceWarning):
        assert isclose(cost, compiled_literal(*arguments), rel_tol=1e-12)
    compiled = fastest(3, compiled_literal, *arguments)
    return fastest(20, solve, build(demand, costs)), theirs, compiled, ours_raw, theirs + rooting


def classical_times(seed: int) -> tuple[float, ...]:
    problem = family_problem("certain", 52, seed)
    demand, setup, unit = problem.demand, problem.setup_cost.mean, problem.unit_cost.mean
    # A constant holding rate, because stockpyl charges the order period's rate for the whole carry.
    arguments = (52, 1, setup.tolist(), demand.tolist(), unit.tolist())
    assert isclose(from_arrays(demand, setup, unit), wagner_whitin(*arguments)[1], rel_tol=1e-12)
    return fastest(20, from_arrays, demand, setup, unit), fastest(20, wagner_whitin, *arguments)


def main() -> None:
    from_covariances(*raw_data(99))
    ours, theirs, compiled, ours_raw, theirs_raw = map(
        geometric_mean, zip(*map(robust_times, range(sized(5, 1))), strict=True)
    )
    speedup("Robust DP, 104 periods, roots known, beside the literal formula", ours, theirs, 1500)
    speedup("The same, beside that formula compiled", ours, compiled, 300)
    speedup("From raw covariances to plan", ours_raw, theirs_raw, 300)
    ours, theirs = map(geometric_mean, zip(*map(classical_times, range(sized(5, 1))), strict=True))
    speedup("Certain costs, 52 periods, from arrays to plan, beside stockpyl", ours, theirs, 100)
