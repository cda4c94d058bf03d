"""Seeded cvxpy problems round our models, with random atoms, rows and objectives."""

import cvxpy as cp
import numpy as np
import pytest

import rww_solvers.cvxpy_plugin  # noqa: F401
from rww_models import CvxpyLotSizing, CvxpyPortfolio, InfeasibleError, InputError, UncertainCost, robust_cost
from rww_models.samples.flows import flowing_portfolio, flowing_problem
from rww_models.samples.generated import budgeted_problem, discounted_problem, family_problem, ruled_problem
from rww_models.samples.portfolios import coordinated_portfolio, small_portfolio

PROBLEMS = (
    ruled_problem,
    discounted_problem,
    flowing_problem,
    lambda seed, scope, periods: budgeted_problem(2 * seed + 1, scope, periods),
    lambda seed, scope, periods: family_problem("usual", periods, seed, scope),
    lambda seed, scope, periods: family_problem("certain", periods, seed, scope),
)
PORTFOLIOS = small_portfolio, coordinated_portfolio, flowing_portfolio
OPTIONS = {}, {}, {}, {"max_end_stock": 60}, {"max_lot_length": 3}, {"max_extra_demand": 90}
BALLS = {"gamma": 1.5}, {"q": 1, "radius": 1}, {"radius": 2, "correlation": 0.5}


def one_of(random, choices):
    return choices[random.integers(len(choices))]


def a_model(random, *, may_be_a_portfolio):
    """Draws again until the data has a plan, and the options fit it."""
    while True:
        seed = int(random.integers(10**6))
        try:
            if may_be_a_portfolio and random.random() < 0.3:
                return CvxpyPortfolio(one_of(random, PORTFOLIOS)(seed))
            problem = one_of(random, PROBLEMS)(seed, one_of(random, ("lot", "horizon")), 5)
            return CvxpyLotSizing(problem, **one_of(random, OPTIONS))
        except (InputError, InfeasibleError):
            continue


def quantities_of(model):
    if isinstance(model, CvxpyPortfolio):
        own = [*model.load_on.values(), *model.overtime.values(), *model.joint_order.values()]
        return own + [each for item in model.item.values() for each in quantities_of(item)]
    own = [model.order, model.order, model.stock, model.billed, model.backlog, model.lost, model.extra_demand]
    for flow in model.source.values() or [model]:
        own += flow.order, 50 * flow.setup
    return [each for each in own if each is not None]


def a_term(random, quantity, rows):
    """A convex cost, or 0 beside a further row."""
    level, rate, count = float(random.integers(40, 400)), random.uniform(0.1, 2), quantity.size
    kind = random.integers(10)
    if kind == 0:
        rows.append(quantity <= cp.Parameter(value=2 * level))
    elif kind == 1:
        rows.append(cp.max(quantity) - cp.min(quantity) <= 2 * level)
    elif kind == 2:
        rows.append(quantity <= level * (trucks := cp.Variable(count, integer=True, bounds=[0, 40])))
        return 60 * rate * cp.sum(trucks)
    elif kind == 3:
        rows.append(quantity <= level + 3000 * (is_open := cp.Variable(count, boolean=True)))
        return 90 * rate * cp.sum(is_open)
    elif kind == 4:
        rows.append(cp.sum(quantity) + (bought := cp.Variable(nonneg=True)) >= level)
        return 9 * rate * bought
    elif kind == 5:
        price = UncertainCost(random.uniform(0, 1, count), sd=rate, **one_of(random, BALLS))
        return robust_cost(price, one_of(random, (quantity, 0.5 * quantity - level / 9)))
    elif kind == 6:
        return cp.Parameter(nonneg=True, value=rate) * cp.norm1(quantity - level)
    elif kind == 7:
        return rate * cp.sum(cp.pos(quantity - level))
    elif kind == 8:
        return rate * cp.max(cp.abs(cp.cumsum(quantity) - level))
    else:
        return -rate * cp.sum(cp.minimum(quantity, level))
    return 0


def problem_of(seed):
    random = np.random.default_rng([seed, 32])
    models = [a_model(random, may_be_a_portfolio=not at) for at in range(random.integers(1, 4))]
    rows, costs = [row for model in models for row in model.constraints], [model.cost for model in models]
    quantities = [each for model in models for each in quantities_of(model)]
    own = sum(a_term(random, one_of(random, quantities), rows) for _ in range(random.integers(4)))
    form = random.integers(6)
    if form == 0:
        total = cp.max(cp.hstack(costs)) + own
    elif form == 1:
        rows.append((total := cp.Variable()) >= sum(costs) + own)
    elif form == 2:
        total = sum(costs) + own + 0.5 * models[0].unit_penalty
    else:
        total = random.choice([0.5, 1, 3], len(costs)) @ cp.hstack(costs) + own + 100
    rows = [rows[at] for at in random.permutation(len(rows))]
    return cp.Problem(cp.Maximize(500 - total) if random.random() < 0.3 else cp.Minimize(total), rows), models


@np.errstate(invalid="ignore")  # cvxpy multiplies infinite bounds by 0
def plainly(problem):
    try:
        return problem.solve(cp.HIGHS, mip_rel_gap=0, mip_abs_gap=0)
    except cp.SolverError:
        return problem.solve(cp.SCIP, scip_params={"limits/gap": 1e-7, "limits/time": 20})


def may_overstate(model):
    """Its plan knows no cap on lots, and holds no stock while it is short, which a row may have asked for."""
    if isinstance(model, CvxpyPortfolio):
        return any(map(may_overstate, model.item.values()))
    is_short = model.backlog is not None and model.backlog.value @ model.stock.value > 1e-6
    return is_short or model._embedding.max_lot_length


def compare(seed, _variant=None):
    (ours, models), (theirs, _) = problem_of(seed), problem_of(seed)
    value, optimum = ours.solve(method="rww"), plainly(theirs)
    stats = ours.solver_stats.extra_stats
    assert stats["method"] != "conic"
    assert "as written" not in stats["reason"]
    if theirs.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        assert theirs.status.startswith(ours.status)
        assert all(variable.value is None for variable in ours.variables())
        return ours.status
    assert ours.status == cp.OPTIMAL
    assert value == ours.value == ours.objective.value
    assert value == pytest.approx(optimum, rel=3e-6, abs=2e-3)
    assert stats["bound"] == pytest.approx(value, rel=2e-6, abs=2e-3)
    for row in ours.constraints:
        assert np.max(row.violation(), initial=0) <= 1e-6 * max(abs(value), 1e3) / 10
    for variable in ours.variables():
        assert variable.project(variable.value) == pytest.approx(variable.value, abs=1e-7)
    for model in models:
        stated = min(model.cost.value, model.plan().cost) if may_overstate(model) else model.cost.value
        assert model.plan().cost == pytest.approx(stated, rel=1e-6)
    return stats["method"]
