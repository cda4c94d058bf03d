"""The pieces of a norm, and of a portfolio, that both embeddings state alike."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError, NoSolutionError, blaming
from ..base.frozen import Floats, Ints
from ..evaluation.item import evaluate_decisions
from ..evaluation.portfolio import evaluate_together, plans_top_down
from ..plan.item import Plan, decisions_of
from ..plan.portfolio import PortfolioPlan
from ..problem.lot_sizing import LotSizing, with_more_demand
from ..problem.portfolio import Portfolio
from ..problem.portfolio_arrays import PooledNorm, PortfolioArrays
from ..problem.shortages import require_item_plans
from ..uncertainty.covariance import Root
from ..uncertainty.sets import UncertainCost, UncertainDemand, labels_of
from .cautions import warn_of_small_rates
from .commodities import implied_variables, leave_out_shares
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


def places_of(cost: UncertainCost, keys: Sequence[Any]) -> Ints:
    """For each entry of a labelled cost, where its label stands among the keys of the user's expressions."""
    labels, places = labels_of(cost) or (), {key: at for at, key in enumerate(keys)}
    for label in labels:
        if label not in places:
            raise InputError(f"the cost is labelled {label!r}, and `on` has no such index")
    for key in places.keys() - set(labels):
        raise InputError(f"the cost has no entry for {key!r}")
    return np.array([places[label] for label in labels], np.intp)


def own_part(embedding: Embedding, kind: int, root: Root, exposure: Any) -> Part:
    totals = len(embedding.problem.periods), embedding.most_total, embedding.most_stock.sum()
    return Part(root, exposure, embedding.typical_exposures[kind], float(totals[kind]))


def portfolio_embeddings(
    portfolio: Any, accuracy: float = 0.0, *, has_shares: bool = True
) -> tuple[PortfolioArrays, list[Embedding]]:
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"portfolio must be a Portfolio, not {type(portfolio).__name__}")
    require_item_plans(arrays := PortfolioArrays(portfolio))
    if not has_shares:
        leave_out_shares(arrays)
    embeddings, implied = [], implied_variables(arrays)
    for at, (name, item) in enumerate(zip(arrays.names, arrays.without_pooled_risk, strict=True)):
        _, least, most, _ = arrays.requirements[at] if at in arrays.bill.parents else (None,) * 4
        with blaming(f"item {name}"):
            embeddings.append(Embedding(item, None, 0.0, accuracy, most, least, implied.get(at, ())))
    warn_of_small_rates(arrays, most_exposures(embeddings))
    return arrays, embeddings


def most_exposures(embeddings: Sequence[Embedding]) -> Floats:
    """Upper bounds, as the items' parts × (setups, orders, stock) × periods."""
    parts = _of_all_parts(embeddings)
    return np.array(
        [(np.ones(len(each.problem.periods)), each.most_orders, each.most_stock) for each in parts]
    )


def _of_all_parts(embeddings: Sequence[Embedding]) -> list[Embedding]:
    return [*embeddings, *(own for item in embeddings for own in item.further)]


def pooled_parts(
    norm: PooledNorm,
    embeddings: Sequence[Embedding],
    exposures: Sequence[Any],
    basket: Callable[[int, Floats, float], Any],
) -> Iterator[Part]:
    """`basket` states a factor's weighted sum of orders, given its number, weights and bound."""
    embeddings = _of_all_parts(embeddings)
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


def plans_together(
    arrays: PortfolioArrays, read: Callable[[int, Floats | None, bool], Plan]
) -> PortfolioPlan:
    """`read` gives an item's plan, from its number, what its parents take, and whether it may be rounded."""

    def together(may_round: bool) -> PortfolioPlan:
        def plan_for(at: int, item: LotSizing, taken: Floats | None) -> Plan:
            plan = read(at, taken, may_round)
            return plan if plan.problem is item else evaluate_decisions(item, decisions_of(plan))

        return evaluate_together(arrays, plans_top_down(arrays, plan_for))

    with suppress(InputError):  # an order that just fills a capacity may by chance be nearly round
        return together(True)
    try:
        return together(False)
    except InputError as violation:
        raise NoSolutionError(f"the model's values are not a plan: {violation}") from None


def with_fixed_demand(embedding: Embedding, taken: Floats | None) -> Embedding:
    """A component's plan is read for just what its parents' plans take, without the solver's rounding."""
    if taken is None:
        return embedding
    return Embedding(with_more_demand(embedding.problem, taken), accuracy=embedding.accuracy)
