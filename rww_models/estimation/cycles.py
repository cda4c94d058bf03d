"""A table of past cycles: sample moments, with shrinkage where the cycles are few."""

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Floats
from ..base.inputs import Labels, number
from ..periods.dates import month_number
from ..periods.frequency import Frequency
from ..periods.timeline import timeline_of
from .past import Past
from .series import plan_timeline

LEAST_CYCLES = 3
_FAR = 0.15


def cycle_moments(past: Past, periods: Labels, shrinkage: float | None) -> tuple[Floats, Floats]:
    values, start = _columns_for(past, periods)
    samples = _complete_cycles(past, len(periods), values, start)
    _note_drift(past, values)
    count, mean = len(samples), samples.mean(axis=0)
    sd = np.where(np.ptp(samples, axis=0) > 0, samples.std(axis=0, ddof=1), 0)
    varying = np.flatnonzero(sd)
    scores = (samples - mean)[:, varying] / sd[varying]
    correlation = scores.T @ scores / (count - 1)
    share = 0.0 if shrinkage is None else number(shrinkage, "shrinkage", most=1)
    if len(varying) > 1:
        pairs = ~np.eye(len(varying), dtype=bool)
        target = np.where(pairs, correlation[pairs].mean(), 1)
        if shrinkage is None and count <= len(periods):
            share = _intensity(scores, correlation, target)
            past.note(
                f"{count} cycles are few for {len(periods)} periods, so the correlations are shrunk "
                f"{share:.0%} of the way to their average"
            )
        correlation += share * (target - correlation)
    cov = np.zeros((len(periods), len(periods)))
    cov[np.ix_(varying, varying)] = correlation * np.outer(sd[varying], sd[varying])
    return mean, cov


def _note_drift(past: Past, values: Floats) -> None:
    """The latest price is held against its own period's mean, so that a season is no drift."""
    row, column = np.argwhere(~np.isnan(values))[-1]
    latest, usual = values[row, column], np.nanmean(values[:, column])
    if abs(latest - usual) > _FAR * abs(usual):
        past.note(
            f"the latest price is {latest:,.6g}, far from the mean of "
            f"{usual:,.6g} that the cycles give for its "
            "period; if prices have moved for good, --as-series starts from the latest"
        )


def _intensity(scores: Floats, correlation: Floats, target: Floats) -> float:
    """The correlations' sampling variance over their squared distance from the target."""
    count, squares = len(scores), scores**2
    variances = (squares.T @ squares - (scores.T @ scores) ** 2 / count) * count / (count - 1) ** 3
    noise, distance = variances.sum() - variances.trace(), ((correlation - target) ** 2).sum()
    return float(max(noise, 0) / distance) if noise < distance and distance else 1.0


def _columns_for(past: Past, periods: Labels) -> tuple[Floats, int]:
    """The table with its columns in order, and the column in which the plan starts."""
    values, width = past.values, past.values.shape[1]
    plan = plan_timeline(periods)
    titles = list(map(str, past.columns or range(1, width + 1)))
    across = timeline_of(titles)
    if gap := across.first_gap():
        raise InputError(f"its column {titles[gap[1]]} is not one period after {titles[gap[0]]}")
    values, titles = values[:, across.order()], [titles[index] for index in across.order()]
    if across.frequency and plan.frequency not in (None, across.frequency):
        raise InputError(f"it is {across.frequency} and the plan is {plan.frequency}; they must be alike")
    by_number = titles == list(map(str, range(1, 13)))
    months = list(range(1, 13)) if by_number else list(filter(None, map(month_number, titles)))
    if len(periods) > width:
        raise InputError(
            f"a cycle of {width} periods cannot cover a plan of {len(periods)}; give one long series"
        )
    if len(months) == width and plan.frequency == (across.frequency or Frequency("month", 1)):
        if plan.moments is None:
            return values, _start_of([month_number(str(period)) for period in periods], months, periods)
        return values, _start_of([moment.month for moment in plan.moments.tolist()], months, periods)
    names = list(map(str, periods))
    if names[0] in titles and set(names) <= set(titles):
        return values, _start_of(names, titles, periods)
    if len(periods) != width:
        raise InputError(
            f"it has {width} periods a cycle and the plan has {len(periods)}, with no labels to match"
        )
    if plan.frequency:
        past.note(f"its first column, {titles[0]}, is taken to be the plan's first period, {periods[0]}")
    return values, 0


def _start_of(wanted: Labels, columns: Labels, periods: Labels) -> int:
    start = columns.index(wanted[0]) if wanted[0] in columns else 0
    for period, ours, theirs in zip(periods, wanted, [*columns[start:], *columns], strict=False):
        if ours != theirs:
            raise InputError(f"its columns do not follow the plan's periods, from {period} on")
    return start


def _complete_cycles(past: Past, length: int, values: Floats, start: int) -> Floats:
    """A plan that runs past the end of a cycle goes on in the next one, where that is there."""
    following = np.full_like(values, np.nan)
    adjacent = np.flatnonzero(np.diff(past.timeline.steps()) == 1)
    following[adjacent] = values[adjacent + 1]
    samples = np.hstack([values, following])[:, start : start + length]
    complete = np.asarray(~np.isnan(samples).any(axis=1))
    if complete.sum() < LEAST_CYCLES:
        raise InputError(
            f"it has {complete.sum()} complete cycles, and an estimate needs at least {LEAST_CYCLES}"
        )
    if not complete.all():
        names = ", ".join(str(past.timeline.labels[index]) for index in np.flatnonzero(~complete)[:10])
        past.note(f"{(~complete).sum()} cycles have gaps and are left out: {names}")
    if (samples[complete] <= 0).any():
        past.note(
            "some prices are zero or negative, and are used as they are; empty any that stand for a gap"
        )
    return np.asarray(samples[complete])
