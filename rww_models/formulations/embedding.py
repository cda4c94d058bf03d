"""What the Pyomo block and the cvxpy model have in common: their options, and the bounds that follow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Floats, Ints, set_fields
from ..base.inputs import number, whole_number
from ..base.limits import require_few_lots
from ..problem.feasibility import require_plan
from ..problem.flows import further_flows, has_flows, is_further
from ..problem.kinds import couples_lots, decides_write_offs
from ..problem.lot_sizing import (
    LotSizing,
    has_reviews,
    netting_of,
    restrictions_of,
    typical_quantity,
    with_certain_costs,
    with_open_demand,
)
from ..problem.requirements import shortfalls
from ..problem.shelf_life import expiring, most_fresh_stock
from .rule_limits import RuleLimits, rule_limits

DEFAULT_ACCURACY = 1e-3

# A solver takes a setup of 1e-6 for 0. Up to this ratio of a limit to the smallest real quantity, what
# could slip through such a setup is under 1% of that quantity, and so can never replace an order.
SAFE_RANGE = 1e4
_STEP = 1e3
_WIDEST_RANGE = 1e12


@dataclass(frozen=True)
class Embedding:
    """A problem and the options with which it goes into a user's model."""

    problem: LotSizing
    max_lot_length: int | None = None
    max_end_stock: float = 0.0
    accuracy: float = 0.0  # the share of a penalty that the model may leave out
    max_extra_demand: float | None = None
    least_extra: Floats | None = None  # for a component: its parents take at least this, and no later
    implied: tuple[str, ...] = ()  # variables whose bounds and links follow from the portfolio's rows

    def __post_init__(self) -> None:
        if not isinstance(self.problem, LotSizing):
            raise InputError(f"problem must be a LotSizing, not {type(self.problem).__name__}")
        if is_further(self.problem):  # its item has been checked
            return
        if self.max_lot_length is not None:
            whole_number(self.max_lot_length, "max_lot_length", least=1)
        limits = {"max_end_stock": self.max_end_stock, "max_extra_demand": self.max_extra_demand or 0}
        limits = {name: number(limit, name) for name, limit in limits.items()}
        if has_reviews(self.problem) and (self.most_extra or self.max_lot_length is not None):
            option = "max_extra_demand" if self.most_extra else "max_lot_length"
            raise InputError(
                f"{option} cannot go with policy='order_up_to', whose orders follow its own demand"
            )
        if self.most_extra:
            self._require_open_demand()
            set_fields(self, problem=with_open_demand(self.problem))
        if self.max_lot_length is not None and (has_flows(self.problem) or self.decides_write_offs):
            raise InputError("max_lot_length cannot go with sources or lost sales; give a shelf_life")
        for name, limit in limits.items():
            if limit > (widest := _WIDEST_RANGE * self.smallest_quantity):
                raise InputError(
                    f"{name} is {limit:g}, and no solver can tell quantities of {self.smallest_quantity:g} "
                    f"from 0 beside that; give at most {widest:g}"
                )
        lots = int((self.reach - np.arange(len(self.reach))).sum())
        require_few_lots(lots, "cap their length with max_lot_length")
        if self.max_lot_length is not None and restrictions_of(self.problem).allows_backlog:
            raise InputError("max_lot_length cannot go with backlog_cost, as lots have no late part")
        require_plan(
            self.problem, ignoring_max_stock=bool(self.most_extra)
        )  # extra demand may use up the excess

    @cached_property
    def further(self) -> list["Embedding"]:
        """Those of its further flows."""
        return [replace(self, problem=flow) for flow in further_flows(self.problem)]

    @property
    def sources(self) -> list["Embedding"]:
        return self.further[: len(self.problem.sources or ())]

    @property
    def reach(self) -> Ints:
        """For each period of arrival, the first period that its lots cannot supply."""
        count = len(self.problem.periods)
        return np.minimum(np.arange(count) + int(min(self.max_lot_length or count, count)), count)

    @cached_property
    def lot_problem(self) -> LotSizing:
        """The problem whose costs the lots carry. In horizon scope the penalties are not theirs."""
        return with_certain_costs(self.problem) if couples_lots(self.problem) else self.problem

    @cached_property
    def limits(self) -> RuleLimits:
        return rule_limits(self.problem, has_open_demand=self.is_open or has_flows(self.problem))

    @property
    def most_extra(self) -> float:
        return float(self.max_extra_demand or 0)

    @property
    def decides_write_offs(self) -> bool:
        return decides_write_offs(self.problem)

    @cached_property
    def most_expired(self) -> Floats:
        """By period: what the model may decide to write off."""
        problem = self.problem
        if not (problem.shelf_life and self.decides_write_offs):
            return np.zeros(len(problem.periods))
        return expiring(problem.initial_stock, netting_of(problem).receipts, problem.shelf_life)

    @property
    def most_leaving(self) -> float:
        """What may leave the stock in all, beyond the problem's own demand."""
        return self.most_extra + (float(self.most_expired.sum()) if self.decides_write_offs else 0.0)

    @property
    def most_fresh_slack(self) -> Floats:
        """For each period whose stock a shelf life limits: how far below that limit its level can be."""
        problem = self.problem
        limits = most_fresh_stock(problem.demand + self.most_expired, problem.shelf_life or 1)
        short = (self.most_leaving - netting_of(problem).position).clip(0) * (
            problem.backlog_cost is not None
        )
        return np.asarray((limits + short + self.most_extra)[np.isfinite(limits)])

    @property
    def is_open(self) -> bool:
        return self.most_leaving > 0

    @property
    def spare(self) -> float:
        """How far the orders may total more than the net demand."""
        return self.max_end_stock + restrictions_of(self.problem).overshoot

    @property
    def needs_balances(self) -> bool:
        """Lots are made of fixed demands, and meet them on time and from one flow."""
        is_shared = has_flows(self.problem) or self.decides_write_offs or has_reviews(self.problem)
        return is_shared or bool(self.most_extra) or restrictions_of(self.problem).allows_backlog

    @property
    def most_surplus(self) -> Floats:
        """How much each period may buy for the end stock."""
        return netting_of(self.problem).on_placing(
            np.where(self.reach == len(self.problem.periods), float(self.spare), 0.0)
        )

    @property
    def most_total(self) -> float:
        return float(netting_of(self.problem).net_demand.sum() + self.spare + self.most_leaving)

    @property
    def most_orders(self) -> Floats:
        problem = self.problem
        restrictions = restrictions_of(problem)
        if problem.sources:
            return np.minimum(sum(own.most_orders for own in self.sources), self.most_total)
        to_come = (
            self.most_total
            if restrictions.allows_backlog
            else netting_of(problem).on_placing(self._still_to_arrive)
        )
        return np.minimum(to_come, self.limits.most_order)

    @property
    def tier_limits(self) -> tuple[Floats, Floats]:
        """The least order of each tier, and its most by period. Without packs that is the next break."""
        restrictions = restrictions_of(self.problem)
        tiers, pack = restrictions.tiers, restrictions.pack
        least, most = (
            (pack * each for each in tiers.in_packs(pack)) if pack else (tiers.least, tiers.next_break)
        )
        is_possible = restrictions.least_order < tiers.next_break[:, np.newaxis]
        return least, np.minimum.outer(most, self.most_orders) * is_possible

    @property
    def most_stock(self) -> Floats:
        later = np.append(
            self._still_to_arrive[1:], self.spare + self.most_leaving * (len(self.order_caps) > 1)
        )
        return np.asarray(later + netting_of(self.problem).lean_stock)

    @property
    def _still_to_arrive(self) -> Floats:
        own = np.cumsum(netting_of(self.problem).net_demand[::-1])[::-1] + self.spare + self.most_leaving
        if self.least_extra is None or restrictions_of(self.problem).allows_backlog:
            return own
        has_arrived = np.maximum.accumulate(self._needs + self._least_extra_so_far)[:-1]
        return np.asarray((self.most_total - has_arrived).clip(0, own))

    @property
    def _needs(self) -> Floats:
        """For n from 0: what must have arrived for the own demand of period n. It may be negative."""
        return np.append(0, shortfalls(self.problem))

    @property
    def _least_extra_so_far(self) -> Floats:
        """In the first n periods, for n from 0."""
        least = np.zeros(len(self.problem.periods)) if self.least_extra is None else self.least_extra
        return np.append(0, least.cumsum())

    @property
    def typical_exposures(self) -> tuple[float, float, float]:
        own = typical_quantity(self.problem)
        extra = self._least_extra_so_far[-1] or min(self.most_extra, SAFE_RANGE)
        quantity = max(own, float(extra) / len(self.problem.periods))
        return 1.0, quantity, quantity

    @property
    def smallest_quantity(self) -> float:
        """The least that matters. Where the larger model decides the quantities, one unit does."""
        demand = netting_of(self.problem).net_demand
        restrictions = restrictions_of(self.problem)
        if restrictions.pack:
            return restrictions.pack
        is_known = self.least_extra is not None and self.least_extra.any()
        demand = np.append(demand, self.least_extra) if is_known else demand  # type: ignore[arg-type]
        smallest = float(demand[demand > 0].min(initial=np.inf))
        return min(smallest, 1.0) if (self.most_extra and not is_known) or not demand.any() else smallest

    def steps(self, most: float) -> list[float]:
        """The steps that tie a quantity of up to `most` to a setup without a leak. Usually there are none.

        Each step has an integer count, with `step × count ≤ quantity ≤ step × (count + setup)`, which is
        then the quantity of the next step. The last is tied to the setup by one row.
        """
        ratio = most / self.smallest_quantity
        if ratio <= SAFE_RANGE:
            return []
        further = int(np.ceil(np.log(ratio / SAFE_RANGE) / np.log(_STEP))) - 1
        return [_STEP * self.smallest_quantity, *[_STEP] * further]

    @property
    def order_caps(self) -> list[tuple[float, int]]:
        """Pairs (a, n): for one of them, orders total at most a and what else leaves in the first n periods.

        That is the extra demand and any write-offs, and lost sales count as orders.

        There are several where the period that sets the need depends on the extra demand, as when opening
        stock may or may not cover it all.
        """
        needs = self._needs
        later = np.append(np.maximum.accumulate(needs[:0:-1])[::-1], -np.inf)
        may_set_it = needs > later
        may_set_it[0] &= (needs + self._least_extra_so_far)[1:].max() < 0
        return [(float(needs[n] + self.spare), n) for n in np.flatnonzero(may_set_it).tolist()]

    def _require_open_demand(self) -> None:
        if self.problem.scope == "lot" and not self.problem.is_certain:
            raise InputError(
                "max_extra_demand needs horizon scope or certain costs, since the lots of lot scope are made "
                "of fixed demands: use problem.replace(scope='horizon')"
            )
        if self.max_lot_length is not None:
            raise InputError(
                "max_extra_demand cannot go with max_lot_length, as lots are made of fixed demands"
            )
