"""The classical, lot-scope and horizon-scope plans on the same simulated costs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.base.frozen import Floats
from rww_models.base.inputs import whole_number
from rww_models.pricing.simulation import SHOCKS, simulate

from .. import defaults
from ..routes import solve
from .rivals import overruns, require_uncertainty, rival_problems, rounded_table, unproven_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rww_models.base.replacing import FilePath

_MOST_SAMPLES = 10**7


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found. It prints as a table.

    Attributes:
        plans: The plans `"classical"`, `"lot"` and `"horizon"`. Each one's `cost` is its stated cost.
        costs: The simulated costs, by distribution and then by plan.
    """

    plans: dict[str, Plan]
    costs: dict[str, dict[str, Floats]]

    def to_dict(self) -> dict[str, Any]:
        """By plan: its orders, stated cost and status, and its figures under each distribution."""
        return {
            name: {"orders": plan.orders.tolist(), "stated_cost": plan.cost, "status": plan.status}
            | {distribution: _figures(costs[name], plan.cost) for distribution, costs in self.costs.items()}
            for name, plan in self.plans.items()
        }

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draw the distributions of cost, and save the figure if `path` is given."""
        from rww_models.reports.plots import distributions_figure

        return distributions_figure(self.costs, {name: plan.cost for name, plan in self.plans.items()}, path)

    def __str__(self) -> str:
        rows = []
        for distribution, costs in self.costs.items():
            for name, plan in self.plans.items():
                *money, rate = _figures(costs[name], plan.cost).values()
                rows.append((distribution, name, plan.cost, *money, f"{rate:.2%}"))
        headers = ("costs", "plan", "stated", "mean", "sd", "95th percentile", "CVaR 95%", "overruns")
        return rounded_table(rows, headers, 2) + unproven_text(self.plans.values())


def compare(
    problem: LotSizing,
    *,
    samples: int = defaults.SAMPLES,
    seed: int = defaults.SEED,
    time_limit: float | None = None,
) -> Comparison:
    """Pay for the three plans at the same random costs, which have the problem's means and covariances.

    Args:
        problem: The problem, in either scope.
        samples: The number of draws from each of a normal, a heavy-tailed and a skewed distribution.
        seed: The same seed gives the same draws.
        time_limit: Seconds for the horizon-scope plan.
    """
    require_uncertainty(problem)
    samples, seed = whole_number(samples, "samples", least=20, most=_MOST_SAMPLES), whole_number(seed, "seed")
    plans = {name: solve(rival, time_limit=time_limit) for name, rival in rival_problems(problem).items()}
    costs = {
        distribution: dict(
            zip(plans, simulate(list(plans.values()), distribution, samples, seed), strict=True)
        )
        for distribution in SHOCKS
    }
    return Comparison(plans, costs)


def _figures(costs: Floats, stated: float) -> dict[str, float]:
    return {
        "mean": float(costs.mean()),
        "sd": float(costs.std(ddof=1)),
        "p95": float(np.quantile(costs, 0.95)),
        "cvar95": float(np.sort(costs)[-(len(costs) // 20) :].mean()),
        "overrun_rate": float(overruns(costs, stated).mean()),
    }
