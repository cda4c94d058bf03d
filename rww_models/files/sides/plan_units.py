"""Brings a side table's amounts to the units of the item that they are for."""

from ...base.errors import note
from ..cells.units import NO_UNIT, currency_named, measure_named, same_currency
from ..conversions import Basis, UnitFault, conversion
from ..layouts.labels import Labels
from .row import Amount, Row

_IN_PIECES = (None, 1.0), ("unit", 1.0), ("count", 1.0)


def basis_with(basis: Basis | None, labels: Labels) -> Basis:
    """The titles of the item's own table go before its column of units."""
    quantity, currency, money = basis or Basis(NO_UNIT, None, 1.0)
    if quantity.dimension in (None, "unit") and labels.unit:
        measure = measure_named(labels.unit)
        quantity = quantity._replace(dimension=measure.dimension, size=measure.size * measure.above)
    return Basis(quantity, currency or currency_named(labels.currency), money)


class PlanUnits:
    """For one table. An item that does not say its unit or currency takes the first that its rows have."""

    def __init__(self) -> None:
        self._adopted: dict[str, Amount] = {}
        self._currencies: dict[str, str] = {}

    def quantity(self, row: Row, column: str, amount: Amount, item: str, basis: Basis) -> float:
        return self._converted(row, column, "min_order", amount, item, basis)

    def price(self, row: Row, column: str, amount: Amount, item: str, basis: Basis) -> float:
        self._require_currency(row, column, amount, item, basis)
        return self._converted(row, column, "unit_cost", amount, item, basis)

    def money(self, row: Row, column: str, basis: Basis) -> float:
        """For a cost that the items share. Without a unit, it is in theirs."""
        figure, unit = amount = row.amount(column)
        self._require_currency(row, column, amount, "", basis)
        if unit.share:
            raise row.error(column, "this must be an amount of money, and not a percentage")
        return figure * unit.above / basis.money if unit.currency or unit.above != 1 else figure

    def _require_currency(self, row: Row, column: str, amount: Amount, item: str, basis: Basis) -> None:
        if (currency := amount.unit.currency) is None:
            return
        own = basis.currency or self._currencies.setdefault(item, currency)
        if not same_currency(own, currency):
            others = "the plan's costs are" if basis.currency else "an earlier amount is"
            raise row.error(
                column, f"this is in {currency.upper()}, and {others} in {own.upper()}; convert it"
            )

    def _converted(self, row: Row, column: str, like: str, amount: Amount, item: str, basis: Basis) -> float:
        figure, unit = amount
        if basis.quantity.dimension in (None, "unit") and (unit.dimension, unit.size) not in _IN_PIECES:
            if not self._adopted:
                note(
                    f"{row.error(column, repr(row.cell(column).strip()))} is taken to be in the unit that "
                    f"{item or 'the item'} is counted in; with a column UoM beside the items, such "
                    "figures are converted"
                )
            first = self._adopted.setdefault(item, amount).unit
            if (first.dimension, first.size) != (unit.dimension, unit.size):
                raise row.error(
                    column,
                    f"{item or 'the item'} is counted in another unit in an earlier cell; give it in that",
                )
            unit = unit._replace(dimension="unit", size=1.0)
        try:
            return figure * conversion(like, unit, basis, None).factor
        except UnitFault as fault:
            cause = (
                str(fault)
                .split(";")[0]
                .replace(like, column)
                .replace("the demand's", f"that of {item or 'the item'}")
            )
            stated = f"--unit {row.table.NAME}.{column}= takes the figures as they stand"
            raise row.error(column, f"{cause}; convert it, or {stated}") from None
