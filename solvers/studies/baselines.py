"""The three plans that the studies compare."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rww_models import InputError, InputWarning, LotSizing, Plan, Portfolio, PortfolioPlan, UncertainCost
from rww_models.base.frozen import unchecked_copy
from rww_models.plan.text import table
from rww_models.problem.flows import has_flows
from rww_models.problem.lot_sizing import has_reviews, has_uncertain_lead, with_certain_costs
from rww_models.problem.portfolio import under_radius
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..base.progress import tracked
from ..catalogue.many import all_plans
from ..routes import solve

# Hundreds of portfolios are replayed, and a budget holds whether or not its plans are the very best.
REPLAY_GAP = 1e-3


def baseline_problems(problem: LotSizing) -> dict[str, LotSizing]:
    """They differ in their costs alone. Lot scope is left out if it cannot take the problem."""
    classical = unchecked_copy(with_certain_costs(problem), scope="lot")
    has_lots = problem.backlog_cost is None and not (
        problem.discounts or has_flows(problem) or has_reviews(problem)
    )
    lot = {"lot": problem.replace(scope="lot")} if has_lots else {}
    return {"classical": classical, **lot, "horizon": problem.replace(scope="horizon")}


def compared_problems(problem: LotSizing) -> dict[str, LotSizing]:
    """For futures in which stock varies too. Orders that react stand beside fixed ones."""
    baselines = baseline_problems(problem) | {"classical": classical_problem(problem)}
    if has_reviews(problem):
        baselines["fixed"] = baselines["horizon"].replace(policy="fixed")
        baselines["horizon"] = baselines.pop("horizon")
    return baselines


def classical_problem(problem: LotSizing) -> LotSizing:
    """Fixed orders for the means. It keeps the ordering rules, and any safety stock among them."""
    if varies_in_stock(problem):
        problem = problem.with_radius(0).replace(policy="fixed")
    return unchecked_copy(with_certain_costs(problem), scope="lot")


def buffered_problem(classical: LotSizing, buffer: float) -> LotSizing:
    """Where stock varies and may not be late: with this share of a period's mean demand as safety stock."""
    if not varies_in_stock(classical) or classical.backlog_cost is not None:
        return classical
    safety = 0.0 if classical.safety_stock is None else classical.safety_stock
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # that no order can help at first
        return classical.replace(safety_stock=safety + buffer * classical.demand.mean())


def varies_in_stock(problem: LotSizing) -> bool:
    return problem.uncertain_demand is not None or has_uncertain_lead(problem)


def baseline_portfolios(portfolio: Portfolio, apart: Portfolio | None = None) -> dict[str, Portfolio]:
    """All keep the resources. `apart` has the items with risks of their own, in place of the factors."""
    if portfolio.radius is None:
        raise InputError("the portfolio's risk is not pooled; give it a radius, or --pool")
    apart = apart or _without_factors(portfolio)
    separate = {name: under_radius(item, portfolio.radius) for name, item in apart.items.items()}
    return {
        "classical": portfolio.replace(radius=0),
        "separate": apart.replace(items=separate, radius=None),
        "pooled": portfolio,
    }


def _without_factors(portfolio: Portfolio) -> Portfolio:
    """Each item, or each of its sources, gets their risk as its own."""
    arrays, items = PortfolioArrays(portfolio), dict(portfolio.items)
    for norm in (norm for norm in arrays.norms if norm.factors):
        covariances = np.array([root.block() @ root.block() for root in norm.factors])
        for part, source in arrays.ordering_parts.items():
            own = norm.own[part].block() if part in norm.own else np.zeros(covariances.shape[1:])
            cov = own @ own + np.tensordot(norm.weights[:, part] ** 2, covariances, 1)
            item = items[name := arrays.names[arrays.owners[part]]]
            terms: Any = item.sources[source] if item.sources else item
            terms = unchecked_copy(terms, unit_cost=UncertainCost(terms.unit_cost.mean, cov=cov, radius=0))
            items[name] = (
                unchecked_copy(item, sources=item.sources | {source: terms}) if item.sources else terms
            )
    return portfolio.replace(items=items, factors={})


def plans_for(problems: Sequence[Any], time_limit: float | None) -> list[Any]:
    if problems and isinstance(problems[0], Portfolio):
        return [
            solve(each, time_limit=time_limit, gap=REPLAY_GAP)
            for each in tracked(problems, "portfolios", len(problems))
        ]
    return all_plans(problems, time_limit=time_limit)


def require_uncertainty(problem: LotSizing | Portfolio) -> None:
    if not PortfolioArrays(problem).norms if isinstance(problem, Portfolio) else problem.is_certain:
        raise InputError("every cost is certain or has radius 0, so there is nothing to weigh up")


def overruns(paid: Any, stated: Any) -> Any:
    """A plan with no risk left pays its stated cost, which rounding must not turn into an overrun."""
    return paid > stated + 1e-12 * abs(stated)


def unproven_text(plans: Iterable[Plan | PortfolioPlan]) -> str:
    gaps = [plan.gap or 0.0 for plan in plans if plan.status != "optimal"]
    return (
        f"\n{len(gaps)} of the plans are not proven optimal; the largest gap is {max(gaps):.1e}."
        if gaps
        else ""
    )


def rounded_table(rows: Iterable[Iterable[Any]], headers: tuple[str, ...], text_columns: int = 1) -> str:
    """Six digits are more than a sample can tell."""
    cells = [[float(f"{value:.6g}") if isinstance(value, float) else value for value in row] for row in rows]
    return table(cells, headers, text_columns=text_columns)
