"""The cross-check for a portfolio."""

from collections.abc import Iterator
from itertools import combinations
from time import perf_counter

import numpy as np

from rww_models import (
    Attack,
    InfeasibleError,
    InputError,
    LotSizing,
    NoSolutionError,
    Portfolio,
    PortfolioPlan,
    SolverError,
    adversary,
)
from rww_models.evaluation.adversary.pooled import loads_of
from rww_models.plan.item import COST_TERMS
from rww_models.plan.text import figure
from rww_models.problem.portfolio import limits_of, risk_of
from rww_models.problem.portfolio_arrays import LOAD_TOLERANCE

from ..base.settings import Settings
from ..decomposition.routing import solve_portfolio
from ..verification.portfolios import reference_size
from .report import TOLERANCE, CrossCheck, Difference, Route
from .roots_and_netting import false_root, false_stock


def compare_portfolio_routes(portfolio: Portfolio, settings: Settings) -> CrossCheck:
    routes = {}
    faults: dict[str, SolverError] = {}
    plans: dict[str, PortfolioPlan] = {}
    for name in ("dp", "milp", "cvxpy"):
        solver, options = (settings.solver, settings.options) if name == "milp" else (None, None)
        own = Settings(solver, settings.time_limit, options, gap=TOLERANCE / 2)
        try:
            plan = plans[name] = solve_portfolio(portfolio, name, own, is_default=False)
            routes[name] = Route(plan, plan.cost, perf_counter() - own.began)
        except InputError as error:
            if name == "milp":
                raise
            routes[name] = Route(None, None, 0.0, f"not run: {error}")
        except SolverError as error:
            if type(error) is NoSolutionError:
                raise
            faults[name] = error
            routes[name] = Route(None, None, perf_counter() - own.began, "failed")
    if not plans and all(isinstance(fault, InfeasibleError) for fault in faults.values()):
        raise faults["milp"]

    began = perf_counter()
    attacks = {name: adversary(plan) for name, plan in plans.items()}
    if attacks:
        winner = min(attacks, key=lambda name: attacks[name].cost)
        routes["adversary"] = Route(plans[winner], attacks[winner].cost, perf_counter() - began)
    differences = [Difference(f"the {name} route failed: {fault}") for name, fault in faults.items()]
    if difference := next(filter(None, [*differences, *_differences(portfolio, plans, attacks)]), None):
        return CrossCheck("mismatch", routes, difference)
    for name, plan in plans.items():
        if plan.status != "optimal":  # it contradicts nothing, and proves nothing
            raise NoSolutionError(
                f"the {name} route stopped with a gap of {plan.gap or np.inf:.2g}; give more time"
            )
    setups = {np.array([own.setups for own in plan.plans.values()]).tobytes() for plan in plans.values()}
    return CrossCheck("same" if len(setups) == 1 else "tie", routes)


def _differences(
    portfolio: Portfolio, plans: dict[str, PortfolioPlan], attacks: dict[str, Attack]
) -> Iterator[Difference | None]:
    for name, item in portfolio.items.items():
        yield _of(f"item {name}", false_root(item))
    for name, factor in portfolio.factors.items():
        risk = risk_of(factor, portfolio.periods)
        carrier = LotSizing(
            risk.mean, setup_cost=0, unit_cost=risk, holding_cost=0, periods=portfolio.periods
        )
        yield _of(f"factor {name}", false_root(carrier))
    for route, plan in plans.items():
        yield from (_of(f"item {name}", false_stock(route, own)) for name, own in plan.plans.items())
        yield from _overloads(route, plan)
        allowed = TOLERANCE * reference_size(plan)
        for term in COST_TERMS:
            if not abs((stated := getattr(plan, term)) - (found := getattr(attacks[route], term))) <= allowed:
                yield Difference(
                    f"total {term}: {route} says {figure(stated)}, the adversary {figure(found)}", None, term
                )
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
