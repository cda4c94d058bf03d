"""The cuts must raise the bound, and keep every optimum of the same model written by hand."""

import pytest
from matrices import milp_of

from benchmarks.zoo.models import MODELS, build
from benchmarks.zoo.styles import ByHand, WithBlocks
from rww_solvers.backends.pyomo_solvers import backend
from rww_solvers.base.settings import Gap
from rww_solvers.milp.covers import CoverPool


@pytest.mark.parametrize("name", MODELS)
def test_cuts_raise_the_bound_and_keep_the_optimum(name):
    milp = milp_of(build(name, WithBlocks, 5, 4))
    loaded = milp.loop.loaded
    without = loaded.solve_lp().objective
    covers = CoverPool(loaded, milp.layout)
    covers.add_short()
    covers.add_broken()
    assert loaded.solve_lp().objective > 1.002 * without
    by_hand = backend("highs", None).run(build(name, ByHand, 5, 4), None, Gap(1e-7))
    assert milp.loop.run().objective == pytest.approx(by_hand.objective, rel=2e-6)
