"""An open file of one problem, or of a catalogue."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from ...base import limits
from ...base.errors import ITEM_BEING_READ, InputError, blaming, listed, note, recount
from ...base.inputs import period_labels
from ...periods.frequency import BY_SPAN
from ...periods.timeline import timeline_of
from ...plan.columns import source_columns
from ...problem.lot_sizing import COST_FIELDS, LotSizing
from ...problem.portfolio import Portfolio
from ...problem.source import SOURCE_COSTS
from ..cells.choosing import note_unused, tables_in
from ..cells.names import Names
from ..cells.table import Block, Table, key
from ..dialect import Dialect
from ..history import History
from ..layouts.covariance import holds_covariance
from ..layouts.item_sheet import sheets_of
from ..layouts.labels import Labels
from ..layouts.titled_columns import no_column
from ..layouts.titles import COLUMNS, RULE_COLUMNS, SD_COLUMNS, wanted_titles
from ..portfolio_json import is_portfolio, portfolio_from_dict
from ..problem_json import UNCERTAIN_FIELDS, problem_keys, read_json
from ..sides.bill import Bill
from ..sides.gathering import KINDS, RULE_TABLES, SideTables
from ..sides.open_orders import OpenOrders
from ..sides.resources import Resources
from ..sides.row import Row
from ..sides.suppliers import Suppliers
from ..sides.validity import days_of
from ..source import Readable, Source
from ..tidy.grouping import Groups
from ..tidy.header import Header
from .assumptions import Assumptions, resource_columns
from .completing import Completer
from .demand_table import DemandTable, Reading
from .finding import demand_rows, has_demand_by_period, with_all_columns
from .offers import suppliers_in
from .shared_costs import SharedCosts


class Item(NamedTuple):
    name: str
    problem: LotSizing
    reading: Reading


class ProblemFile:
    """If it has an item column, it is a catalogue and is read an item at a time."""

    def __init__(
        self,
        path: Readable,
        assumptions: Assumptions,
        dialect: Dialect,
        default_radius: float | None = None,
    ) -> None:
        self._source = source = Source(path, dialect.encoding)
        self._table: DemandTable | None = None
        self._parts: dict[str, Row] = {}
        self.given, self.is_catalogue = assumptions, False
        self.stored_portfolio: Portfolio | None = None
        self.resources: dict[str, Resources] = {}  # those in use, with the table that has each
        self.suppliers: Suppliers | None = None
        self.described: dict[str, tuple[Labels, ...]] = {}  # the items read so far, for each supplier
        is_json = source.is_json and not source.is_workbook
        sheets = [] if is_json else tables_in(source, dialect)
        self.sides = sides = SideTables(
            assumptions.side_files, sheets, dialect, partial(has_demand_by_period, dialect=dialect)
        )
        ignored, dialect = dialect.ignore, sides.demands_dialect()
        costs = self._open_json(dialect) if is_json else self._open_table(dialect)
        if self.stored_portfolio:
            return
        for name in assumptions.overtime_cost.keys() - {*assumptions.capacity, *self.resources}:
            raise InputError(f"{name} has an overtime cost, and needs a capacity")
        columns = self.header.columns if self.header else {}
        named = {*assumptions.rules, *columns}
        if bill := sides.one(Bill):
            self._parts = bill.parts_beyond(self.groups.sizes if "item" in columns else ["item"])
        for rule, kind in RULE_TABLES.items():
            for table in sides.all(kind):
                named.add(rule)
                table.share_out([*self.groups.sizes, *self._parts] if "item" in columns else [""])
        rules = {"demand" if name == "demand_sd" else name for name in named & set(RULE_COLUMNS)}
        self.rules = [*sorted(rules), *self._rules_of_sources()]
        for name in ("demand", "lead_time"):
            if f"{name}_sd" in named:
                own = costs.get(name)
                costs[name] = (own if isinstance(own, dict) else {}) | {"sd": 0}
        self._shared = SharedCosts(assumptions, dialect, sides.other_sheets)
        self._note_unused(sheets, ignored)
        for name, file in self._shared.histories.items():  # a doubt about the series is no item's fault
            if name != "unit_cost" or "commodity" not in columns:
                file.series(dialect.columns.get("history"))
        self._completer = Completer(assumptions, self._shared, sides, default_radius)
        with blaming(source.path):
            self._completer.review(costs)

    def _open_json(self, dialect: Dialect) -> dict[str, Any]:
        """Gives the costs that it has, and its lead times."""
        _require_our_columns(dialect, ())
        if dialect.where:
            raise self._source.error("--where chooses among the rows of a table, and this is JSON")
        document = read_json(self._source)
        with blaming(self._source.path):
            if is_portfolio(document):
                self.stored_portfolio = _stored_portfolio(document, self.given)
                return {}
            if any(map(self.sides.all, (Suppliers, Bill, Resources))):
                raise InputError(
                    "suppliers, components and resources are for a table of items, and this is one problem"
                )
            self._data = data = problem_keys(document)
        self.sides.date_by(
            lambda: (
                days_of(map(str, period_labels(data["periods"])), None, None) if data.get("periods") else None
            )
        )
        costs = {name: data[name] for name in (*UNCERTAIN_FIELDS, "lead_time") if name in data}
        for source, own in (data.get("sources") or {}).items():
            costs |= {
                f"{name} of source {source}": own[name]
                for name in (*SOURCE_COSTS, "lead_time")
                if name in own
            }
        return costs

    def _open_table(self, dialect: Dialect) -> dict[str, Any]:
        """Gives the kinds of cost that it has, as JSON would."""
        given, sides, bill = self.given, self.sides, self.sides.one(Bill)
        listed = {name: table for table in sides.all(Resources) for name in table.names}
        listed = {Names(given.capacity).find(name) or name: table for name, table in listed.items()}
        further = resource_columns([*given.capacity, *listed])
        _require_our_columns(dialect, further)
        titles = wanted_titles(dialect, [*further, *["supplier"] * bool(sides.one(Suppliers))])
        demand = demand_rows(
            self._source, sides.other_sheets, titles, dialect, are_lines=given.per is not None
        )
        sides.date_by(cache(lambda: days_of(_period_cells(demand), dialect.date_order, given.per)))
        header = with_all_columns(
            demand, sides.other_sheets, titles, dialect, given, bill.names if bill else ()
        )
        self._take_what_items_share(header, listed)
        if (orders := sides.one(OpenOrders)) and "receipts" in header.per_item:
            title = header.title(header.columns["receipts"])
            note(f"{title!r} has no dates, and is not used; what is on order comes from {orders.place}")
            header = header.without("receipts")
        columns = header.columns
        buffers = {"safety_stock", "demand_sd", "backlog_cost"} & {*columns, *given.rules}
        self._table = DemandTable(
            header,
            dialect,
            given.per,
            (lambda: self.groups.periods) if "item" in columns else None,
            always_needs_stock=bool(buffers or bill),
            needs_one_supplier=bool(self.suppliers),
        )
        self.is_catalogue = "item" in columns and self._lists_items(dialect)
        if "item" not in columns:
            self._source.require_few_rows()
        costs: dict[str, Any] = {name: 0 for name in COST_FIELDS if name in columns}
        return costs | {name: {"sd": 0} for name, sd in SD_COLUMNS.items() if sd in columns}

    def _take_what_items_share(self, header: Header, resources: dict[str, Resources]) -> None:
        """A supplier or a resource counts only if the items have a column for it."""
        if "supplier" in header.labels:
            self.suppliers = self.sides.one(Suppliers)
        elif self.sides.one(Suppliers):
            lacking = f"{header.table.name}: {no_column(header, 'supplier')}"
            if self.given.suppliers is not None:
                raise InputError(lacking)
            note(f"{lacking}; without one, the suppliers are not used")
        for name, table in resources.items():
            if header.columns.keys().isdisjoint(resource_columns([name])):
                note(f"{table.place}: {name} is not used, as no item has a column such as {name}_per_unit")
            else:
                recount(table.place, f"the items share {name}, and so are a portfolio")
                self.resources[name] = table

    def _rules_of_sources(self) -> list[str]:
        """What they add to the table of a catalogue's plans, which begins before its items are read."""
        if not (self.is_catalogue and self.table.may_have_offers):
            return []
        header, groups = self.table.header, self.groups
        if not header.has_offers and max(groups.sizes.values()) <= len(groups.periods):
            return []
        names = (name for _, rows in groups for name in suppliers_in(header, Block.joined(list(rows))))
        columns = [column for name in dict.fromkeys(names) for column in source_columns(name)]
        return ["sources", *columns] if columns else []

    def _note_unused(self, sheets: list[Table], ignored: Collection[str]) -> None:
        used = [*self.sides.sheets, *(sheets_of(self.header) if self.header else ())]
        used += (
            table
            for table in self.sides.other_sheets
            for name in COST_FIELDS
            if holds_covariance(table, name)
        )
        names = {table.name for table in used}
        unused = [
            table
            for table in sheets
            if table.name not in names and key(table.sheet or "") not in map(key, ignored)
        ]
        note_unused(
            self._source, unused, "; nothing there is in the plan, and --ignore SHEET says that is meant"
        )

    @property
    def is_portfolio(self) -> bool:
        shares = self.given.pool or self.given.capacity or self.resources or self.suppliers
        return bool(self.stored_portfolio or shares or self.sides.one(Bill))

    @property
    def header(self) -> Header | None:
        return self._table.header if self._table else None

    @property
    def table(self) -> DemandTable:
        assert self._table is not None
        return self._table

    @cached_property
    def groups(self) -> Groups:
        """A catalogue's rows, by item."""
        return Groups(self.table.header, "item", self.table.figures.bulk_parser)

    @property
    def period_count(self) -> int:
        """Of all the items of a catalogue together."""
        sizes, summed = self.groups.sizes, self.table.shared_buckets()
        return sum(sizes.values()) if summed is None else len(sizes) * len(summed.labels)

    def only_item(self) -> Item:
        if self.stored_portfolio:
            raise self._source.error("it is a portfolio, where one problem is needed")
        if self._table is None:
            return self._completed("", self._json_reading(), self._completer.problem)
        if "item" not in self._table.header.columns:
            return self._completed("", self._table.read(self._table.header.body()), self._completer.item)
        if len(self.groups.sizes) > 1:
            raise self._source.error(f"it has {len(self.groups.sizes):,} items, where one problem is needed")
        (only,) = (self.item(name, rows) for name, rows in self.groups)
        return only

    def problem(self) -> LotSizing:
        return self.only_item().problem

    def items(self, finish: Callable[[Item], Any] = lambda item: item.problem) -> Iterator[tuple[str, Any]]:
        """Each item's problem, or whatever `finish` makes of the item, or the `InputError` that it has."""
        for name, rows in self.groups:
            yield name, self.attempt(name, rows, finish)

    def attempt(self, name: str, rows: Iterable[Block], finish: Callable[[Item], Any]) -> Any:
        try:
            return finish(self.item(name, rows))
        except InputError as error:
            return error.with_traceback(None)

    def item(self, name: str, rows: Iterable[Block]) -> Item:
        if self.groups.sizes[name] > limits.TABLE_ROWS:
            raise self._source.too_many_rows()
        return self._completed(name, self.table.read(Block.joined(list(rows))), self._completer.item)

    def all_items(self) -> list[Item]:
        """For work that would be wrong with an item left out."""
        if not self.is_catalogue:
            return [self.only_item()]
        items = []
        for name, item in self.items(lambda item: item):
            if isinstance(item, InputError):
                raise InputError(f"item {name}: {item}")
            items.append(item)
        return items

    def parts(self, like: Item) -> list[Item]:
        """Those that only the bill names. They have no demand of their own, and the costs of the options."""
        data = {"demand": 0 * like.problem.demand, "periods": like.problem.periods}
        reading = Reading(
            data,
            like.reading.length,
            commodity=like.reading.commodity and "",
            is_dated_by_ends=like.reading.is_dated_by_ends,
        )
        parts = []
        for name, row in self._parts.items():
            try:
                parts.append(self._completed(name, reading, self._completer.problem))
            except InputError as error:
                cause = str(error).removeprefix(f"{self._source.path}: ")
                remedy = (
                    "add it to the items, or give such parts their costs with options such as --setup-cost"
                )
                raise row.error("component", f"{name} is not an item, and so {cause}; {remedy}") from None
        if parts:
            note(f"only the bill names {listed(self._parts)}, so only the options give their costs and rules")
        return parts

    def with_quote(self, item: Item, price: float) -> Item:
        complete = self._completer.item if self._table else self._completer.problem
        return self._completed(item.name, item.reading._replace(quote=price), complete)

    def prices_of(self, item: Item) -> "History | None":
        return self._shared.history("unit_cost", item.reading)

    def _lists_items(self, dialect: Dialect) -> bool:
        """One name under a title such as SKU labels a single problem, but `item` makes a catalogue."""
        header = self.table.header
        title = header.title(header.columns["item"])
        is_plain = key(title) == "item" or "item" in dialect.columns
        if "period" not in header.columns and max(self.groups.sizes.values()) == 1 < len(self.groups.sizes):
            if not is_plain:
                fault = (
                    "these are items, and they have no periods; add a period column, or one for each period"
                )
                raise header.table.error(
                    header.row, title, f"{fault}; or --ignore {title!r} takes the rows as periods"
                )
            note(f"{header.table.name}: there are no periods, so each item is planned for a single one")
        return is_plain or len(self.groups.sizes) > 1

    def _json_reading(self) -> Reading:
        length = BY_SPAN.get(self.given.per or "")
        if "holding_rate" in self.given.costs and self._data.get("periods") is not None:
            with suppress(InputError):
                length = timeline_of(period_labels(self._data["periods"])).frequency or length
        return Reading(self._data, length)

    def _completed(self, name: str, reading: Reading, complete: Callable[[Reading], LotSizing]) -> Item:
        if self.given.is_replayed and reading.quote is not None:
            note(
                "a backtest does not use price_today; --known-price gives each plan its first period's price"
            )
            reading = reading._replace(quote=None)
        elif self.given.price_today is not None:
            reading = reading._replace(quote=self.given.price_today)
        if any(reading.labels) or not self.is_catalogue:
            self.described[name] = tuple(offer.labels for offer in reading.offers)
        before = ITEM_BEING_READ.set(name)
        try:
            with blaming(self._source.path):
                return Item(name, complete(reading._replace(name=name)), reading)
        finally:
            ITEM_BEING_READ.reset(before)


def _require_our_columns(dialect: Dialect, further: Collection[str]) -> None:
    for name in {*dialect.columns, *(dialect.units or ())} - {*COLUMNS, *further, *Labels._fields, "history"}:
        for kind in (kind for kind in KINDS if name in kind.COLUMNS):
            title = f" with the title {dialect.columns[name]!r}" if name in dialect.columns else ""
            raise InputError(
                f"{name} is a column of a side table, such as {kind.what()}, and there is none{title}"
            )
        raise InputError(f"{name!r} is not one of our columns: {', '.join(COLUMNS)}, history")


def _period_cells(header: Header) -> Iterator[str]:
    for block in header.blocks(quiet=True) if "period" in header.columns else ():
        yield from dict.fromkeys(block.columns[header.columns["period"]])


def _stored_portfolio(document: dict[str, Any], given: Assumptions) -> Portfolio:
    if (
        replace(given, radius=None, confidence=None, distribution="any", pool=False, is_replayed=False)
        != Assumptions()
    ):
        raise InputError(
            "of the options that change a problem, a portfolio's file takes only a radius or a confidence"
        )
    return portfolio_from_dict(document, given.shape.get("radius"))
