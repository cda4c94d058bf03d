"""Pictures. They use matplotlib's figures directly, and so leave pyplot and its back end alone."""

from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..base.frozen import Floats
from ..base.replacing import FilePath, replacing
from ..errors import InputError, needing_extra
from .text import json_label

with needing_extra("plot"):
    from matplotlib.backend_bases import FigureCanvasBase
    from matplotlib.figure import Figure

_GREY, _BLUE, _ORANGE, _GREEN = "#8a8f98", "#0072b2", "#d55e00", "#009e73"
_PLAN_COLOURS = {"classical": _GREY, "lot": _BLUE, "horizon": _ORANGE}
_MOST_BARS = 400
_MOST_TICKS = 13


class PriceBand(NamedTuple):
    """An uncertain unit cost by period, and the plan's worst cost in all."""

    sd: Floats
    worst: Floats
    worst_total: float


def require_format(path: FilePath) -> None:
    if Path(path).suffix.lower().removeprefix(".") not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: a picture must end in .png, .svg, .pdf or another format of matplotlib's")


def plan_figure(
    periods: Sequence[Hashable],
    columns: Mapping[str, Any],
    expected_cost: float,
    price: Floats,
    band: PriceBand | None,
    path: FilePath | None,
) -> Figure:
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    times = np.arange(len(periods))
    for shift, values, colour, label in (
        (-0.2, columns["demand"], _GREY, "demand"),
        (0.2, columns["order"], _BLUE, "order"),
    ):
        if len(times) <= _MOST_BARS:
            top.bar(times + shift, values, 0.4, color=colour, label=label)
        else:
            top.step(times, values, color=colour, label=label, linewidth=0.5)
    top.plot(
        times,
        columns["stock"],
        color=_ORANGE,
        marker="." if len(times) <= 60 else "",
        label="stock at the end",
    )
    _draw_rules(top, times, columns)
    top.set(ylabel="units", title=f"Expected cost {_money(expected_cost)}")

    bottom.plot(times, price, color=_BLUE, label="expected")
    if band is not None:
        top.set_title(f"{top.get_title()}, worst case {_money(band.worst_total)}")
        bottom.fill_between(
            times, price - band.sd, price + band.sd, color=_BLUE, alpha=0.18, lw=0, label="± 1 sd"
        )
        bottom.plot(times, band.worst, "--", color=_ORANGE, label="worst case for this plan")
    bottom.set_ylabel("unit cost")
    ticks = times[:: -(-len(times) // _MOST_TICKS)]
    labels = [str(json_label(periods[t]))[:24] for t in ticks]
    slant: dict[str, Any] = (
        {"rotation": 30, "ha": "right"} if len(labels) * max(map(len, labels)) > 60 else {}
    )
    bottom.set_xticks(ticks, labels, parse_math=False, **slant)
    for axes in (top, bottom):
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return _finished(figure, path)


def _draw_rules(axes: Any, times: Any, columns: Mapping[str, Any]) -> None:
    for name, marker, colour in (("arrival", "v", _BLUE), ("receipts", "D", _GREEN)):
        if name in columns:
            due = columns[name] > 0
            axes.plot(
                times[due], columns[name][due], marker, color=colour, markeredgecolor="white", label=name
            )
    if "buffer" in columns:
        axes.plot(times, columns["buffer"], ":", color=_ORANGE, label="buffer")
    if "backlog" in columns:
        axes.fill_between(
            times, -columns["backlog"], step="mid", color=_ORANGE, alpha=0.35, lw=0, label="backlog"
        )


def distributions_figure(
    costs: Mapping[str, Mapping[str, Floats]], stated: Mapping[str, float], path: FilePath | None
) -> Figure:
    """`costs` is by distribution, and then by plan."""
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    rows = figure.subplots(len(costs), sharex=True)
    low, high = np.quantile(
        [values for by_plan in costs.values() for values in by_plan.values()], [0.001, 0.999]
    )
    bins = np.linspace(low, high, 70) if high > low else np.array([low - 0.5, low + 0.5])
    for axes, (distribution, by_plan) in zip(rows, costs.items(), strict=True):
        for name, values in by_plan.items():
            colour = _PLAN_COLOURS[name]
            axes.stairs(
                100 * np.histogram(values, bins)[0] / len(values), bins, color=colour, lw=1.5, label=name
            )
            axes.axvline(stated[name], color=colour, linestyle="--", lw=1)
        axes.set_title(f"{distribution} costs", loc="left")
        axes.set_ylabel("% of draws")
    rows[0].legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    rows[-1].set_xlabel("cost paid, without the outer 0.1% on each side; dashes mark each plan's stated cost")
    return _finished(figure, path)


def frontier_figure(
    points: Sequence[tuple[float, float, float]], radius: float, path: FilePath | None
) -> Figure:
    """Each point is the radius from which a plan is best, its expected cost, and its worst case."""
    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    radii, expected, worst = np.array(points).T
    axes.plot(expected, worst, "o-", color=_BLUE)
    places = np.column_stack([expected / (np.ptp(expected) or 1), worst / (np.ptp(worst) or 1)])
    labelled: list[int] = []
    for at in range(len(points)):  # a label that would cover an earlier one is left out
        if all((np.abs(places[at] - places[other]) > (0.12, 0.05)).any() for other in labelled):
            labelled.append(at)
            text = f"r = {radii[at]:.3g}" if at else "classical"
            axes.annotate(text, (expected[at], worst[at]), xytext=(6, 6), textcoords="offset points")
    axes.margins(0.12)
    axes.ticklabel_format(useOffset=False)
    axes.set(
        xlabel="expected cost",
        ylabel=f"worst case at radius {radius:.4g}",
        title="The best plan at each radius",
    )
    return _finished(figure, path)


def _money(value: float) -> str:
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def _finished(figure: Figure, path: FilePath | None) -> Figure:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    if path is not None:
        require_format(path)
        with replacing(path) as draft:
            figure.savefig(draft, dpi=110)
    return figure
