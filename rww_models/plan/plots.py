"""Pictures. They use matplotlib's figures directly, and so leave pyplot and its back end alone."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, needing_extra
from ..base.frozen import Floats
from ..base.replacing import FilePath, replacing
from .columns import ORDER_FROM
from .text import json_label

with needing_extra("plot"):
    from matplotlib.backend_bases import FigureCanvasBase
    from matplotlib.figure import Figure

_GREY, _BLUE, _ORANGE, _GREEN = "#8a8f98", "#0072b2", "#d55e00", "#009e73"
_PALE, _SOURCE_COLOURS = "#d9dce1", (_BLUE, _GREEN, "#cc79a7", "#56b4e9", "#e69f00")
_MARKS = {
    "arrival": ("v", _BLUE),
    "receipts": ("D", _GREEN),
    "written_off": ("X", "black"),
    "level": ("s", "black"),
}
_MOST_BARS = 400
_MOST_TICKS = 13
_MOST_PANELS = 12


class Price(NamedTuple):
    """A unit cost by period. If it is uncertain, it has its spread and its worst values for the plan."""

    label: str
    mean: Floats
    sd: Floats | None = None
    worst: Floats | None = None


def require_format(path: FilePath) -> None:
    if Path(path).suffix.lower().removeprefix(".") not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: a picture must end in .png, .svg, .pdf or another format of matplotlib's")


def plan_figure(
    periods: Sequence[Hashable],
    columns: Mapping[str, Any],
    costs: tuple[float, float | None],
    prices: Sequence[Price],
    path: FilePath | None,
) -> Figure:
    """`costs` are the expected and the worst. With sources, `prices` has theirs first, in their order."""
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    times, lost = np.arange(len(periods)), columns.get("lost")
    demands = (
        {"demand": columns["demand"]} if lost is None else {"served": columns["demand"] - lost, "lost": lost}
    )
    orders = {name: own for name, own in columns.items() if name.startswith(ORDER_FROM)} or {
        "order": columns["order"]
    }
    _draw_stacked(top, times, -0.2, demands, (_GREY, _PALE))
    _draw_stacked(top, times, 0.2, orders, cycle(_SOURCE_COLOURS))
    top.plot(
        times,
        columns["stock"],
        color=_ORANGE,
        marker="." if len(times) <= 60 else "",
        label="stock at the end",
    )
    _draw_rules(top, times, columns)
    worst = "" if costs[1] is None else f", worst case {_money(costs[1])}"
    top.set(ylabel="units", title=f"Expected cost {_money(costs[0])}{worst}")

    for (label, mean, sd, dearest), colour in zip(prices, cycle(_SOURCE_COLOURS)):
        bottom.plot(times, mean, color=colour, label=_plain(label))
        if sd is not None:
            alone = len(prices) == 1
            bottom.fill_between(
                times, mean - sd, mean + sd, color=colour, alpha=0.18, lw=0, label="± 1 sd" * alone
            )
            name = "worst case for this plan" if alone else f"{_plain(label)}, worst case"
            bottom.plot(times, dearest, "--", color=_ORANGE if alone else colour, label=name)
    bottom.set_ylabel("unit cost")
    _label_periods(bottom, periods)
    for axes in (top, bottom):
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return _finished(figure, path)


def portfolio_figure(
    periods: Sequence[Hashable],
    resources: Mapping[Any, Mapping[str, Floats]],
    shares: Mapping[Any, float],
    path: FilePath | None,
) -> Figure:
    """A panel for each of the first resources, and one for the largest shares of the penalty."""
    shown = list(resources.items())[:_MOST_PANELS]
    has_shares = any(shares.values()) or not resources
    figure = Figure(figsize=(9, 2.8 * (len(shown) + has_shares)), layout="constrained")
    panels = figure.subplots(len(shown) + has_shares, squeeze=False)[:, 0]
    times = np.arange(len(periods))
    for axes, (name, columns) in zip(panels, shown, strict=False):
        regular = columns["load"] - columns.get("overtime", 0)
        axes.bar(times, regular, color=_BLUE, label="load")
        if "overtime" in columns:
            axes.bar(times, columns["overtime"], bottom=regular, color=_ORANGE, label="overtime")
        capacity = np.where(np.isinf(columns["capacity"]), np.nan, columns["capacity"])
        axes.hlines(capacity, times - 0.5, times + 0.5, color="black", label="capacity")
        axes.set_title(str(name), loc="left", parse_math=False)
        axes.use_sticky_edges = False
        axes.set_ylim(bottom=0)
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        _label_periods(axes, periods)
    if len(resources) > len(shown):
        figure.suptitle(f"The first {len(shown)} of {len(resources)} resources")
    if has_shares:
        largest = sorted(shares, key=lambda name: -abs(shares[name]))[:_MOST_TICKS][::-1]
        panels[-1].barh(range(len(largest)), [shares[name] for name in largest], color=_ORANGE)
        panels[-1].set_yticks(range(len(largest)), [str(name)[:24] for name in largest], parse_math=False)
        panels[-1].set_title(
            f"The largest shares of the penalty of {_money(sum(shares.values()))}", loc="left"
        )
    return _finished(figure, path)


def _draw_stacked(
    axes: Any, times: Any, shift: float, parts: Mapping[str, Floats], colours: Iterable[str]
) -> None:
    below = np.zeros(len(times))
    for (label, values), colour in zip(parts.items(), colours, strict=False):
        if len(times) <= _MOST_BARS:
            axes.bar(times + shift, values, 0.4, below, color=colour, label=_plain(label))
        else:
            axes.step(times, below + values, color=colour, label=_plain(label), linewidth=0.5)
        below = below + values


def _plain(label: str) -> str:
    """A legend would take dollars for mathematics, and leave out a name that begins with an underscore."""
    return label[:40].replace("$", r"\$").replace("_", " ")


def _label_periods(axes: Any, periods: Sequence[Hashable]) -> None:
    ticks = range(0, len(periods), -(-len(periods) // _MOST_TICKS))
    labels = [str(json_label(periods[t]))[:24] for t in ticks]
    slant = {"rotation": 30, "ha": "right"} if len(labels) * max(map(len, labels)) > 60 else {}
    axes.set_xticks(ticks, labels, parse_math=False, **slant)


def _draw_rules(axes: Any, times: Any, columns: Mapping[str, Any]) -> None:
    for name, (marker, colour) in _MARKS.items():
        if name in columns:
            due, label = columns[name] > 0, name.replace("_", " ")
            axes.plot(
                times[due], columns[name][due], marker, color=colour, markeredgecolor="white", label=label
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
    """`costs` is by distribution, and then by plan. Each plan has a row."""
    figure = Figure(figsize=(10, 1.5 + 0.42 * len(stated)), layout="constrained")
    panels = figure.subplots(1, len(costs), sharex=True, sharey=True)
    rows = np.arange(len(stated))
    for axes, (distribution, by_plan) in zip(panels, costs.items(), strict=True):
        least, low, high, most = np.quantile(list(by_plan.values()), [0.01, 0.25, 0.75, 0.99], axis=1)
        axes.hlines(rows, least, most, color=_BLUE, lw=1.2, label="1st to 99th percentile")
        axes.hlines(rows, low, high, color=_BLUE, lw=7, label="the middle half")
        means = [own.mean() for own in by_plan.values()]
        axes.plot(means, rows, "o", color="white", markeredgecolor="black", ms=5, label="mean")
        axes.plot(list(stated.values()), rows, "|", color=_ORANGE, ms=15, mew=2, label="stated cost")
        axes.set_title(distribution, loc="left")
        axes.set_xlabel("cost paid")
        axes.locator_params(axis="x", nbins=4)
    panels[0].set_yticks(rows, list(map(_plain, stated)))
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    figure.legend(*panels[0].get_legend_handles_labels(), frameon=False, loc="outside lower center", ncols=4)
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


def curves_figure(
    label: str, steps: Sequence[float], costs: Mapping[str, Sequence[float]], path: FilePath | None
) -> Figure:
    """Costs against a parameter. If that reaches ∞, its steps are evenly spaced."""
    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes, places = figure.subplots(), steps if np.isfinite(steps).all() else range(len(steps))
    for (name, curve), colour, marker in zip(costs.items(), (_BLUE, _ORANGE), "os", strict=True):
        axes.plot(places, curve, color=colour, marker=marker, label=name.replace("_", " "))
    axes.set_xticks(places, [f"{step:g}".replace("inf", "∞") for step in steps])
    axes.set(xlabel=label, ylabel="robust cost")
    axes.legend(frameon=False)
    return _finished(figure, path)


def effects_figure(
    panels: Mapping[str, Mapping[str, Mapping[str, Sequence[tuple[float, float, float]]]]],
    path: FilePath | None,
) -> Figure:
    """By measure, factor and plan: each level, with a share and its margin of error."""
    factors = list(next(iter(panels.values())))
    figure = Figure(figsize=(9, 2.1 * len(panels)), layout="constrained")
    grid = figure.subplots(len(panels), len(factors), sharex="col", sharey="row")
    styles: dict[str, tuple[str, str]] = {}
    spare = zip((_BLUE, _ORANGE, _GREY, "#cc79a7", _GREEN, "black"), "os^Dvx", strict=True)
    for row, (measure, by_factor) in zip(grid, panels.items(), strict=True):
        for axes, by_plan in zip(row, by_factor.values(), strict=True):
            for plan, points in by_plan.items():
                colour, marker = styles[plan] = styles.get(plan) or next(spare)
                levels, shares, margins = np.array(points).T
                places = np.arange(len(levels))
                axes.errorbar(
                    places,
                    100 * shares,
                    100 * margins,
                    color=colour,
                    marker=marker,
                    ms=4,
                    lw=1,
                    capsize=2,
                    label=plan,
                )
                axes.set_xticks(places, [f"{level:g}" for level in levels])
            axes.axhline(0, color=_PALE, lw=0.8, zorder=0)
        row[0].set_ylabel(measure)
        row[-1].legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    for axes, factor in zip(grid[-1], factors, strict=True):
        axes.set_xlabel(factor)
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
