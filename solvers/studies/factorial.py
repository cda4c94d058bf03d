"""The factorial study: random problems at every mix of volatility, correlation, cost ratio and horizon.

A figure for some cells is the mean over their problems, each of which has a seed of its own. With C cells of
n problems, and the variance s² within each, its standard error is √(Σ s² / n) / C.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rww_models import InputError
from rww_models.base.errors import listed
from rww_models.base.frozen import Floats
from rww_models.base.html import ShownAsTables
from rww_models.base.inputs import number, vector, whole_number
from rww_models.base.limits import POLICY_PERIODS
from rww_models.plan.text import table
from rww_models.simulation.results import Interval

from ..base import defaults
from ..base.progress import tracked
from .experiment import Cell, Figure, under_uncertain_costs, under_uncertain_demand
from .factorial_files import by_experiment, with_margin, write_study

if TYPE_CHECKING:
    from rww_models.base.replacing import FilePath

LEVELS: dict[str, tuple[float, ...]] = {
    "volatility": (0.1, 0.2, 0.3),
    "correlation": (-0.4, 0, 0.4, 0.8),
    "cost_ratio": (220, 880, 3520),  # lots of about 2, 4 and 8 periods
    "horizon": (6, 12, 24),
}
_MOST_PROBLEMS = 10**6


@dataclass(frozen=True, eq=False, repr=False)
class Study(ShownAsTables):
    """What `study` found. It prints the means over all its problems.

    Attributes:
        levels: Those of each factor.
        problems: How many each cell has.
        seed: That of the study.
    """

    levels: dict[str, tuple[float, ...]]
    problems: int
    seed: int
    _found: dict[Figure, Floats]  # each by the four factors, and then by problem

    def rows(self, by: Sequence[str] = ()) -> list[dict[str, Any]]:
        """A dict for each experiment, plan and measure, at each mix of these factors' levels.

        It has their `mean`, and its 95% confidence interval from `low` to `high`.
        """
        by = _checked_factors([by] if isinstance(by, str) else by)
        return [
            figure._asdict()
            | levels
            | dict(zip(("mean", "low", "high"), self._estimate(figure, levels), strict=True))
            for figure in self._found
            for levels in self._mixes(by)
        ]

    def write(self, folder: FilePath) -> None:
        """Write the tables as CSV and LaTeX, and the figure as PDF and PNG."""
        write_study(self, Path(folder))

    def __str__(self) -> str:
        tables = []
        for uncertain, by_plan in by_experiment(self.rows()).items():
            lines = [(plan, *map(with_margin, own.values())) for plan, own in by_plan.items()]
            tables.append(table(lines, (f"uncertain {uncertain}", *by_plan["classical"])))
        count = next(iter(self._found.values())).size
        remark = f"Means over {count:,} problems, ± 95% confidence. "
        remark += "Costs and budgets are changes from the classical plan's."
        return "\n\n".join([*tables, remark])

    def _mixes(self, by: Sequence[str]) -> Iterator[dict[str, float]]:
        return (dict(zip(by, mix, strict=True)) for mix in product(*(self.levels[factor] for factor in by)))

    def _estimate(self, figure: Figure, chosen: Mapping[str, float]) -> Interval:
        where = tuple(
            own.index(chosen[name]) if name in chosen else slice(None) for name, own in self.levels.items()
        )
        cells = self._found[figure][where].reshape(-1, self.problems)
        error = np.sqrt(cells.var(axis=1, ddof=1).sum() / self.problems) / len(cells)
        return Interval.around(float(cells.mean()), error, len(cells) * (self.problems - 1))


def study(
    *,
    problems: int = defaults.STUDY_PROBLEMS,
    seed: int = defaults.SEED,
    levels: Mapping[str, Sequence[float]] | None = None,
) -> Study:
    """Weigh each model against the classical plan, with and without a buffer, on random problems.

    One experiment has uncertain costs, and the other an uncertain demand. Plans are for 95%, if normal.

    Args:
        problems: How many for each mix of the factors.
        seed: The same seed gives the same problems and futures.
        levels: Others for any of `"volatility"`, `"correlation"`, `"cost_ratio"` and `"horizon"`. See
            `random_problem`.
    """
    problems, seed = whole_number(problems, "problems", least=2), whole_number(seed, "seed")
    chosen = LEVELS | {
        name: _checked_levels(name, (levels or {})[name]) for name in _checked_factors(levels or {})
    }
    shape = (*map(len, chosen.values()), problems)
    if (count := math.prod(shape)) > _MOST_PROBLEMS:
        raise InputError(f"the study would have {count:,} problems, and the limit is {_MOST_PROBLEMS:,}")
    found: dict[Figure, list[float]] = {}
    runs = enumerate(product(*chosen.values(), range(problems)), seed * _MOST_PROBLEMS)
    for own_seed, (*mix, _) in tracked(runs, "problems", count):
        for experiment in (under_uncertain_costs, under_uncertain_demand):
            for figure, value in experiment(Cell._make(mix), own_seed).items():
                found.setdefault(figure, []).append(value)
    return Study(chosen, problems, seed, {figure: np.reshape(own, shape) for figure, own in found.items()})


def _checked_factors(names: Any) -> list[str]:
    for name in names:
        if name not in LEVELS:
            raise InputError(f"{name!r} is not a factor; they are {listed(LEVELS)}")
    return list(names)


def _checked_levels(factor: str, levels: Any) -> tuple[float, ...]:
    figures = dict.fromkeys(np.ravel(vector(levels, factor)).tolist())
    if factor == "horizon":
        return tuple(whole_number(each, factor, least=1, most=POLICY_PERIODS) for each in figures)
    least, most = (-1, 1) if factor == "correlation" else (1e-6, 1e9)
    return tuple(number(each, factor, least=least, most=most) for each in figures)
