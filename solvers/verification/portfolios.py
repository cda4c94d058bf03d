"""Rescales a portfolio for a solver, and says what a route has proven of a plan."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from rww_models import (
    InfeasibleError,
    InputError,
    InputWarning,
    JointOrder,
    LotSizing,
    NoSolutionError,
    Plan,
    Portfolio,
    PortfolioPlan,
    PriceFactor,
    Resource,
    UncertainCost,
)
from rww_models.base.frozen import Floats, read_only, unchecked_copy
from rww_models.evaluation.item import evaluate_decisions
from rww_models.evaluation.portfolio import evaluate_together, plans_top_down
from rww_models.formulations.reading import Values, nearest_plan
from rww_models.plan.item import in_other_units
from rww_models.problem.costs import Cost
from rww_models.problem.lot_sizing import (
    changed_costs,
    costs_of,
    in_units_of,
    netting_of,
    restrictions_of,
    typical_quantity,
    with_more_demand,
)
from rww_models.problem.portfolio import risk_of, under_radius
from rww_models.problem.portfolio_arrays import PortfolioArrays
from rww_models.uncertainty.covariance import Root

from .conditioning import power_of_two
from .idle_setups import all_without_idle_setups
from .proof import Proof

_MEAN_DEMAND = 128
_CAPACITY = 1024


class RescaledPortfolio:
    """Each item's quantities, and each resource, in a unit that suits a solver. Costs keep theirs."""

    has_plan, least_cost, plain = False, 0.0, None  # nothing is known before it is solved

    def __init__(self, arrays: PortfolioArrays, gap: float) -> None:
        self.is_linear, self._gap = arrays.is_linear, gap
        self.original, items, periods = arrays, arrays.problems, range(1, len(arrays.periods) + 1)
        gross = [
            arrays.requirements[at].gross if at in arrays.bill.parents else item
            for at, item in enumerate(items)
        ]
        sizes = (
            float(netting_of(item).net_demand.sum() + restrictions_of(item).overshoot)
            or typical_quantity(item)
            for item in gross
        )
        self.units = np.array([power_of_two(size / len(periods) / _MEAN_DEMAND) for size in sizes])
        given = [under_radius(item, arrays.radius) for item in arrays.portfolio.items.values()]
        units = self.units[arrays.owners]
        by_kind = np.column_stack([np.ones(len(units)), units, units])
        owners = arrays.owners.tolist()
        keys = {
            part: owners[part] if source is None else (owners[part], source)
            for part, source in arrays.ordering_parts.items()
        }
        pairs = zip(given, self.units.tolist(), strict=True)
        scaled = {at: _rescaled(item, unit, periods) for at, (item, unit) in enumerate(pairs)}
        resources = {}
        for r, (rates, capacity, cost) in enumerate(
            zip(arrays.rates * by_kind, arrays.capacity, arrays.overtime_cost, strict=True)
        ):
            unit = power_of_two(float((rates * (1, _MEAN_DEMAND, _MEAN_DEMAND)).sum()) / _CAPACITY)
            per_setup, per_unit, per_stock = (rates.T / unit).tolist()
            own: dict[str, Any] = {
                "per_setup": {key: per_setup[part] for part, key in keys.items()},
                "per_unit": {key: per_unit[part] for part, key in keys.items()},
                "per_stock": dict(enumerate(per_stock[: len(items)])),
            }
            resources[r] = Resource(
                capacity / unit, overtime_cost=None if np.isinf(cost[0]) else cost * unit, **own
            )
        factors = {}
        for f, factor in enumerate(arrays.portfolio.factors.values()):
            risk = risk_of(factor, arrays.periods)
            weights = (units * arrays.by_flow(factor.weights)).tolist()
            shape: dict[str, Any] = {"cov": risk.cov, "sd": risk.sd, "correlation": risk.correlation}
            factors[f] = PriceFactor(weights={key: weights[part] for part, key in keys.items()}, **shape)
        joint_orders = {
            number: JointOrder(joint.costs, [keys[part] for part in joint.flows.tolist()], joint.min_value)
            for number, joint in enumerate(arrays.joint_orders)
        }
        components: dict[int, dict[int, float]] = {}
        for at, parents in arrays.bill.parents.items():
            for parent, quantity in parents.items():
                components.setdefault(parent, {})[at] = quantity * self.units[parent] / self.units[at]
        shared: dict[str, Any] = {"resources": resources, "factors": factors, "joint_orders": joint_orders}
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # the original has given them
            self.rest = Portfolio(scaled, radius=arrays.radius, components=components, **shared)
            self._items = PortfolioArrays(self.rest).without_pooled_risk
        # Near the size of a good plan's cost, without solving anything.
        joint = sum(float(own.costs.mean()) for own in arrays.joint_orders)
        self.size = power_of_two(joint + sum(map(_rough_cost, gross)))

    def no_plan(self) -> InfeasibleError:
        return InfeasibleError()

    def proof(self, values: Sequence[Sequence[Values]]) -> Proof:
        """From each item's values in the rescaled model."""

        def plan_for(at: int, item: LotSizing, taken: Floats | None) -> Plan:
            scaled, unit = self._items[at], self.units[at]
            near = nearest_plan(
                scaled if taken is None else with_more_demand(scaled, taken / unit), values[at]
            )
            return evaluate_decisions(item, in_other_units(near, unit))

        try:
            return proof_of(
                evaluate_together(self.original, plans_top_down(self.original, plan_for)), self._gap
            )
        except InputError as violation:
            raise NoSolutionError(f"the model's values are not a plan: {violation}") from None


def _rescaled(item: LotSizing, unit: float, periods: range) -> LotSizing:
    def per_unit(cost: UncertainCost, field: str) -> UncertainCost:
        size, root = 1.0 if field == "setup_cost" else unit, Cost.of(cost).root
        root = root and Root(root.entries, root.scale * size)
        return unchecked_copy(cost, mean=read_only(cost.mean * size), _root=root, _labels=None)

    item = in_units_of(item, unit)
    return unchecked_copy(item, periods=periods, **changed_costs(item, per_unit))


def _rough_cost(item: LotSizing) -> float:
    setup, unit, holding = (np.abs(cost.mean) for cost in costs_of(item))
    if item.sources:
        setup, price = np.mean(
            [np.abs([own.setup_cost.mean, own.unit_cost.mean]) for own in item.sources.values()], axis=0
        )
        unit = unit + price
    netting = netting_of(item)
    return float(
        np.minimum(setup, holding * netting.net_demand.sum()).sum() + setup.min() + unit @ netting.net_demand
    )


def reference_size(plan: PortfolioPlan) -> float:
    """What a relative gap refers to: the cost, unless negative prices or a hedge bring that near 0."""
    gross = sum(_gross(own) for own in plan.plans.values()) + plan.separate_cost - plan.nominal_cost
    return max(abs(plan.cost), 1e-3 * gross)


def _gross(plan: Plan) -> float:
    purchases = np.abs(plan.problem.unit_cost.mean) @ plan.orders
    for name, terms in (plan.problem.sources or {}).items():
        purchases += np.abs(terms.unit_cost.mean) @ plan.sources[name].orders
    return abs(plan.nominal_cost) + float(purchases)


def proof_of(plan: PortfolioPlan, gap: float) -> Proof:
    plan = all_without_idle_setups(plan)
    size = reference_size(plan)
    return Proof(plan, plan.cost, size, gap * size)
