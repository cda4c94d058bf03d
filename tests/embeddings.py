"""States one problem and a user's own rows in each embedding, and returns its plan and objective."""

import cvxpy as cp
import pyomo.environ as pyo
import pytest

import rww_solvers.plugin  # noqa: F401
from rww_models import CvxpyLotSizing, LotSizingBlock
from rww_models.problem.kinds import is_linear
from rww_solvers.backends.pyomo_solvers import backend


def no_rows(order, setup, stock, t):
    return []


def in_pyomo(problem, rows=no_rows, extra=None, solver="highs", **options):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=problem, **options)
    m.rows = pyo.ConstraintList()
    for t, label in enumerate(m.item.periods):
        for row in rows(m.item.order[label], m.item.setup[label], m.item.stock[label], t):
            m.rows.add(row)
        if extra is not None:
            m.rows.add(m.item.extra_demand[label] == extra[t])
    m.total = pyo.Objective(expr=m.item.cost)
    if is_linear(problem):
        backend(solver, None).run(m, None)
    else:
        pyo.SolverFactory("rww", solver=solver).solve(m)
    return m.item.plan(), pyo.value(m.total)


def in_cvxpy(problem, rows=no_rows, extra=None, **options):
    item = CvxpyLotSizing(problem, **options)
    own = [
        row for t in range(len(item.periods)) for row in rows(item.order[t], item.setup[t], item.stock[t], t)
    ]
    own += [] if extra is None else [item.extra_demand == extra]
    model = cp.Problem(cp.Minimize(item.cost), item.constraints + own)
    value = model.solve(cp.HIGHS, mip_rel_gap=0) if is_linear(problem) else model.solve(cp.SCIP)
    return item.plan(), value


embeddings = pytest.mark.parametrize("embed", [in_pyomo, in_cvxpy])
