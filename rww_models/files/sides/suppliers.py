"""Rows of a supplier, the cost of an order, and its least value."""

from collections.abc import Hashable, Mapping
from typing import ClassVar

from ...base.errors import InputError, recount
from ...problem.joint_order import JointOrder
from ..cells.names import Names
from ..cells.table import key
from ..conversions import Basis
from ..layouts.titles import by_key
from .columns import ITEM, Column, understood
from .plan_units import PlanUnits
from .row import Row
from .table import SideTable

_FIGURES = ("cost", "min_value")


class Suppliers(SideTable):
    NAME = "suppliers"
    COLUMNS: ClassVar = {
        "cost": Column(
            "money",
            "order cost, ordering cost, cost per order, joint cost, fixed cost, setup cost, delivery cost, "
            "delivery charge, delivery fee, freight, shipping cost",
        ),
        "min_value": Column(
            "money",
            "minimum value, min order value, minimum order value, mov, min spend, minimum spend, "
            "mindestbestellwert",
        ),
        **understood("supplier"),
    }
    REQUIRED = ("supplier",), _FIGURES
    SUBJECT = ("supplier",)
    repeats_names = False

    def fit(self) -> int:
        has_items = not by_key(item=f"item, {ITEM.usual}").keys().isdisjoint(map(key, self.header.titles))
        return not (has_items or self.has_periods)

    def joint_orders(self, supplier_of: Mapping[Hashable, str], basis: Basis) -> dict[str, JointOrder]:
        """`supplier_of` goes by item, or by item and source."""
        rows: dict[str, Row] = {}
        for row in self.rows:
            if rows.setdefault(name := row.name("supplier"), row) is not row:
                raise row.error("supplier", f"{name} is there twice")
        names, members = Names(rows), {name: list[Hashable]() for name in rows}
        for member, supplier in supplier_of.items():
            if supplier:
                if (listed := names.find(supplier)) is None:
                    item = member[0] if isinstance(member, tuple) else member
                    raise InputError(
                        f"{self.place}: it has no row for {supplier!r}, the supplier of item {item}"
                    )
                members[listed].append(member)
        if idle := [name for name, items in members.items() if not items]:
            recount(self.place, f"{len(idle):,} of its suppliers have no items, first {idle[0]}")
        units = PlanUnits()

        def joint_order(row: Row, items: list[Hashable]) -> JointOrder:
            cost, least = (
                units.money(row, name, basis) if row.cell(name).strip() else 0.0 for name in _FIGURES
            )
            return JointOrder(cost, items, least)

        return {name: joint_order(rows[name], items) for name, items in members.items() if items}
