"""Holds the routes' plans for a portfolio against the adversary's figures, the resources and one another."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

import numpy as np

from rww_models import Attack, LotSizing, Portfolio, PortfolioPlan, adversary
from rww_models.evaluation.adversary.exposures import billed_orders
from rww_models.evaluation.adversary.pooled import loads_of, members_of
from rww_models.plan.item import COST_TERMS
from rww_models.plan.text import figure
from rww_models.problem.portfolio import limits_of, risk_of
from rww_models.problem.portfolio_arrays import LOAD_TOLERANCE

from ..base.solution import Solution
from ..verification.portfolios import reference_size
from .item_comparison import misstated_total
from .report import TOLERANCE, Difference
from .roots_and_netting import root_fault, stock_fault


def compare_portfolio_plans(
    portfolio: Portfolio, solutions: Mapping[str, Solution[PortfolioPlan]]
) -> tuple[dict[str, float], Iterable[Difference | None]]:
    """What the adversary makes each route's plans cost, and what is amiss."""
    plans = {name: solution.plan for name, solution in solutions.items()}
    attacks = {name: adversary(plan) for name, plan in plans.items()}
    return {name: attack.cost for name, attack in attacks.items()}, _differences(portfolio, plans, attacks)


def _differences(
    portfolio: Portfolio, plans: dict[str, PortfolioPlan], attacks: dict[str, Attack]
) -> Iterator[Difference | None]:
    for name, item in portfolio.items.items():
        yield _of(f"item {name}", root_fault(item))
    for name, factor in portfolio.factors.items():
        risk = risk_of(factor, portfolio.periods)
        carrier = LotSizing(
            risk.mean, setup_cost=0, unit_cost=risk, holding_cost=0, periods=portfolio.periods
        )
        yield _of(f"factor {name}", root_fault(carrier))
    spares = _spares(portfolio)
    for route, plan in plans.items():
        yield from (
            _of(f"item {name}", stock_fault(route, own, spares.get(name, 0.0)))
            for name, own in plan.plans.items()
        )
        yield from _wrong_demands(route, plan)
        yield from _small_joint_orders(route, plan)
        yield from _overloads(route, plan)
        allowed = TOLERANCE * reference_size(plan)
        yield misstated_total(route, plan, attacks[route], [allowed] * len(COST_TERMS))
        for other, attack in attacks.items():
            if plan.lower_bound is not None and plan.lower_bound > attack.cost + allowed:
                claim = f"{route} proves {figure(plan.lower_bound)}"
                yield Difference(
                    f"{claim}, and the plans of {other} cost {figure(attack.cost)}", None, "cost"
                )
    for one, other in combinations([name for name, plan in plans.items() if plan.status == "optimal"], 2):
        if abs(excess := attacks[one].cost - attacks[other].cost) > TOLERANCE * reference_size(plans[one]):
            yield Difference(
                f"the plans of {one} and {other} differ in cost by {figure(abs(excess))}", None, "cost"
            )


def _spares(portfolio: Portfolio) -> dict[object, float]:
    """What each item may buy beyond its usual total, to reach a min_value."""
    spares: dict[object, float] = {}
    for joint in portfolio.joint_orders.values():
        named = set(joint.items)
        for name, item in portfolio.items.items():
            for source in item.sources or [None]:
                if name in named or (name, source) in named:
                    prices = item.unit_cost.mean + (
                        item.sources[source].unit_cost.mean if item.sources else 0
                    )
                    lowest = prices[prices > 0].min(initial=np.inf)
                    spares[name] = max(spares.get(name, 0.0), joint.min_value / lowest)
    return spares


def _wrong_demands(route: str, plan: PortfolioPlan) -> Iterator[Difference]:
    """Each plan must be for its item's own demand, and for what its parents order."""
    portfolio = plan.portfolio
    demands = {name: item.demand for name, item in portfolio.items.items()}
    for parent, own in portfolio.components.items():
        for name, quantity in own.items():
            demands[name] = demands[name] + quantity * plan.plans[parent].orders
    for name, demand in demands.items():
        met = plan.plans[name].problem.demand
        for t in np.flatnonzero(~np.isclose(met, demand, rtol=1e-12, atol=0)).tolist():
            detail = f"{route} plans item {name} for {figure(met[t])}, and {figure(demand[t])} is taken"
            yield Difference(f"period {portfolio.periods[t]}: {detail}", portfolio.periods[t], "stock")


def _small_joint_orders(route: str, plan: PortfolioPlan) -> Iterator[Difference]:
    periods = plan.portfolio.periods
    for name, joint in plan.portfolio.joint_orders.items():
        values, members = np.zeros(len(periods)), members_of(joint, plan)
        for owner, source, own in members:
            item = plan.portfolio.items[owner]
            terms = item.sources[source] if item.sources else item
            values += terms.unit_cost.mean * billed_orders(own.orders, terms.discounts)
            values += item.unit_cost.mean * own.orders * bool(item.sources)
        is_placed = np.any([own.setups for _, _, own in members], axis=0) & (joint.min_value > 0)
        for t in np.flatnonzero(is_placed & (values < joint.min_value * (1 - 2 * LOAD_TOLERANCE))).tolist():
            detail = f"the plans of {route} order only {figure(values[t])} from {name}"
            yield Difference(f"period {periods[t]}: {detail}", periods[t], "order")


def _overloads(route: str, plan: PortfolioPlan) -> Iterator[Difference]:
    periods = plan.portfolio.periods
    for name, load in loads_of(plan).items():
        resource, rounding = plan.portfolio.resources[name], 2 * LOAD_TOLERANCE * load.max()
        is_over = (load > limits_of(resource, periods)[0] + rounding) & (resource.overtime_cost is None)
        for t in np.flatnonzero(is_over | ~(np.abs(load - plan.loads[name]) <= rounding)).tolist():
            detail = (
                f"the plans of {route} put {figure(load[t])} on {name}, and say {figure(plan.loads[name][t])}"
            )
            yield Difference(f"period {periods[t]}: {detail}", periods[t], "load")


def _of(owner: str, difference: Difference | None) -> Difference | None:
    return difference and difference._replace(detail=f"{owner}: {difference.detail}")
