"""Reads one problem, or a catalogue of them, from a file."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from ...base import limits
from ...base.confidence import Distribution
from ...errors import InputError, blaming
from ...problem import COST_FIELDS, LotSizing, Scope
from ..cells.choosing import choose, tables_in
from ..cells.table import Block, Table
from ..dialect import Dialect
from ..layouts import tidy_demand
from ..layouts.titles import COLUMNS, RULE_COLUMNS, SD_COLUMNS, wanted_titles
from ..problem_json import UNCERTAIN_FIELDS, problem_keys, read_json
from ..source import Readable, Source
from ..tidy.grouping import Groups
from .assumptions import Assumptions, without_none
from .completing import Completer
from .demand_table import DemandTable
from .shared_costs import SharedCosts


def read_problem(
    path: Readable,
    *,
    q: float | str | None = None,
    radius: float | None = None,
    confidence: float | None = None,
    distribution: Distribution = "any",
    scope: Scope | None = None,
    correlation: float | None = None,
    initial_stock: float | None = None,
    cov: Mapping[str, Readable] | None = None,
    history: Mapping[str, Readable] | None = None,
    dialect: Dialect | None = None,
    **rules: Any,
) -> LotSizing:
    """Read a JSON problem file, or a table in CSV, TSV or xlsx. What you give here overrides the file.

    Whatever is left out, reordered or inferred is said in an `InputWarning`.

    Args:
        path: The file.
        q: The norm for every uncertain cost.
        radius: The radius for every uncertain cost.
        confidence: In place of `radius`. It selects horizon scope, unless `scope` is given.
        distribution: With `confidence`; see `radius_for`.
        scope: `"lot"` or `"horizon"`.
        correlation: ρ between neighbouring periods, for every cost with standard deviations.
        initial_stock: Stock on hand before the first period.
        cov: Files that hold covariances, by cost: `{"unit_cost": "cov.csv"}`.
        history: Files of past costs, likewise. `estimate` then gives that cost's mean and covariance.
        dialect: Settles what the files leave open.
        **rules: Ordering rules, as for `LotSizing`, and `demand_sd`.
    """
    assumptions = Assumptions(
        q=q,
        radius=radius,
        confidence=confidence,
        distribution=distribution,
        scope=scope,
        correlation=correlation,
        initial_stock=initial_stock,
        cov=cov or {},
        history=history or {},
        rules=without_none(**rules),
    )
    return ProblemFile(path, assumptions, dialect or Dialect()).problem()


class ProblemFile:
    """An open file. If it has an item column, it is a catalogue and is read an item at a time."""

    def __init__(
        self, path: Readable, assumptions: Assumptions, dialect: Dialect, default_radius: float | None = None
    ) -> None:
        for name in dialect.columns.keys() - {*COLUMNS, "history"}:
            raise InputError(f"{name!r} is not one of our columns: {', '.join(COLUMNS)}, history")
        self._source = source = Source(path, dialect.encoding)
        self._table: DemandTable | None = None
        sheets: list[Table] = []
        if source.is_json and not source.is_workbook:
            document = read_json(source)
            with blaming(source.path):
                self._data = problem_keys(document)
            costs = {name: self._data[name] for name in UNCERTAIN_FIELDS if name in self._data}
        else:
            sheets = tables_in(source, dialect)
            self._table = self._demand_table(sheets, dialect, list(assumptions.history))
            columns = self._table.header.columns
            costs = {name: 0 for name in COST_FIELDS if name in columns}
            costs |= {name: {"sd": 0} for name, sd in SD_COLUMNS.items() if sd in columns}
        named = {*assumptions.rules, *(self._table.header.columns if self._table else ())}
        self.rules = {"demand" if name == "demand_sd" else name for name in named & set(RULE_COLUMNS)}
        if "demand" in self.rules:
            own = costs.get("demand")
            costs["demand"] = (own if isinstance(own, dict) else {}) | {"sd": 0}
        self._completer = Completer(assumptions, SharedCosts(assumptions, dialect, sheets), default_radius)
        with blaming(source.path):
            self._completer.review(costs)

    @property
    def is_catalogue(self) -> bool:
        return self._table is not None and "item" in self._table.header.columns

    @cached_property
    def groups(self) -> Groups:
        """A catalogue's rows, by item."""
        assert self._table is not None
        return Groups(self._table.header, "item", self._table.parse_in_bulk)

    def problem(self) -> LotSizing:
        if self._table is None:
            with blaming(self._source.path):
                return self._completer.problem(self._data)
        if self.is_catalogue:
            if len(self.groups.sizes) > 1:
                raise self._source.error(
                    f"it has {len(self.groups.sizes):,} items, where one problem is needed"
                )
            (only,) = (self._item(name, rows) for name, rows in self.groups)
            return only
        return self._from_rows(self._table.header.body())

    def items(self) -> Iterator[tuple[str, LotSizing | InputError]]:
        """Each item's problem, or what is wrong with it."""
        for name, rows in self.groups:
            try:
                yield name, self._item(name, rows)
            except InputError as error:
                yield name, error.with_traceback(None)

    def _item(self, name: str, rows: Iterator[Block]) -> LotSizing:
        if self.groups.sizes[name] > limits.TABLE_ROWS:
            raise self._source.too_many_rows()
        return self._from_rows(Block.joined(list(rows)))

    def _from_rows(self, rows: Block) -> LotSizing:
        assert self._table is not None
        data, reordered = self._table.read(rows)
        with blaming(self._source.path):
            return self._completer.item(data, reordered=reordered)

    def _demand_table(self, sheets: list[Table], dialect: Dialect, supplied: list[str]) -> DemandTable:
        titles = wanted_titles(dialect, supplied)

        def fits(table: Table) -> bool:
            with suppress(InputError):
                return bool(tidy_demand(table, titles))
            return False

        header = tidy_demand(choose(self._source, sheets, dialect.sheet, fits), titles)
        if "item" not in header.columns:
            self._source.require_few_rows()
        return DemandTable(header, dialect)
