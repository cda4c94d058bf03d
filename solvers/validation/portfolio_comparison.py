"""Holds the routes' plans for a portfolio against the adversary's figures, the resources and one another."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

import numpy as np

from rww_models import Attack, LotSizing, Portfolio, PortfolioPlan, adversary
from rww_models.evaluation.adversary.pooled import loads_of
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
    for route, plan in plans.items():
        yield from (_of(f"item {name}", stock_fault(route, own)) for name, own in plan.plans.items())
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
