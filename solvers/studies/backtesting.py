"""Plans made at past dates from earlier prices alone, and paid at the prices that came."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Literal
from warnings import catch_warnings

import numpy as np
from numpy.typing import ArrayLike

from rww_models import InputError, InputWarning, LotSizing, Plan
from rww_models.base.confidence import Distribution
from rww_models.base.frozen import Floats, Ints
from rww_models.base.inputs import number, whole_number
from rww_models.base.limits import require_milp
from rww_models.errors import blaming
from rww_models.estimation.past import Past, past_of
from rww_models.estimation.series import (
    ENOUGH_PRICES,
    LEAST_PRICES,
    Prices,
    at_plan_frequency,
    note_weaknesses,
    plan_timeline,
)

from .. import defaults
from ..catalogue.many import all_plans
from .calibration import Calibration, Record, with_price_radius
from .replaying import PastDate, past_dates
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
        calibrations: With `distribution="history"`, how each date's radius was chosen.
    """

    dates: tuple[Hashable, ...]
    plans: dict[str, list[Plan]]
    paid: dict[str, Floats]
    buffer: float
    calibrations: tuple[Calibration, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The figures by plan. The rival is the classical plan, and so stands under it as `with_buffer`."""
        figures: dict[str, Any] = {name: self._figures(name) for name in self.plans}
        figures["classical"]["with_buffer"] = {"buffer": self.buffer} | self._figures(
            "classical", self.buffer
        )
        if self.calibrations:
            figures["horizon"]["calibrations"] = [each.to_dict() for each in self.calibrations]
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
        remarks = self._radius_text() + unproven_text(self.plans["horizon"])
        return f"{rounded_table(rows, headers)}\n\n{span}{remarks}"

    def _radius_text(self) -> str:
        if not (found := self.calibrations):
            return ""
        radii, short = [each.radius for each in found], sum(each.quantile is None for each in found)
        fallback = f" At {short} dates the history was too short, and the radius was Cantelli's." * bool(
            short
        )
        return (
            f"\nThe radius ran from {min(radii):.3g} to {max(radii):.3g}, from the {found[0].plans} to "
            f"{found[-1].plans} plans that had ended by then. It is no guarantee.{fallback}"
        )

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
    distribution: Distribution | Literal["history"] = "any",
    warmup: int = ENOUGH_PRICES,
    buffer: float = defaults.BUFFER,
    time_limit: float | None = None,
    keep_prices: bool = False,
) -> Backtest:
    """At each past date, estimate the unit cost from the prices until then, plan, and pay the real prices.

    Setup and holding costs are paid at their means, as there is no record of them.

    Args:
        problem: Its demand and its other costs are the same at every date. Of its unit cost only q is used,
            unless `keep_prices`.
        prices: One long series, as for `estimate`.
        confidence: Sets the radius of both robust plans.
        distribution: See `radius_for`. `"history"` gives each date the radius that `calibrate` would have.
        warmup: How many prices the first estimate has.
        buffer: A rival keeps the classical plan, and adds this share to its stated cost.
        time_limit: Seconds for each horizon-scope plan.
        keep_prices: Let the history move the problem's own unit cost in proportion, and not replace it.
    """
    require_milp(len(problem.periods))
    warmup, buffer = whole_number(warmup, "warmup", least=LEAST_PRICES), number(buffer, "buffer")
    past = past_of(prices)
    with blaming(past.name):
        if past.values.ndim > 1:
            raise InputError("a backtest needs one long series, not a table of cycles; give --as-series")
        timeline = plan_timeline(problem.periods)
        series, ahead = at_plan_frequency(past, timeline), timeline.steps() + 1
        dates = list(past_dates(problem, series, ahead, warmup, keep_prices))
        require_dates(past, series, ahead, warmup, len(dates))
        note_weaknesses(past, series)
    is_calibrated, radii = distribution == "history", []
    problems = [
        date.problem.with_confidence(confidence, "any" if distribution == "history" else distribution)
        for date in dates
    ]
    if is_calibrated:
        with catch_warnings(action="ignore", category=InputWarning):
            record = Record(problem, series, ahead, confidence, keep_prices, time_limit)
        radii = [record.when_known(date.known) for date in dates]
        problems = [
            with_price_radius(each, found.radius) for each, found in zip(problems, radii, strict=True)
        ]
    by_date = list(map(rival_problems, problems))
    plans = {name: all_plans([date[name] for date in by_date], time_limit=time_limit) for name in by_date[0]}
    paid = {name: np.array(list(map(PastDate.paid, dates, made))) for name, made in plans.items()}
    return Backtest(tuple(date.label for date in dates), plans, paid, buffer, tuple(radii))


def require_dates(past: Past, series: Prices, ahead: Ints, warmup: int, count: int) -> None:
    if not count:
        raise InputError(
            f"a backtest needs {warmup} prices to start from (--warmup), and {ahead[-1]} more in a row"
        )
    if skipped := int((series.steps[warmup - 1 :] + ahead[-1] <= series.steps[-1]).sum()) - count:
        past.note(f"{skipped} dates are left out, as a price that their plans would pay is missing")
