"""Cases, strategies and slow but obvious oracles that the tests share."""

import itertools
import json
import math
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import strategies as st

from rww_models import LotSizing, UncertainCost
from rww_solvers.cli import main

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
PUBLIC_DATA = ROOT.parent / "shared" / "data"
KNOWN_ANSWERS = json.loads((ROOT / "solvers" / "validation" / "known-answers.json").read_text())
COMMAND = [sys.executable, "-c", "from rww_solvers.cli import run; run()"]
PAPER_ORDERS = [60, 100, 140, 200, 200, 0]
PAPER_COST = 7122.687464


def public_data(name):
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"the public data file {name} is not at ../shared/data")
    return path


def known_answers(scope):
    cases = [case for case in KNOWN_ANSWERS if case["problem"].get("scope", "lot") == scope]
    return pytest.mark.parametrize("case", cases, ids=lambda case: case["name"])


def rww(*arguments):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def covariance(cost):
    count = len(cost.mean)
    if cost.cov is not None:
        return cost.cov
    if cost.sd is None:
        return np.zeros((count, count))
    correlation = 0.0 if cost.correlation is None else cost.correlation
    if np.ndim(correlation) == 0:
        correlation = correlation ** np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    return np.outer(cost.sd, cost.sd) * correlation


def costs_of(problem):
    return problem.setup_cost, problem.unit_cost, problem.holding_cost


def with_norm(problem, q):
    fields = ("setup_cost", "unit_cost", "holding_cost")
    return problem.replace(**{field: getattr(problem, field).replace(q=q) for field in fields})


def svd_root(cost):
    vectors, values, _ = np.linalg.svd(covariance(cost))
    return vectors * np.sqrt(values * (values > 1e-14 * values[0])) @ vectors.T


def dual_norm(vector, q, gamma=None):
    if gamma is not None:
        return min(gamma * level + (np.abs(vector) - level).clip(0).sum() for level in [0, *np.abs(vector)])
    largest = np.abs(vector).max(initial=0)
    if q == 1 or largest == 0:
        return largest
    return largest * np.linalg.norm(vector / largest, 1 if q == math.inf else q / (q - 1))


class Literal:
    """Lot scope exactly as docs/model.md writes it."""

    def __init__(self, problem):
        self.problem = problem
        self.roots = [svd_root(cost) for cost in costs_of(problem)]
        self.demand, self.opening_cost, left = problem.demand.copy(), 0.0, problem.initial_stock
        for t, needed in enumerate(problem.demand):
            self.demand[t], left = max(needed - left, 0), max(left - needed, 0)
            self.opening_cost += left * problem.holding_cost.mean[t]
        self.lots = {}

    def penalty(self, which, first, exposure):
        cost, span = costs_of(self.problem)[which], slice(first, first + len(exposure))
        return cost.radius * dual_norm(self.roots[which][span, span] @ exposure, cost.q, cost.gamma)

    def lot(self, start, stop):
        if (start, stop) not in self.lots:
            a, c, h = (cost.mean for cost in costs_of(self.problem))
            d = np.trim_zeros(self.demand[start:stop], "b")
            cost = (
                a[start]
                + c[start] * d.sum()
                + self.penalty(0, start, np.ones(len(d)))
                + self.penalty(1, start, d)
            )
            for k in range(1, len(d)):
                cost += h[start + k - 1] * d[k:].sum() + self.penalty(2, start + k - 1, d[k:])
            self.lots[start, stop] = cost if len(d) else 0.0
        return self.lots[start, stop]

    def brute_force(self):
        count = len(self.demand)
        patterns = (
            [0, *np.flatnonzero(cuts) + 1, count] for cuts in itertools.product([0, 1], repeat=count - 1)
        )
        return self.opening_cost + min(
            sum(itertools.starmap(self.lot, itertools.pairwise(p))) for p in patterns
        )

    def unpruned_recursion(self):
        best = [0.0]
        for stop in range(1, len(self.demand) + 1):
            best.append(min(best[start] + self.lot(start, stop) for start in range(stop)))
        return self.opening_cost + best[-1]


MONEY = st.sampled_from([1e-9, 1e-3, 1.0, 1e6, 1e13])
NORMS = st.sampled_from([1, 1.0001, 1.3, 2, 3, 7, 2500, math.inf])


@st.composite
def problems(draw, most_periods=7, money=MONEY, norms=NORMS):
    count, unit = draw(st.integers(1, most_periods)), draw(money)

    def whole_numbers(low, high, size=count):
        return np.array(draw(st.lists(st.integers(low, high), min_size=size, max_size=size)), dtype=float)

    def cost(low, high, step):
        mean, kind = whole_numbers(low, high) * step, draw(st.sampled_from(["cov", "decay", "sd", "certain"]))
        shape = {"q": draw(norms), "radius": draw(st.sampled_from([1.0, 0.3, 2.5]))}
        if kind == "cov":
            factors = whole_numbers(-3, 3, 3 * count).reshape(count, 3) * step
            return UncertainCost(mean, cov=factors @ factors.T, **shape)
        correlation = draw(st.sampled_from([-0.9, 0.6, 1])) if kind == "decay" else None
        sd = whole_numbers(0, 4) * step
        return mean if kind == "certain" else UncertainCost(mean, sd=sd, correlation=correlation, **shape)

    return LotSizing(
        demand=(50 - whole_numbers(0, 70)).clip(0),
        setup_cost=cost(0, 20, 10 * unit),
        unit_cost=cost(-3, 12, unit),
        holding_cost=cost(0, 6, unit / 2),
        initial_stock=draw(st.sampled_from([0, 0, 15, 70])),
    )
