"""Holds each route's figures against the adversary's, and the routes' plans against one another."""

import numpy as np

from rww_models import Attack, Plan
from rww_models.base.frozen import Floats
from rww_models.plan.item import COST_TERMS
from rww_models.plan.text import figure
from rww_models.problem.lot_sizing import restrictions_of

from ..base.solution import Solution
from ..verification.conditioning import avoidable_nominal_cost, reference_cost
from .report import TOLERANCE, Difference


def avoidable_terms(plan: Plan, attack: Attack) -> list[float]:
    """The four terms, less the part of the nominal cost that every plan pays."""
    return [avoidable_nominal_cost(plan), attack.setup_penalty, attack.unit_penalty, attack.holding_penalty]


def misstatement(name: str, solution: Solution, attack: Attack, by_lot: Floats) -> Difference | None:
    """The first figure of a route that the adversary does not confirm."""
    plan, problem = solution.plan, solution.plan.problem
    allowed = np.full(4, TOLERANCE * reference_cost(plan, sum(avoidable_terms(plan, attack))))
    # The nominal figures still hold the unavoidable cost, and so carry its rounding.
    gross = np.abs(problem.unit_cost.mean) @ plan.orders + problem.holding_cost.mean @ plan.stock
    gross += restrictions_of(problem).backlog_cost @ plan.backlog
    allowed[0] += 8 * np.finfo(float).eps * gross * np.sqrt(len(problem.periods))

    if (
        solution.terms is not None
        and (wrong := np.argwhere(~(np.abs(solution.terms - by_lot) <= allowed))).size
    ):
        t, k = wrong[0]
        period, term = problem.periods[t], COST_TERMS[k]
        stated, found = figure(solution.terms[t, k]), figure(by_lot[t, k])
        return Difference(
            f"period {period}, {term}: {name} says {stated}, the adversary {found}", period, term
        )
    for term, most in zip(COST_TERMS, allowed, strict=True):
        if not abs(getattr(plan, term) - getattr(attack, term)) <= most:
            stated, found = figure(getattr(plan, term)), figure(getattr(attack, term))
            return Difference(f"total {term}: {name} says {stated}, the adversary {found}", None, term)
    # Without figures by lot, a route's own figure is its bound, which the adversary's price must meet.
    if solution.terms is None and attack.cost - (plan.lower_bound or 0) > allowed[0]:
        stated, found = figure(plan.lower_bound or 0), figure(attack.cost)
        return Difference(f"{name} proves only {stated} for a plan that costs {found}", None, "cost")
    return None


def first_differing_period(one: Plan, other: Plan) -> int | None:
    differing = np.flatnonzero(one.setups != other.setups)
    return int(differing[0]) if differing.size else None


def cost_gap(
    names: tuple[str, str], plans: tuple[Plan, Plan], attacks: tuple[Attack, Attack]
) -> Difference | None:
    """How two plans differ, if the adversary does not price them alike."""
    one, other = (np.array(avoidable_terms(*pair)) for pair in zip(plans, attacks, strict=True))
    excess = one.sum() - other.sum()
    if abs(excess) <= TOLERANCE * reference_cost(plans[0], min(one.sum(), other.sum())):
        return None
    term = COST_TERMS[int(np.argmax((one - other) * np.sign(excess)))]
    t = first_differing_period(*plans)
    if t is None:
        t = int(np.argmax(~np.isclose(plans[0].orders, plans[1].orders, rtol=TOLERANCE, atol=0)))
    period = plans[0].problem.periods[t]
    dearer, cheaper = names if excess > 0 else names[::-1]
    return Difference(
        f"the plans part in period {period}: that of {dearer} costs {figure(abs(excess))} more "
        f"than that of {cheaper}, most of it in {term}",
        period,
        term,
    )
