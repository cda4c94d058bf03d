"""One plan, to a file and back."""

from collections.abc import Callable, Collection, Hashable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, get_args, overload

from ..base.errors import InputError, blaming
from ..base.replacing import FilePath, replacing
from ..evaluation.evaluate import evaluate
from ..periods.dates import DateOrder, read_date
from ..plan.columns import ORDER_FROM, SETUP_FROM, shown_rules, source_columns
from ..plan.item import Plan
from ..plan.portfolio import PortfolioPlan, all_rules
from ..plan.text import json_label
from ..problem.lot_sizing import LotSizing
from ..problem.portfolio import Portfolio
from .cells.choosing import choose, tables_in
from .cells.numerals import Cell, Numerals
from .cells.writing import as_text
from .dialect import Dialect
from .layouts.titled_columns import titled_columns
from .layouts.titles import Titles
from .plan_writers import Write, kind_of, mark_for_excel, plan_writer
from .problem_json import read_json, require_known_version
from .source import Readable, Source

_COLUMNS = ("item", "period", "order", "setup", "lost")
_Stored: TypeAlias = dict[str, Any]  # by the title of a column
_FLAGS = {"true": "1", "false": "0"}


def write_plan(plan: Plan | PortfolioPlan, path: FilePath, *, excel: bool = False) -> None:
    """Write a plan as `.csv`, `.tsv`, `.xlsx` or `.json`. A failure leaves any earlier file whole.

    With `excel`, CSV and TSV start with the byte-order mark that Excel needs to show accents.
    """
    kind = kind_of(path, plan.orders.size)
    with replacing(path) as draft, draft.open("wb") as file:
        if excel:
            mark_for_excel(file, kind)
        if kind == "json":
            file.write(f"{plan.to_json()}\n".encode())
        else:
            write_each(plan, partial(plan_writer, file, kind))


def write_each(plan: Plan | PortfolioPlan, writer: Callable[..., AbstractContextManager[Write]]) -> None:
    """A portfolio's items are written as a catalogue's are, each at its part of the whole cost."""
    if isinstance(plan, Plan):
        with writer(items=False, rules=shown_rules([plan.problem])) as write:
            return write(None, plan)
    with writer(items=True, rules=all_rules(plan.portfolio)) as write:
        for name, own in plan.plans.items():
            penalties = {
                "setup_penalty": 0.0,
                "unit_penalty": plan.penalty_shares[name],
                "holding_penalty": 0.0,
            }
            write(str(name), replace(own, status=plan.status, **penalties))  # type: ignore[arg-type]


@overload
def read_plan(path: Readable, problem: LotSizing, *, item: str | None = None) -> Plan: ...
@overload
def read_plan(path: Readable, problem: Portfolio) -> PortfolioPlan: ...
def read_plan(
    path: Readable, problem: LotSizing | Portfolio, *, item: str | None = None
) -> Plan | PortfolioPlan:
    """Read the plan that `write_plan` or `rww solve` stored, and price it for `problem`.

    Args:
        path: The file, or a DataFrame such as `Plan.to_frame` gives.
        problem: A problem or a portfolio with the same periods.
        item: Whose plan to read, if the file is a catalogue's.
    """
    source = Source(path)
    names = {name: str(name) for name in problem.items} if isinstance(problem, Portfolio) else {None: item}
    items = problem.items if isinstance(problem, Portfolio) else {None: problem}
    rules = shown_rules(items.values())
    found = (
        _from_json(source, names.values()) if source.is_json else _from_table(source, names.values(), rules)
    )
    for name in set(names.values()) - found.keys():
        raise source.error(
            f"it has no plan for item {name!r}" if name else "it holds no single plan; name an item"
        )
    with blaming(source.path):
        for periods in {tuple(map(str, own["period"])) for own in found.values()}:
            for stored, label in zip(periods, problem.periods, strict=False):
                if not _is_label(stored.strip(), label):
                    raise InputError(f"the plan has period {stored!r} where the problem has {label!r}")
        given = {name: _arguments(items[name], found[text]) for name, text in names.items()}
        orders, setups, lost = ({name: own[part] for name, own in given.items()} for part in range(3))
        if isinstance(problem, Portfolio):
            return evaluate(problem, orders, setups=setups, lost=lost, allow_end_stock=True)
        return evaluate(problem, orders[None], setups=setups[None], lost=lost[None], allow_end_stock=True)


def _arguments(item: LotSizing, stored: _Stored) -> tuple[Any, Any, Any]:
    """The orders, the setups and the lost sales, as `evaluate` takes them."""
    if not item.sources:
        return stored["order"], stored.get("setup"), stored.get("lost")
    titles = {name: source_columns(name) for name in item.sources}
    for name in (name for name, (order, _) in titles.items() if stored.get(order) is None):
        raise InputError(f"the plan has no orders from the source {name}")
    orders, setups = ({name: stored.get(own[part]) for name, own in titles.items()} for part in range(2))
    return orders, setups, stored.get("lost")


def _is_label(stored: str, label: Hashable) -> bool:
    """A spreadsheet that saves the file again may spell its dates anew."""
    text = str(json_label(label)).strip()
    if stored in (text, str(as_text(label)).strip()):
        return True
    date = read_date(text, "ymd")
    readings = (read_date(stored, order) for order in get_args(DateOrder))
    return date is not None and date.start in (reading.start for reading in readings if reading)


def _from_json(source: Source, items: Collection[str | None]) -> dict[str | None, _Stored]:
    data, found = read_json(source), {}
    entries = data["plans"] if isinstance(data, dict) and "plans" in data else data
    if isinstance(entries, list):
        named = [entry for entry in entries[::-1] if isinstance(entry, dict)]
        entries = {None if entry.get("item") is None else str(entry["item"]): entry for entry in named}
    else:
        entries = dict.fromkeys(items if len(items) == 1 else (), entries)
    for item in items:
        entry = entries.get(item)
        if isinstance(entry, dict) and all(isinstance(entry.get(key), list) for key in ("periods", "orders")):
            with blaming(source.path):
                require_known_version(entry)
            keys = {"period": "periods", "order": "orders", "setup": "setups", "lost": "lost"}
            found[item] = {title: entry.get(key) for title, key in keys.items()}
            for name, own in sources.items() if isinstance(sources := entry.get("sources"), dict) else ():
                lists = (own.get("orders"), own.get("setups")) if isinstance(own, dict) else (None, None)
                found[item].update(zip(source_columns(name), lists, strict=True))
    return found


def _from_table(
    source: Source, items: Collection[str | None], rules: Collection[str]
) -> dict[str | None, _Stored]:
    table = choose(source, tables_in(source, Dialect()), None, lambda table: table.sheet == "plan")
    header = titled_columns(table, Titles({name: name for name in _COLUMNS}, required=["period", "order"]))
    wanted = [title for title in rules if title.startswith((ORDER_FROM, SETUP_FROM))]
    # Sources' names may differ in no more than their case, and then these titles must be exact.
    spelt = str.casefold if len(set(map(str.casefold, wanted))) == len(wanted) else str
    at_title = {spelt(title.strip()): at for at, title in enumerate(header.titles)}
    places = header.columns | {title: at_title[spelt(title)] for title in wanted if spelt(title) in at_title}
    owners: dict[object, str | None] = {
        written: item for item in items if item for written in (as_text(item), item)
    }
    if "item" not in header.columns:
        owners = dict.fromkeys([None] * (len(items) == 1), next(iter(items)))
    by_item: dict[str | None, list[tuple[int, dict[str, str]]]] = {}
    for number, cells in table.rows():
        row = {name: (cells[index : index + 1] or [""])[0] for name, index in places.items()}
        if number > header.row and row.get("item") in owners:
            by_item.setdefault(owners[row.get("item")], []).append((number, row))
    numerals = Numerals(
        table,
        None if table.delimiter == ";" else ".",
        lambda: (Cell(number, row["order"]) for rows in by_item.values() for number, row in rows),
    )

    def column(rows: list[tuple[int, dict[str, str]]], name: str) -> Any:
        texts = [row[name] for _, row in rows]
        if name == "period":
            return texts
        if name.startswith("setup"):
            texts = [_FLAGS.get(text.lower(), text) for text in texts]
        return numerals.read(texts, lambda at, fault: table.error(rows[at][0], name, fault))

    titles = places.keys() - {"item"}
    return {item: {name: column(rows, name) for name in titles} for item, rows in by_item.items()}
