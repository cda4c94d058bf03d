"""The example and printed tables of Hanafizadeh, Shahin and Sajadifar (2018), CC BY 4.0."""

import json
from importlib.resources import files
from typing import Any

from ..files.problem_json import problem_from_dict
from ..problem.lot_sizing import LotSizing


def paper_example() -> LotSizing:
    """The six-period example of the paper's Tables 1 to 4."""
    return problem_from_dict(_read("paper-example.json"))


def printed_tables() -> Any:
    return _read("paper-tables.json")


def _read(name: str) -> Any:
    return json.loads(files(__package__).joinpath(name).read_text(encoding="utf-8"))
