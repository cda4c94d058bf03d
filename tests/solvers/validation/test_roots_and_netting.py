"""Faults in what all the routes share, on which they would agree."""

import numpy as np
import pytest

from rww_models import LotSizing, UncertainCost
from rww_models.base.frozen import read_only
from rww_models.problem import settling as problem
from rww_models.uncertainty import covariance
from rww_solvers import crosscheck


def flipped(root):
    values, vectors = np.linalg.eigh(root)
    return vectors * (values * [-1, 1, 1]) @ vectors.T


@pytest.mark.parametrize("scope", ["lot", "horizon"])
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda root: np.linalg.cholesky(root @ root), "is not symmetric"),
        (lambda root: root * 1.00001, "does not square to it"),
        (lambda root: np.sqrt(root @ root), "does not square to it"),
        (flipped, "is not positive semidefinite"),
    ],
)
def test_a_wrong_root_is_caught(monkeypatch, scope, fault, message):
    honest = covariance._root
    monkeypatch.setattr(covariance, "_shared", lambda key, compute: read_only(compute()))
    monkeypatch.setattr(covariance, "_root", lambda *arguments: fault(honest(*arguments)))
    price = UncertainCost(7, sd=[1, 2, 3], correlation=0.6, radius=2)
    result = crosscheck(LotSizing([60, 90, 40], setup_cost=150, unit_cost=price, holding_cost=1, scope=scope))
    assert (result.verdict, result.difference.term) == ("mismatch", "unit_penalty")
    assert message in result.difference.detail


@pytest.mark.parametrize(
    "fault",
    [
        lambda demand, opening: demand,
        lambda demand, opening: (demand - opening).clip(0),
        lambda demand, opening: np.where(demand.cumsum() > opening, demand, 0),
    ],
    ids=["opening stock ignored", "used in every period", "its remainder lost"],
)
def test_a_wrong_net_demand_is_caught(monkeypatch, fault):
    monkeypatch.setattr(problem, "net_of_opening", fault)
    result = crosscheck(LotSizing([60, 90, 40], setup_cost=150, holding_cost=1, initial_stock=70))
    assert (result.verdict, result.difference.term) == ("mismatch", "stock")
