"""Our names for the columns of a problem, and the titles under which they are known."""

from collections.abc import Sequence
from typing import NamedTuple

from ...problem import COST_FIELDS
from ...rules import RULES
from ..cells.table import key
from ..dialect import Dialect

SD_COLUMNS = {field: f"{field}_sd" for field in COST_FIELDS}
BY_PERIOD = ("demand", *COST_FIELDS, *SD_COLUMNS.values())
RULE_COLUMNS = (*RULES, "demand_sd")
COLUMNS = ("item", "period", *BY_PERIOD, "initial_stock", *RULE_COLUMNS)
_REQUIRED = ("demand", "setup_cost", "holding_cost")
_NAMES = (
    {key(name): name for name in COLUMNS}
    | {key(name) + "s": name for name in ("period", "demand", *COST_FIELDS)}
    | {key(name.replace("_cost", "")): name for name in SD_COLUMNS.values()}
    | {"openingstock": "initial_stock"}
)


class Titles(NamedTuple):
    names: dict[str, str]  # our name, by the `key` of a title
    required: list[str]


def wanted_titles(dialect: Dialect, supplied: Sequence[str]) -> Titles:
    """Costs that are `supplied` from elsewhere need no column."""
    chosen = {name: title for name, title in dialect.columns.items() if name in COLUMNS}
    names = {title: name for title, name in _NAMES.items() if name not in chosen}
    names |= {key(title): name for name, title in chosen.items()}
    return Titles(names, [*chosen, *(name for name in _REQUIRED if name not in supplied)])
