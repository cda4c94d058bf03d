"""The generators that users may call. The same arguments give the same problem."""

from collections.abc import Callable
from functools import partial

from ..base import limits
from ..base.errors import InputError
from ..base.inputs import number, whole_number
from ..problem.lot_sizing import LotSizing, Scope
from ..problem.portfolio import Portfolio
from ..uncertainty.sets import UncertainCost, UncertainDemand, has_spread, shape_of
from .flows import lines_family, sales_family
from .generated import FAMILIES, family_problem, spread_problem
from .portfolios import assembly_family, joint_family, machine_family, pooled_family

USUAL_COST_RATIO = 880.0
_DEMAND_RADIUS = 1.645
_PORTFOLIOS: dict[str, Callable[..., Portfolio]] = {
    "machine": machine_family,
    "joint": joint_family,
    "assembly": partial(assembly_family, levels=4),
    "pooled": partial(pooled_family, factors=3),
    "sales": sales_family,
    "lines": lines_family,
}


def random_problem(
    periods: int,
    seed: int = 0,
    *,
    family: str = "usual",
    scope: Scope = "lot",
    volatility: float | None = None,
    correlation: float | None = None,
    cost_ratio: float | None = None,
    demand_volatility: float = 0.0,
) -> LotSizing:
    """A problem of the benchmarks and of the study, with a demand of 20 to 199 in each period.

    Its mean costs are uniform within 20% of 880 (setup), 10% of 10 (unit) and 20% of 1 (holding). Lot scope
    has the paper's norms and radii, and horizon scope q = 2 and a radius of 2.

    Args:
        periods: How many.
        seed: Another gives other demands and means.
        family: `"usual"`, `"volatile"`, `"independent"` or `"certain"`, which set the next two. Or `"walk"`,
            whose price is a random walk, or `"breaks"`, with two price breaks. Those two take
            none of the next three.
        scope: Of the problem.
        volatility: Each cost's standard deviation, as a share of its mean.
        correlation: Between neighbouring periods, for each cost and for the demand.
        cost_ratio: The mean setup cost, in place of 880. The mean holding cost is 1.
        demand_volatility: Makes the demand uncertain, with this share of its mean and a radius of 1.645.

    Examples:
        >>> random_problem(12, seed=1, volatility=0, demand_volatility=0.3)
        LotSizing(12 periods, scope='lot', certain costs, uncertain demand)
    """
    periods, seed = (
        whole_number(periods, "periods", least=1, most=limits.DENSE_PERIODS),
        whole_number(seed, "seed"),
    )
    if scope not in ("lot", "horizon"):
        raise InputError(f"scope must be 'lot' or 'horizon', not {scope!r}")
    if family in ("walk", "breaks"):
        if (volatility, correlation, cost_ratio) != (None, None, None):
            raise InputError(f"the {family} family takes no volatility, correlation or cost_ratio")
        problem = family_problem(family, periods, seed, scope)
    elif isinstance(family, str) and family in FAMILIES:
        volatility = FAMILIES[family][0] if volatility is None else number(volatility, "volatility")
        correlation = (
            FAMILIES[family][1]
            if correlation is None
            else number(correlation, "correlation", least=-1, most=1)
        )
        problem = spread_problem(volatility, correlation, periods, seed, scope)
    else:
        raise InputError(f"family must be one of {', '.join(FAMILIES)}, walk or breaks, not {family!r}")
    if cost_ratio is not None:
        scale = number(cost_ratio, "cost_ratio") / USUAL_COST_RATIO
        problem = problem.replace(setup_cost=_times(scale, problem.setup_cost))
    if share := number(demand_volatility, "demand_volatility"):
        mean = problem.demand
        demand = UncertainDemand(mean, sd=share * mean, correlation=correlation, radius=_DEMAND_RADIUS)
        problem = problem.replace(demand=demand)
    return problem


def random_portfolio(items: int, periods: int, seed: int = 0, *, family: str = "machine") -> Portfolio:
    """A portfolio of the benchmarks. A small one may have no plan.

    Args:
        items: How many.
        periods: Likewise.
        seed: Another gives other demands and costs.
        family: `"machine"`, one tight capacity; `"joint"`, one joint order; `"assembly"`, four levels;
            `"pooled"`, one budget and three price factors; `"sales"`, too little capacity and lost sales; or
            `"lines"`, four lines as sources.

    Examples:
        >>> random_portfolio(30, 12)
        Portfolio(30 items, 12 periods, 1 resources)
    """
    if not isinstance(family, str) or family not in _PORTFOLIOS:
        raise InputError(f"family must be one of {', '.join(_PORTFOLIOS)}, not {family!r}")
    items = whole_number(items, "items", least=5 if family == "assembly" else 1)
    limits.require_small_portfolio(items, periods := whole_number(periods, "periods", least=1))
    return _PORTFOLIOS[family](items=items, periods=periods, seed=whole_number(seed, "seed"))


def _times(scale: float, cost: UncertainCost) -> UncertainCost:
    if not has_spread(cost):
        return cost.replace(mean=scale * cost.mean)
    assert cost.sd is not None
    return UncertainCost(
        scale * cost.mean, sd=scale * cost.sd, correlation=cost.correlation, **shape_of(cost)
    )
