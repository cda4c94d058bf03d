"""A sheet with one row an item, whose costs and rules join the rows of the demand sheet."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from ...base.errors import InputError, note, recount
from ..cells.bulk import Parser
from ..cells.names import Names, folded
from ..cells.numerals import is_missing
from ..cells.table import Block, Row, Table, key
from ..cells.unknown import why_unknown
from ..dialect import Dialect
from ..tidy.header import Header
from ..tidy.periods import PERIOD_TITLES
from .labels import with_labels
from .titled_columns import titled_columns
from .titles import Titles


def with_item_sheets(
    header: Header, others: Iterable[Table], titles: Titles, dialect: Dialect, built: Collection[str]
) -> Header:
    """What the demand sheet has itself is not taken from another.

    The `built` items are in a bill of materials. They are planned even if they have no demand of their own.
    """
    own = {*header.columns, "demand"}
    origins: dict[str, str | None] = {}
    sheets = [with_labels(sheet, dialect) for table in others if (sheet := _item_sheet(table, titles, own))]
    for sheet in sorted(sheets, key=lambda sheet: sheet.columns.keys() <= own):  # those with figures first
        names = [name for name in sheet.columns if name not in own | {"item"}]
        labels = [name for name in sheet.labels if name not in header.labels]
        if not names and not (labels and _only_describes(sheet, dialect)):
            continue
        rows = _by_item(sheet, "item" in own, may_repeat=not header.has_offers)
        if has_offers := any(len(offers) > 1 for name, offers in rows.items() if name):
            labels = list(dict.fromkeys(["supplier", *labels, *sheet.labels.keys() & {"unit", "currency"}]))
        for name in names:
            if origins.setdefault(name, sheet.table.sheet) != sheet.table.sheet:
                fault = f"{name} is on the sheet {origins[name]!r} too; remove one, or hide its sheet"
                raise sheet.table.error(sheet.row, sheet.title(sheet.columns[name]), fault)
        recount(
            sheet.table.name, "it is read as a list of items" + ", some with several suppliers" * has_offers
        )
        sheet.note_unused(sheet.unused())
        indices = [*(sheet.columns[name] for name in names), *(sheet.labels[name] for name in labels)]
        width = len(header.titles)
        header = _Joined(
            header.table,
            header.row,
            [*header.titles, *(sheet.titles[index] for index in indices)],
            header.columns | {name: at for at, name in enumerate(names, width)},
            units=[*map(header.unit, range(width)), *map(sheet.unit, indices)],
            per_item=header.per_item | set(names),
            labels={**header.labels, **{name: at for at, name in enumerate(labels, width + len(names))}},
            has_offers=has_offers or header.has_offers,
            demand=header,
            sheet=sheet,
            indices=indices,
            rows=rows,
            built=built if names else (),
        )
    return header


def sheets_of(header: Header) -> list[Table]:
    """The demand's, and those that it takes columns from."""
    return [*sheets_of(header.demand), header.sheet.table] if isinstance(header, _Joined) else [header.table]


def _item_sheet(table: Table, titles: Titles, columns: Collection[str]) -> Header | None:
    has_items = "item" in columns
    with suppress(InputError):
        sheet = titled_columns(table, replace(titles, required=["item"] * has_items), is_item_row=True)
        is_dated = "period" in sheet.columns or any(key(title) in PERIOD_TITLES for title in sheet.titles)
        if not is_dated and (has_items or sum(len(block.numbers) for block in sheet.blocks(quiet=True)) == 1):
            return sheet
    return None


def _only_describes(sheet: Header, dialect: Dialect) -> bool:
    """A list of orders has items and suppliers too."""
    if sheet.columns.keys() != {"item"} or key(sheet.table.sheet or "") in map(key, dialect.ignore):
        return False
    names = [
        name.strip() for block in sheet.blocks(quiet=True) for name in block.columns[sheet.columns["item"]]
    ]
    return 0 < len(names) == len(set(names)) and not any(map(why_unknown, names))


def _by_item(sheet: Header, has_items: bool, *, may_repeat: bool) -> dict[str, list[Row]]:
    """An item may have a row for each of its suppliers."""
    rows: dict[str, list[Row]] = {}
    sheet.require_known(body := sheet.body(), [sheet.columns["item"]] if has_items else [])
    index = sheet.labels.get("supplier") if may_repeat else None
    for row in body.rows():
        name = row[1][sheet.columns["item"]].strip() if has_items else ""
        if not (offers := rows.setdefault(name, [])) or name:
            offers.append(row)
        if len(offers) > 1:
            suppliers = ["" if index is None else folded(cells[index]) for _, cells in offers]
            if any(map(is_missing, suppliers)) or len(set(suppliers)) < len(offers):
                fault = f"item {name} is already in row {offers[0][0]}"
                fault += "; for several sources, give each row a supplier of its own" * may_repeat
                raise sheet.table.error(row[0], sheet.title(sheet.columns["item"]), fault)
    return rows


@dataclass(frozen=True, kw_only=True)
class _Joined(Header):
    demand: Header
    sheet: Header
    indices: list[int]
    rows: dict[str, list[Row]]
    built: Collection[str]

    def blocks(self, parser: Parser | None = None, *, quiet: bool = False) -> Iterator[Block]:
        name, first, seen, template = "", "", set[str](), []
        for block in self.demand.blocks(quiet=quiet):
            names = [name := cell.strip() or name for cell in self._items(block)]
            if self.built:  # the rows of the first item show the periods
                first = first or names[0]
                template.append(block.taken([at for at, each in enumerate(names) if each == first]))
            seen.update(map(self._listed_as, names))
            yield self._joined(block, names)
        built = set(map(self._listed_as, self.built))
        for name in self.rows if template else ():
            if name in built and name not in seen:
                seen.add(name)
                block = self._without_demand(name, Block.joined(template))
                yield self._joined(block, [name] * len(block.numbers))
        if not quiet and (idle := [name for name in self.rows if name and name not in seen]):
            note(
                f"{self.sheet.table.name}: {len(idle):,} items have no "
                f"demand and get no plan, first {idle[0]}"
            )

    def require_aligned(self, block: Block) -> None:
        self.demand.require_aligned(block)

    def place_of(self, index: int) -> str:
        return self.demand.place_of(index) if index < len(self.demand.titles) else self.sheet.table.name

    def error(self, block: Block, at: int, index: int, fault: str) -> InputError:
        if index < len(self.demand.titles):
            return self.demand.error(block, at, index, fault)
        if (rows := self.rows.get(self._listed_as(self._items(block)[0].strip()))) is None:
            return InputError(f"{self.sheet.table.name}: it has no row for this item")
        if len(rows) > 1:
            supplier = block.columns[self.labels["supplier"]][at]
            rows = [row for row in rows if row[1][self.sheet.labels["supplier"]] == supplier]
        return self.sheet.table.error(rows[0][0], self.title(index), fault)

    def _listed_as(self, name: str) -> str:
        return self._names.find(name) or name

    @cached_property
    def _names(self) -> Names:
        return Names(self.rows)

    def _joined(self, block: Block, names: list[str]) -> Block:
        width = len(self.demand.titles)
        pairs = [
            (at, cells)
            for at, name in enumerate(names)
            for _, cells in self.rows.get(self._listed_as(name), [(0, [])])
        ]
        if len(pairs) > len(names):
            block = block.taken([at for at, _ in pairs])
        joined = ([cells[index] if cells else "" for _, cells in pairs] for index in self.indices)
        return block._replace(columns=[*block.columns[:width], *joined, *block.columns[width:]])

    def _without_demand(self, name: str, template: Block) -> Block:
        columns, own = list(template.columns), {"item": name, "demand": "0"}
        for column, index in {**self.demand.columns, **self.demand.labels}.items():
            if column not in ("period", "year", "day"):
                columns[index] = [own.get(column, "")] * len(template.numbers)
        return Block(template.numbers, columns)

    def _items(self, block: Block) -> list[str]:
        index = self.demand.columns.get("item")
        return [""] * len(block.numbers) if index is None else list(block.columns[index])
