"""Brings an item's figures to one unit of quantity, one of money, and the length of its periods."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ..periods.frequency import Frequency
from ..problem.rules import rules_in
from .cells.units import NO_UNIT, Unit, same_currency
from .layouts.titles import COLUMNS, SHARES, is_money

_TIMED = ("holding_cost", "holding_cost_sd", "holding_rate", *rules_in("cost a unit and period"))
_BY_QUANTITY = (
    "unit_cost",
    "price_today",
    "unit_cost_sd",
    "holding_cost",
    "holding_cost_sd",
    *rules_in("cost a unit"),
)
QUANTITIES = ("demand", "demand_sd", "initial_stock", *rules_in("quantity"))
_LONG_MONTH = 1.02  # so that 30 days and 31 are both one month


class UnitFault(Exception):
    def __init__(self, name: str, fault: str) -> None:
        super().__init__(fault)
        self.name = name


class Conversion(NamedTuple):
    factor: float = 1.0
    is_share: bool = False  # of the unit cost, for holding; of its mean, for a standard deviation
    remark: str = ""
    counts: str = ""  # for a lead time that only the plan's dates can turn into periods


class Basis(NamedTuple):
    """What the plan is counted in."""

    quantity: Unit
    currency: str | None
    money: float


def basis_of(units: Mapping[str, Unit]) -> Basis:
    units = {name: unit for name, unit in units.items() if name in COLUMNS and not unit.share}
    money = {name: unit for name, unit in units.items() if is_money(name)}
    currency = next((unit.currency for unit in money.values() if unit.currency), None)
    for name, unit in money.items():
        if not same_currency(currency, unit.currency):
            fault = f"this is in {str(unit.currency).upper()} and another cost is in {str(currency).upper()}"
            raise UnitFault(name, f"{fault}; convert one, or {_settle(name)}")
    scales = {unit.above for unit in money.values()}
    quantity = units.get("demand", NO_UNIT)
    if quantity.dimension in (None, "unit"):
        counted = {name: unit for name, unit in units.items() if name in (*_BY_QUANTITY, *QUANTITIES)}
        named = {
            n: unit for n, unit in counted.items() if unit.dimension not in (None, "unit", "order", "count")
        }
        for name, unit in named.items():
            if (unit.dimension, unit.size) != ((first := next(iter(named.values()))).dimension, first.size):
                fault = (
                    f"this and {next(iter(named))} are in different units, "
                    "and the demand does not say its own"
                )
                raise UnitFault(name, f"{fault}; give it, as in --unit demand=kg")
            quantity = quantity._replace(dimension=unit.dimension, size=unit.size)
    return Basis(quantity, currency, scales.pop() if len(scales) == 1 else 1.0)


def conversions(units: Mapping[str, Unit], length: Frequency | None) -> dict[str, Conversion]:
    """For each column that cannot be taken as it stands. A deviation or a quote has its mean's unit."""
    units = {name: _own_or_inherited(name, units) for name in units if name in COLUMNS}
    basis = basis_of(units)
    found = {name: conversion(name, unit, basis, length) for name, unit in units.items()}
    return {name: each for name, each in found.items() if each != Conversion()}


def _own_or_inherited(name: str, units: Mapping[str, Unit]) -> Unit:
    mean = units.get("unit_cost" if name == "price_today" else name.removesuffix("_sd"), NO_UNIT)
    if name.endswith("_sd") and units[name] == NO_UNIT and mean.share:
        raise UnitFault(name, f"its mean is a percentage, so its own unit is not plain; {_settle(name)}")
    return mean if units[name] == NO_UNIT else units[name]


def conversion(name: str, unit: Unit, basis: Basis, length: Frequency | None) -> Conversion:
    if unit.share and name not in SHARES:
        raise UnitFault(name, f"{name} cannot be a percentage; {_settle(name)}")
    if name == "lead_time":
        return _lead_time(unit, length)
    if name == "lead_time_sd":
        if (found := _lead_time(unit, length)).counts:
            raise UnitFault(
                name, f"this is in {found.counts}, and the periods are not; convert it, or {_settle(name)}"
            )
        return found._replace(remark=found.remark and f"in {_times(unit)}")
    if name == "shelf_life":
        return _shelf_life(unit, length)
    if unit.share and name.endswith("_sd"):
        return Conversion(unit.share, True, "a percentage of its mean")
    if unit.share or name == "holding_rate":
        if name == "holding_cost" and not unit.time:
            raise UnitFault(
                name,
                "a percentage may be for a year or for a period; give the yearly share, as in "
                "--holding-rate 0.24, or --unit 'holding_cost=% per period'",
            )
        time = unit.time or "year"
        factor = (unit.share or 1) * _periods_share(name, time, length)
        return Conversion(factor, True, f"a share of the unit cost each {time}")
    factor = unit.above / basis.money if is_money(name) else 1.0
    if name in _BY_QUANTITY:
        factor /= _in_plan_units(name, unit, unit.below, basis.quantity)
    elif name in QUANTITIES:
        factor *= _in_plan_units(name, unit, unit.above * unit.below, basis.quantity)
    remark = ""
    if name in _TIMED and unit.time:
        factor *= _periods_share(name, unit.time, length)
        if length is None and unit.time != "period":
            remark = f"for one period, which is taken to be a {unit.time} (see --per)"
    elif name in QUANTITIES and unit.time not in (None, "period"):
        is_rate = name in ("demand", "demand_sd", "max_order", "receipts")
        if not is_rate or (length and not math.isclose(length.length_in(unit.time), 1)):
            fault = f"the periods are {length}" if is_rate else f"{name} must be a quantity"
            raise UnitFault(name, f"this is by the {unit.time}, and {fault}; convert it, or {_settle(name)}")
    return Conversion(factor, False, remark or f"multiplied by {factor:.6g} to suit the plan" * (factor != 1))


def _in_plan_units(name: str, unit: Unit, multiple: float, plan: Unit) -> float:
    """How many of the demand's units one of this column's is."""
    scale = plan.above * plan.below
    if (unit.dimension or "").isdigit():
        raise UnitFault(name, f"this is for {unit.dimension} {unit.time}s; convert it, or {_settle(name)}")
    if unit.dimension is None and multiple == 1:
        if scale != 1 and name in _BY_QUANTITY:
            fault = f"the demand is counted in {scale:,.0f}s, and this does not say what it is for"
            raise UnitFault(name, f"{fault}; say so, as in --unit '{name}=per unit', or give --unit demand=")
        return 1.0
    if unit.dimension in (None, "unit"):
        return multiple / scale
    if unit.dimension != plan.dimension and (
        unit.dimension != "count" or plan.dimension not in (None, "unit")
    ):
        raise UnitFault(name, f"its unit cannot be converted to the demand's; convert it, or {_settle(name)}")
    return unit.size * multiple / (plan.size * scale)


def _periods_share(name: str, time: str, length: Frequency | None) -> float:
    if time == "period" or (length is None and time != "year"):
        return 1.0
    if length is None:
        raise UnitFault(name, f"this is for a year, and {NO_LENGTH}")
    return length.length_in(time)


NO_LENGTH = "the periods have no dates; give their length, as in --per month"


def _lead_time(unit: Unit, length: Frequency | None) -> Conversion:
    if unit.time in (None, "period"):
        return Conversion()
    if length is None:
        raise UnitFault("lead_time", f"this is in {_times(unit)}, and {NO_LENGTH}")
    if length == Frequency("day", 1) and unit.time == "workday":
        return Conversion(counts="working days")
    if length == Frequency("workday", 1) and unit.is_calendar:
        return Conversion(unit.size, counts="calendar days")
    slack = _LONG_MONTH if length.unit == "month" and unit.time in ("day", "workday", "week") else 1
    factor = unit.size / (length.length_in(unit.time) * slack)
    return Conversion(factor, False, f"in {_times(unit)}, and rounded up to whole periods" * (factor != 1))


def _shelf_life(unit: Unit, length: Frequency | None) -> Conversion:
    if unit.time in (None, "period"):
        return Conversion()
    if length is None:
        raise UnitFault("shelf_life", f"this is in {_times(unit)}, and {NO_LENGTH}")
    slack = _LONG_MONTH if length.unit == "month" and unit.time in ("day", "workday", "week") else 1
    factor = unit.size * slack / length.length_in(unit.time)
    remark = f"in {_times(unit)}, and rounded down to whole periods, but to no fewer than one"
    return Conversion(factor, False, remark * (factor != 1))


def _times(unit: Unit) -> str:
    return {24: "hours", 24 * 60: "minutes", 24 * 3600: "seconds"}.get(round(1 / unit.size), f"{unit.time}s")


def _settle(name: str) -> str:
    return f"--unit {name}= takes the figures as they stand"
