"""What demand, costs and lead times turn out to be: drawn at random, or given by the user."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, listed
from ..base.frozen import Floats
from ..base.inputs import numbers
from ..problem.costs import Cost
from ..problem.lot_sizing import LotSizing, all_costs, demand_root
from ..uncertainty.covariance import Root, root_from_sd
from ..uncertainty.lead_time import UncertainLeadTime
from .shocks import SHOCKS

_FIGURES_AT_ONCE = 2**16  # of one series, so that they stay in the processor's cache


class Forecast(NamedTuple):
    mean: Floats
    root: Root | None = None


class Series(NamedTuple):
    """Draws × periods of `base + Σ W z`. A base of one row is common to all the draws."""

    base: Floats
    shocks: tuple[tuple[Root, Floats], ...] = ()

    @property
    def values(self) -> Floats:
        return np.atleast_2d(sum((root.times(own) for root, own in self.shocks), self.base))

    def paid(self, exposure: Floats) -> Any:
        """By draw. W goes to the exposure, which is often one row."""
        surprises = (np.vecdot(own, root.times(exposure)) for root, own in self.shocks)
        return sum(surprises, np.vecdot(self.base, exposure))


Future = dict[str, Series]  # of one item, by the names of its `forecasts`


def of_source(field: str, source: Hashable) -> str:
    return field if source is None else f"{field} of source {source}"


def forecasts(problem: LotSizing) -> dict[str, Forecast]:
    """Whatever their radii."""
    found = {"demand": Forecast(problem.demand, demand_root(problem))}
    found |= {name: Forecast(*Cost.of(cost)[:2]) for name, cost in all_costs(problem).items()}
    ones = np.ones(len(problem.periods))
    sources: dict[Any, Any] = dict(problem.sources) if problem.sources else {None: problem}
    for source, terms in sources.items():
        if isinstance(lead := terms.lead_time, UncertainLeadTime):
            own = Forecast(lead.mean * ones, root_from_sd(lead.sd * ones, lead.correlation))
        else:
            own = Forecast(lead * ones)
        found[of_source("lead_time", source)] = own
    return found


class Batch(NamedTuple):
    """Some of the draws. Each series has a stream of its own, so no other series changes what it gets."""

    distribution: str
    seed: int
    first: int
    size: int

    def future(self, item: int, expected: Mapping[str, Forecast]) -> Future:
        return {
            name: Series(mean, () if root is None else ((root, self.shocks(item, name, len(mean))),))
            for name, (mean, root) in expected.items()
        }

    def shocks(self, item: int, name: str, periods: int) -> Floats:
        random = np.random.default_rng([self.seed, self.first, item, *name.encode(errors="replace")])
        return SHOCKS[self.distribution](random, (self.size, periods))


def batches(distribution: str, seed: int, samples: int, periods: int) -> Iterator[Batch]:
    size = max(_FIGURES_AT_ONCE // periods, 1)
    return (Batch(distribution, seed, first, min(size, samples - first)) for first in range(0, samples, size))


def given_future(expected: Mapping[str, Forecast], paths: Any) -> Future:
    """What the paths leave out is at its mean."""
    if not isinstance(paths, Mapping):
        raise InputError(
            f"paths must be a dict by name, such as {{'demand': ...}}, not {type(paths).__name__}"
        )
    future = {name: Series(own.mean) for name, own in expected.items()}
    for name, given in paths.items():
        if name not in expected:
            raise InputError(f"paths names {name!r}; the problem has {listed(expected)}")
        rows = np.atleast_2d(numbers(given, f"paths of {name}", signed=not name.startswith("lead_time")))
        if rows.shape[1] != (count := len(expected[name].mean)):
            raise InputError(f"the paths of {name} have {rows.shape[1]} periods, and the problem has {count}")
        future[name] = Series(rows)
    return future


def path_count(futures: list[Future]) -> int:
    counts = {len(series.base) for future in futures for series in future.values() if series.base.ndim > 1}
    if len(counts - {1}) > 1:
        raise InputError(f"the paths differ in number: {listed(sorted(counts - {1}))}")
    return max(counts, default=1)
