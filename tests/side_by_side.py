"""Makes even a tiny model meet the cuts and every method, which otherwise join only a long search."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from rww_solvers.base import parameters
from rww_solvers.base.settings import Settings

_AT_ONCE = {"head_start": 1e-6, "an_entry": 0, "loading_pyomo": 0, "a_setup": 1e-9, "least_setups": 1}


@contextmanager
def from_the_start(is_timed=False):
    """If `is_timed`, a solve without a time limit gets a distant one, under which the decomposition joins."""
    given = Settings.__init__

    def with_a_limit(self, solver=None, time_limit=None, *rest, **more):
        given(self, solver, 1e4 if time_limit is None else time_limit, *rest, **more)

    with ExitStack() as patches:
        patches.enter_context(patch.multiple(parameters.Turns, length=0.002, **_AT_ONCE))
        patches.enter_context(patch.object(parameters.Covers, "least_entries", 0))
        patches.enter_context(patch.object(parameters.Handover, "few_setups", 0))
        if is_timed:
            patches.enter_context(patch.object(Settings, "__init__", with_a_limit))
        yield
