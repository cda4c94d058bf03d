import numpy as np
import pytest

from rww_models import InputError, radius_for
from rww_solvers import solve
from support import costs_of, svd_root, with_norm

DRAWS = 200_000


def overrun_rate(plan, shocks, budget):
    """Each cost is mean + W z, with z drawn with mean 0 and the identity as its covariance."""
    exposures = (plan.setups, plan.orders, plan.stock)
    parts = zip(costs_of(plan.problem), shocks, exposures, strict=True)
    return np.mean(sum((cost.mean + z @ svd_root(cost)) @ v for cost, z, v in parts) > budget)


def aligned(plan, common, random):
    """Shocks that move all three costs together, along the direction that hurts the plan."""
    for cost, exposure in zip(costs_of(plan.problem), (plan.setups, plan.orders, plan.stock), strict=True):
        direction = svd_root(cost) @ exposure
        direction /= np.linalg.norm(direction)
        noise = random.normal(size=(DRAWS, len(direction)))
        yield noise + np.outer(common - noise @ direction, direction)


def test_cantelli_holds_and_is_tight(paper):
    plan, random = solve(with_norm(paper, 2).with_confidence(0.8)), np.random.default_rng(0)
    assert plan.stock.any()

    def two_point(rare):
        return np.where(random.random(DRAWS) < rare, np.sqrt((1 - rare) / rare), -np.sqrt(rare / (1 - rare)))

    assert overrun_rate(plan, aligned(plan, two_point(0.199), random), plan.cost) == pytest.approx(
        0.199, abs=0.003
    )
    assert overrun_rate(plan, aligned(plan, two_point(0.201), random), plan.cost) == 0


def test_the_normal_radius_holds_and_is_tight(paper):
    plan, random = solve(with_norm(paper, 2).with_confidence(0.95, "normal")), np.random.default_rng(0)
    together = aligned(plan, random.normal(size=DRAWS), random)
    assert overrun_rate(plan, together, plan.cost) == pytest.approx(0.05, abs=0.002)
    assert overrun_rate(plan, random.normal(size=(3, DRAWS, 6)), plan.cost) < 0.05


def test_the_guarantee_holds_for_larger_norms_and_heavy_tails(paper):
    plan, random = solve(paper.with_confidence(0.9)), np.random.default_rng(0)
    assert overrun_rate(plan, random.standard_t(3, (3, DRAWS, 6)) / 3**0.5, plan.cost) < 0.1


@pytest.mark.parametrize("arguments", [(95,), (0,), (1,), (0.4, "normal"), (0.9, "gaussian")])
def test_bad_confidence(arguments):
    with pytest.raises(InputError, match=r"confidence|distribution"):
        radius_for(*arguments)


def test_no_guarantee_below_q_2(paper):
    with pytest.raises(InputError, match="q of at least 2"):
        with_norm(paper, 1.5).with_confidence(0.95)
