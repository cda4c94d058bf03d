"""Seeded models with a `RobustCostBlock`, each also written with cvxpy's own norms."""

import math
import warnings
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import rww_solvers.plugin  # noqa: F401
from rww_models import RobustCostBlock, UncertainCost, robust_cost
from support import dual_norm, svd_root
from textbook import penalty

# By kind of variable: its bounds, and whether it is whole.
KINDS = [
    (0, 1, True),
    (-4, 6, True),
    (0, None, True),
    (-9, -1, False),
    (0, 20, False),
    (0, None, False),
    (None, None, False),
]


def random_case(seed):
    random = np.random.default_rng([seed, 21])
    count, entries = random.integers(2, 7, 2).tolist()
    is_direct = random.random() < 0.4
    entries = count if is_direct else entries
    balls = [{"q": q} for q in (1, 1.5, 2, 2, 2, 3, math.inf)] + [{"gamma": gamma} for gamma in (0.5, 1.7, 3)]
    factors = random.normal(size=(entries, entries + random.integers(-1, 3)))
    spreads = [
        {"cov": factors @ factors.T},
        {"sd": random.uniform(0.2, 2, entries), "correlation": random.choice([0, 0.7, -0.5])},
    ]
    shape = (
        balls[random.integers(len(balls))] | spreads[random.integers(2)] | {"radius": random.uniform(0.5, 3)}
    )
    first = 3 * (random.random() < 0.4)  # the kinds from there on are continuous
    return SimpleNamespace(
        kinds=[KINDS[k] for k in random.integers(first, len(KINDS), count)],
        cost=UncertainCost(random.normal(0, 1.5, entries), **shape),
        on=None
        if is_direct
        else (random.normal(size=(entries, count)).round(1), random.normal(0, 3, entries)),
        rows=(random.normal(size=(2, count)).round(1), random.uniform(-2, 9, 2)),
        prices=random.normal(0, 1, count),
        stands=random.choice(["objective", "objective", "budget", "variable", "nowhere"]),
        budget=random.uniform(0, 60),
        unit=10.0 ** random.choice([-3, 0, 0, 4]),
    )


def by_cvxpy(case, term):
    """The optimum, which is ∞ or −∞ if there is none. Far bounds stand in for the open ones."""

    def within(reach):
        x = cp.hstack([cp.Variable(integer=is_whole) for _, _, is_whole in case.kinds])
        lower, upper = (np.array([kind[side] for kind in case.kinds], float) for side in (0, 1))
        rows = [x >= np.nan_to_num(lower, nan=-reach), x <= np.nan_to_num(upper, nan=reach)]
        rows.append(case.rows[0] @ x <= case.rows[1])
        cost = term(case.cost, x if case.on is None else case.on[0] @ x + case.on[1])
        rows += [cost <= case.budget] * (case.stands == "budget")
        model = cp.Problem(
            cp.Minimize(case.prices @ x + cost * (case.stands in ("objective", "variable"))), rows
        )
        if model.is_mixed_integer():
            model.solve(
                cp.SCIP, scip_params={"limits/gap": 1e-8, "numerics/feastol": 1e-8, "limits/time": 20}
            )
        else:
            model.solve(cp.CLARABEL)
        return math.inf if model.status.startswith("infeasible") else model.value

    near, far = within(2e3), within(4e3)
    return -math.inf if far < near - 1e-2 else near


def pyomo_model(case, **options):
    """Its continuous variables count in another unit, unless they are the exposures themselves."""
    m, unit = pyo.ConcreteModel(), 1 if case.on is None else case.unit
    m.x, m.total, x = pyo.Var(range(len(case.kinds))), pyo.Var(), []
    for variable, (lower, upper, is_whole) in zip(m.x.values(), case.kinds, strict=True):
        variable.domain, size = (pyo.Integers, 1) if is_whole else (pyo.Reals, unit)
        variable.bounds = [bound and bound * size for bound in (lower, upper)]
        x.append(variable / size)

    def times(matrix):
        return [sum(a * each for a, each in zip(row, x, strict=True)) for row in matrix.tolist()]

    on = (
        m.x
        if case.on is None
        else [row + b for row, b in zip(times(case.on[0]), case.on[1].tolist(), strict=True)]
    )
    m.risk, m.rows = RobustCostBlock(cost=case.cost, on=on, **options), pyo.ConstraintList()
    m.exposures = list(m.x.values()) if case.on is None else on
    for row, limit in zip(times(case.rows[0]), case.rows[1].tolist(), strict=True):
        m.rows.add(row <= limit)
    if case.stands in ("budget", "variable"):
        m.rows.add(m.risk.cost <= case.budget if case.stands == "budget" else m.total == m.risk.cost)
    paid = {"objective": m.risk.cost, "variable": m.total}.get(case.stands, 0)
    m.objective = pyo.Objective(expr=times(case.prices[np.newaxis])[0] + paid)
    return m


def compare(seed, solver="highs"):
    """Says how the model ended."""
    case = random_case(seed)
    with warnings.catch_warnings(action="ignore"):
        optimum = by_cvxpy(case, lambda cost, v: cost.mean @ v + penalty(cost, v))
        # SCIP is lax in the tower of cones of another q, so there only the value is compared, below.
        if case.cost.q in (1, 2, math.inf) or not any(is_whole for *_, is_whole in case.kinds):
            assert by_cvxpy(case, robust_cost) == pytest.approx(optimum, rel=1e-5, abs=1e-4)
    m = pyomo_model(case)
    results = SolverFactory("rww").solve(m, solver=solver, raise_exception_on_nonoptimal_result=False)
    ending = {math.inf: "provenInfeasible", -math.inf: "unbounded"}.get(
        optimum, "convergenceCriteriaSatisfied"
    )
    assert results.termination_condition.name == ending
    if math.isfinite(optimum):
        found = results.incumbent_objective, results.objective_bound, pyo.value(m.objective)
        assert found == pytest.approx([optimum] * 3, rel=1e-5, abs=1e-4)
        held, cost = np.array([pyo.value(each) for each in m.exposures]), case.cost
        true = cost.mean @ held + cost.radius * dual_norm(svd_root(cost) @ held, cost.q, cost.gamma)
        assert (pyo.value(m.risk.cost), m.risk.worst_case() @ held) == pytest.approx(
            (true, true), rel=1e-6, abs=1e-6
        )
        assert robust_cost(cost, cp.Constant(held)).value == pytest.approx(true, rel=1e-6, abs=1e-6)
        assert case.stands != "budget" or true <= case.budget + 1e-5 * (1 + np.abs(cost.mean) @ np.abs(held))
    return ending
