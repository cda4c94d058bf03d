"""Writes a replication to a folder: the paper's tables, the figures for its claims, and the versions used."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.base.frozen import Floats
from rww_models.base.replacing import made_folder
from rww_models.plan.plots import curves_figure
from rww_models.problem.lot_sizing import COST_FIELDS

from ..routes import solve
from .paper_files import latex_table, write_csv, write_text, write_versions

_NORMS = (1, 1.25, 1.5, 2, 3, 5, 10, math.inf)
_RADII = (0, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3)


class _Table(NamedTuple):
    name: str
    caption: str  # in LaTeX
    titles: Sequence[str]
    rows: list[list[Any]]


def write_replication(result: Any, folder: Path) -> None:
    """`result` is a `Replication`."""
    made_folder(folder)
    tables, sweeps = list(_tables(result)), list(_sweeps(result.robust_plan.problem))
    for table in (*tables, *sweeps):
        write_csv(folder / f"{table.name}.csv", table.titles, table.rows)
    for table in tables:
        write_text(folder / f"{table.name}.tex", _latex(table))
    for name, _, (label, *scopes), rows in sweeps:
        steps, *costs = zip(*rows, strict=True)
        for kind in ("pdf", "png"):
            curves_figure(label, steps, dict(zip(scopes, costs, strict=True)), folder / f"{name}.{kind}")
    versions = write_versions(folder)
    write_text(folder / "replication.tex", _document(tables, sweeps, versions))


def _tables(result: Any) -> Iterator[_Table]:
    def entries(*tables: Floats) -> list[list[Any]]:
        places = zip(*np.triu_indices(len(tables[0])), strict=True)
        return [[j, k + 1, *(round(float(each[j, k]), 6) for each in tables)] for j, k in places]

    def orders(printed: Floats, plan: Plan) -> list[list[Any]]:
        return list(map(list, zip(plan.periods, printed.tolist(), plan.orders.tolist(), strict=True)))

    printed, both = result.printed, ("printed", "corrected")
    robust = entries(printed[5], result.table_5_with_slips, result.table_5)
    caption = "the robust $f_j + m_{jk}$, as printed, with its two slips imitated, and by equation 19"
    yield _Table("table_5", caption, ("j", "k", "printed", "with_slips", "corrected"), robust)
    yield _Table("table_6", "the robust orders", ("period", *both), orders(printed[6], result.robust_plan))
    yield _Table(
        "table_7", "the classical $f_j + m_{jk}$", ("j", "k", *both), entries(printed[7], result.table_7)
    )
    yield _Table(
        "table_8", "the classical orders", ("period", *both), orders(printed[8], result.classical_plan)
    )


def _sweeps(problem: LotSizing) -> Iterator[_Table]:
    for label, steps, claim in (("q", _NORMS, "Proposition 1"), ("radius", _RADII, "Observation 2")):
        rows = []
        for step in steps:
            costs = {field: getattr(problem, field).replace(**{label: step}) for field in COST_FIELDS}
            plans = (solve(problem.replace(scope=scope, **costs)) for scope in ("lot", "horizon"))
            rows.append([step, *(round(plan.cost, 2) for plan in plans)])
        caption = f"{claim}: the robust cost as the {label} of all three costs grows"
        yield _Table(f"cost_by_{label}", caption, (label, "lot_scope", "horizon_scope"), rows)


def _latex(table: _Table) -> str:
    def cell(value: Any) -> str:
        is_whole = table.name != "table_5" or not isinstance(value, float)
        return f"{value:g}" if is_whole else f"{value:.6f}"

    caption = f"The paper's Table {table.name[-1]}: {table.caption}"
    return latex_table(caption, table.titles, (map(cell, row) for row in table.rows))


def _document(tables: list[_Table], sweeps: list[_Table], versions: dict[str, str]) -> str:
    used = ", ".join(rf"{name} \verb|{number}|" for name, number in versions.items())
    figures = (
        rf"\begin{{figure}}[htbp]\centering\includegraphics[width=0.8\linewidth]{{{name}.pdf}}"
        rf"\caption{{{caption}.}}\end{{figure}}"
        for name, caption, *_ in sweeps
    )
    lines = [
        r"\documentclass{article}",
        r"\usepackage{graphicx}",
        r"\begin{document}",
        r"\section*{A replication of Hanafizadeh, Shahin and Sajadifar (2018)}",
        f"Computed with {used}.",
        *(rf"\input{{{table.name}.tex}}" for table in tables),
        *figures,
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
