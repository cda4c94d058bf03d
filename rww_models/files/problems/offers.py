"""An item on several rows, each with a supplier's offer: its price, lead time and ordering rules."""

from collections.abc import Collection

from ...problem.source import SOURCE_COSTS, SOURCE_FIELDS
from ..cells.names import folded
from ..cells.numerals import is_missing, readings
from ..cells.table import Block
from ..tidy.header import Header

_TERMS = (*SOURCE_FIELDS, *(f"{name}_sd" for name in (*SOURCE_COSTS, "lead_time")))


def is_a_term(column: str) -> bool:
    """The other columns are about the stock, which the suppliers fill together."""
    return column in _TERMS or column.endswith(("_per_unit", "_per_setup"))


def suppliers_in(header: Header, block: Block) -> dict[str, list[int]]:
    """The places of each one's rows among an item's. Empty unless every row names one, and they differ."""
    cells = block.columns[header.labels["supplier"]]
    if len(names := dict.fromkeys(cells)) < 2 or any(map(is_missing, names)):
        return {}
    if len(set(map(folded, names))) < len(names):
        return {}
    return {name.strip(): [at for at, cell in enumerate(cells) if cell == name] for name in names}


def offers_in(header: Header, block: Block) -> list[Block]:
    """For each supplier, the item's rows as if there were no other."""
    if not (places := suppliers_in(header, block)):
        return [block]
    blocks = [block.taken(own) for own in places.values()]
    for own in blocks:
        if len(own.numbers) != len(blocks[0].numbers):
            raise header.error(own, 0, header.labels["supplier"], "each supplier needs one row of this item")
    shared = {
        index: _stated_once(header, blocks, index, repeats=name != "demand" or header.has_offers)
        for name, index in {**header.columns, **header.labels}.items()
        if not is_a_term(name) and name not in ("item", "period", "supplier", "description")
    }
    return [
        own._replace(columns=[shared.get(index, own).columns[index] for index in range(len(own.columns))])
        for own in blocks
    ]


def _stated_once(header: Header, blocks: list[Block], index: int, *, repeats: bool) -> Block:
    """The one that has this column. Unless it `repeats`, the same figure twice may be meant to be summed."""
    cells = [_meanings(block.columns[index]) for block in blocks]
    blank = {None} if repeats else {None, 0.0}
    first, *others = [at for at, own in enumerate(cells) if not blank.issuperset(own)] or [0]
    for at in others:
        if not repeats or cells[at] != cells[first]:
            fault = "an item has one for all its suppliers, and its other row has " + (
                "another; make them agree" if repeats else "one too; give it in one row"
            )
            raise header.error(blocks[at], 0, index, fault)
    return blocks[first]


def _meanings(cells: Collection[object]) -> list[object]:
    texts = ("" if cell != cell else str(cell) for cell in cells)
    return [None if is_missing(text) else readings(text).get(".", folded(text)) for text in texts]
