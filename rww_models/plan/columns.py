"""What tables, files and plots show of a plan for each period."""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from ..problem.lot_sizing import LotSizing, netting_of, rules_of
from ..problem.source import rules_of_source

# The columns that a plan shows only under one of these rules.
RULE_COLUMNS = {
    "own_demand": {"components"},
    "taken_by_parents": {"components"},
    "lost": {"lost_sale_cost"},
    "level": {"policy"},
    "discount": {"discounts"},
    "arrival": {"lead_time"},
    "receipts": {"receipts"},
    "written_off": {"shelf_life"},
    "buffer": {"safety_stock", "demand"},
    "backlog": {"backlog_cost"},
}
JSON_KEYS = {"level": "levels", "discount": "discounts", "arrival": "arrivals"}  # where they differ
ORDER_FROM, SETUP_FROM = "order from ", "setup from "  # and then a source's name

_BEFORE_SOURCES = "own_demand", "taken_by_parents", "demand", "lost", "order", "setup"
_AFTER_SOURCES = "level", "discount", "arrival", "receipts", "written_off", "stock", "buffer", "backlog"


def shown_rules(problems: Iterable[LotSizing]) -> list[str]:
    """All that decides their columns: their rules, those of their sources, and each source's own columns."""
    rules: list[str] = []
    for problem in problems:
        rules += rules_of(problem)
        for name, source in (problem.sources or {}).items():
            rules += *rules_of_source(source), *source_columns(name)
    return list(dict.fromkeys(rules))


def source_columns(name: Hashable) -> tuple[str, str]:
    return f"{ORDER_FROM}{name}", f"{SETUP_FROM}{name}"


def column_names(rules: Collection[str]) -> list[str]:
    hidden = {name for name, causes in RULE_COLUMNS.items() if causes.isdisjoint(rules)}
    of_sources = (name for name in rules if name.startswith((ORDER_FROM, SETUP_FROM)))
    return [name for name in (*_BEFORE_SOURCES, *of_sources, *_AFTER_SOURCES) if name not in hidden]


def period_columns(plan: Any, names: Sequence[str] | None = None) -> dict[str, Any]:
    """The columns of a source that the plan's item does not have are empty."""
    is_a_component = plan._taken is not None  # noqa: SLF001
    names = names or column_names([*shown_rules([plan.problem]), *["components"] * is_a_component])
    of_sources: dict[str, Any] = {}
    for source, own in plan.sources.items():
        of_sources.update(zip(source_columns(source), (own.orders, own.setups), strict=True))

    def column(name: str) -> Any:
        if name in _COLUMNS:
            return _COLUMNS[name](plan)
        return of_sources.get(
            name, np.zeros(len(plan.orders), bool if name.startswith(SETUP_FROM) else float)
        )

    return {name: column(name) for name in names}


_COLUMNS: dict[str, Callable[[Any], Any]] = {
    "demand": attrgetter("problem.demand"),
    "own_demand": lambda plan: (plan.problem.demand - plan.taken_by_parents).round(9).clip(0),
    "order": attrgetter("orders"),
    "setup": attrgetter("setups"),
    "level": attrgetter("levels"),
    "discount": attrgetter("discounts"),
    "price": lambda plan: plan.problem.unit_cost.mean * (1 - plan.discounts),
    "arrival": attrgetter("arrivals"),
    "receipts": lambda plan: netting_of(plan.problem).receipts,
    **{
        name: attrgetter(name)
        for name in ("taken_by_parents", "lost", "written_off", "stock", "buffer", "backlog")
    },
}
