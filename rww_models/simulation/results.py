"""What a simulation found, with 95% confidence intervals."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from ..base.frozen import Floats, FrozenArrays, Ints
from ..base.html import ShownAsTables
from ..base.inputs import number
from ..plan.text import json_label, table

_UPPER_TAIL = 0.975
_Z = NormalDist().inv_cdf(_UPPER_TAIL)
_QUANTILES = (0.05, 0.5, 0.95)


class Interval(NamedTuple):
    """An estimate, and its 95% confidence interval. An end that the draws are too few to give is infinite."""

    value: Any
    low: Any
    high: Any

    @classmethod
    def around(cls, value: float, standard_error: float, freedom: int) -> "Interval":
        """By Student's t."""
        from scipy.special import stdtrit

        half = float(stdtrit(freedom, _UPPER_TAIL) * standard_error) if freedom else math.inf
        return cls(float(value), float(value - half), float(value + half))


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(FrozenArrays, ShownAsTables):
    """What `simulate` found. It prints as a table. Each estimate has a `value`, a `low` and a `high`.

    Attributes:
        periods: The problem's period labels.
        costs: What each draw cost. A shortage costs only what a `backlog_cost` or `lost_sale_cost` says.
    """

    periods: tuple[Hashable, ...]
    costs: Floats
    _demand: Floats  # by draw
    _unmet: Floats
    _short_draws: Ints  # by period

    @property
    def mean_cost(self) -> Interval:
        """The expected cost."""
        return _mean(self.costs)

    @property
    def cost_sd(self) -> float:
        """The standard deviation of the cost."""
        return _sd(self.costs)

    def cost_quantile(self, probability: float) -> Interval:
        """The cost that is not passed with this probability. Its interval assumes no distribution."""
        from scipy.stats import binom

        share, count = number(probability, "probability", most=1), len(self.costs)
        ranked = np.concatenate([[-math.inf], np.sort(self.costs), [math.inf]])
        low, high = binom.ppf([1 - _UPPER_TAIL, _UPPER_TAIL], count, share).astype(int)
        return Interval(float(np.quantile(self.costs, share)), float(ranked[low]), float(ranked[high + 1]))

    @property
    def shortage_rate(self) -> Interval:
        """By period: the chance that demand is waiting at its end, or is lost in it, for any item."""
        count = len(self.costs)
        rate, pull = self._short_draws / count, _Z**2 / count  # Wilson's, which holds near 0
        centre, half = rate + pull / 2, np.sqrt(pull * rate * (1 - rate) + pull**2 / 4)
        return Interval(
            rate, ((centre - half) / (1 + pull)).clip(0, rate), ((centre + half) / (1 + pull)).clip(rate, 1)
        )

    @property
    def fill_rate(self) -> Interval:
        """The share of all demand that is met in its own period."""
        demand = float(self._demand.mean()) or 1.0
        missed = float(self._unmet.mean()) / demand
        ends = _mean(1 - missed - (self._unmet - missed * self._demand) / demand)
        return Interval._make(min(max(end, 0.0), 1.0) for end in ends)

    def to_dict(self) -> dict[str, Any]:
        """The estimates as plain lists and numbers, with None for what is infinite."""

        def plain(estimate: Interval) -> dict[str, Any]:
            ends = {key: np.array(end, object) for key, end in estimate._asdict().items()}
            return {
                key: np.where(abs(end) < math.inf, end, np.array(None)).tolist() for key, end in ends.items()
            }

        return {
            "samples": len(self.costs),
            "periods": list(map(json_label, self.periods)),
            "mean_cost": plain(self.mean_cost),
            "cost_sd": self.cost_sd,
            "cost_quantiles": {f"{share:g}": plain(self.cost_quantile(share)) for share in _QUANTILES},
            "fill_rate": plain(self.fill_rate),
            "shortage_rate": plain(self.shortage_rate),
        }

    def __str__(self) -> str:
        costs = {"mean cost": self.mean_cost}
        costs |= {f"{100 * share:g}th percentile": self.cost_quantile(share) for share in _QUANTILES}
        rates, worst = self.shortage_rate, int(self._short_draws.argmax())
        shares = {
            "fill rate": self.fill_rate,
            f"short in the worst period ({json_label(self.periods[worst])})": [end[worst] for end in rates],
        }
        rows = [(name, *(f"{end:.6g}" for end in ends)) for name, ends in costs.items()]
        rows += [(name, *(f"{end:.2%}" for end in ends)) for name, ends in shares.items()]
        return table(rows, (f"{len(self.costs):,} draws", "estimate", "95% from", "to"))

    def __repr__(self) -> str:
        return f"Simulation({len(self.costs):,} draws, mean cost {self.costs.mean():.6g})"


def _sd(sample: Floats) -> float:
    return float(sample.std(ddof=min(len(sample) - 1, 1)))


def _mean(sample: Floats) -> Interval:
    return Interval.around(float(sample.mean()), _sd(sample) / math.sqrt(len(sample)), len(sample) - 1)
