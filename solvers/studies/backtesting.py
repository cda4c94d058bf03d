"""Plans made at past dates from earlier prices alone, and paid at the prices that came."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rww_models import InputError, LotSizing, Plan, UncertainCost
from rww_models.base.confidence import Distribution
from rww_models.base.frozen import Floats, Ints
from rww_models.base.inputs import number, whole_number
from rww_models.base.limits import require_milp
from rww_models.errors import blaming
from rww_models.estimation.past import past_of
from rww_models.estimation.series import (
    ENOUGH_PRICES,
    LEAST_PRICES,
    Prices,
    at_plan_frequency,
    note_weaknesses,
    plan_timeline,
    random_walk,
)

from .. import defaults
from ..catalogue.many import all_plans
from .rivals import overruns, rival_problems, rounded_table, unproven_text


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """What `backtest` found. It prints as a table.

    Attributes:
        dates: For each plan made, the label of the latest price that it knew.
        plans: The plans made at those dates, under `"classical"`, `"lot"` and `"horizon"`. With backlog
            there is no `"lot"`.
        paid: What they really cost, likewise.
        buffer: The share that the rival adds to the classical plan's stated cost.
    """

    dates: tuple[Hashable, ...]
    plans: dict[str, list[Plan]]
    paid: dict[str, Floats]
    buffer: float

    def to_dict(self) -> dict[str, Any]:
        """The figures by plan. The rival is the classical plan, and so stands under it as `with_buffer`."""
        figures: dict[str, Any] = {name: self._figures(name) for name in self.plans}
        figures["classical"]["with_buffer"] = {"buffer": self.buffer} | self._figures(
            "classical", self.buffer
        )
        return figures

    def __str__(self) -> str:
        rivals = {name: self._figures(name) for name in self.plans}
        rivals[f"classical + {100 * self.buffer:g}%"] = self._figures("classical", self.buffer)
        rows = [
            (
                name,
                f["mean_cost"],
                f["worst_cost"],
                f"{f['worst_ratio']:.3f}",
                f["mean_budget"],
                f"{f['overrun_rate']:.1%}",
            )
            for name, f in rivals.items()
        ]
        headers = ("plan", "mean cost", "worst cost", "worst / forecast", "mean budget", "overruns")
        span = f"{len(self.dates)} plans, made from {self.dates[0]} to {self.dates[-1]}."
        return f"{rounded_table(rows, headers)}\n\n{span}{unproven_text(self.plans['horizon'])}"

    def _figures(self, name: str, buffer: float = 0.0) -> dict[str, Any]:
        paid, plans = self.paid[name], self.plans[name]
        budgets = np.array([plan.cost + buffer * abs(plan.cost) for plan in plans])
        forecasts = np.array([abs(plan.cost) or 1.0 for plan in self.plans["classical"]])
        return {
            "mean_cost": float(paid.mean()),
            "worst_cost": float(paid.max()),
            "worst_ratio": float((paid / forecasts).max()),
            "mean_budget": float(budgets.mean()),
            "overrun_rate": float(overruns(paid, budgets).mean()),
            "plans": len(plans),
            "unproven": sum(plan.status != "optimal" for plan in plans),
        }


def backtest(
    problem: LotSizing,
    prices: ArrayLike,
    *,
    confidence: float,
    distribution: Distribution = "any",
    warmup: int = ENOUGH_PRICES,
    buffer: float = defaults.BUFFER,
    time_limit: float | None = None,
) -> Backtest:
    """At each past date, estimate the unit cost from the prices until then, plan, and pay the real prices.

    Setup and holding costs are paid at their means, as there is no record of them.

    Args:
        problem: Its demand and its other costs are the same at every date. Of its unit cost only q is used.
        prices: One long series, as for `estimate`.
        confidence: Sets the radius of both robust plans.
        distribution: See `radius_for`.
        warmup: How many prices the first estimate has.
        buffer: A rival keeps the classical plan, and adds this share to its stated cost.
        time_limit: Seconds for each horizon-scope plan.
    """
    require_milp(len(problem.periods))
    warmup, buffer = whole_number(warmup, "warmup", least=LEAST_PRICES), number(buffer, "buffer")
    past = past_of(prices)
    with blaming(past.name):
        if past.values.ndim > 1:
            raise InputError("a backtest needs one long series, not a table of cycles")
        timeline = plan_timeline(problem.periods)
        series, ahead = at_plan_frequency(past, timeline), timeline.steps() + 1
        windows = list(_windows(series, ahead, warmup))
        if not windows:
            raise InputError(
                f"a backtest needs {warmup} prices to start from (--warmup), and {ahead[-1]} more in a row"
            )
        note_weaknesses(past, series)
        if skipped := int((series.steps[warmup - 1 :] + ahead[-1] <= series.steps[-1]).sum()) - len(windows):
            past.note(f"{skipped} dates are left out, as a price that their plans would pay is missing")
        rivals = []
        for known, _ in windows:
            mean, cov = random_walk(known, ahead)
            forecast = UncertainCost(mean, cov=cov, q=problem.unit_cost.q, radius=0)
            rivals.append(problem.replace(unit_cost=forecast))
    by_date = [rival_problems(rival.with_confidence(confidence, distribution)) for rival in rivals]
    plans = {name: all_plans([date[name] for date in by_date], time_limit=time_limit) for name in by_date[0]}
    paid = {
        name: np.array([_paid(plan, real) for plan, (_, real) in zip(made, windows, strict=True)])
        for name, made in plans.items()
    }
    return Backtest(tuple(known.labels[-1] for known, _ in windows), plans, paid, buffer)


def _windows(series: Prices, ahead: Ints, warmup: int) -> Iterator[tuple[Prices, Floats]]:
    """The prices known at each date, and those that its plan then pays."""
    for count in range(warmup, len(series.values)):
        wanted = series.steps[count - 1] + ahead
        found = np.searchsorted(series.steps, wanted).clip(max=len(series.steps) - 1)
        if np.array_equal(series.steps[found], wanted):
            yield series.where(slice(count)), series.values[found]


def _paid(plan: Plan, prices: Floats) -> float:
    return plan.nominal_cost + float((prices - plan.problem.unit_cost.mean) @ plan.orders)
