"""Writes a study to a folder: its means by cell and by factor, as tables and as a figure."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from rww_models.base.replacing import made_folder

from ..validation.paper_files import latex_table, write_csv, write_text, write_versions
from .experiment import BUFFERED

# The figure's rows: what is uncertain, the measure, its label, and the plans.
_PANELS = (
    ("costs", "worst 5%", "Uncertain costs:\nworst 5%, change (%)", ("lot", "horizon")),
    ("costs", "overruns", "Uncertain costs:\noverruns (%)", (BUFFERED, "lot", "horizon")),
    (
        "demand",
        "mean cost",
        "Uncertain demand:\nmean cost, change (%)",
        (BUFFERED, "fixed", "order-up-to", "planned again"),
    ),
    (
        "demand",
        "periods short",
        "Uncertain demand:\nperiods short (%)",
        (BUFFERED, "fixed", "order-up-to", "planned again"),
    ),
)


def write_study(result: Any, folder: Path) -> None:
    """`result` is a `Study`."""
    from rww_models.plan.plots import effects_figure

    made_folder(folder)
    by_factor = {factor: result.rows([factor]) for factor in result.levels}
    effects = [_with_level(row, "all", "") for row in result.rows()]
    effects += (_with_level(row, factor, row[factor]) for factor, rows in by_factor.items() for row in rows)
    for name, rows in (("study", effects), ("study_cells", result.rows(list(result.levels)))):
        write_csv(folder / f"{name}.csv", list(rows[0]), [list(row.values()) for row in rows])
    write_text(folder / "study.tex", "\n".join(_tables(result, effects)))
    panels = {
        label: {
            factor.replace("_", " "): {
                plan: [
                    (row[factor], row["mean"], row["high"] - row["mean"])
                    for row in rows
                    if (row["uncertain"], row["measure"], row["plan"]) == (uncertain, measure, plan)
                ]
                for plan in plans
            }
            for factor, rows in by_factor.items()
        }
        for uncertain, measure, label, plans in _PANELS
    }
    for kind in ("pdf", "png"):
        effects_figure(panels, folder / f"study.{kind}")
    write_versions(folder)


def by_experiment(rows: Sequence[Mapping[str, Any]]) -> dict[str, dict[str, dict[str, Mapping[str, Any]]]]:
    """The rows of one mix of levels, by what is uncertain, by plan and by measure."""
    nested: dict[str, Any] = {}
    for row in rows:
        nested.setdefault(row["uncertain"], {}).setdefault(row["plan"], {})[row["measure"]] = row
    return nested


def with_margin(row: Mapping[str, Any]) -> str:
    return f"{round(100 * row['mean'], 1) + 0.0:.1f}% ± {100 * (row['high'] - row['mean']):.1f}"


def _with_level(row: dict[str, Any], factor: str, level: Any) -> dict[str, Any]:
    named = {key: row[key] for key in ("uncertain", "plan", "measure")}
    return named | {"factor": factor, "level": level} | {key: row[key] for key in ("mean", "low", "high")}


def _tables(result: Any, effects: list[dict[str, Any]]) -> Iterator[str]:
    """For each experiment: all the measures over all the problems, and then each of the figure's by level."""
    suffix = f"Means with 95\\% confidence intervals, from {result.problems} problems a cell"
    by_level: dict[str, list[dict[str, Any]]] = {}
    for row in effects:
        by_level.setdefault(f"{row['factor']} {row['level']}".replace("_", " ").strip(), []).append(row)
    nested = {level: by_experiment(rows) for level, rows in by_level.items()}
    for uncertain, by_plan in nested["all"].items():
        lines = [[plan, *map(with_margin, own.values())] for plan, own in by_plan.items()]
        caption = f"Uncertain {uncertain}. Costs are changes from the classical plan's. {suffix}"
        yield latex_table(caption, ["plan", *by_plan["classical"]], lines)
    for uncertain, measure, _, plans in _PANELS:
        lines = [
            [level, *(with_margin(own[uncertain][plan][measure]) for plan in plans)]
            for level, own in nested.items()
        ]
        caption = f"Uncertain {uncertain}: {measure} by factor. ".replace("%", "\\%") + suffix
        yield latex_table(caption, ["level", *plans], lines)
