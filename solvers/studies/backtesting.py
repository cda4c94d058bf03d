"""Plans made at past dates from earlier prices alone, and paid at the prices that came."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from rww_models import InputError, LotSizing, Portfolio
from rww_models.base.errors import note
from rww_models.base.frozen import Floats
from rww_models.base.html import ShownAsTables
from rww_models.base.inputs import number, whole_number
from rww_models.estimation.series import ENOUGH_PRICES, LEAST_PRICES
from rww_models.problem.portfolio import BASKET_WARNING
from rww_models.uncertainty.confidence import Distribution

from ..base import defaults
from .baselines import (
    baseline_portfolios,
    baseline_problems,
    overruns,
    plans_for,
    rounded_table,
    unproven_text,
)
from .calibration import Calibration, Record
from .replaying import PastDate, Replay


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(ShownAsTables):
    """What `backtest` found. It prints as a table.

    Attributes:
        dates: For each plan made, the label of the latest price that it knew.
        plans: The plans made at those dates, under `"classical"`, `"lot"` and `"horizon"`. With backlog
            there is no `"lot"`. A portfolio has `"classical"`, `"separate"` and `"pooled"`.
        paid: What they really cost, likewise.
        buffer: The share that the baseline adds to the classical plan's stated cost.
        calibrations: With `distribution="history"`, how each date's radius was chosen.
    """

    dates: tuple[Hashable, ...]
    plans: dict[str, list[Any]]
    paid: dict[str, Floats]
    buffer: float
    calibrations: tuple[Calibration, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The figures by plan. The baseline is the classical plan, so it stands there as `with_buffer`."""
        figures: dict[str, Any] = {name: self._figures(name) for name in self.plans}
        figures["classical"]["with_buffer"] = {"buffer": self.buffer} | self._figures(
            "classical", self.buffer
        )
        if self.calibrations:
            figures[[*self.plans][-1]]["calibrations"] = [each.to_dict() for each in self.calibrations]
        return figures

    def __str__(self) -> str:
        baselines = {name: self._figures(name) for name in self.plans}
        baselines[f"classical + {100 * self.buffer:g}%"] = self._figures("classical", self.buffer)
        rows = [
            (
                name,
                f["mean_cost"],
                f["worst_cost"],
                f"{f['worst_ratio']:.3f}",
                f["mean_budget"],
                f"{f['overrun_rate']:.1%}",
            )
            for name, f in baselines.items()
        ]
        headers = ("plan", "mean cost", "worst cost", "worst / forecast", "mean budget", "overruns")
        span = f"{len(self.dates)} plans, made from {self.dates[0]} to {self.dates[-1]}."
        remarks = self._radius_text() + unproven_text(plan for made in self.plans.values() for plan in made)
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
    problem: LotSizing | Portfolio,
    prices: Any,
    *,
    confidence: float,
    distribution: Distribution | Literal["history"] = "any",
    warmup: int = ENOUGH_PRICES,
    buffer: float = defaults.BUFFER,
    time_limit: float | None = None,
    keep_prices: bool = False,
    commodities: Mapping[Any, Hashable] | None = None,
    known_price: bool = False,
) -> Backtest:
    """At each past date, estimate the unit cost from the prices until then, plan, and pay the real prices.

    All but the prices are at their means, as there is no record of them.

    Args:
        problem: Its demand and its other costs are the same at every date. Of its unit cost only q is used,
            unless `keep_prices`.
        prices: One long series, as for `estimate`.
        confidence: Sets the radius of both robust plans.
        distribution: See `radius_for`. `"history"` gives each date the radius that `calibrate` would have.
        warmup: How many prices the first estimate has.
        buffer: A baseline keeps the classical plan, and adds this share to its stated cost.
        time_limit: Seconds for each horizon-scope plan.
        keep_prices: Let the history move the problem's own unit cost in proportion, and not replace it.
        commodities: For a portfolio, this and `prices` are as for `with_price_factors`. By default each
            item has the series of its own name. Risk is pooled, and the gap is 1e-3.
        known_price: Each plan also knows the price of its first period, as a buyer with a quote does.
    """
    warmup, buffer = whole_number(warmup, "warmup", least=LEAST_PRICES), number(buffer, "buffer")
    if isinstance(problem, Portfolio) and distribution != "any":
        note(BASKET_WARNING)
    replay = Replay(problem, prices, commodities, keep_prices, known_price=known_price)
    dates = replay.dates(warmup, confidence, "any" if distribution == "history" else distribution)
    _require_dates(replay, warmup, dates)
    problems, radii = [date.problem for date in dates], []
    if distribution == "history":
        record = Record(replay, confidence, time_limit)
        radii = [record.by(date.step) for date in dates]
        problems = [date.at_radius(found.radius) for date, found in zip(dates, radii, strict=True)]
    by_date = [
        baseline_problems(each) if date.apart is None else baseline_portfolios(each, date.apart)
        for each, date in zip(problems, dates, strict=True)
    ]
    plans = {name: plans_for([date[name] for date in by_date], time_limit) for name in by_date[0]}
    paid = {name: np.array(list(map(PastDate.paid, dates, made))) for name, made in plans.items()}
    return Backtest(tuple(date.label for date in dates), plans, paid, buffer, tuple(radii))


def _require_dates(replay: Replay, warmup: int, dates: list[PastDate]) -> None:
    name, shortest = min(replay.series.items(), key=lambda pair: len(pair[1].values))
    past, length = replay.pasts[name], replay.ahead[-1]
    if not dates:
        raise InputError(
            f"{past.name}: a backtest needs {warmup} prices to start from "
            f"(--warmup), and {length} more in a row"
        )
    if skipped := int((shortest.steps[warmup - 1 :] + length <= shortest.steps[-1]).sum()) - len(dates):
        past.note(f"{skipped} dates are left out, as a price that their plans would pay is missing")
