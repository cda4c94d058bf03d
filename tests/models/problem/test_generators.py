import numpy as np
import pytest

from rww_models import InputError, random_portfolio, random_problem
from rww_models.files.problem_json import problem_to_dict
from rww_models.samples.generated import family_problem


@pytest.mark.parametrize("family", ["usual", "volatile", "independent", "certain", "walk", "breaks"])
def test_a_family_is_that_of_the_benchmarks(family):
    ours = random_problem(6, 3, family=family, scope="horizon")
    assert problem_to_dict(ours) == problem_to_dict(family_problem(family, 6, 3, "horizon"))


def test_each_factor_changes_only_what_it_names():
    usual = random_problem(8, 1)
    other = random_problem(8, 1, volatility=0.2, correlation=-0.4, cost_ratio=220, demand_volatility=0.3)
    assert np.array_equal(other.demand, usual.demand)
    assert other.setup_cost.mean == pytest.approx(usual.setup_cost.mean / 4)
    assert other.setup_cost.sd == pytest.approx(0.2 * other.setup_cost.mean)
    assert other.uncertain_demand.sd == pytest.approx(0.3 * usual.demand)
    assert other.unit_cost.correlation == other.uncertain_demand.correlation == -0.4


@pytest.mark.parametrize("family", ["machine", "joint", "assembly", "pooled", "sales", "lines"])
@pytest.mark.parametrize(("items", "periods"), [(5, 1), (9, 5)])
def test_a_portfolio_has_the_size_asked_for(family, items, periods):
    portfolio = random_portfolio(items, periods, family=family)
    assert (len(portfolio.items), len(portfolio.periods)) == (items, periods)


@pytest.mark.parametrize(
    ("make", "fault"),
    [
        (lambda: random_problem(0), "periods must be at least 1"),
        (lambda: random_problem(5, family="wild"), "family must be one of"),
        (lambda: random_problem(5, family="walk", volatility=0.1), "takes no volatility"),
        (lambda: random_problem(5, correlation=2), "correlation must be at most 1"),
        (lambda: random_portfolio(10**9, 5), "the limit is"),
    ],
)
def test_bad_arguments_are_named(make, fault):
    with pytest.raises(InputError, match=fault):
        make()
