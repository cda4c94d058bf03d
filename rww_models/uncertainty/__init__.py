"""Uncertainty sets: their covariances, norms and radii."""

# Pickles of earlier releases look for these here.
from .sets import UncertainCost, UncertainDemand

__all__ = ["UncertainCost", "UncertainDemand"]
