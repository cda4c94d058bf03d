import pytest

from rww_models import LotSizing, evaluate
from rww_models.files.problem_json import problem_from_dict
from rww_models.samples.generated import awkward_problem
from rww_models.uncertainty.covariance import Root
from rww_solvers import crosscheck
from rww_solvers.dp import lot_scope as dp
from rww_solvers.dp import stacking
from rww_solvers.milp import lot_scope
from support import PAPER_COST, known_answers


def test_the_papers_example(paper):
    result = crosscheck(paper)
    assert result.verdict == "same"
    assert {"dp", "milp", "adversary"} <= result.routes.keys()
    for route in result.routes.values():
        assert route.cost == pytest.approx(PAPER_COST, abs=1e-5)
        assert route.seconds > 0


@known_answers("lot")
def test_known_answers(case):
    assert crosscheck(problem_from_dict(case["problem"])).verdict != "mismatch"


@pytest.mark.parametrize("seed", range(60))
def test_awkward_problems(seed):
    result = crosscheck(awkward_problem(seed))
    assert result.verdict != "mismatch", result.difference


def assert_mismatch(problem, period, term):
    result = crosscheck(problem)
    assert (result.verdict, result.difference.period, result.difference.term) == ("mismatch", period, term)
    assert term in str(result)


def test_a_wrong_dual_exponent_is_caught(paper, monkeypatch):
    monkeypatch.setattr("rww_models.uncertainty.norms.dual_exponent", lambda q: q)
    assert_mismatch(paper, 5, "setup_penalty")


def test_a_shifted_block_is_caught(paper, monkeypatch):
    monkeypatch.setattr(
        Root,
        "block",
        lambda root, s, e: root.entries.take(range(s + 1, e + 1), 0, mode="wrap").take(
            range(s + 1, e + 1), 1, mode="wrap"
        ),
    )
    assert_mismatch(paper, 1, "setup_penalty")


def test_a_dropped_penalty_is_caught(paper, monkeypatch):
    def without_holding_radius(problems):
        shapes, roots = stacking.stacked_uncertainty(problems)
        shapes[:, 2, 0] = 0
        return shapes, roots

    monkeypatch.setattr(dp, "stacked_uncertainty", without_holding_radius)
    result = crosscheck(paper)
    assert (result.verdict, result.difference.term) == ("mismatch", "holding_penalty")


@pytest.fixture
def milp_orders_once(monkeypatch):
    """An honestly priced plan that may not be the best."""

    def one_lot(problem, lots):
        return lots.where((lots.start == 0) & (lots.end == lots.end.max()))

    monkeypatch.setattr(lot_scope, "undominated", one_lot)


@pytest.mark.usefixtures("milp_orders_once")
@pytest.mark.parametrize("unit_cost", [0, 1e4, 1e13])
def test_a_suboptimal_plan_is_caught_under_any_unit_cost(unit_cost):
    problem = LotSizing([10, 10], setup_cost=20, unit_cost=unit_cost, holding_cost=2.001)
    assert_mismatch(problem, 2, "nominal_cost")


@pytest.mark.usefixtures("milp_orders_once")
def test_a_tie():
    problem = LotSizing([10, 10], setup_cost=20, holding_cost=2)
    result = crosscheck(problem)
    assert result.verdict == "tie"
    assert evaluate(problem, result.routes["milp"].plan.orders).cost == result.routes["dp"].cost == 40


def test_a_bound_that_is_not_proven_is_no_mismatch():
    problem = awkward_problem(44, "horizon", 6)
    dearer = problem.unit_cost.mean * [1.1, *[1] * (len(problem.periods) - 1)]
    assert crosscheck(problem.replace(unit_cost=problem.unit_cost.replace(mean=dearer))).verdict == "same"
