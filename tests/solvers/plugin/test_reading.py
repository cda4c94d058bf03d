"""However a model is written, it is read as Pyomo's own solvers read it."""

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.core.base import constraint, objective

from rww_models import InputError


def solved(m, **how):
    results = pyo.SolverFactory("rww").solve(m, **how)
    pyo.assert_optimal_termination(results)
    return results.problem.upper_bound


def test_a_reference_does_not_take_a_rows_dual():
    m = pyo.ConcreteModel()
    m.site = pyo.Block([1, 2])
    for site in m.site.values():
        site.x = pyo.Var()
        site.need = pyo.Constraint(expr=site.x >= 1)
    m.needs = pyo.Reference(m.site[:].need)
    m.total = pyo.Objective(expr=3 * m.site[1].x + 5 * m.site[2].x)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solved(m) == 8
    assert [m.dual[row] for row in m.needs.values()] == [3, 5]


def test_a_weight_may_stand_on_either_side_of_a_cost(m):
    m.weight, m.rc = pyo.Param(initialize=2, mutable=True), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    for t, setup in zip(m.item.periods, [1, 1, 0, 1], strict=True):
        m.item.setup[t].fix(setup)
    found = []
    for total in (m.weight * m.item.cost, m.item.cost * m.weight):
        m.total.expr = total
        solved(m)
        found.append([m.rc[setup] for setup in m.item.setup.values()])
    assert found[0] == found[1]
    assert found[0][0] == pytest.approx(180)


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_square_with_a_weight_of_0_is_no_square(m, side):
    m.weight = pyo.Param(initialize=0, mutable=True)
    square = m.item.stock[1] ** 2
    m.total.expr += m.weight * square if side == "left" else square * m.weight
    assert solved(m) == pytest.approx(1696.0105)


@pytest.mark.parametrize("kind", [np.uint8, np.uint16, np.int8, np.float16, np.float32])
def test_numpys_small_numbers(kind):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(kind(0), kind(1)))
    m.row = pyo.Constraint(expr=kind(2) * m.x + 0.1 <= kind(100))
    m.total = pyo.Objective(expr=kind(100) * (1.1 * m.x + kind(100) * m.y) + kind(7), sense=pyo.maximize)
    assert solved(m) == pytest.approx(100 * (1.1 * 49.95 + 100) + 7, rel=1e-12)


def test_templatized_rows_and_objectives(monkeypatch):
    monkeypatch.setattr(constraint, "TEMPLATIZE_CONSTRAINTS", True)
    monkeypatch.setattr(objective, "TEMPLATIZE_OBJECTIVES", True)
    m = pyo.ConcreteModel()
    m.sites = pyo.RangeSet(3)
    m.x = pyo.Var(m.sites)
    m.need = pyo.Constraint(m.sites, rule=lambda m, i: m.x[i] >= i)
    m.total = pyo.Objective(rule=lambda m: sum(m.x[i] for i in m.sites))
    assert hasattr(m.need[1], "template_expr")
    assert solved(m) == 6


def test_a_kernel_model_is_refused_by_name():
    m = pmo.block()
    m.x = pmo.variable(lb=0)
    m.total = pmo.objective(m.x)
    with pytest.raises(InputError, match=r"takes no pyomo\.kernel model"):
        solved(m)
