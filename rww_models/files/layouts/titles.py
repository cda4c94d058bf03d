"""Our names for the columns of a problem, and the titles under which they are known."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ...problem.lot_sizing import COST_FIELDS
from ...problem.rules import RULES, SINGLE_RULES
from ..cells.table import key
from ..cells.units import bare_key, unit_in
from ..dialect import Condition, Dialect

SD_COLUMNS = {name: f"{name}_sd" for name in COST_FIELDS}
BY_PERIOD = ("demand", *COST_FIELDS, *SD_COLUMNS.values(), "holding_rate")
RULE_COLUMNS = (*RULES, "demand_sd", "lead_time_sd", "policy")
SINGLE_COLUMNS = (*SINGLE_RULES, "lead_time_sd", "price_today")  # an item has one such figure
_OWN_TEXTS = ("item", "period", "commodity", "discounts", "policy")
TEXT_COLUMNS = (*_OWN_TEXTS, "supplier")  # which is looked for only beside a table of suppliers
COLUMNS = tuple(dict.fromkeys((*_OWN_TEXTS, *BY_PERIOD, "initial_stock", "price_today", *RULE_COLUMNS)))
SHARES = ("holding_cost", "holding_rate", "demand_sd", *SD_COLUMNS.values())  # these may be percentages

# Any other title is read with a note, which says how to leave its column out.
PLAIN_TITLES = (
    {key(name): name for name in ("item", "period", "initial_stock", "price_today", *BY_PERIOD[:-1])}
    | {key(name) + "s": name for name in ("period", "demand", *COST_FIELDS)}
    | {key(name.replace("_cost", "")): name for name in SD_COLUMNS.values()}
    | {"openingstock": "initial_stock"}
)


def by_key(**titles: str) -> dict[str, str]:
    return {key(title): name for name, listed in titles.items() for title in listed.split(",") if key(title)}


USUAL_TITLES = by_key(
    item="sku, sku id, sku code, sku number, items, item id, item no, item number, item code, item name, "
    "part, part no, part number, part id, part code, part name, pn, product, product id, product code, "
    "product name, product number, material, material number, article, article number, stock code, "
    "unique id, artikel, artikelnummer",
    demand="forecast, forecasts, demand forecast, forecast demand, forecast qty, forecast quantity, "
    "demand qty, demand quantity, quantity, qty, order qty, order quantity, quantity ordered, "
    "qty ordered, order demand, sales, sales qty, sales quantity, units, units sold, quantity sold, "
    "usage, consumption, requirement, requirements, gross requirement, gross requirements, volume, "
    "bedarf, menge, demanda, demande",
    setup_cost="setup, order cost, ordering cost, fixed cost, fixed order cost, changeover cost, "
    "cost per order",
    unit_cost="price, unit price, purchase price, purchase cost, cost, item cost, standard cost, "
    "variable cost, material cost, production cost, cost price, preis",
    holding_cost="holding, carrying cost, storage cost, inventory cost, inventory holding cost, "
    "inventory carrying cost, unit holding cost",
    holding_rate="carrying rate, holding cost rate, carrying cost rate, carrying charge",
    unit_cost_sd="price sd, sd price, unit price sd, price std, price std dev",
    demand_sd="forecast sd, demand std, demand std dev, forecast std",
    lead_time_sd="lt sd, lead time std, lead time std dev",
    initial_stock="on hand, stock on hand, on hand stock, qty on hand, quantity on hand, on hand qty, "
    "inventory on hand, on hand inventory, opening inventory, initial inventory, "
    "starting stock, starting inventory, beginning inventory, current stock, soh",
    **{name: rule.titles for name, rule in RULES.items()},
)
SUPPLIER_TITLES = by_key(
    supplier="supplier, suppliers, supplier name, supplier id, vendor, vendor name, vendor id, lieferant"
)
UNIT_TITLES = "unit, uom, unit of measure, unit of measurement, unit measure, unit measure code, um, einheit"
CURRENCY_TITLES = "currency, currency code, curr, ccy, währung"
# These are plain only in a row that stands for an item. Beside a period, "stock" is more likely a result.
_ITEM_ROW_TITLES = by_key(
    item="id, code, name, series, description", initial_stock="stock, inventory, in stock"
)
_ITEM_CODE = re.compile(  # such as ITEM_CD, or supplier_sku
    r"(item|itm|sku|part|prod|product|material|mat|article|art)(cd|code|id|key|no|nr|nbr|num|number|ref)"
    r"|matnr|(supplier|vendor|seller|merchant|internal|our)sku"
)
_FIGURE = re.compile(
    r"(?i)(?<![a-z])(forecast|demand|stock|inventory|actual|budget|receipt|supply|price|cost|revenue|sales)"
)


def is_money(name: str) -> bool:
    return "cost" in name or name == "price_today"


def names_a_figure(text: str) -> bool:
    return bool(_FIGURE.search(text))


def _loose_name(known: Mapping[str, str], title: str) -> str | None:
    """A title's unit can show that it means something else: sales in euros, or a cost each year."""
    if not any(map(str.isalpha, title)):
        return None
    bare = key(title) if key(title) in known else bare_key(title)
    name, unit = known.get(bare), unit_in(title)
    if name is None or (unit.share and name not in SHARES) or (unit.currency and not is_money(name)):
        return None
    is_ratio = re.search(r"(?<![a-z])per(?![a-z])|/", title.lower())
    if bare == "cost" and (
        unit.time or (is_ratio and unit.dimension not in ("unit", "count", "mass", "volume"))
    ):
        return None
    if name == "demand" and is_ratio and not unit.time and bare != key(title):  # "qty per pallet"
        return None
    return None if name in TEXT_COLUMNS and bare != key(title) else name


@dataclass(frozen=True)
class Titles:
    names: Mapping[str, str]  # our name, by the `key` of a title
    usual: Mapping[str, str] = field(default_factory=dict)  # likewise, where no title is in `names`
    required: Sequence[str] = ()
    ignored: frozenset[str] = frozenset()
    conditions: Sequence[Condition] = ()
    loose_name: Callable[[Mapping[str, str], str], str | None] = _loose_name  # for a title with a unit

    def found_in(self, cells: Sequence[str], *, is_item_row: bool = False) -> dict[str, list[int]]:
        """For each of our names, the columns that have the best claim to it."""
        found: dict[str, list[int]] = {}
        keys = {index: key(cell) for index, cell in enumerate(cells) if not self.ignores(cell)}
        weak = {title: name for title, name in _ITEM_ROW_TITLES.items() if is_item_row and name in self._open}
        own = {title: name for title, name in self.names.items() if name in self._open}
        for known, is_exact in ((self.names, True), (own, False), (self.usual, False), (weak, True)):
            claims: dict[str, list[int]] = {}
            for index, title in list(keys.items()):
                if name := known.get(title) if is_exact else self.loose_name(known, cells[index]):
                    claims.setdefault(name, []).append(index)
                    del keys[index]
            found = claims | found
        codes = [index for index, title in keys.items() if _ITEM_CODE.fullmatch(title)]
        if codes and "item" in self._open:
            found.setdefault("item", codes)
        return found

    def ignores(self, title: str) -> bool:
        return key(title) in self.ignored

    @property
    def _open(self) -> set[str]:
        """The names that the user has given no title."""
        return set(self.usual.values())


def wanted_titles(dialect: Dialect, further: Iterable[str] = ()) -> Titles:
    """`further` are columns beyond a problem's own."""
    ours = (*COLUMNS, *further)
    chosen = {name: title for name, title in dialect.columns.items() if name in ours}
    names = PLAIN_TITLES | {key(name): name for name in ours}
    names, usual = (
        {title: name for title, name in known.items() if name not in chosen}
        for known in (names, USUAL_TITLES | SUPPLIER_TITLES if "supplier" in ours else USUAL_TITLES)
    )
    usual |= {title: name for title, name in names.items() if name in BY_PERIOD}
    names |= {key(title): name for name, title in chosen.items()}
    return Titles(names, usual, ["demand"], frozenset(map(key, dialect.ignore)), dialect.conditions)
