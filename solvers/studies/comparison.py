"""The classical, lot-scope and horizon-scope plans on the same simulated costs."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from rww_models import InputError, LotSizing, Portfolio
from rww_models.base.errors import note
from rww_models.base.frozen import Floats, set_fields
from rww_models.base.html import ShownAsTables
from rww_models.base.inputs import whole_number
from rww_models.plan.text import json_label
from rww_models.problem.lot_sizing import demand_root, shortest_lead
from rww_models.simulation.running import MOST_SAMPLES, simulate_each
from rww_models.simulation.shocks import SHOCKS
from rww_models.uncertainty.sets import ball_of

from ..base import defaults
from ..routes import solve
from .baselines import (
    baseline_portfolios,
    baseline_problems,
    overruns,
    require_uncertainty,
    rounded_table,
    unproven_text,
)
from .textbook_rules import RULES, solve_by_rule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rww_models.base.replacing import FilePath


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ShownAsTables):
    """What `compare` found. It prints as a table.

    Attributes:
        plans: The plans `"classical"`, `"lot"` and `"horizon"`. Each one's `cost` is its stated cost.
            With backlog there is no `"lot"`. A portfolio has `"classical"`, `"separate"` and `"pooled"`.
            Those of the textbook rules have the rules' names.
        costs: The simulated costs, by distribution and then by plan.
        shortages: For an uncertain demand: the share of draws in which each period ends short, likewise.
    """

    plans: dict[str, Any]
    costs: dict[str, dict[str, Floats]]
    shortages: dict[str, dict[str, Floats]] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        set_fields(self, **{"shortages": {}} | state)  # the first release had none

    def to_dict(self) -> dict[str, Any]:
        """By plan: its orders, stated cost and status, and its figures under each distribution."""
        figures: dict[str, Any] = {
            name: {"orders": plan.orders.tolist(), "stated_cost": plan.cost, "status": plan.status}
            | {distribution: _figures(costs[name], plan.cost) for distribution, costs in self.costs.items()}
            for name, plan in self.plans.items()
        }
        for distribution, by_plan in self.shortages.items():
            for name, rates in by_plan.items():
                figures[name][distribution]["shortage_rate"] = rates.tolist()
                figures[name]["promised_shortage_rate"] = _promised(self.plans[name].problem)
        return figures

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draw the distributions of cost, and save the figure if `path` is given."""
        from rww_models.plan.plots import distributions_figure

        return distributions_figure(self.costs, {name: plan.cost for name, plan in self.plans.items()}, path)

    def __str__(self) -> str:
        rows = []
        for distribution, costs in self.costs.items():
            for name, plan in self.plans.items():
                *money, rate = _figures(costs[name], plan.cost).values()
                rows.append((distribution, name, plan.cost, *money, f"{rate:.2%}"))
        headers = ("costs", "plan", "stated", "mean", "sd", "95th percentile", "CVaR 95%", "overruns")
        solved = (plan for name, plan in self.plans.items() if name not in RULES)
        return rounded_table(rows, headers, 2) + unproven_text(solved) + self._shortage_text()

    def _shortage_text(self) -> str:
        """The worst of the plans in each period, since all have the same promise to keep."""
        if not self.shortages:
            return ""
        problem = self.plans["horizon"].problem
        worst = [np.max(list(by_plan.values()), axis=0) for by_plan in self.shortages.values()]
        rows = [
            (json_label(label), *("none" if rate is None else f"{rate:.2%}" for rate in rates))
            for label, *rates in zip(problem.periods, _promised(problem), *worst, strict=True)
        ]
        chances = rounded_table(rows, ("period", "promised, at most", *self.shortages))
        return f"\n\nThe chance of running short, under whichever plan is most exposed:\n\n{chances}"


def compare(
    problem: LotSizing | Portfolio,
    *,
    samples: int = defaults.SAMPLES,
    seed: int = defaults.SEED,
    time_limit: float | None = None,
    rules: bool = False,
) -> Comparison:
    """Pay for the three plans at the same random costs, which have the problem's means and covariances.

    An uncertain demand is drawn too, to count shortages. Costs stay those of the mean demand.

    Args:
        problem: The problem, in either scope; or a portfolio with a radius, whose demand is not drawn.
        samples: The number of draws from each of a normal, a heavy-tailed and a skewed distribution.
        seed: The same seed gives the same draws.
        time_limit: Seconds for the horizon-scope plan.
        rules: Add the plan of each textbook rule; see `solve_by_rule`. The costs may then be certain.
    """
    draws_demand = isinstance(problem, LotSizing) and demand_root(problem) is not None
    baselines: dict[str, Any] = (
        baseline_portfolios(problem) if isinstance(problem, Portfolio) else baseline_problems(problem)
    )
    if rules and isinstance(problem, Portfolio):
        raise InputError("the textbook rules plan one item, and this is a portfolio")
    if not draws_demand and not rules:
        require_uncertainty(problem)
    samples = whole_number(samples, "samples", least=20, most=MOST_SAMPLES)
    seed = whole_number(seed, "seed")
    plans = {name: solve(baseline, time_limit=time_limit) for name, baseline in baselines.items()}
    for rule in RULES if rules else ():
        try:
            plans[rule] = solve_by_rule(baselines["classical"], rule)
        except InputError as error:
            note(f"{error}; it is left out")
    found = {
        name: dict(zip(plans, simulate_each(list(plans.values()), problem, samples, seed, name), strict=True))
        for name in SHOCKS
    }
    costs = {name: {plan: own.costs for plan, own in by_plan.items()} for name, by_plan in found.items()}
    rates = {
        name: {plan: own.shortage_rate.value for plan, own in by_plan.items()}
        for name, by_plan in found.items()
    }
    return Comparison(plans, costs, rates if draws_demand else {})


def _promised(problem: LotSizing) -> list[float | None]:
    """Cantelli's bound. It needs q ≥ 2, and an order that can arrive in time."""
    demand = problem.uncertain_demand
    bound = 1 / (1 + demand.radius**2) if demand and ball_of(demand).holds_the_euclidean else None
    return [bound if t >= shortest_lead(problem) else None for t in range(len(problem.periods))]


def _figures(costs: Floats, stated: float) -> dict[str, float]:
    return {
        "mean": float(costs.mean()),
        "sd": float(costs.std(ddof=1)),
        "p95": float(np.quantile(costs, 0.95)),
        "cvar95": float(np.sort(costs)[-(len(costs) // 20) :].mean()),
        "overrun_rate": float(overruns(costs, stated).mean()),
    }
