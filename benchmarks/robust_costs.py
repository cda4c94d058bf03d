"""`RobustCostBlock` with q = 2 under the `rww` solver on HiGHS, beside the conic model on SCIP and RSOME."""

import math
import warnings
from collections.abc import Callable
from statistics import geometric_mean
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

import rww_solvers.plugin  # noqa: F401
from rww_models import LotSizing, LotSizingBlock, RobustCostBlock, UncertainCost
from rww_models.problem.costs import Cost
from rww_models.samples.portfolios import machine_family

from .horizon import GAP, SEEDS, textbook_plan
from .rsome_peer import rsome_result, silence_ecos
from .sizes import sized
from .timing import speedup, timed

TIME_LIMIT = sized(300, 5)


class Model(NamedTuple):
    """minimise prices·x + the robust cost of x's first entries, with rows·x ≤ limits and x in 0..1."""

    prices: np.ndarray
    rows: np.ndarray
    limits: np.ndarray
    is_binary: np.ndarray
    cost: UncertainCost
    budget: float | None = None  # with one, the robust cost stands in a constraint


def correlated(mean: np.ndarray, random: np.random.Generator) -> UncertainCost:
    """Each entry has a spread of its own, and a part in three common factors."""
    sd = np.abs(mean) * random.uniform(0.1, 0.4, len(mean))
    loads = sd[:, np.newaxis] * random.normal(0.2, 0.3, (len(mean), 3))
    return UncertainCost(mean, cov=np.diag(sd**2) + loads @ loads.T, radius=2)


def knapsack(count: int, seed: int) -> Model:
    """The weights are uncertain."""
    random = np.random.default_rng(seed)
    weights, values = random.uniform(20, 100, (2, count))
    no_rows, cost = (np.zeros((0, count)), np.zeros(0)), correlated(weights, random)
    return Model(-values, *no_rows, np.ones(count, bool), cost, weights.sum() / 2)


def knapsack_of_profits(count: int, seed: int) -> Model:
    random = np.random.default_rng(seed)
    weights, values = random.uniform(20, 100, (2, count))
    rows = weights[np.newaxis], weights.sum(keepdims=True) / 2
    return Model(np.zeros(count), *rows, np.ones(count, bool), correlated(-values, random))


def facility_location(count: int, seed: int) -> Model:
    """Five sites with capacities. The freight from each site to each customer is uncertain."""
    random, sites, customers = np.random.default_rng(seed), 5, count // 5
    demand = random.uniform(5, 35, customers)
    distances = np.linalg.norm(random.random((sites, 1, 2)) - random.random((customers, 2)), axis=2)
    served = np.hstack([-np.tile(np.eye(customers), sites), np.zeros((customers, sites))])
    capacities = np.hstack([np.kron(np.eye(sites), demand), -demand.sum() / 2 * np.eye(sites)])
    only_if_open = np.hstack([np.eye(count), -np.repeat(np.eye(sites), customers, axis=0)])
    return Model(
        np.append(np.zeros(count), random.uniform(6, 18, sites) * customers),
        np.vstack([served, capacities, only_if_open]),
        np.append(-np.ones(customers), np.zeros(sites + count)),
        np.arange(count + sites) >= count,
        correlated((10 * distances * demand).ravel(), random),
    )


def on_rww(m: Any, gap: float) -> Any:
    results = SolverFactory("rww").solve(m, rel_gap=gap)
    assert results.solution_status.name == "optimal"
    return results


def on_scip(total: Any, rows: list[Any], gap: float) -> Any:
    """Returns SCIP's own model, which has the bound."""
    problem = cp.Problem(cp.Minimize(total), rows)
    with warnings.catch_warnings(action="ignore"):  # cvxpy calls a stop at the gap inaccurate
        data, chain, _ = problem.get_problem_data(cp.SCIP)
        options = {"scip_params": {"limits/gap": gap, "limits/time": TIME_LIMIT}}
        return chain.solve_via_data(problem, data, solver_opts=options)["model"]


def with_a_block(model: Model) -> float:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(model.prices)), bounds=(0, 1))
    for j in np.flatnonzero(model.is_binary).tolist():
        m.x[j].domain = pyo.Binary

    def times(row: np.ndarray) -> Any:
        return sum(weight * m.x[j] for j, weight in enumerate(row.tolist()) if weight)

    m.rows = pyo.Constraint(range(len(model.rows)), rule=lambda m, i: times(model.rows[i]) <= model.limits[i])
    m.risk = RobustCostBlock(cost=model.cost, on=[m.x[j] for j in range(len(model.cost.mean))])
    if model.budget:
        m.budget = pyo.Constraint(expr=m.risk.cost <= model.budget)
    m.total = pyo.Objective(expr=times(model.prices) + (0 if model.budget else m.risk.cost))
    return on_rww(m, GAP).incumbent_objective


def conic(model: Model) -> float:
    x = cp.Variable(len(model.prices), boolean=(np.flatnonzero(model.is_binary),))
    exposure = x[: len(model.cost.mean)]
    factor = np.linalg.cholesky(model.cost.cov).T
    risk = model.cost.mean @ exposure + model.cost.radius * cp.norm2(factor @ exposure)
    rows = [x >= 0, x <= 1, *([model.rows @ x <= model.limits] if len(model.rows) else [])]
    rows += [risk <= model.budget] if model.budget else []
    return on_scip(model.prices @ x + (0 if model.budget else risk), rows, GAP).getObjVal()


def in_rsome(model: Model) -> float:
    import rsome
    from rsome import eco_solver, ro

    silence_ecos()
    peer, count = ro.Model(), len(model.cost.mean)
    x, u = peer.dvar(len(model.prices), "".join(np.where(model.is_binary, "B", "C"))), peer.rvar(count)
    ball = rsome.norm(u) <= model.cost.radius
    paid = (model.cost.mean + np.linalg.cholesky(model.cost.cov) @ u) @ x[:count]
    if model.budget:
        peer.min(model.prices @ x)
        peer.st((paid <= model.budget).forall(ball))
    else:
        peer.minmax(model.prices @ x + paid, ball)
    peer.st(x >= 0, x <= 1, *([model.rows @ x <= model.limits] if len(model.rows) else []))
    peer.solve(eco_solver, display=False)
    return float(peer.get())


def beside_scip(name: str, make: Callable[[int, int], Model], count: int) -> None:
    models = [make(sized(count, 10), seed) for seed in SEEDS]
    (ours, optima), (theirs, others) = (
        zip(*(timed(way, model) for model in models), strict=True) for way in (with_a_block, conic)
    )
    assert np.allclose(optima, others, rtol=1e-5, atol=0), (optima, others)
    by_rsome = ", ".join(rsome_result(in_rsome, *pair) for pair in zip(models[:3], optima, strict=False))
    speedup(f"{name}, {count} costs (RSOME: {by_rsome})", geometric_mean(ours), geometric_mean(theirs), 1)


class Hedge(NamedTuple):
    """All the items buy one material: by forward contracts, and the rest at its spot price."""

    problems: list[LotSizing]
    spot: UncertainCost
    most_forward: float
    forward_price: float = 7.4


def hedge(items: int, periods: int, seed: int) -> Hedge:
    steps = np.arange(1, periods + 1)
    spot = UncertainCost(np.full(periods, 7), cov=1.5 / periods * np.minimum.outer(steps, steps), radius=2)
    return Hedge(list(machine_family(items, periods, seed).items.values()), spot, 60.0 * items)


def hedged_blocks(case: Hedge, gap: float) -> Any:
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(range(len(case.problems)), problem=dict(enumerate(case.problems)))
    m.forward = pyo.Var(m.item[0].periods, bounds=(0, case.most_forward))
    exposed = [sum(m.item[:].order[t]) - m.forward[t] for t in m.forward]
    m.spot = RobustCostBlock(cost=case.spot, on=exposed)
    m.total = pyo.Objective(expr=sum(m.item[:].cost) + case.forward_price * sum(m.forward[:]) + m.spot.cost)
    return on_rww(m, gap)


def conic_hedge(case: Hedge, gap: float) -> Any:
    forward = cp.Variable(len(case.spot.mean), bounds=[0, case.most_forward])
    total, bought, rows = case.forward_price * cp.sum(forward), 0, []
    for problem in case.problems:
        (setup, order, stock), own = textbook_plan(problem)
        total += problem.setup_cost.mean @ setup + problem.holding_cost.mean @ stock
        bought, rows = bought + order, rows + own
    exposed, spot = cp.Variable(forward.size), Cost.of(case.spot)
    total += spot.mean @ exposed + spot.radius * cp.norm2(np.linalg.cholesky(case.spot.cov).T @ exposed)
    return on_scip(total, [*rows, exposed == bought - forward], gap)


def many_blocks() -> None:
    hedged_blocks(hedge(20, 8, 0), 1e-2)  # compiles
    cases = [hedge(*sized((200, 52), (4, 6)), seed) for seed in SEEDS]
    seconds, results = zip(*(timed(hedged_blocks, case, 1e-3) for case in cases), strict=True)
    seed = int(np.argsort(seconds)[len(SEEDS) // 2])
    theirs, scip = timed(conic_hedge, cases[seed], 1e-3)
    cost = scip.getObjVal() if scip.getNSols() else math.inf
    assert scip.getDualbound() <= results[seed].incumbent_objective * (1 + 1e-7)
    assert results[seed].objective_bound <= cost * (1 + 1e-7)
    ending = f"ours {min(seconds):.3g} to {max(seconds):.3g} s; SCIP's gap {scip.getGap():.2%}"
    speedup(f"200 blocks under one hedge, to 0.1% ({ending})", seconds[seed], theirs, 10)


def main() -> None:
    for way in (with_a_block, conic):
        way(knapsack(10, 0))
    for name, make in (
        ("Knapsack, uncertain weights", knapsack),
        ("Knapsack, uncertain profits", knapsack_of_profits),
        ("Facility location", facility_location),
    ):
        for count in sized((50, 100), (50,)):
            beside_scip(name, make, count)
    many_blocks()
