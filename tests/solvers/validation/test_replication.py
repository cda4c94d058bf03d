import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rww_models import LotSizing, UncertainCost, evaluate
from rww_solvers import replicate, solve
from support import EXAMPLES, NORMS, PAPER_COST, ROOT, problems

FIELDS = st.sampled_from(["setup_cost", "unit_cost", "holding_cost"])


def test_the_tables():
    result = replicate()
    assert result.matches
    assert np.count_nonzero(np.abs(result.table_5_with_slips - result.printed[5]) <= 0.02) == 21
    best = [680.130444, 1723.032956, 3222.175164, 5140.906056, 6271.704, PAPER_COST]
    assert np.nanmin(result.table_5, axis=0) == pytest.approx(best, abs=1e-6)
    assert result.classical_plan.cost == 5620


def test_the_example_file_is_the_packaged_example():
    packaged = ROOT / "rww_models" / "samples" / "paper-example.json"
    assert json.loads((EXAMPLES / "paper.json").read_text()) == json.loads(packaged.read_text())


def assert_cost_grows(problem, field, name, values):
    low, high = (
        solve(problem.replace(**{field: getattr(problem, field).replace(**{name: value})})).cost
        for value in sorted(values)
    )
    assert low <= high + 1e-9


@given(problems(money=st.just(1)), FIELDS, st.tuples(NORMS, NORMS))
def test_proposition_1_cost_grows_with_q(problem, field, norms):
    assert_cost_grows(problem, field, "q", norms)


@given(problems(money=st.just(1)), FIELDS, st.tuples(st.floats(0, 5), st.floats(0, 5)))
def test_observation_2_cost_grows_with_the_radius(problem, field, radii):
    assert_cost_grows(problem, field, "radius", radii)


def test_observation_3_fails_with_negative_entries():
    def penalty(root):
        cost = UncertainCost(0, cov=root @ root, radius=1)
        return evaluate(
            LotSizing([100, 1], setup_cost=0, unit_cost=cost, holding_cost=0), [101, 0]
        ).unit_penalty

    smaller, larger = np.array([[1, -0.9], [-0.9, 1]]), np.eye(2)
    assert (penalty(smaller), penalty(larger)) == pytest.approx((133.2, 100.0), abs=0.05)
