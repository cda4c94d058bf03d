"""Covariances and histories, which are read and factored once for all the items of a file."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.errors import InputError, blaming, note
from ...base.frozen import read_only, unchecked_copy
from ...base.inputs import Labels, one_a_period, vector
from ...problem.lot_sizing import COST_FIELDS
from ...uncertainty.quotes import in_proportion
from ...uncertainty.sets import UncertainCost, at_level, ball_among
from ..cells.table import Table
from ..cells.units import NO_UNIT, same_currency, unit_in
from ..conversions import UnitFault, conversion
from ..dialect import Dialect
from ..history import History, HistoryFile
from ..layouts.covariance import covariance_table, holds_covariance, read_covariance
from .assumptions import Assumptions
from .demand_table import Reading

_MOST_CELLS_KEPT = 20_000_000
_FAR = 1.5  # the ratio from which a history's level is unlikely to be that of the plan's price


class SharedCosts:
    def __init__(self, given: Assumptions, dialect: Dialect, sheets: Sequence[Table]) -> None:
        tables = {name: table for name in COST_FIELDS for table in sheets if holds_covariance(table, name)}
        tables |= {name: covariance_table(name, path, dialect) for name, path in given.cov.items()}
        self.covariances = {
            name: read_covariance(table, dialect)
            for name, table in tables.items()
            if name not in given.history
        }
        self.histories = {
            name: HistoryFile(
                name, path, replace(dialect, where=()), as_series=given.as_series, since=given.since
            )
            for name, path in given.history.items()
        }
        self._column, self._keeps_prices = dialect.columns.get("history"), given.keep_prices
        self._kept: dict[Hashable, UncertainCost] = {}
        self._warned: set[Hashable] = set()

    def history(self, name: str, item: Reading) -> "History | None":
        """None for an item whose commodity is left empty."""
        if name not in self.histories or (name == "unit_cost" and item.commodity == ""):
            return None
        file, commodity = self.histories[name], item.commodity if name == "unit_cost" else None
        if commodity and file.is_one_unnamed_series:
            note(f"{file.name} has one series, which serves every commodity")
            commodity = None
        history = file.series(commodity or self._column)
        factor = 1.0 if self._keeps_prices else self._to_plan_units(name, history, item)
        if factor == 1:
            return history
        converted = history * factor
        converted.attrs.update(history.attrs)
        return converted

    def cost(self, name: str, own: Any, periods: Labels, shape: dict[str, Any], item: Reading) -> Any:
        """`own` is the item's own mean, or None."""
        cost, quote = (
            self._remembered(name, periods, shape, item),
            item.quote if name == "unit_cost" else None,
        )
        with blaming(name):
            if name in self.covariances:
                return cost.replace(mean=0 if own is None else own)
            if not self._keeps_prices:
                if quote is not None:
                    return self._remembered(name, periods, shape, item, quote)
                self.compare_levels(name, own, cost.mean, item)
                return cost
            if own is None and quote is None:
                raise InputError("--keep-prices needs the plan's own figures, and it has none")
            if cost.mean.min() <= 0:
                raise InputError("--keep-prices needs a history whose prices are above 0")
            mean = one_a_period(vector(0 if own is None else own, "mean"), "mean", len(periods))
            if quote is None:
                return at_level(cost, mean)
            at_expected_price = self._remembered(name, periods, shape, item, float(cost.mean[0]))
            return at_level(at_expected_price, read_only(in_proportion(mean, quote)))

    def _remembered(
        self, name: str, periods: Labels, shape: dict[str, Any], item: Reading, quote: float | None = None
    ) -> UncertainCost:
        kind = name, periods, item.reordered, item.commodity, item.basis, quote
        if kind not in self._kept:
            if len(self._kept) * len(periods) ** 2 > _MOST_CELLS_KEPT:
                self._kept.clear()
            self._kept[kind] = self._shared(name, periods, shape, item, quote)
        return self._kept[kind]

    def compare_with_record(self, name: str, own: Any, item: Reading) -> None:
        """A backtest passes through every level that the price has had, so the nearest counts."""
        if own is not None and not self._keeps_prices and (prices := np.ravel(self.history(name, item))).size:  # type: ignore[arg-type]
            distances = np.nan_to_num(np.abs(prices - vector(own, "mean").mean()), nan=np.inf)
            self.compare_levels(name, own, prices[distances.argmin()], item)

    def compare_levels(self, name: str, own: Any, estimated: Any, item: Reading) -> None:
        """Once for each series, so that a catalogue's other notes are still seen."""
        if own is None or (name, item.commodity) in self._warned:
            return
        ours, theirs = float(vector(own, "mean").mean()), float(np.mean(estimated))
        if ours and not 1 / _FAR <= theirs / ours <= _FAR:
            self._warned.add((name, item.commodity))
            note(
                f"{name} of {ours:,.6g} is replaced by {theirs:,.6g} from {self.histories[name].name}"
                f"{f' ({item.commodity})' if item.commodity else ''}, which is far from it: check the units, "
                "or give --keep-prices to take only the relative risk from the history"
            )

    def _shared(
        self, name: str, periods: Labels, shape: dict[str, Any], item: Reading, quote: float | None
    ) -> UncertainCost:
        if name in self.histories:
            from ...estimation.estimate import estimate

            ball, radius = ball_among(shape), shape.get("radius")
            history: Any = self.history(name, item)
            found = estimate(history, periods, radius=1 if radius is None else radius, price_today=quote)
            return unchecked_copy(found.replace(**ball), _labels=None)
        with blaming((covariance := self.covariances[name]).name):
            is_labelled = item.data.get("periods") is not None
            covariance.require_periods(periods, labelled=is_labelled, reordered=item.reordered)
            return UncertainCost(0, cov=covariance.matrix, **shape)

    def _to_plan_units(self, name: str, history: "History", item: Reading) -> float:
        """Where the two are not plainly convertible, the history stays as it is, with a note."""
        unit, place = unit_in(history.attrs["unit"]), history.attrs["file"]
        if name != "holding_cost":
            unit = unit._replace(time=None)  # "monthly price"
        if unit.share or (unit.time and item.basis is None):
            raise InputError(
                f"{place}: it must hold amounts for a period; --unit history= takes it as it stands"
            )
        if item.basis is None or unit == NO_UNIT:
            return 1.0
        if not same_currency(unit.currency, item.basis.currency):
            note(f"{place} is in another currency than the plan, and is not converted; see --keep-prices")
            return 1.0
        if item.basis.quantity.dimension in (None, "unit"):
            unit = unit._replace(dimension=None, size=1.0, below=1.0)
        try:
            found = conversion(name, unit, item.basis, item.length)
        except UnitFault as fault:
            raise InputError(f"{place}: {str(fault).replace(f'--unit {name}=', '--unit history=')}") from None
        if found.remark:
            note(f"{place}: by its unit, it is {found.remark}")
        return found.factor
