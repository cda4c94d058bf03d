"""Registers `SolverFactory("rww")`, which solves a Pyomo model with our blocks in it exactly."""

from .solver import RwwSolver, _ClassicRwwSolver  # noqa: F401  (a pickled solver names its class here)

__all__ = ["RwwSolver"]
