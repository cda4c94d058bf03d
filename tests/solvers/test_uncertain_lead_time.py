import json
import pickle

import numpy as np
import pytest

from rww_models import (
    InfeasibleError,
    InputError,
    LotSizing,
    Portfolio,
    Resource,
    Source,
    UncertainCost,
    UncertainLeadTime,
    evaluate,
    read_problem,
    write_problem,
)
from rww_models.samples.reacting import unpunctual_problem
from rww_solvers import crosscheck, solve, solve_many

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

LEAD = UncertainLeadTime(mean=1.4, sd=0.5, radius=2)
PROBLEM = LotSizing(
    [10, 10, 10, 40, 60],
    setup_cost=900,
    unit_cost=3,
    holding_cost=[1, 2, 4, 8, 16],
    initial_stock=30,
    lead_time=LEAD,
)


def test_a_unit_pays_for_the_time_by_which_it_is_expected_early():
    plan = solve(PROBLEM)
    assert plan.orders.tolist() == [100, 0, 0, 0, 0]
    assert plan.arrivals.tolist() == [0, 0, 0, 100, 0]
    holding = 20 * 1 + 10 * 2 + 60 * 8 + 100 * (0.6 * 2 + 4)
    assert plan.cost_split == pytest.approx({"setup": 900, "unit": 300, "holding": holding})
    for cost in (plan.cost, evaluate(PROBLEM, plan.orders).cost, plan.worst_case().cost):
        assert cost == pytest.approx(1200 + holding)
    assert PROBLEM.unit_cost.mean.tolist() == [3] * 5


def test_no_discount_applies_to_waiting():
    plan = solve(PROBLEM.replace(discounts={100: 0.5}))
    assert plan.cost == pytest.approx(solve(PROBLEM).cost - 150)


def test_rounding_adds_no_period():
    assert UncertainLeadTime(0.1, 0.1, radius=29) == 3


def test_a_radius_or_a_confidence_reaches_it():
    assert PROBLEM.with_radius(0).lead_time == 2
    by_sea = LotSizing([1] * 9, holding_cost=1, sources={"sea": Source(lead_time=LEAD), "air": Source()})
    sources = by_sea.with_confidence(0.95).sources
    assert (sources["sea"].lead_time, sources["air"].lead_time) == (4, 0)


def test_it_is_stored_whole(tmp_path):
    problem = PROBLEM.replace(lead_time=LEAD.replace(correlation=0.7))
    write_problem(problem, path := tmp_path / "p.json")
    stored = json.loads(path.read_text())
    assert stored["lead_time"] == {"mean": 1.4, "sd": 0.5, "correlation": 0.7, "radius": 2}
    assert stored["version"] == 4
    for copy in (read_problem(path), pickle.loads(pickle.dumps(problem))):
        assert repr(copy.lead_time) == repr(problem.lead_time)
        assert solve(copy).cost == solve(problem).cost


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ({"radius": None}, "radius is missing"),
        ({"sd": -1}, "sd must be at least 0"),
        ({"mean": 0}, "cannot vary"),
        ({"correlation": 2}, "correlation must be at most 1"),
        ({"mean": "two"}, "mean must be a number"),
    ],
)
def test_bad_figures_are_named(arguments, fault):
    with pytest.raises(InputError, match=fault):
        LEAD.replace(**arguments)


def test_a_batch_keeps_each_items_own():
    problems = [PROBLEM.replace(lead_time=lead) for lead in (3, LEAD, LEAD.replace(mean=2))]
    problems += [each.replace(order_multiple=7) for each in problems]
    costs = [plan.cost for plan in solve_many(problems)]
    assert costs == pytest.approx([evaluate(each, solve(each).orders).cost for each in problems])
    assert len(set(costs)) == 6


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_the_routes_agree(scope):
    verdicts = []
    for seed in range(8):
        try:
            verdicts.append(crosscheck(unpunctual_problem(seed, scope, 6)).verdict)
        except InfeasibleError:
            continue
    assert len(verdicts) >= 4
    assert set(verdicts) <= {"same", "tie"}


def test_the_decomposition_prices_the_waiting():
    base = PROBLEM.replace(setup_cost=50, holding_cost=np.array([1, 6, 1, 1, 1]))
    items = {
        "plain": base,
        "breaks": base.replace(discounts={50: 0.4}),
        "risky": base.replace(
            unit_cost=UncertainCost(3, sd=1, radius=1), scope="horizon", discounts={50: 0.4}
        ),
    }
    assert crosscheck(Portfolio(items, resources={"dock": Resource(170, per_unit=1)})).verdict != "mismatch"
