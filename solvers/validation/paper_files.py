"""Tables and records for a researcher's own paper."""

import csv
import io
import json
import platform
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from rww_models.base.replacing import replacing

_LIBRARIES = ("rww-models", "numpy", "scipy", "numba", "matplotlib")
_IN_LATEX = str.maketrans({"_": " ", "%": r"\%", "±": r"$\pm$"})


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_csv(path: Path, titles: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([titles, *rows])
    write_text(path, text.getvalue())


def write_versions(folder: Path) -> dict[str, str]:
    versions = {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}
    write_text(folder / "versions.json", json.dumps(versions, indent=1) + "\n")
    return versions


def latex_table(caption: str, titles: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    """The caption is in LaTeX, and the rest is plain text."""

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cell.translate(_IN_LATEX) for cell in cells) + r" \\"

    lines = [
        r"\begin{table}[htbp]",
        r"\centering",
        rf"\caption{{{caption}.}}",
        rf"\begin{{tabular}}{{{'r' * len(titles)}}}",
        r"\hline",
        line(titles) + r" \hline",
        *map(line, rows),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
