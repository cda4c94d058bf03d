"""Takes out the setups without an order that a search may leave when it stops at a gap.

One stays if the plan would cost more without it, as when it hedges other setups, or if it is a review that
the buffers need.
"""

from dataclasses import replace
from operator import attrgetter

import numpy as np

from rww_models import InputError, Plan, PortfolioPlan
from rww_models.evaluation.item import evaluate_decisions
from rww_models.evaluation.portfolio import evaluate_together
from rww_models.plan.item import FlowOrders, decisions_of
from rww_models.problem.flows import ordering_flows
from rww_models.problem.portfolio_arrays import PortfolioArrays


def without_idle_setups(plan: Plan) -> Plan:
    quantities, setups = np.array(decisions_of(plan).quantities), np.array(decisions_of(plan).setups)
    is_idle = (setups & (quantities == 0))[: len(ordering_flows(plan.problem))]
    for flow, period in np.argwhere(is_idle).tolist():
        setups = np.array(decisions_of(plan).setups)
        setups[flow, period] = False
        try:
            leaner = evaluate_decisions(plan.problem, FlowOrders(quantities, setups))
        except InputError:
            continue
        if leaner.cost <= plan.cost:
            plan = replace(leaner, _taken=plan._taken)  # noqa: SLF001
    return plan


def all_without_idle_setups(plan: PortfolioPlan) -> PortfolioPlan:
    leaner = [without_idle_setups(own) for own in plan.plans.values()]
    if all(new is old for new, old in zip(leaner, plan.plans.values(), strict=True)):
        return plan
    together = evaluate_together(PortfolioArrays(plan.portfolio), leaner)
    return min(replace(together, worth=plan.worth), plan, key=attrgetter("cost"))
