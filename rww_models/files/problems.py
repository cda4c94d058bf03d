"""Reads a problem from a file."""

import csv
from os import PathLike
from pathlib import Path

from ..errors import InputError
from ..problem import LotSizing
from .problem_json import parse_json, problem_from_dict


def read_problem(path: str | PathLike[str]) -> LotSizing:
    """Read a JSON problem file or a CSV table."""
    file = Path(path)
    try:
        text = file.read_text(encoding="utf-8-sig")
        return _from_csv(text) if file.suffix.lower() == ".csv" else problem_from_dict(parse_json(text))
    except (OSError, UnicodeError, InputError) as error:
        raise InputError(f"{file}: {error}") from None


def _from_csv(text: str) -> LotSizing:
    columns: dict[str, list[float | str]] = {}
    for line, row in enumerate(csv.DictReader(text.splitlines()), 2):
        for name, cell in row.items():
            try:
                value = cell if name == "period" else float(cell)
            except (TypeError, ValueError):
                raise InputError(f"row {line}, column {name}: {cell!r} is not a number") from None
            columns.setdefault("periods" if name == "period" else str(name), []).append(value)
    return problem_from_dict(columns)
