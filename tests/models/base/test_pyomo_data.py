import pyomo.environ as pyo
import pytest

from rww_models import InputError, InputWarning, LotSizing, LotSizingBlock, UncertainCost


@pytest.fixture(params=[True, False], ids=["mutable", "constant"])
def m(request):
    m = pyo.ConcreteModel()
    m.weeks = pyo.Set(initialize=["b", "a"])
    m.demand = pyo.Param(m.weeks, initialize={"b": 90}, default=120, mutable=request.param)
    m.cov = pyo.Param(m.weeks, m.weeks, initialize=lambda m, s, t: 1 + (s == t), mutable=request.param)
    m.rate = pyo.Param(initialize=2, mutable=request.param)
    return m


def test_parameters_are_data(m):
    price = UncertainCost(m.demand, cov=m.cov, radius=m.rate)
    problem = LotSizing(
        m.demand, setup_cost=[m.rate, 3 * m.rate], unit_cost=price, holding_cost=m.rate, initial_stock=m.rate
    )
    assert (problem.periods, problem.demand.tolist(), problem.initial_stock) == (("b", "a"), [90, 120], 2)
    assert (problem.setup_cost.mean.tolist(), problem.holding_cost.mean.tolist()) == ([2, 6], [2, 2])
    assert (price.cov.tolist(), price.radius) == ([[2, 1], [1, 2]], 2)


def test_what_is_no_data_is_refused(m):
    m.sales, m.unset = pyo.Var(m.weeks, initialize=1), pyo.Param(m.weeks, mutable=m.rate.mutable)
    with pytest.raises(InputError, match="max_extra_demand"):
        LotSizing(m.sales, setup_cost=1, holding_cost=1)
    with pytest.raises(InputError, match="setup_cost: unset lacks a value"):
        LotSizing(m.demand, setup_cost=m.unset, holding_cost=1)


@pytest.mark.parametrize("option", ["max_end_stock", "max_extra_demand", "max_lot_length"])
@pytest.mark.parametrize(
    "form", [lambda m: m.rate, lambda m: 2 * m.rate, lambda m: lambda m, i: m.rate, lambda m: m.demand]
)
def test_a_mutable_option_is_not_frozen_silently(m, option, form, recwarn):
    m.item = LotSizingBlock(
        m.weeks, problem=LotSizing([1], setup_cost=1, holding_cost=1), **{option: form(m)}
    )
    notes = [str(each.message) for each in recwarn if each.category is InputWarning]
    assert any(f"{option} is fixed at" in text for text in notes) == m.rate.mutable
