"""Runs a Pyomo model on HiGHS."""

from typing import Any

from pyomo.contrib.solver.solvers.highs import Highs


def run(model: Any) -> float:
    return float(Highs().solve(model, rel_gap=0, abs_gap=0).incumbent_objective)
