"""Pyomo's own tests of a solver, from the installed package: each that it runs on HiGHS runs on `rww`."""

import inspect
import unittest

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.tests.solvers import test_solvers as pyomos

from rww_solvers.plugin import RwwSolver

# Without a solution we clear the blocks' values, and raise no `NoFeasibleSolutionError`. See docs/plugin.md.
EXCEPTION = "test_trivial_constraints"


def cases_for_highs():
    for suite in (pyomos.TestDualSignConvention, pyomos.TestSolvers, pyomos.TestLegacySolverInterface):
        for name, case in vars(suite).items():
            if name.endswith("_highs"):
                test = case.place_as
                marks = (
                    pytest.mark.xfail(raises=AssertionError, strict=True)
                    if test.__name__ == EXCEPTION
                    else ()
                )
                yield pytest.param(suite, test, id=f"{suite.__name__}.{test.__name__}", marks=marks)


CASES = list(cases_for_highs())


@pytest.fixture(scope="module", autouse=True)
def name_in_the_classic_factory():
    """Pyomo's tests look for that interface under this name."""
    pyo.SolverFactory.register("rww_v2")(pyo.SolverFactory.get_class("rww"))
    yield
    pyo.SolverFactory.unregister("rww_v2")


def test_pyomo_has_its_tests():
    assert len(CASES) >= 45


@pytest.mark.parametrize(("suite", "test"), CASES)
def test_as_pyomo_tests_highs(suite, test):
    arguments = {"name": "rww", "opt_class": RwwSolver, "use_presolve": None}
    try:
        test(suite(), *(arguments[name] for name in list(inspect.signature(test).parameters)[1:]))
    except unittest.SkipTest as skip:
        pytest.fail(f"it was skipped: {skip}")
