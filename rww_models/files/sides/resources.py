"""A table of resources: one row for each, or for each and every period, with its capacity."""

import math
from typing import Any, ClassVar

import numpy as np

from ...periods.frequency import Frequency
from ..cells.names import folded
from ..cells.units import NO_UNIT, Unit, ratio_in
from ..conversions import Basis
from ..tidy.periods import PERIOD_TITLES, read_periods
from .columns import Column, understood
from .plan_units import PlanUnits
from .row import Row
from .table import SideTable


class Resources(SideTable):
    """Its figures are read only for the resources that the items turn out to use."""

    NAME = "resources"
    COLUMNS: ClassVar = {
        "resource": Column("text", usual="resource name, resource id, machine, work center, work centre"),
        "period": Column("text", ", ".join(PERIOD_TITLES)),
        "capacity": Column("quantity", usual="available capacity, kapazität"),
        "overtime_cost": Column("price"),
        **understood("unit"),
    }
    REQUIRED = ("resource",), ("capacity",)
    SUBJECT = "resource", "period"
    MAY_BE_SEVERAL = True

    def fit(self) -> int:
        return 1

    @property
    def names(self) -> list[str]:
        names = (row.name("resource") for row in self.all_rows)
        return list({folded(name): name for name in names}.values())

    def limits(self, name: str, length: Frequency | None, basis: Basis) -> tuple[dict[str, Any], Unit]:
        """Its `capacity` and any `overtime_cost`, and the unit that they are in."""
        rows = [row for row in self.rows if folded(row.cell("resource")) == folded(name)]
        if not rows:
            first = next(row for row in self.all_rows if folded(row.cell("resource")) == folded(name))
            raise first.error("resource", f"no row of {name} counts, so it has no capacity")
        unit = rows[0].amount("capacity").unit
        found = {"capacity": [_capacity(row, unit, length) for row in rows]}
        if any(row.cell("overtime_cost").strip() for row in rows):
            units = PlanUnits()
            found["overtime_cost"] = [_overtime_cost(row, unit, basis, units) for row in rows]
        if len(rows) == 1:
            return {field: figures[0] for field, figures in found.items()}, unit
        return self._by_period(found, rows), unit

    def _by_period(self, found: dict[str, list[float]], rows: list[Row]) -> dict[str, Any]:
        import pandas as pd

        if "period" not in self.columns:
            raise rows[1].error("resource", f"{rows[1].name('resource')} is there twice, with no periods")
        timeline = read_periods(
            self.header.table,
            lambda at, fault: rows[at].error("period", fault),
            [row.number for row in rows],
            [row.cell("period") for row in rows],
            self.dialect,
            is_plan=True,
        )
        labels = np.array(timeline.labels, object)
        return {field: pd.Series(figures, labels).iloc[timeline.order()] for field, figures in found.items()}


def measured_in(unit: Unit, other: Unit) -> float | None:
    """How many of the other one of this unit is. One that is not given is the same, and None is no answer."""
    if {unit.dimension, other.dimension} & {None, "unit"}:
        return 1.0
    return unit.size / other.size if unit.dimension == other.dimension else None


def _capacity(row: Row, first: Unit, length: Frequency | None) -> float:
    figure, unit = row.amount("capacity")
    spans = (ratio_in(text)[1].time for text in (row.table.title_of("capacity"), row.text("unit")))
    span = next(filter(None, spans), "period")
    if span != "period" and length and not math.isclose(length.length_in(span), 1):
        fault = f"this is by the {span}, and the periods are {length}"
    elif unit.share or (factor := measured_in(unit, first)) is None:
        fault = "its unit is a percentage, or not that of the resource's first row"
    else:
        return figure * factor * unit.above
    raise row.error("capacity", f"{fault}; convert it, or --unit capacity= takes the figures as they stand")


def _overtime_cost(row: Row, capacity: Unit, basis: Basis, units: PlanUnits) -> float:
    per = ratio_in(row.table.title_of("overtime_cost"))[1]
    if (factor := measured_in(capacity, per)) is None or per._replace(dimension=None, size=1.0) != NO_UNIT:
        raise row.error("overtime_cost", "this must be for one unit of the capacity; convert it")
    return units.money(row, "overtime_cost", basis) * factor
