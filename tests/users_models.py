"""Seeded models around the blocks, each solved by the `rww` solver and as an independent textbook model.

The Pyomo model counts each item, the user's own variables and money in random units. The textbook model
counts in ones. `compare` holds against it everything that a user can read after a solve.
"""

import warnings
from dataclasses import dataclass, replace
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoDualsError, NoSolutionError
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

import rww_solvers.plugin  # noqa: F401
from rww_models import InfeasibleError, LotSizing, LotSizingBlock
from rww_models.plan.item import COST_TERMS
from rww_models.samples.generated import ruled_problem
from rww_solvers import solve
from textbook import least, textbook_item
from units import in_units

PERIODS = 4


@dataclass(frozen=True)
class Case:
    problems: list[LotSizing]
    setups: list[np.ndarray] | None  # fixed, which leaves no integers
    capacity: np.ndarray
    budget: float
    extras: set[str]
    cost_stands: str  # in the "objective", in a "variable" of the user's, in a "budget", or "nowhere"
    sizes: np.ndarray  # of the items' units, of the user's own, and of money
    profit: float | None  # from which the costs are taken, to be maximised
    options: dict


def random_case(seed):
    random = np.random.default_rng([seed, 17])
    is_continuous, problems, plans = random.random() < 0.4, [], []
    while len(problems) < 1 + seed % 2:
        problem = ruled_problem(
            int(random.integers(10**9)), random.choice(["lot", "horizon", "horizon"]), PERIODS
        )
        if len(problem.demand) == PERIODS and not (is_continuous and problem.order_multiple):
            try:
                plans.append(solve(problem))
                problems.append(problem)
            except InfeasibleError:
                continue
    chances = {"overtime": 0.6, "sales": 0.3, "trucks": 0.3 * (not is_continuous), "arbitrage": 0.07}
    more_setups = [
        (random.random(PERIODS) < 0.5) & (np.arange(PERIODS) < PERIODS - p.lead_time) for p in problems
    ]
    return Case(
        problems,
        [1.0 * (plan.setups | more) for plan, more in zip(plans, more_setups, strict=True)]
        if is_continuous
        else None,
        (sum(plan.orders for plan in plans).max() + 9) * random.uniform(0.6, 1.1, PERIODS),
        sum(plan.cost + abs(plan.cost) * random.uniform(0, 0.3) for plan in plans) + 1,
        {name for name, chance in chances.items() if random.random() < chance},
        random.choice(["objective", "objective", "variable", "budget", "nowhere"]),
        10.0 ** random.choice([-4, -2, 0, 3, 6], 4) if random.random() < 0.7 else np.ones(4),
        random.choice([None, None, 0, 1e4]),
        [{}, {}, {"rel_gap": 0}, {"rel_gap": 1e-7, "threads": 1}][random.integers(4)],
    )


def users_part(case, items, own):
    """The user's rows by name, and the objective, over variables of either library."""
    periods = range(PERIODS)
    load = [sum(item.order[t] + 5 * item.setup[t] for item in items) for t in periods]
    cost, rows, objective = sum(item.cost for item in items), {}, 0
    for t in periods:
        spare = own.overtime[t] if "overtime" in case.extras else 0
        rows[f"capacity {t}"] = load[t] - spare <= case.capacity[t]
        objective += 3 * spare
        if "trucks" in case.extras:
            rows[f"trucks {t}"] = load[t] - 45 * own.trucks[t] <= 0
            objective += 11 * own.trucks[t]
        if "sales" in case.extras:  # a display that earns a little
            rows[f"sales {t}"] = own.sales[t] - 0.5 * items[0].stock[t] <= 2
            objective -= 0.3 * own.sales[t]
    if "arbitrage" in case.extras:
        objective -= 9 * own.arbitrage[0]
    if case.cost_stands == "objective":
        return rows, objective + cost
    if case.cost_stands == "variable":
        return rows | {"total": own.total[0] >= cost}, objective + own.total[0]
    if case.cost_stands == "budget":
        rows["budget"] = cost <= case.budget
    return rows, objective + sum(
        (t + 1) * item.stock[t] + item.setup[t] + 0.1 * t * item.order[t] for item in items for t in periods
    )


def textbook_optimum(case, least_overtime=0.0):
    items = list(map(textbook_item, case.problems, case.setups or [None] * 2))
    own = SimpleNamespace(
        overtime=cp.Variable(PERIODS),
        sales=cp.Variable(PERIODS, nonneg=True),
        trucks=cp.Variable(PERIODS, integer=True),
        total=cp.Variable(1),
    )
    rows, objective = users_part(replace(case, extras=case.extras - {"arbitrage"}), items, own)
    rows = [*rows.values(), *(row for item in items for row in item.rows)]
    rows.append(own.overtime >= least_overtime * np.eye(PERIODS)[0])
    return least(objective, rows, any(item.has_cones for item in items))


def pyomo_model(case):
    *sizes, own_size, money = case.sizes.tolist()
    m = pyo.ConcreteModel()
    problems = {i: in_units(problem, sizes[i], money) for i, problem in enumerate(case.problems)}
    m.item = LotSizingBlock(list(problems), problem=problems, accuracy=0.1)
    m.overtime, m.sales, m.arbitrage = (pyo.Var(range(PERIODS), bounds=(0, None)) for _ in range(3))
    m.trucks, m.total = pyo.Var(range(PERIODS), domain=pyo.NonNegativeIntegers), pyo.Var([0])
    m.unused = pyo.Var(initialize=7)

    def in_ones(variables, size):
        return [variable / size for variable in variables.values()]

    items = [
        SimpleNamespace(
            setup=list(item.setup.values()),
            order=in_ones(item.order, size),
            stock=in_ones(item.stock, size),
            cost=item.cost / money,
        )
        for item, size in zip(m.item.values(), sizes, strict=False)
    ]
    own = {name: in_ones(m.component(name), own_size) for name in ("overtime", "sales", "arbitrage")}
    rows, objective = users_part(
        case, items, SimpleNamespace(**own, trucks=m.trucks, total=in_ones(m.total, money))
    )
    if "total" in rows:  # as modellers write it, though it is not convex
        rows["total"] = m.total[0] == sum(item.cost for item in m.item.values())
    m.rows = pyo.Constraint(list(rows), rule=rows)
    if case.profit is None:
        m.objective = pyo.Objective(expr=money * objective)
    else:
        m.objective = pyo.Objective(expr=money * (case.profit - objective), sense=pyo.maximize)
    for item, setups in zip(items, case.setups or (), strict=False):
        for variable, setup in zip(item.setup, setups, strict=True):
            variable.fix(setup)
    return m


def compare(seed, solver="highs"):
    """Says how the model ended."""
    with warnings.catch_warnings(action="ignore"):
        case = random_case(seed)
        optimum, m = textbook_optimum(case), pyomo_model(case)
    with warnings.catch_warnings(action="error"):
        results = SolverFactory("rww", solver=solver).solve(
            m, raise_exception_on_nonoptimal_result=False, **case.options
        )
    if optimum is None or "arbitrage" in case.extras:
        ending = "provenInfeasible" if optimum is None else "unbounded"
        assert (results.termination_condition.name, results.incumbent_objective) == (ending, None)
        assert results.solution_status == SolutionStatus.noSolution
        with pytest.raises(NoSolutionError):
            results.solution_loader.get_vars()
        return ending

    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert results.solution_status == SolutionStatus.optimal
    per_cost = case.sizes[-1] * (1 if case.profit is None else -1)
    found, bound, loaded = (
        figure / per_cost + (case.profit or 0)
        for figure in (results.incumbent_objective, results.objective_bound, pyo.value(m.objective))
    )
    tolerance = 2e-6 * abs(optimum) + 1e-4
    assert (found, bound, loaded) == pytest.approx([optimum] * 3, abs=tolerance)
    assert bound <= found == pytest.approx(loaded, rel=1e-12, abs=1e-9)
    assert_values_are_true(m, results.solution_loader)
    if case.setups is None:
        with pytest.raises(NoDualsError, match="integer"):
            results.solution_loader.get_duals()
        return "optimal"
    with warnings.catch_warnings(action="ignore"):
        assert_duals_are_slopes(case, m, results.solution_loader, optimum, per_cost)
    return "optimal, with duals"


def assert_rows_hold(m, rounding=0):
    for row in m.component_data_objects(pyo.Constraint, active=True):
        terms = generate_standard_repn(row.body)
        pairs = zip(terms.linear_coefs, terms.linear_vars, strict=True)
        size = abs(terms.constant) + sum(abs(a) * max(abs(x.value), abs(x.ub or 0) / 100) for a, x in pairs)
        assert row.slack() >= -1e-6 * size - rounding, row.name


def assert_values_are_true(m, loader):
    used = ComponentMap()
    for row in [*m.component_data_objects(pyo.Constraint), m.objective]:
        used.update((variable, variable.value) for variable in identify_variables(row.expr))
    assert_rows_hold(m)
    for variable in m.component_data_objects(pyo.Var):
        assert variable.stale == (variable not in used), variable.name
        if variable in used:
            assert variable.value in variable.domain
            assert variable.lb is None or variable.value >= variable.lb
            assert variable.ub is None or variable.value <= variable.ub
    assert list(map(id, sorted(loader.get_vars(), key=id))) == sorted(map(id, used))
    assert m.unused.value == 7
    for item in m.item.values():
        plan = item.plan()
        size = abs(plan.nominal_cost) + plan.cost - plan.nominal_cost
        for term in ("cost", *COST_TERMS):
            assert pyo.value(item.component(term)) == pytest.approx(getattr(plan, term), abs=1e-5 * size), (
                term
            )


def assert_duals_are_slopes(case, m, loader, optimum, per_cost):
    """The optimum is convex in each limit, so a true dual lies between its slopes to either side."""

    def assert_between(slope, changed, step):
        below, above = (textbook_optimum(*changed(sign * step)) for sign in (-1, 1))
        from_below = -np.inf if below is None else (optimum - below) / step
        to_above = np.inf if above is None else (above - optimum) / step
        allowed = 0.005 * abs(slope) + 3e-8 * (abs(optimum) + 100) / step
        assert from_below - allowed <= slope <= to_above + allowed

    duals = loader.get_duals()
    assert set(m.rows.values()) <= duals.keys()
    for t, unit in enumerate(np.eye(PERIODS)):
        slope = duals[m.rows[f"capacity {t}"]] / per_cost
        assert_between(
            slope, lambda step, unit=unit: [replace(case, capacity=case.capacity + step * unit)], 0.05
        )
    if case.cost_stands == "budget":
        slope = duals[m.rows["budget"]] / per_cost
        assert_between(slope, lambda step: [replace(case, budget=case.budget + step)], 0.05)
    if "overtime" in case.extras:
        slope = loader.get_reduced_costs()[m.overtime[0]] * case.sizes[-2] / per_cost
        assert_between(slope, lambda step: [case, step], 0.05)
