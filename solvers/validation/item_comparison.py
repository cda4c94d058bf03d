"""Holds each route's figures against the adversary's, and the routes' plans against one another."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np

from rww_models import Attack, LotSizing, Plan, PortfolioPlan
from rww_models.base.frozen import Floats
from rww_models.evaluation.adversary.plans import adversary_by_lot
from rww_models.plan.item import COST_TERMS, charges_of, decisions_of
from rww_models.plan.text import figure
from rww_models.problem.lot_sizing import restrictions_of

from ..base.solution import Solution
from ..dp.exposures import SETUPS
from ..verification.conditioning import avoidable_nominal_cost, reference_cost
from .report import TOLERANCE, Difference
from .roots_and_netting import root_fault, stock_fault


def compare_item_plans(
    problem: LotSizing, solutions: Mapping[str, Solution[Plan]]
) -> tuple[dict[str, float], Iterable[Difference | None]]:
    """What the adversary makes each route's plan cost, and what is amiss."""
    plans = {name: solution.plan for name, solution in solutions.items()}
    keys = {name: np.array(decisions_of(plan)).tobytes() for name, plan in plans.items()}
    distinct = {keys[name]: plan for name, plan in reversed(plans.items())}
    searched = {key: adversary_by_lot(plan) for key, plan in distinct.items()}
    attacks = {name: searched[key][0] for name, key in keys.items()}

    differences = [root_fault(problem)]
    differences += (stock_fault(name, plan) for name, plan in plans.items())
    differences += (misstatement(name, solutions[name], *searched[key]) for name, key in keys.items())
    for a, b in combinations(plans, 2):
        differences.append(cost_gap((a, b), (plans[a], plans[b]), (attacks[a], attacks[b])))
    return {name: attack.cost for name, attack in attacks.items()}, differences


def misstated_total(
    name: str, plan: Plan | PortfolioPlan, attack: Attack, allowed: Sequence[float]
) -> Difference | None:
    """The first of the four cost terms that the adversary does not confirm."""
    for term, most in zip(COST_TERMS, allowed, strict=True):
        stated, found = getattr(plan, term), getattr(attack, term)
        if not abs(stated - found) <= most:
            detail = f"total {term}: {name} says {figure(stated)}, the adversary {figure(found)}"
            return Difference(detail, None, term)
    return None


def avoidable_terms(plan: Plan, attack: Attack) -> list[float]:
    """The four terms, less the part of the nominal cost that every plan pays."""
    return [avoidable_nominal_cost(plan), attack.setup_penalty, attack.unit_penalty, attack.holding_penalty]


def misstatement(name: str, solution: Solution[Plan], attack: Attack, by_lot: Floats) -> Difference | None:
    """The first figure of a route that the adversary does not confirm."""
    plan, problem = solution.plan, solution.plan.problem
    allowed = np.full(4, TOLERANCE * reference_cost(plan, sum(avoidable_terms(plan, attack))))
    # The nominal figures still hold the unavoidable cost, and so carry its rounding.
    gross = sum(np.abs(cost.mean) @ held for kind, cost, held in charges_of(plan) if kind != SETUPS)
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
    if difference := misstated_total(name, plan, attack, allowed.tolist()):
        return difference
    # Without figures by lot, a route's own figure is its bound, which the adversary's cost must meet.
    if solution.terms is None and attack.cost - (plan.lower_bound or 0) > allowed[0]:
        stated, found = figure(plan.lower_bound or 0), figure(attack.cost)
        return Difference(f"{name} proves only {stated} for a plan that costs {found}", None, "cost")
    return None


def first_differing_period(one: Plan, other: Plan) -> int | None:
    differing = np.flatnonzero(np.not_equal(decisions_of(one).setups, decisions_of(other).setups).any(axis=0))
    return int(differing[0]) if differing.size else None


def cost_gap(
    names: tuple[str, str], plans: tuple[Plan, Plan], attacks: tuple[Attack, Attack]
) -> Difference | None:
    """How two plans differ, if the adversary finds different costs for them."""
    one, other = (np.array(avoidable_terms(*pair)) for pair in zip(plans, attacks, strict=True))
    excess = one.sum() - other.sum()
    if abs(excess) <= TOLERANCE * reference_cost(plans[0], min(one.sum(), other.sum())):
        return None
    term = COST_TERMS[int(np.argmax((one - other) * np.sign(excess)))]
    t = first_differing_period(*plans)
    if t is None:
        ours, theirs = (decisions_of(plan).quantities for plan in plans)
        t = int(np.isclose(ours, theirs, rtol=TOLERANCE, atol=0).all(axis=0).argmin())
    period = plans[0].problem.periods[t]
    dearer, cheaper = names if excess > 0 else names[::-1]
    return Difference(
        f"the plans part in period {period}: that of {dearer} costs {figure(abs(excess))} more "
        f"than that of {cheaper}, most of it in {term}",
        period,
        term,
    )
