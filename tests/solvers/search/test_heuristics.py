"""Each heuristic runs beside just those that it builds on, and must find a plan that they do not."""

import math

import pytest

from rww_models import NoSolutionError, Resource
from rww_models.samples.portfolios import assembly_family, joint_family, machine_family
from rww_solvers import solve
from rww_solvers.base import parameters
from rww_solvers.search.driver import AT_A_NODE, PARTS

RELAXATIONS = {"norms as tangents", "volume algorithm", "column generation"}
PROOFS = {"branching", "branch and price"}
MACHINE = {"machine": Resource(2380, per_unit=1)}
STORE = {"store": Resource(900, per_stock=1)}
# The parts that it builds on, a portfolio, the gap to ask for, and the least fraction of the cost to gain.
CASES = {
    "lot for lot": ((), lambda: machine_family(40, 12, 1).replace(resources=STORE), 1e-4, 0.5),
    "diving": ((), lambda: machine_family(40, 12, 1), 1e-4, 0.5),
    "annealing": (("diving",), lambda: machine_family(100, 30, 1), 1e-3, 5e-4),
    "fix-and-optimise": (("diving",), lambda: machine_family(40, 12, 2), 1e-2, 2e-3),
    "gate rounding": ((), lambda: joint_family(30, 26, 1), 1e-4, 0.05),
    "gate moves": (("gate rounding",), lambda: joint_family(60, 52, 1), 1e-4, 0.03),
    "under the best gates": (
        ("gate moves", "diving", "fix-and-optimise"),
        lambda: joint_family(14, 12, 2).replace(resources=MACHINE),
        1e-2,
        1e-3,
    ),
    "groups apart": (("gate rounding", "branching"), lambda: joint_family(200, 26, 2, 10), 1e-4, 1e-3),
    "level by level": ((), lambda: assembly_family(40, 3, 13, 1), 1e-4, 0.05),
}
NAMES = {part.name for part in (*PARTS, *AT_A_NODE)}


def cost_with(parts, portfolio, gap, monkeypatch):
    monkeypatch.setattr(parameters, "SWITCHED_OFF", NAMES - RELAXATIONS - set(parts))
    try:
        return solve(portfolio, "dp", gap=gap).cost
    except NoSolutionError:
        return math.inf


@pytest.mark.parametrize("name", CASES)
def test_a_heuristic_gains(name, monkeypatch):
    beneath, make, gap, gain = CASES[name]
    monkeypatch.setattr(parameters.FixAndOptimise, "patience", 30)
    without = cost_with(beneath, make(), gap, monkeypatch)
    assert cost_with((*beneath, name), make(), gap, monkeypatch) < (1 - gain) * without


def test_every_heuristic_has_a_case():
    assert set(CASES) == NAMES - RELAXATIONS - PROOFS
