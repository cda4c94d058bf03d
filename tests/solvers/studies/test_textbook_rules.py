"""The rules of textbooks and ERP systems."""

import json
from contextlib import suppress

import pytest

from rww_models import InfeasibleError, InputError, LotSizing, paper_example
from rww_models.samples.generated import awkward_problem, ruled_problem
from rww_solvers import compare, solve, solve_by_rule
from rww_solvers.studies.textbook_rules import RULES
from support import EXAMPLES, public_data, rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

PROBLEM = LotSizing([0, 90, 120, 80, 70], setup_cost=500, holding_cost=2)


def test_the_printed_results():
    data = json.loads(public_data("textbook_rules.json").read_text())
    problem = LotSizing(data["demand"], setup_cost=data["setup_cost"], holding_cost=data["holding_cost"])
    printed = data["printed"] | {"part_period": data["printed"]["part_period_balancing"]}
    assert {rule: solve_by_rule(problem, rule).cost for rule in RULES} == {
        rule: printed[rule] for rule in RULES
    }


def test_an_erp_nets_offsets_and_rounds_up():
    problem = PROBLEM.replace(lead_time=1, initial_stock=30, min_order=100, order_multiple=25)
    plan = solve_by_rule(problem, "lot_for_lot")
    assert (plan.orders.tolist(), plan.status) == ([100, 100, 100, 100, 0], "feasible")


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_gives_a_plan_that_is_no_better_than_the_optimum(rule):
    for seed in range(25):
        for problem in (awkward_problem(seed), ruled_problem(seed).replace(max_order=None, max_stock=None)):
            with suppress(InfeasibleError):
                cost, best = solve_by_rule(problem, rule).nominal_cost, solve(problem.with_radius(0)).cost
                assert cost >= best - 1e-9 * abs(best), seed


def test_refusals():
    with pytest.raises(InputError, match="one of silver_meal"):
        solve_by_rule(PROBLEM, "eoq")
    with pytest.raises(InputError, match=r"silver_meal breaks a rule: .* above max_order"):
        solve_by_rule(PROBLEM.replace(max_order=150), "silver_meal")


def test_compare_shows_them_beside_the_optimum(tmp_path):
    result = compare(PROBLEM, rules=True, samples=20)
    assert (result.plans["classical"].cost, result.plans["lot_for_lot"].cost) == (1380, 2000)
    assert "not proven" not in str(result)
    assert set(RULES) < set(compare(paper_example(), rules=True, samples=20).to_dict())
    shown = rww("compare", EXAMPLES / "paper.json", "--rules", "--samples", 50, "--plot", tmp_path / "c.png")
    assert "least_unit_cost" in shown.stdout
