"""A plan and what it costs."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from ..base.frozen import Bools, Floats, FrozenArrays, read_only
from ..base.html import ShownAsTables
from ..problem.lot_sizing import (
    LotSizing,
    costs_of,
    netting_of,
    restrictions_of,
    rules_of,
    uncertain_parts,
    written_off,
)
from ..uncertainty.sets import ball_of
from .risk import WorstCase, standard_deviation, worst_case
from .stock import last_supplied, net_stock
from .text import json_label, period_table, rounding_hint, status_line, table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ..base.replacing import FilePath

Status: TypeAlias = Literal["optimal", "time limit", "feasible"]
Method: TypeAlias = Literal["dp", "milp", "cvxpy"]

COST_TERMS = ("nominal_cost", "setup_penalty", "unit_penalty", "holding_penalty")
FORMAT_VERSIONS = (1, 2, 3, 4)
_VERSIONS = {"discounts": 3, "shelf_life": 4}  # of the format, by the rules that came after the second

# The columns that a plan shows only under one of these rules.
RULE_COLUMNS = {
    "own_demand": {"components"},
    "taken_by_parents": {"components"},
    "discount": {"discounts"},
    "arrival": {"lead_time"},
    "receipts": {"receipts"},
    "written_off": {"shelf_life"},
    "buffer": {"safety_stock", "demand"},
    "backlog": {"backlog_cost"},
}
_KEYS = {"discount": "discounts", "arrival": "arrivals"}  # in JSON, where they differ


@dataclass(frozen=True)
class Lot:
    """An order placed in period `start` that supplies periods up to `end`, the oldest stock going first."""

    start: Hashable
    end: Hashable
    quantity: float


@dataclass(frozen=True, eq=False, repr=False)
class Plan(FrozenArrays, ShownAsTables):
    """Orders for a problem, and their cost. `solve` and `evaluate` make plans; do not construct one.

    Attributes:
        problem: The problem that the plan is for.
        orders: The quantity ordered in each period, which is when it is placed.
        nominal_cost: The cost at the mean prices, which is the expected cost. It includes any backlog's.
        setup_penalty: What the worst case of the setup cost adds.
        unit_penalty: What the worst case of the unit cost adds.
        holding_penalty: What the worst case of the holding cost adds.
        status: `"optimal"` when proven, `"time limit"` when the search was cut short, and `"feasible"`
            when no claim is made, as for a plan that was only evaluated.
        method: The route that found the plan: `"dp"`, `"milp"` or `"cvxpy"`. None if it was only evaluated.
    """

    problem: LotSizing
    orders: Floats
    nominal_cost: float
    setup_penalty: float
    unit_penalty: float
    holding_penalty: float
    status: Status = "feasible"
    _bound: float | None = None
    _setups: Bools | None = None
    method: Method | None = None
    _taken: Floats | None = None

    @property
    def cost(self) -> float:
        """The robust cost: the nominal cost and the three penalties."""
        return self.nominal_cost + (self.setup_penalty + self.unit_penalty + self.holding_penalty)

    @property
    def lower_bound(self) -> float | None:
        """A proven bound on the cost of the best plan, or None where nothing was proven."""
        if self._bound is None:
            return self.cost if self.status == "optimal" else None
        return min(self._bound, self.cost)

    @property
    def gap(self) -> float | None:
        """`(cost − lower_bound) / |cost|`, or None where nothing was proven."""
        return relative_gap(self.cost, self.lower_bound)

    @property
    def periods(self) -> tuple[Hashable, ...]:
        """The problem's period labels."""
        return tuple(self.problem.periods)

    @property
    def setups(self) -> Bools:
        """Whether each period pays a setup."""
        return read_only(self.orders > 0) if self._setups is None else self._setups

    @property
    def discounts(self) -> Floats:
        """The share that each period's order gets off its unit cost."""
        tiers = restrictions_of(self.problem).tiers
        return read_only(tiers.shares[tiers.of(self.orders)])

    @cached_property
    def stock(self) -> Floats:
        """The stock at the end of each period, opening stock included."""
        return read_only(np.maximum(self._net_stock, 0.0))

    @property
    def backlog(self) -> Floats:
        """The demand that is still to be met at the end of each period."""
        return read_only(np.where(self._net_stock < 0, -self._net_stock, 0.0))

    @property
    def taken_by_parents(self) -> Floats:
        """For a component in a portfolio: the part of `problem.demand` that goes into other items."""
        return read_only(np.zeros(len(self.orders))) if self._taken is None else self._taken

    @property
    def arrivals(self) -> Floats:
        """The orders, by the period in which they arrive."""
        return read_only(netting_of(self.problem).on_arrival(self.orders))

    @property
    def written_off(self) -> Floats:
        """With a shelf life: the opening stock and receipts that expire at the end of each period."""
        return written_off(self.problem)

    @property
    def buffer(self) -> Floats:
        """The least stock that each period must end with: safety stock, and cover for uncertain demand."""
        return read_only(netting_of(self.problem).buffer)

    @cached_property
    def lots(self) -> tuple[Lot, ...]:
        """One `Lot` for each order."""
        labels = self.problem.periods
        spans = zip(
            np.flatnonzero(self.orders).tolist(), last_supplied(self.problem, self.orders), strict=True
        )
        return tuple(Lot(labels[start], labels[end], float(self.orders[start])) for start, end in spans)

    @property
    def cost_split(self) -> dict[str, float]:
        """The nominal cost in its parts: `"setup"`, `"unit"`, `"holding"`, and with backlog `"backlog"`."""
        parts = zip(("setup", "unit", "holding"), costs_of(self.problem), exposures_of(self), strict=True)
        split = {name: float(cost.mean @ held) for name, cost, held in parts}
        late = self.problem.backlog_cost
        return split if late is None else split | {"backlog": float(late @ self.backlog)}

    @property
    def cost_sd(self) -> float:
        """The standard deviation of the plan's cost, taking the three costs as independent of one another."""
        return standard_deviation(self.problem, exposures_of(self))

    def worst_case(self) -> WorstCase:
        """The plan's worst case over the whole horizon, in either scope, and the costs that attain it."""
        return worst_case(self.problem, exposures_of(self), self.backlog)

    def to_frame(self) -> pd.DataFrame:
        """Demand, order, setup and stock by period, and the columns that the ordering rules add."""
        import pandas as pd

        index = pd.Index(list(self.problem.periods), name="period", tupleize_cols=False)
        return pd.DataFrame(period_columns(self), index=index)

    def to_dict(self) -> dict[str, Any]:
        """The plan as plain lists and numbers. Dates among the labels become ISO text."""
        labels, lead = self.problem.periods, self.problem.lead_time
        lots = [
            {"start": json_label(lot.start), "end": json_label(lot.end), "quantity": lot.quantity}
            for lot in self.lots
        ]
        for lot, start in zip(lots, np.flatnonzero(self.orders).tolist() if lead else (), strict=False):
            lot["arrives"] = json_label(labels[start + lead])
        columns = period_columns(self).items()
        return {
            "version": format_version(self.problem),
            "scope": self.problem.scope,
            "status": self.status,
            "method": self.method,
            "cost": self.cost,
            **{term: getattr(self, term) for term in COST_TERMS},
            "worst_case_cost": self.worst_case().cost,
            "cost_sd": self.cost_sd,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "periods": [json_label(label) for label in self.problem.periods],
            "demand": self.problem.demand.tolist(),
            "orders": self.orders.tolist(),
            "setups": self.setups.tolist(),
            "stock": self.stock.tolist(),
            **{_KEYS.get(name, name): column.tolist() for name, column in columns if name in RULE_COLUMNS},
            "lots": lots,
        }

    def to_json(self) -> str:
        """`to_dict` as JSON text."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draw orders and stock against demand, and the band of prices. Saves it if `path` is given."""
        from .plots import PriceBand, plan_figure

        price, worst = costs_of(self.problem).unit, self.worst_case()
        band = (
            PriceBand(price.root.standard_deviations(), worst.unit_cost, worst.cost) if price.root else None
        )
        return plan_figure(
            self.problem.periods, period_columns(self), self.nominal_cost, price.mean, band, path
        )

    def __str__(self) -> str:
        orders = period_table(self.problem.periods, period_columns(self))
        return f"{orders}\n\n{table(self._cost_lines())}\n{closing_text(self)}"

    def __repr__(self) -> str:
        return f"Plan({np.count_nonzero(self.orders)} orders, cost={self.cost:.10g}, status={self.status!r})"

    @cached_property
    def _net_stock(self) -> Floats:
        return net_stock(self.problem, self.orders)

    def _cost_lines(self) -> Iterator[tuple[str, float]]:
        yield from split_lines(self)
        if self.problem.is_certain:
            yield "total cost", self.cost
        else:
            yield "nominal cost", self.nominal_cost
            yield from ((term.replace("_", " "), getattr(self, term)) for term in COST_TERMS[1:])
            yield f"robust cost ({self.problem.scope} scope)", self.cost
            if self.problem.scope == "lot":
                yield "worst case over the horizon", self.worst_case().cost
        if sd := self.cost_sd:
            yield "sd, if the three costs are independent", sd


def relative_gap(cost: float, bound: float | None) -> float | None:
    return None if bound is None else (cost - bound) / (abs(cost) or abs(bound) or 1.0)


def exposures_of(plan: Plan) -> tuple[Floats, Floats, Floats]:
    """What the setup, unit and holding costs each multiply."""
    return plan.setups.astype(float), billed_of(plan), plan.stock


def stacked_exposures(plans: Iterable[Plan], rows: int) -> Floats:
    """Items × rows × periods, as `PortfolioArrays` lays them out."""
    return np.array([(plan.setups, plan.orders, plan.stock, billed_of(plan))[:rows] for plan in plans])


def billed_of(plan: Plan) -> Floats:
    """The orders less their discounts."""
    return restrictions_of(plan.problem).tiers.billed(plan.orders)


def format_version(problem: LotSizing) -> int:
    """The oldest that can hold the problem, so that a release refuses only what it does not know."""
    of_rules = max((_VERSIONS.get(name, 2) for name in rules_of(problem)), default=1)
    return max(of_rules, *(ball_of(part).format_version for part in uncertain_parts(problem).values()))


def column_names(rules: Collection[str]) -> list[str]:
    """What tables, files and plots show for each period of a problem with these rules."""
    shown = {name for name, causes in RULE_COLUMNS.items() if not causes.isdisjoint(rules)}
    names = ["own_demand", "taken_by_parents", "demand", "order", "setup", "discount", "arrival", "receipts"]
    names += ["written_off", "stock", "buffer", "backlog"]
    return [name for name in names if name in shown or name not in RULE_COLUMNS]


def period_columns(plan: Plan, names: Sequence[str] | None = None) -> dict[str, Any]:
    names = names or column_names([*rules_of(plan.problem), *["components"] * (plan._taken is not None)])  # noqa: SLF001
    return {name: _COLUMNS[name](plan) for name in names}


_COLUMNS: dict[str, Callable[[Plan], Any]] = {
    "demand": attrgetter("problem.demand"),
    "own_demand": lambda plan: (plan.problem.demand - plan.taken_by_parents).round(9).clip(0),
    "order": attrgetter("orders"),
    "setup": attrgetter("setups"),
    "discount": attrgetter("discounts"),
    "arrival": attrgetter("arrivals"),
    "receipts": lambda plan: netting_of(plan.problem).receipts,
    **{name: attrgetter(name) for name in ("taken_by_parents", "written_off", "stock", "buffer", "backlog")},
}


def split_lines(plan: Plan) -> list[tuple[str, float]]:
    names = {"setup": f"setup cost ({np.count_nonzero(plan.setups)} setups)".replace("(1 setups", "(1 setup")}
    return [(names.get(name, f"{name} cost"), cost) for name, cost in plan.cost_split.items()]


def closing_text(plan: Plan) -> str:
    """Any hint, and the status. A plan that is optimal by construction has no bound worth showing."""
    bound = None if plan._bound is None else plan.lower_bound  # noqa: SLF001
    hint = "" if plan.problem.order_multiple else rounding_hint(plan.orders)
    return hint + status_line(plan.status, bound, plan.gap, plan.method)


# A plan can travel as these, without its problem, which the other side still has.
fields_after_problem = attrgetter(*(field.name for field in fields(Plan)[1:]))
