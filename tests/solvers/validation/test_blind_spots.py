"""The default suite catches each deliberately wrong algorithm."""

from functools import cache

import pytest
import wrong_algorithms as wrong

from rww_solvers import validate
from rww_solvers.base.defaults import AWKWARD_PROBLEMS, SEED, TIERS
from rww_solvers.validation.by_function import by_function
from rww_solvers.validation.features import ITEM_FEATURES
from rww_solvers.validation.judging import judge
from rww_solvers.validation.suite import entries, within

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning", "ignore::RuntimeWarning")


@cache
def posed(features):
    chosen = (within(entry, features) for entry in entries("lot", AWKWARD_PROBLEMS, SEED, TIERS[:2]))
    return [entry.problem for entry in chosen if entry]


def is_caught(algorithm, features=()):
    """As `validate` would, but it stops at the first failure."""
    return any(not judge(problem, by_function(algorithm)).passed for problem in posed(features))


def test_the_algorithm_without_a_fault_passes_every_tier():
    result = validate(wrong.wagner_whitin, features=[], tiers=TIERS)
    assert result.passed, str(result)
    assert len(result.cases) > len(posed(()))


@pytest.mark.parametrize("fault", wrong.CLASSICAL)
def test_a_classical_fault_is_caught(fault):
    assert is_caught(wrong.CLASSICAL[fault])


@pytest.mark.parametrize("fault", wrong.WITH_FEATURES)
def test_a_feature_that_is_left_out_is_caught(fault):
    assert is_caught(wrong.WITH_FEATURES[fault], ITEM_FEATURES)


@pytest.mark.parametrize("tier", TIERS)
def test_each_tier_has_long_lots(tier):
    assert not validate(wrong.CLASSICAL["looks 12 periods ahead"], features=[], tiers=[tier], count=0).passed
