"""Makes a portfolio of a catalogue: resources from its columns, and price factors from its commodities."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import InputError, blaming, note
from ...base.limits import require_small_portfolio
from ...estimation.baskets import with_price_factors
from ...problem.portfolio import BASKET_WARNING, RATES, Portfolio, Resource
from ..cells.units import NO_UNIT, Unit, ratio_in, same_currency
from ..conversions import Basis
from ..sides.bill import Bill
from ..sides.resources import measured_in
from ..tidy.header import Header
from .assumptions import without_none
from .demand_table import Reading
from .problem_file import Item, ProblemFile


class Basket(NamedTuple):
    """A portfolio before any factors are estimated for it."""

    portfolio: Portfolio
    histories: dict[Hashable, Any]
    commodities: dict[Any, Hashable]
    quotes: dict[Any, float]  # of items with a commodity

    def estimated(self, keep_prices: bool) -> Portfolio:
        if not self.commodities:
            return self.portfolio
        return with_price_factors(
            self.portfolio, self.histories, self.commodities, keep_prices=keep_prices, price_today=self.quotes
        )


def basket_of(file: ProblemFile) -> Basket:
    given, portfolio = file.given, file.stored_portfolio
    histories: dict[Hashable, Any] = {}
    commodities: dict[Any, Hashable] = {}
    quotes: dict[Any, float] = {}
    if given.pool and "radius" not in given.shape and (portfolio is None or portfolio.radius is None):
        raise InputError("--pool needs --confidence, such as 0.95, or --radius")
    if portfolio is None:
        if file.is_catalogue:
            require_small_portfolio(len(file.groups.sizes))
            require_small_portfolio(len(file.groups.sizes), file.period_count // len(file.groups.sizes))
        items = [item._replace(name=item.name or "item") for item in file.all_items()]
        items += file.parts(items[0])
        require_small_portfolio(len(items), len(items[0].problem.periods))
        problems = {item.name: item.problem for item in items}
        radius = given.shape["radius"] if given.pool else None
        basis = _shared_basis(items)
        resources = {
            name: _resource(file, name, items, basis) for name in {**file.resources, **given.capacity}
        }
        supplier_of = {flow: offer.labels.supplier for item in items for flow, offer in _flows(item).items()}
        joint_orders = file.suppliers.joint_orders(supplier_of, basis) if file.suppliers else None
        bill = file.sides.one(Bill)
        components = bill.components({item.name: item.reading.counted_in for item in items}) if bill else None
        try:
            portfolio = Portfolio(
                problems, resources=resources, radius=radius, joint_orders=joint_orders, components=components
            )
        except InputError as error:
            is_ragged = len({item.periods for item in problems.values()}) > 1
            raise InputError(f"{error}{'; --per gives every item the same periods' * is_ragged}") from None
        for item in items if given.pool else ():
            if (prices := file.prices_of(item)) is not None:
                series = commodities[item.name] = prices.attrs["file"]
                quotes |= {} if item.reading.quote is None else {item.name: item.reading.quote}
                if not histories.setdefault(series, prices).equals(prices):
                    raise InputError(
                        f"item {item.name}: items of one commodity need one unit, or --keep-prices"
                    )
    if given.distribution != "any" and (commodities or portfolio.factors):
        note(BASKET_WARNING)
    return Basket(portfolio, histories, commodities, quotes)


def _flows(item: Item) -> dict[Hashable, Reading]:
    """By the name that a portfolio has for the item, or for each of its sources."""
    if not item.reading.others:
        return {item.name: item.reading}
    return {(item.name, offer.labels.supplier): offer for offer in item.reading.offers}


def _shared_basis(items: list[Item]) -> Basis:
    """The items' costs are summed, so they need one currency."""
    first, *others = sorted(items, key=lambda item: not item.reading.counted_in.currency)
    basis = first.reading.counted_in
    for item in others:
        if not same_currency(basis.currency, currency := item.reading.counted_in.currency):
            raise InputError(
                f"item {item.name} is in {str(currency).upper()} and item {first.name} in "
                f"{str(basis.currency).upper()}, but a portfolio has one total; convert them to one currency"
            )
    return basis


def _resource(file: ProblemFile, name: str, items: list[Item], basis: Basis) -> Resource:
    """The options override a table of resources."""
    header, given = file.header, file.given
    columns = {rate: column for rate in RATES if header and (column := f"{name}_{rate}") in header.columns}
    if header is None or not columns:
        raise InputError(
            f"nothing uses {name}; add a column {name}_per_unit, {name}_per_setup or {name}_per_stock"
        )
    limits: dict[str, Any] = {}
    unit = NO_UNIT
    if table := file.resources.get(name):
        limits, unit = table.limits(name, items[0].reading.length, basis)
    limits |= without_none(capacity=given.capacity.get(name), overtime_cost=given.overtime_cost.get(name))
    rates: dict[str, Any] = {}
    for rate, factor in _in_capacity_units(header, name, columns, unit).items():
        rates[rate] = {}
        for item in items:
            for flow, offer in ({item.name: item.reading} if rate == "per_stock" else _flows(item)).items():
                if (figures := (offer.further or {}).get(columns[rate])) is None:
                    continue
                if np.ptp(figures):
                    raise InputError(f"item {item.name}: {columns[rate]} must be the same in every period")
                rates[rate][flow] = float(np.max(figures)) * factor
    with blaming(f"resource {name}"):
        return Resource(**limits, **rates)


def _in_capacity_units(
    header: Header, name: str, columns: dict[str, str], capacity: Unit
) -> dict[str, float]:
    """The factor for each rate. A capacity that does not say its unit is in that of the rates."""
    titles = {rate: header.title_and_unit(header.columns[column]) for rate, column in columns.items()}
    units = {rate: ratio_in(re.sub(r"^[^(\[]*", "", title))[0] for rate, title in titles.items()}
    if capacity.dimension is None:
        capacity = next((unit for unit in units.values() if unit.dimension == "time"), NO_UNIT)
        units = {rate: unit if unit.dimension == "time" else NO_UNIT for rate, unit in units.items()}
        is_clear = all(measured_in(unit, capacity) == 1 for unit in units.values())
    else:
        is_clear = all(measured_in(unit, capacity) for unit in units.values())
    if not is_clear:
        remedy = "give all in that of its capacity"
        raise InputError(f"{header.table.name}: the columns of {name} are in different units; {remedy}")
    return {rate: measured_in(unit, capacity) or 1.0 for rate, unit in units.items()}
