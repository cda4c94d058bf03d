"""Bertsimas and Sim's set, through every route."""

import json
import math
import pickle

import numpy as np
import pytest

from embeddings import embeddings
from rww_models import (
    InputError,
    LotSizing,
    Portfolio,
    UncertainCost,
    UncertainDemand,
    adversary,
    paper_example,
    read_problem,
    write_problem,
)
from rww_models.samples.generated import budgeted_problem, family_problem, reshaped
from rww_solvers import crosscheck, solve, solve_many
from support import EXAMPLES, rww, with_norm
from textbook import agreement

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")


@pytest.mark.parametrize(
    ("gamma", "lot", "horizon"),
    [
        (1, 7005.58011, 6528.64602),
        (1.5, 7158.37308, 6834.41637),
        (3, 7233.37154, 7631.08569),
        (6, 7233.37154, 8798.23609),
    ],
)
def test_known_answers(gamma, lot, horizon):
    for scope, cost in (("lot", lot), ("horizon", horizon)):
        check = crosscheck(reshaped(paper_example(), gamma=gamma).replace(scope=scope))
        assert check.verdict != "mismatch"
        assert [route.cost for route in check.routes.values()] == pytest.approx(
            [cost] * len(check.routes), abs=0.01
        )


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_random_problems_agree(scope):
    for seed in range(0, 24, 2):
        assert crosscheck(budgeted_problem(seed, scope)).verdict != "mismatch", seed
        agreement(budgeted_problem(seed + 1, scope))


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_its_ends_are_the_norms_1_and_infinity_and_certainty(scope):
    problem = family_problem("usual", 12, 0, scope)
    for gamma, same in (
        (1, with_norm(problem, 1)),
        (12, with_norm(problem, math.inf)),
        (0, problem.with_radius(0)),
    ):
        assert solve(reshaped(problem, gamma=gamma)).cost == pytest.approx(solve(same).cost, rel=2e-6)
    assert reshaped(problem, gamma=0).is_certain


def test_the_worst_case_moves_gamma_of_the_prices():
    price = UncertainCost(10, sd=[1, 2, 3, 4], gamma=1.5)
    plan = solve(LotSizing([10] * 4, setup_cost=0, unit_cost=price, holding_cost=99, scope="horizon"))
    assert plan.worst_case().unit_cost.tolist() == [10, 10, 11.5, 14]
    assert (plan.cost, adversary(plan).cost) == pytest.approx((455, 455))


def test_a_buffer_covers_gamma_of_the_demands():
    problem = LotSizing(UncertainDemand([50] * 4, sd=[4, 1, 9, 2], gamma=1.5), setup_cost=0, holding_cost=1)
    assert solve(problem).stock.tolist() == [4, 4.5, 11, 11]


@embeddings
def test_the_embeddings_are_exact(embed):
    problem = reshaped(paper_example(), gamma=1.5).replace(scope="horizon")
    assert embed(problem)[1] == pytest.approx(6834.41637)


def test_a_catalogue_mixes_gammas_and_norms():
    problem = family_problem("usual", 9, 1)
    problems = [problem, reshaped(problem, gamma=2), reshaped(problem, gamma=0), reshaped(problem, gamma=0.5)]
    assert [plan.cost for plan in solve_many(problems)] == [solve(each).cost for each in problems]


def test_files_and_the_command(tmp_path):
    problem, path = reshaped(paper_example(), gamma=1.5), tmp_path / "p.json"
    write_problem(problem, path)
    stored = json.loads(path.read_text())
    assert (stored["version"], stored["unit_cost"]["gamma"], "q" in stored["unit_cost"]) == (3, 1.5, False)
    for same in (
        read_problem(path),
        pickle.loads(pickle.dumps(problem)),
        read_problem(EXAMPLES / "paper.json", gamma=1.5),
    ):
        assert solve(same).cost == pytest.approx(7158.37308)
    assert solve(read_problem(path, q=1)).cost == pytest.approx(7005.58011)
    assert "7158.37" in rww("solve", EXAMPLES / "paper.json", "--gamma", "1.5").stdout
    table = tmp_path / "t.csv"
    table.write_text("demand,setup_cost,unit_cost,unit_cost_sd,holding_cost\n10,0,10,1,99\n10,0,10,4,99\n")
    assert read_problem(table, gamma=1, scope="horizon").unit_cost.radius == 1
    history = {"unit_cost": EXAMPLES / "prices.csv"}
    assert read_problem(EXAMPLES / "plan.csv", history=history, gamma=3).unit_cost.gamma == 3


def test_what_cannot_go_with_it():
    problem = reshaped(paper_example(), gamma=2)
    for bad, message in (
        (lambda: UncertainCost(1, sd=1, q=2, gamma=1), "q or gamma"),
        (lambda: UncertainCost(1, sd=1, gamma=-1), "gamma"),
        (lambda: UncertainCost(1, sd=1, gamma=np.nan), "gamma"),
        (lambda: problem.with_confidence(0.9), "at least 2, not gamma="),
        (lambda: Portfolio({"a": problem}, radius=2), "has gamma="),
        (lambda: read_problem(EXAMPLES / "paper.json", gamma=1, confidence=0.9), "not both"),
    ):
        with pytest.raises(InputError, match=message):
            bad()
