"""Seeded problems with uncertain lead times."""

import warnings
from typing import Any

import numpy as np

from ..base.errors import InputWarning
from ..problem.lot_sizing import LotSizing, Scope
from ..uncertainty.lead_time import UncertainLeadTime
from .flows import flowing_problem
from .generated import discounted_problem, ruled_problem


def unpunctual_problem(seed: int, scope: Scope = "lot", most_periods: int = 8) -> LotSizing:
    """A mix of rules, breaks or flows, in which the lead times are uncertain."""
    make = (ruled_problem, ruled_problem, discounted_problem, flowing_problem)[seed % 4]
    return with_uncertain_leads(make(seed, scope, most_periods), np.random.default_rng([seed, 33]))


def with_uncertain_leads(problem: LotSizing, random: np.random.Generator) -> LotSizing:
    def drawn() -> UncertainLeadTime:
        return UncertainLeadTime(random.choice([0.3, 1, 1.25]), random.uniform(0, 0.4), 0.5, radius=1.5)

    sources = {name: own.replace(lead_time=drawn()) for name, own in (problem.sources or {}).items()}
    changes: dict[str, Any] = {"sources": sources} if sources else {"lead_time": drawn()}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return problem.replace(initial_stock=problem.initial_stock + problem.demand[:2].sum(), **changes)
