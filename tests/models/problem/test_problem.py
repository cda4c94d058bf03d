import copy
import math
import pickle

import numpy as np
import pandas as pd
import pytest

from rww_models import InputError, LotSizing, UncertainCost
from rww_models.problem.lot_sizing import costs_of, netting_of, restrictions_of, with_certain_costs
from rww_solvers import solve

BASE = {"demand": [10, 20, 30], "setup_cost": 50, "holding_cost": 1}
MONTHS = ["Jan", "Feb", "Mar"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": [1, -2, 3]}, "demand in period 2 must not be negative"),
        ({"demand": [1, 2, math.nan], "periods": MONTHS}, "demand in period Mar is missing"),
        ({"demand": [1, None, 3]}, "demand in period 2 must be a number"),
        ({"demand": [1, "2", 3]}, "demand in period 2 must be a number"),
        ({"demand": [1, True, 3]}, "demand in period 2 must be a number"),
        ({"demand": [1, 10**400, 3]}, "demand in period 2 must be finite"),
        ({"demand": np.ma.array([1, 2, 3], mask=[0, 1, 0])}, "demand in period 2 is missing"),
        ({"demand": pd.Series([1, pd.NA, 3], MONTHS, dtype="Int64")}, "demand in period Feb"),
        ({"demand": []}, "demand is empty"),
        ({"demand": 5}, "demand must be a list"),
        ({"demand": [[1, 2], [3, 4]]}, "demand must have one number a period"),
        ({"setup_cost": [1, 2]}, "setup_cost has 2 values for 3 periods"),
        ({"setup_cost": [1, 2, -3]}, "setup_cost in period 3 must not be negative"),
        ({"holding_cost": UncertainCost([1, -1, 1], sd=1, radius=1)}, "holding_cost in period 2 must not be"),
        ({"unit_cost": [1, math.inf, 1]}, "unit_cost in period 2 must be finite"),
        ({"unit_cost": UncertainCost(1, cov=np.eye(2), radius=1)}, "unit_cost has 2 values for 3 periods"),
        ({"initial_stock": -1}, "initial_stock must be at least 0"),
        ({"scope": "global"}, "scope must be 'lot' or 'horizon'"),
        ({"periods": ["a", "b", "a"]}, "period a appears twice"),
        ({"periods": ["a", "b"]}, "demand has 3 values for 2 periods"),
        ({"periods": MONTHS, "unit_cost": pd.Series([1, 2, 3], MONTHS[::-1])}, "unit_cost is labelled 'Mar'"),
    ],
)
def test_bad_problem(change, message):
    with pytest.raises(InputError, match=message):
        LotSizing(**BASE | change)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sd": 1, "radius": None}, "radius is missing"),
        ({"sd": 1, "radius": -1}, "radius must be at least 0"),
        ({"sd": 1, "q": 0.5}, "q must be at least 1"),
        ({"sd": 1, "q": math.nan}, "q must be a number"),
        ({"sd": [1, -1]}, "sd in period 2 must not be negative"),
        ({"sd": [1, 1, 1]}, "sd has 3 values for 2 periods"),
        ({"sd": 1, "cov": np.eye(2)}, "not both"),
        ({"correlation": 0.5}, "correlation needs sd"),
        ({"sd": 1, "correlation": 1.5}, "correlation must be at most 1"),
        ({"sd": 1, "correlation": [[1, 0], [0, 2]]}, "correlation in period 2 must be 1"),
        ({"sd": 0, "correlation": [[1, 2], [2, 1]]}, "correlation is not positive semidefinite"),
        ({"cov": [[1, 0.5], [0.4, 1]]}, "cov is not symmetric for periods 1 and 2"),
        ({"cov": [[1, 2], [2, 1]]}, "cov is not positive semidefinite.*period 2"),
        ({"cov": [[1e-20, 2e-20], [2e-20, 1e-20]]}, "cov is not positive semidefinite"),
        ({"cov": [[-1, 0], [0, 1]]}, "cov is not positive semidefinite.*period 1"),
        ({"cov": [[1, math.nan], [0, 1]]}, "cov for periods 1 and 2 is missing"),
        ({"cov": [[1, 0], [0]]}, "rows of equal length"),
        ({"cov": [1, 1]}, "cov must be a square matrix"),
        ({"cov": np.eye(3)}, "cov is 3×3 for 2 periods"),
        ({"cov": pd.DataFrame(np.eye(2), ["a", "b"], ["b", "a"])}, "a column of cov is labelled 'b'"),
    ],
)
def test_bad_cost(arguments, message):
    with pytest.raises(InputError, match=message):
        UncertainCost([1, 1], **{"radius": 1} | arguments)


def test_rounding_in_a_covariance_is_accepted():
    cost = UncertainCost(1, cov=[[1, 1 + 1e-13], [1 + 2e-13, 1]], radius=1)
    assert cost._root.block() == pytest.approx(np.full((2, 2), 0.5**0.5))


@pytest.mark.parametrize("clone", [lambda x: x, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_problems_are_immutable(paper, clone):
    problem = clone(paper)
    with pytest.raises(AttributeError):
        problem.initial_stock = 1
    with pytest.raises(AttributeError):
        problem.unit_cost.radius = 1
    for array in (problem.demand, problem.unit_cost.mean, problem.unit_cost.cov):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_input_is_copied():
    demand = np.array([1.0, 2.0])
    problem = LotSizing(demand, setup_cost=1, holding_cost=1)
    demand[0] = 9
    assert problem.demand[0] == 1


def test_three_ways_to_state_one_covariance():
    sd, correlation = np.array([1, 2, 3]), np.array([[1, -0.5, 0.25], [-0.5, 1, -0.5], [0.25, -0.5, 1]])
    forms = [
        {"cov": pd.DataFrame(np.outer(sd, sd) * correlation, MONTHS, MONTHS)},
        {"sd": pd.Series(sd, MONTHS), "correlation": correlation},
        {"sd": sd, "correlation": -0.5},
    ]
    costs = [solve(LotSizing(**BASE, unit_cost=UncertainCost(5, radius=2, **form))).cost for form in forms]
    assert costs == pytest.approx([costs[0]] * 3, rel=1e-13)


def test_labels_come_from_any_pandas_input():
    assert LotSizing(**BASE, unit_cost=pd.Series([1, 2, 3], MONTHS)).periods == tuple(MONTHS)
    assert list(LotSizing(**BASE | {"demand": pd.Series([1, 2, 3])}).periods) == [0, 1, 2]
    assert list(LotSizing(**BASE).periods) == [1, 2, 3]


def test_rounding_in_opening_stock_costs_no_setup():
    assert not solve(LotSizing([0.1, 0.2], setup_cost=100, holding_cost=0, initial_stock=0.3)).orders.any()


@pytest.mark.parametrize("change", ["with_confidence", "with_radius"])
def test_caution_without_uncertainty_is_noted(change):
    with pytest.warns(UserWarning, match="no cost is uncertain"):
        getattr(LotSizing([1], setup_cost=1, holding_cost=1), change)(0.9)


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_a_problems_arrays_are_made_once_and_never_stored(paper, scope):
    problem = paper.replace(scope=scope, min_order=50)
    stored, parts = pickle.dumps(problem), [part(problem) for part in (costs_of, netting_of, restrictions_of)]
    solve(problem, "milp")
    assert all(
        part(problem) is made
        for part, made in zip((costs_of, netting_of, restrictions_of), parts, strict=True)
    )
    assert pickle.dumps(problem) == stored
    assert costs_of(with_certain_costs(problem)).unit.is_certain
    assert not restrictions_of(problem).least_arrived.flags.writeable
