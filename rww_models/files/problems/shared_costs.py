"""Covariances and histories, which are read and factored once for all the items of a file."""

from collections.abc import Hashable, Sequence
from typing import Any

from ...base.inputs import Labels
from ...errors import blaming
from ...problem import COST_FIELDS
from ...uncertainty import UncertainCost, with_parts
from ..cells.table import Table
from ..dialect import Dialect
from ..history import history_of
from ..layouts.covariance import covariance_table, holds_covariance, read_covariance
from .assumptions import Assumptions

_MOST_KEPT = 30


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
            name: history_of(name, path, dialect.columns.get("history"), dialect)
            for name, path in given.history.items()
        }
        self._kept: dict[Hashable, UncertainCost] = {}

    def cost(
        self, name: str, periods: Labels, shape: dict[str, Any], *, labelled: bool, reordered: bool
    ) -> UncertainCost:
        """One that comes from a covariance has a mean of 0."""
        if (cost := self._kept.get((name, periods, reordered))) is not None:
            return cost
        if name in self.histories:
            from ...estimation import estimate

            cost = with_parts(estimate(self.histories[name], periods, **shape), _labels=None)
        else:
            with blaming((covariance := self.covariances[name]).name):
                covariance.require_periods(periods, labelled=labelled, reordered=reordered)
                cost = UncertainCost(0, cov=covariance.matrix, **shape)
        if len(self._kept) > _MOST_KEPT:
            self._kept.clear()
        self._kept[name, periods, reordered] = cost
        return cost
