"""The pieces of a norm, and of a portfolio, that both embeddings state alike."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, NoSolutionError
from ..base.frozen import Floats
from ..evaluation.item import evaluate_item
from ..evaluation.portfolio import evaluate_together
from ..plan.item import Plan
from ..plan.portfolio import PortfolioPlan
from ..problem.portfolio import Portfolio
from ..problem.portfolio_arrays import PooledNorm, PortfolioArrays
from ..uncertainty.covariance import Root
from ..uncertainty.sets import UncertainCost, UncertainDemand
from .cautions import warn_of_small_rates
from .embedding import Embedding


class Part(NamedTuple):
    """A root, and the variables that it acts on."""

    root: Root
    exposure: Any
    typical: float  # the size of one period's exposure
    total: float  # the most that the sizes of all can sum to


def cost_on(cost: Any, count: int) -> UncertainCost:
    """A user's cost, with one entry for each of their expressions."""
    if not isinstance(cost, UncertainCost) or isinstance(cost, UncertainDemand):
        raise InputError(f"cost must be an UncertainCost, not {type(cost).__name__}")
    if cost.mean.ndim and len(cost.mean) != count:
        raise InputError(f"the cost has {len(cost.mean):,} entries, and there are {count:,} expressions")
    return cost if cost.mean.ndim else cost.replace(mean=np.full(count, cost.mean))


def own_part(embedding: Embedding, kind: int, root: Root, exposure: Any) -> Part:
    totals = len(embedding.problem.periods), embedding.most_total, embedding.most_stock.sum()
    return Part(root, exposure, embedding.typical_exposures[kind], float(totals[kind]))


def portfolio_embeddings(portfolio: Any) -> tuple[PortfolioArrays, list[Embedding]]:
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"portfolio must be a Portfolio, not {type(portfolio).__name__}")
    arrays, embeddings = PortfolioArrays(portfolio), []
    for name, item in zip(arrays.names, arrays.without_pooled_risk, strict=True):
        try:
            embeddings.append(Embedding(item))
        except (InputError, NoSolutionError) as error:
            raise type(error)(f"item {name}: {error}") from None
    warn_of_small_rates(arrays, most_exposures(embeddings))
    return arrays, embeddings


def most_exposures(embeddings: Sequence[Embedding]) -> Floats:
    """Upper bounds, as items × (setups, orders, stock) × periods."""
    return np.array(
        [(np.ones(len(each.problem.periods)), each.most_orders, each.most_stock) for each in embeddings]
    )


def pooled_parts(
    norm: PooledNorm,
    embeddings: Sequence[Embedding],
    exposures: Sequence[Any],
    basket: Callable[[int, Floats, float], Any],
) -> Iterator[Part]:
    """`basket` states a factor's weighted sum of orders, given its number, weights and bound."""
    for item, root in norm.own.items():
        yield own_part(embeddings[item], norm.kind, root, exposures[item])
    sizes = np.array([(each.typical_exposures[1], each.most_total) for each in embeddings])
    for number, (root, weights) in enumerate(zip(norm.factors, norm.weights, strict=True)):
        typical, total = (np.abs(weights) @ sizes).tolist()
        unit = typical / 256 or 1.0  # so that the sum's own row is well scaled, whatever the weights
        yield Part(
            Root(root.entries, root.scale * unit),
            basket(number, weights / unit, total / unit),
            typical / unit or 1.0,
            total / unit,
        )


def plans_together(arrays: PortfolioArrays, plans: Sequence[Plan]) -> PortfolioPlan:
    """`plans` are for `arrays.without_pooled_risk`, as a model's items give them."""
    priced = [
        plan if plan.problem is item else evaluate_item(item, plan.orders, plan.setups)
        for item, plan in zip(arrays.problems, plans, strict=True)
    ]
    try:
        return evaluate_together(arrays, priced)
    except InputError as violation:
        raise NoSolutionError(f"the model's values are not a plan: {violation}") from None
