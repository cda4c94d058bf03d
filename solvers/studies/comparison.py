"""The classical plan, with and without a buffer, and the robust plans, in the same simulated futures."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rww_models import InfeasibleError, InputError, LotSizing, Portfolio, Simulation
from rww_models.base.errors import note
from rww_models.base.frozen import Floats, set_fields
from rww_models.base.html import ShownAsTables
from rww_models.base.inputs import number, whole_number
from rww_models.plan.text import json_label
from rww_models.problem.lot_sizing import has_uncertain_lead, shortest_lead
from rww_models.simulation.running import MOST_SAMPLES, simulate_each
from rww_models.simulation.shocks import SHOCKS
from rww_models.uncertainty.confidence import Distribution, radius_for
from rww_models.uncertainty.sets import ball_of

from ..base import defaults
from ..routes import solve
from .baselines import (
    baseline_portfolios,
    buffered_problem,
    compared_problems,
    overruns,
    require_uncertainty,
    rounded_table,
    unproven_text,
    varies_in_stock,
)
from .textbook_rules import RULES, solve_by_rule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rww_models.base.replacing import FilePath


class Contender(NamedTuple):
    """A plan and its budget, and by distribution what came of them."""

    plan: Any
    stated_cost: float
    costs: dict[str, Floats]
    shortages: dict[str, Floats]
    fill_rates: dict[str, float]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(ShownAsTables):
    """What `compare` found. It prints as a table.

    Attributes:
        plans: The plans `"classical"`, `"lot"` and `"horizon"`. Each one's `cost` is its stated cost.
            There is no `"lot"` where lot scope cannot take the problem. Under `"order_up_to"`, `"fixed"` is
            the robust plan with fixed orders. A portfolio has `"classical"`, `"separate"` and `"pooled"`.
            Those of the textbook rules have the rules' names.
        costs: The simulated costs, by distribution and then by plan.
        shortages: For an uncertain demand or lead time: the share of draws in which each period ends short,
            likewise.
        fill_rates: With those: the share of demand that is met in its own period, likewise.
        buffer: The share that the baseline adds to the classical plan.
    """

    plans: dict[str, Any]
    costs: dict[str, dict[str, Floats]]
    shortages: dict[str, dict[str, Floats]] = field(default_factory=dict)
    fill_rates: dict[str, dict[str, float]] = field(default_factory=dict)
    buffer: float = 0.0
    _buffered: Contender | None = None
    _assumed: Distribution = "any"

    def __setstate__(self, state: dict[str, Any]) -> None:
        set_fields(self, **{"shortages": {}, "fill_rates": {}} | state)  # which earlier releases lack

    def to_dict(self) -> dict[str, Any]:
        """By plan: its orders, stated cost and status, and its figures under each distribution.

        The baseline stands under the classical plan, as `with_buffer`.
        """
        figures = {name: self._as_dict(self._contender(name)) for name in self.plans}
        if self._buffered:
            figures["classical"]["with_buffer"] = {"buffer": self.buffer} | self._as_dict(self._buffered)
        return figures

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draw each plan's distribution of cost in its own row, and save the figure if `path` is given."""
        from rww_models.plan.plots import distributions_figure

        rows = dict(self._rows())
        costs = {kind: {name: own.costs[kind] for name, own in rows.items()} for kind in self.costs}
        return distributions_figure(costs, {name: own.stated_cost for name, own in rows.items()}, path)

    def __str__(self) -> str:
        rows = []
        for distribution in self.costs:
            for name, own in self._rows():
                *money, rate = _figures(own.costs[distribution], own.stated_cost).values()
                shares = [rate]
                if own.fill_rates:
                    shares += own.shortages[distribution].max(), own.fill_rates[distribution]
                rows.append(
                    (distribution, name, own.stated_cost, *money, *(f"{each:.2%}" for each in shares))
                )
        headers = ["costs", "plan", "stated", "mean", "sd", "95th percentile", "CVaR 95%", "overruns"]
        if self.fill_rates:
            headers = ["draws", *headers[1:], "short, at worst", "fill rate"]
        solved = (plan for name, plan in self.plans.items() if name not in RULES)
        return rounded_table(rows, tuple(headers), 2) + unproven_text(solved) + self._shortage_text()

    def _contender(self, name: str) -> Contender:
        def own(by_distribution: dict[str, dict[str, Any]]) -> dict[str, Any]:
            return {distribution: by_plan[name] for distribution, by_plan in by_distribution.items()}

        plan = self.plans[name]
        return Contender(plan, plan.cost, own(self.costs), own(self.shortages), own(self.fill_rates))

    def _rows(self) -> Iterator[tuple[str, Contender]]:
        """With certain costs the two scopes are one model, which has one row."""
        has_one_scope = "horizon" in self.plans and self.plans["horizon"].problem.is_certain
        for name in self.plans:
            if name == "horizon" and "fixed" in self.plans:
                yield "order-up-to", self._contender(name)
            elif name != "lot" or not has_one_scope:
                yield "robust" if name == "horizon" and has_one_scope else name, self._contender(name)
            if name == "classical" and self._buffered:
                yield f"classical + {100 * self.buffer:g}%", self._buffered

    def _as_dict(self, own: Contender) -> dict[str, Any]:
        figures = {
            "orders": own.plan.orders.tolist(),
            "stated_cost": own.stated_cost,
            "status": own.plan.status,
        }
        figures |= {
            distribution: _figures(costs, own.stated_cost) for distribution, costs in own.costs.items()
        }
        for distribution, rates in own.shortages.items():
            figures[distribution]["shortage_rate"] = rates.tolist()
            figures["promised_shortage_rate"] = _promised(own.plan.problem, self._assumed)
        for distribution, rate in own.fill_rates.items():
            figures[distribution]["fill_rate"] = rate
        return figures

    def _shortage_text(self) -> str:
        """The worst of the robust plans in each period, since they have the same promise to keep."""
        if not self.shortages:
            return ""
        problem, robust = self.plans["horizon"].problem, self.plans.keys() - {"classical", *RULES}
        worst = [np.max([by_plan[name] for name in robust], axis=0) for by_plan in self.shortages.values()]
        rows = [
            (json_label(label), *("none" if rate is None else f"{rate:.2%}" for rate in rates))
            for label, *rates in zip(problem.periods, _promised(problem, self._assumed), *worst, strict=True)
        ]
        promise = "promised if normal" if self._assumed == "normal" else "promised, at most"
        chances = rounded_table(rows, ("period", promise, *self.shortages))
        return (
            "\n\nA stated cost is for the mean demand and lead time, and these draws vary them too."
            f"\nThe chance of running short, under whichever robust plan is most exposed:\n\n{chances}"
        )


def compare(
    problem: LotSizing | Portfolio,
    *,
    samples: int = defaults.SAMPLES,
    seed: int = defaults.SEED,
    time_limit: float | None = None,
    rules: bool = False,
    buffer: float = defaults.BUFFER,
    distribution: Distribution = "any",
) -> Comparison:
    """Run the classical and the robust plans through the same futures; see `simulate`.

    The classical plan is made for the means: it has no cover for uncertain demand or lead times.

    Args:
        problem: The problem, in either scope; or a portfolio with a radius.
        samples: The number of draws from each of a normal, a heavy-tailed and a skewed distribution.
        seed: The same seed gives the same draws.
        time_limit: Seconds for the horizon-scope plan.
        rules: Add the plan of each textbook rule; see `solve_by_rule`. The costs may then be certain.
        buffer: A baseline adds this share to the classical plan's stated cost. Where an item's demand or
            lead time is uncertain, it also holds this share of a period's mean demand as safety stock.
        distribution: What the promised chance of running short may assume; see `radius_for`.
    """
    varies = isinstance(problem, LotSizing) and varies_in_stock(problem)
    baselines: dict[str, Any] = (
        baseline_portfolios(problem) if isinstance(problem, Portfolio) else compared_problems(problem)
    )
    if rules and isinstance(problem, Portfolio):
        raise InputError("the textbook rules plan one item, and this is a portfolio")
    if not varies and not rules:
        require_uncertainty(problem)
    samples = whole_number(samples, "samples", least=20, most=MOST_SAMPLES)
    seed, buffer = whole_number(seed, "seed"), number(buffer, "buffer")
    radius_for(0.5, distribution)  # refuses an unknown one
    plans = {name: solve(baseline, time_limit=time_limit) for name, baseline in baselines.items()}
    for rule in RULES if rules else ():
        try:
            plans[rule] = solve_by_rule(baselines["classical"], rule)
        except InputError as error:
            note(f"{error}; it is left out")
    buffered = _with_safety_stock(plans["classical"], buffer, time_limit) if varies else plans["classical"]
    found = {
        kind: simulate_each([*plans.values(), buffered], problem, samples, seed, kind) for kind in SHOCKS
    }

    def by_plan(figure: Callable[[Simulation], Any], kinds: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        """By distribution: those of the plans, and that of the baseline."""
        of_plans = {kind: dict(zip(plans, map(figure, found[kind]), strict=False)) for kind in kinds}
        return of_plans, {kind: figure(found[kind][-1]) for kind in kinds}

    of_plans, of_baseline = zip(
        by_plan(lambda own: own.costs, SHOCKS),
        by_plan(lambda own: own.shortage_rate.value, SHOCKS if varies else ()),
        by_plan(lambda own: own.fill_rate.value, SHOCKS if varies else ()),
        strict=True,
    )
    costs, shortages, fill_rates = of_plans
    baseline = Contender(buffered, buffered.cost + buffer * abs(buffered.cost), *of_baseline)
    return Comparison(plans, costs, shortages, fill_rates, buffer, baseline, distribution)


def _with_safety_stock(classical: Any, buffer: float, time_limit: float | None) -> Any:
    try:
        return solve(buffered_problem(classical.problem, buffer), time_limit=time_limit)
    except (InfeasibleError, InputError) as error:
        note(f"the baseline has no safety stock, and only a larger budget: {error}")
        return classical


def _promised(problem: LotSizing, assumed: Distribution) -> list[float | None]:
    """It needs q ≥ 2, and an order that is sure to arrive in time."""
    demand, bound = problem.uncertain_demand, None
    if demand and ball_of(demand).holds_the_euclidean and not has_uncertain_lead(problem):
        bound = NormalDist().cdf(-demand.radius) if assumed == "normal" else 1 / (1 + demand.radius**2)
    return [bound if t >= shortest_lead(problem) else None for t in range(len(problem.periods))]


def _figures(costs: Floats, stated: float) -> dict[str, float]:
    return {
        "mean": float(costs.mean()),
        "sd": float(costs.std(ddof=1)),
        "p95": float(np.quantile(costs, 0.95)),
        "cvar95": cvar95(costs),
        "overrun_rate": float(overruns(costs, stated).mean()),
    }


def cvar95(costs: Floats) -> float:
    """The mean of the worst 5%."""
    return float(np.sort(costs)[-(len(costs) // 20) :].mean())
