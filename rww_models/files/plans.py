"""One plan, to a file and back."""

from collections.abc import Hashable
from typing import Any, get_args

from ..base.replacing import FilePath, replacing
from ..errors import InputError, blaming
from ..periods.dates import DateOrder, read_date
from ..plan import Plan
from ..pricing import evaluate
from ..problem import LotSizing, rules_of
from ..reports.text import json_label
from .cells.choosing import choose, tables_in
from .cells.numerals import Cell, Numerals
from .dialect import Dialect
from .layouts.titled_columns import titled_columns
from .layouts.titles import Titles
from .plan_writers import as_text, kind_of, plan_writer
from .problem_json import read_json, require_known_version
from .source import Readable, Source

_COLUMNS = ("item", "period", "order", "setup")
_FLAGS = {"true": "1", "false": "0"}


def write_plan(plan: Plan, path: FilePath) -> None:
    """Write a plan as `.csv`, `.tsv`, `.xlsx` or `.json`. A failure leaves any earlier file whole."""
    kind = kind_of(path, len(plan.orders))
    with replacing(path) as draft, draft.open("wb") as file:
        if kind == "json":
            file.write(f"{plan.to_json()}\n".encode())
        else:
            with plan_writer(file, kind, items=False, rules=rules_of(plan.problem)) as write:
                write(None, plan)


def read_plan(path: Readable, problem: LotSizing, *, item: str | None = None) -> Plan:
    """Read the orders and setups that `write_plan` or `rww solve` stored, and price them for `problem`.

    Args:
        path: The file, or a DataFrame such as `Plan.to_frame` gives.
        problem: A problem with the same periods.
        item: Whose plan to read, if the file is a catalogue's.
    """
    source = Source(path)
    periods, orders, setups = (_from_json if source.is_json else _from_table)(source, item)
    with blaming(source.path):
        for stored, label in zip(periods, problem.periods, strict=False):
            if not _is_label(str(stored).strip(), label):
                raise InputError(f"the plan has period {stored!r} where the problem has {label!r}")
        return evaluate(problem, orders, setups=setups, allow_end_stock=True)


def _is_label(stored: str, label: Hashable) -> bool:
    """A spreadsheet that saves the file again may spell its dates anew."""
    text = str(json_label(label)).strip()
    if stored in (text, str(as_text(label)).strip()):
        return True
    date, readings = read_date(text, "ymd"), (read_date(stored, order) for order in get_args(DateOrder))
    return date is not None and date.start in (reading.start for reading in readings if reading)


def _from_json(source: Source, item: str | None) -> tuple[Any, Any, Any]:
    data = read_json(source)
    if isinstance(data, list):
        data = next((entry for entry in data if isinstance(entry, dict) and entry.get("item") == item), None)
    if not isinstance(data, dict) or not all(
        isinstance(data.get(key), list) for key in ("periods", "orders")
    ):
        raise _no_plan(source, item)
    with blaming(source.path):
        require_known_version(data)
    return data["periods"], data["orders"], data.get("setups")


def _from_table(source: Source, item: str | None) -> tuple[Any, Any, Any]:
    table = choose(source, tables_in(source, Dialect()), None, lambda table: table.sheet == "plan")
    header = titled_columns(table, Titles({name: name for name in _COLUMNS}, required=["period", "order"]))
    rows = [
        (number, {name: (cells[index : index + 1] or [""])[0] for name, index in header.columns.items()})
        for number, cells in table.rows()
        if number > header.row
        and (
            "item" not in header.columns
            or (item and {item, as_text(item)} & {*cells[header.columns["item"] :][:1]})
        )
    ]
    if not rows:
        raise _no_plan(source, item)
    numerals = Numerals(
        table,
        None if table.delimiter == ";" else ".",
        lambda: (Cell(number, row["order"]) for number, row in rows),
    )

    def column(name: str) -> Any:
        texts = [
            _FLAGS.get(row[name].lower(), row[name]) if name == "setup" else row[name] for _, row in rows
        ]
        return numerals.read(texts, lambda at, fault: table.error(rows[at][0], name, fault))

    return (
        [row["period"] for _, row in rows],
        column("order"),
        column("setup") if "setup" in header.columns else None,
    )


def _no_plan(source: Source, item: str | None) -> InputError:
    return source.error(
        f"it has no plan for item {item!r}" if item else "it holds no single plan; name an item"
    )
