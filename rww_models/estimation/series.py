"""One long series, taken as a random walk with no drift. docs/estimation.md has the formulas."""

from typing import NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Floats, Ints
from ..base.inputs import LARGEST, Labels
from ..periods.timeline import Timeline, timeline_of
from .past import Past

LEAST_PRICES = 6
ENOUGH_PRICES = 24
_SAME_FREQUENCY = 1.2  # the ratio of lengths up to which two kinds of period count as one


class Prices(NamedTuple):
    """Known prices, at most one in each period of the plan's length."""

    values: Floats
    steps: Ints  # the period of each; for a dated plan, counted from its first
    labels: Labels

    def where(self, kept: slice) -> "Prices":
        return Prices(self.values[kept], self.steps[kept], self.labels[kept])


def known_prices(past: Past, periods: Labels) -> tuple[Prices, Ints]:
    """The prices that a plan may know, and how many periods after the latest each of its own comes."""
    plan = plan_timeline(periods)
    prices = at_plan_frequency(past, plan)
    ahead = plan.steps() + 1
    if plan.moments is not None and past.timeline.moments is not None:
        if (known := int(np.searchsorted(prices.steps, 0, side="right"))) < len(prices.steps):
            _require_enough(known, " up to the plan's first period")
            past.note(
                f"prices from {prices.labels[known]} on are left out, as the plan starts in {periods[0]}"
            )
            prices = prices.where(slice(known))
        ahead = plan.steps() - prices.steps[-1]
        if ahead[0] != 1:
            past.note(
                f"the latest price, of {prices.labels[-1]}, is "
                + (f"{ahead[0]} periods before the plan starts" if ahead[0] else "in the plan's first period")
                + (", which adds to the uncertainty" if ahead[0] else ", and is taken as known for it")
            )
    elif past.timeline.moments is not None:
        kind = plan.frequency or past.timeline.frequency
        past.note(f"the plan has no dates, so its periods are taken as {kind}, following {prices.labels[-1]}")
    _require_enough(len(prices.values))
    note_weaknesses(past, prices)
    return prices, ahead


def random_walk(prices: Prices, ahead: Ints, quote: float | None = None) -> tuple[Floats, Floats]:
    """The moments this many periods after the latest price. It walks in logs, if all prices are positive.

    With a `quote` for the first of those periods, the walk starts there.
    """
    latest, ahead = (prices.values[-1], ahead) if quote is None else (quote, ahead - ahead[0])
    positive = min(prices.values.min(), latest) > 0
    changes = np.diff(np.log(prices.values) if positive else prices.values)
    variances = np.mean(changes**2 / np.diff(prices.steps)) * ahead
    if positive:
        if variances[-1] + 2 * np.log(max(latest, 1)) > 2 * np.log(LARGEST):
            raise InputError(f"the prices swing too much to say anything of {ahead[-1]} periods ahead")
        variances = latest**2 * np.expm1(variances)
    return np.full(len(ahead), latest), np.minimum.outer(variances, variances)


def plan_timeline(periods: Labels) -> Timeline:
    plan = timeline_of(periods)
    if plan.doubt:
        raise InputError(f"it cannot be matched to the plan, in which {plan.doubt}")
    if plan.moments is not None and not plan.is_in_order:
        raise InputError("it cannot be matched to the plan, whose dates are not in order")
    return plan if plan.moments is not None else Timeline(periods, frequency=plan.frequency)


def at_plan_frequency(past: Past, plan: Timeline) -> Prices:
    """A finer history is resampled to its last price in each period. A coarser one is refused."""
    line, known = past.timeline, np.flatnonzero(~np.isnan(past.values))
    _require_enough(len(known))
    steps, wanted = line.steps(), plan.frequency or line.frequency
    if line.moments is not None and line.frequency and wanted:
        if line.frequency.days > _SAME_FREQUENCY * wanted.days:
            raise InputError(f"it is {line.frequency} and the plan is {wanted}; give a finer history")
        origin = 0 if plan.moments is None else wanted.positions(plan.moments[:1])[0]
        periods = np.floor(wanted.positions(line.moments) - origin + 1e-9).astype(np.intp)
        if finer := _SAME_FREQUENCY * line.frequency.days < wanted.days:
            past.note(f"it is {line.frequency} and the plan is {wanted}; each period's last price is used")
        strays = np.flatnonzero(np.diff(line.frequency.positions(line.moments)[known]) < 0.5)
        if strays.size and not finer:
            past.note(
                f"{line.labels[known[strays[0]]]} shares its period with the next row, whose price is used"
            )
        if finer or strays.size or "workday" in (line.frequency.unit, wanted.unit):
            steps, known = periods, known[np.diff(periods[known], append=periods[-1] + 1) > 0]
        else:
            steps = steps - steps[-1] + periods[-1]
    elif plan.moments is not None:
        past.note("it has no dates, so it is taken to have one price a period, up to the start of the plan")
    if known[0]:
        past.note(f"its first {known[0]} rows are gaps, so it starts in {line.labels[int(known[0])]}")
    if np.isnan(past.values[-1]):
        past.note(f"there is no price after {line.labels[int(known[-1])]}")
    return Prices(past.values[known], steps[known], [line.labels[index] for index in known.tolist()])


def note_weaknesses(past: Past, prices: Prices) -> None:
    skipped = np.diff(prices.steps) - 1
    if skipped.any():
        before = prices.labels[int(np.argmax(skipped > 0))]
        past.note(
            f"{skipped.sum()} periods have no price, first after {before}; "
            "each change across a gap counts for its length"
        )
    if prices.values.min() <= 0:
        first = int(np.argmax(prices.values <= 0))
        past.note(
            f"the price at {prices.labels[first]} is {prices.values[first]:g}, so changes are measured "
            "in money and not in percent; if it stands for a missing price, empty the cell"
        )
    if len(prices.values) < ENOUGH_PRICES:
        past.note(f"with only {len(prices.values)} prices, the estimate is rough")
    if np.ptp(prices.values) == 0:
        past.note("the price never changes, so it is estimated to be certain")


def _require_enough(count: int, where: str = "") -> None:
    if count < LEAST_PRICES:
        raise InputError(f"it has {count} prices{where}, and an estimate needs at least {LEAST_PRICES}")
