"""Which table an option is for: `components.quantity=Usage` names one, and `quantity=Usage` does not."""

from collections.abc import Callable
from dataclasses import replace

from ..dialect import Dialect

TABLE_NAMES = ("demand", "components", "price_breaks", "suppliers", "resources", "open_orders")


def address(text: str) -> tuple[str | None, str]:
    """The table that a column's name or title begins with, and the rest."""
    table, dot, rest = text.partition(".")
    table = table.replace("-", "_")
    return (table, rest) if dot and table in TABLE_NAMES else (None, text)


def dialect_for(table: str, dialect: Dialect, is_meant: Callable[[str, str, str], bool]) -> Dialect:
    """With only what is for this table. `is_meant(option, name, title)` judges what names no table."""

    def kept(option: str, text: str, title: str) -> bool:
        named, rest = address(text)
        return named == table if named else is_meant(option, rest, title)

    conditions = zip(dialect.where, dialect.conditions, strict=True)
    units = dialect.units or {}
    return replace(
        dialect,
        columns={
            address(name)[1]: title for name, title in dialect.columns.items() if kept("column", name, title)
        },
        units={address(name)[1]: unit for name, unit in units.items() if kept("unit", name, "")},
        where=[address(text)[1] for text, condition in conditions if kept("where", text, condition.title)],
        ignore=[address(title)[1] for title in dialect.ignore if kept("ignore", title, title)],
    )
