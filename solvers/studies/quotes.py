"""What knowing the first period's price would take off a budget, if the orders stayed as they are.

    r (σ − √(σ² − s²))

σ² is the variance of the unit costs paid, and s² the part of it that the first prices explain.
"""

import math

from rww_models import Plan, PortfolioPlan
from rww_models.plan.item import billed_of, stacked_exposures
from rww_models.problem.lot_sizing import costs_of
from rww_models.problem.portfolio_arrays import PortfolioArrays
from rww_models.uncertainty.quotes import settled_by_a_quote


def saving_from_quotes(plan: Plan | PortfolioPlan) -> float:
    """0 unless the risk is an ellipsoid over the whole horizon."""
    if isinstance(plan, Plan):
        price = costs_of(plan.problem).unit
        if not price.root or price.ball.q != 2 or plan.problem.scope != "horizon" or plan.sources:
            return 0.0
        return _saving(plan.unit_penalty, price.radius, settled_by_a_quote(price.root, billed_of(plan)))
    arrays = PortfolioArrays(plan.portfolio)
    if arrays.radius is None:
        return sum(map(saving_from_quotes, plan.plans.values()))
    settled = 0.0
    for norm in (norm for norm in arrays.norms if norm.kind == 1):
        billed = stacked_exposures(plan.plans.values(), norm.row + 1)[:, norm.row]
        settled += sum(settled_by_a_quote(root, billed[at]) for at, root in norm.own.items())
        settled += sum(map(settled_by_a_quote, norm.factors, norm.weights @ billed))
    return _saving(plan.unit_penalty, arrays.radius, settled)


def _saving(penalty: float, radius: float, settled: float) -> float:
    return penalty - math.sqrt(max(penalty**2 - radius**2 * settled, 0.0))


def quotes_hint(saving: float, budget: float) -> str:
    if saving <= 1e-6 * abs(budget):
        return ""
    return (
        f"hint: quotes for the first period (a column price_today), at the expected prices, would take about "
        f"{saving:,.6g} ({saving / abs(budget):.1%}) off the budget of these orders\n"
    )
