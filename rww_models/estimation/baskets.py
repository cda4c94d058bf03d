"""Price factors from the histories of the items' commodities. docs/portfolio-files.md has the method."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..base import limits
from ..base.errors import InputError, blaming, note
from ..base.frozen import Floats, Ints, read_only, unchecked_copy
from ..problem.lot_sizing import LotSizing
from ..problem.portfolio import Portfolio, PriceFactor
from ..uncertainty.quotes import checked_quote, in_proportion
from ..uncertainty.sets import cost_for_periods
from .past import Past, past_of
from .series import Prices, known_prices

_LEAST_SPANS = 3  # a history must hold this many changes that do not overlap
_LEAST_COMMON = 6  # changes, for a correlation of their own
_MOST_SERIES = 2000


def with_price_factors(
    portfolio: Portfolio,
    histories: Any,
    commodities: Mapping[Any, Hashable],
    *,
    keep_prices: bool = False,
    price_today: Mapping[Any, float] | None = None,
) -> Portfolio:
    """A copy whose factors, and whose items' unit costs, come from past prices.

    Args:
        portfolio: It needs a radius. An item that has a commodity loses any risk in its own unit cost.
        histories: One long series for each commodity, as for `estimate`: a dict, or a DataFrame's columns.
            They may start on different dates, and have gaps.
        commodities: By item, the name of its series. An item that is left out keeps its own unit cost.
        keep_prices: Keep the items' own prices, and take only the relative risk from the histories.
        price_today: By item, a quote for the first period, from which its price walks on.
    """
    quotes = {name: checked_quote(price) for name, price in (price_today or {}).items()}
    for name in quotes.keys() - commodities.keys():
        raise InputError(f"price_today names {name!r}, which has no commodity; use its with_price_today")
    known = {}
    for name, past in pasts_of(portfolio, histories, commodities).items():
        with blaming(past.name):
            known[name] = known_prices(past, portfolio.periods)
    return from_known_prices(portfolio, known, commodities, keep_prices, quotes)


def pasts_of(
    portfolio: Portfolio, histories: Any, commodities: Mapping[Any, Hashable]
) -> dict[Hashable, Past]:
    for item in commodities.keys() - portfolio.items.keys():
        raise InputError(f"commodities names {item!r}, which is not an item")
    names = dict.fromkeys(commodities.values())
    if not 0 < len(names) <= _MOST_SERIES:
        raise InputError(
            f"the items have {len(names):,} commodities, and must have from 1 to {_MOST_SERIES:,}"
        )
    pasts = {}
    for name in names:
        if name not in histories:
            raise InputError(f"there is no history of {name!r}")
        past = past_of(histories[name])
        pasts[name] = past = past._replace(name=str(name)) if past.name == "history" else past
        if past.values.ndim > 1:
            raise InputError(f"{past.name}: pooling needs one long series, not cycles; give --as-series")
    return pasts


def from_known_prices(
    portfolio: Portfolio,
    known: Mapping[Hashable, tuple[Prices, Ints]],
    commodities: Mapping[Any, Hashable],
    keep_prices: bool,
    quotes: Mapping[Any, float],
) -> Portfolio:
    """`known` has each series, and how far after its latest price each of the plan's periods comes."""
    if len(quotes) == len(commodities):
        known = {name: (prices, own - own[0]) for name, (prices, own) in known.items()}
    series = [prices for prices, _ in known.values()]
    ahead = min((own for _, own in known.values()), key=lambda own: own[0])
    variances, correlation = _moments(series, len(ahead))
    # A walk in logs spreads faster than one in money. This stretch covers that up to the plan's end.
    spread = (
        np.array([own[-1] for _, own in known.values()]) * variances * [_is_positive(each) for each in series]
    )
    if spread.max() > 50:
        raise InputError(f"the prices swing too much to say anything of {ahead[-1]} periods ahead")
    sd = np.sqrt(variances * np.divide(np.expm1(spread), spread, out=np.ones(len(series)), where=spread > 0))
    loadings = sd[:, np.newaxis] * _factored(correlation)
    limits.require_small_portfolio(0, factors=loadings.shape[1])

    items, rows = dict(portfolio.items), {name: row for row, name in enumerate(known)}
    levels = np.empty(len(commodities))
    for at, (name, commodity) in enumerate(commodities.items()):
        with blaming(f"item {name}"):
            items[name], levels[at] = _repriced(
                items[name], known[commodity][0], keep_prices, quotes.get(name)
            )
    own_rows = np.array([rows[each] for each in commodities.values()])
    is_open = np.array([name not in quotes for name in commodities])
    # Where only some items have quotes, the way to the first period is a risk of the others alone.
    start = ahead[0] if quotes else 0
    walk = np.minimum.outer(ahead, ahead) - start
    weights = {f"factor {f}": levels * column[own_rows] for f, column in enumerate(loadings.T, 1)}
    covariances = dict.fromkeys(weights, walk)
    for name, own in list(weights.items()) if start else ():
        weights[f"{name}, first period"] = own * is_open
        covariances[f"{name}, first period"] = np.full(walk.shape, start)
    for name, (_, own) in known.items():  # an older latest price has walked on unseen
        if own[0] > ahead[0]:
            weights[f"{name}, unseen"] = levels * sd[rows[name]] * (own_rows == rows[name]) * is_open
            covariances[f"{name}, unseen"] = np.full(walk.shape, own[0] - ahead[0])
    factors = {
        name: PriceFactor(
            cov=covariances[name],
            weights={item: w for item, w in zip(commodities, own.tolist(), strict=True) if w},
        )
        for name, own in weights.items()
    }
    return portfolio.replace(items=items, factors=factors)


def _is_positive(prices: Prices) -> bool:
    return bool(prices.values.min() > 0)


def _repriced(
    item: LotSizing, prices: Prices, keep_prices: bool, quote: float | None
) -> tuple[LotSizing, float]:
    """The item with a certain unit cost, and what a change of 1 in its series is in money."""
    mean = read_only(np.full(len(item.periods), prices.values[-1] if quote is None else quote))
    if keep_prices:
        mean = item.unit_cost.mean if quote is None else in_proportion(item.unit_cost.mean, quote)
    if keep_prices and not (_is_positive(prices) and mean.any()):
        raise InputError(
            "--keep-prices needs a unit cost in the plan, and a history whose prices are above 0"
        )
    if np.ptp(mean):
        note("where an item's own price varies, its pooled risk is that of its highest price")
    cost = cost_for_periods(mean, "unit_cost", item.periods, signed=True)
    return unchecked_copy(item, unit_cost=cost), float(np.abs(mean).max()) if _is_positive(prices) else 1.0


def _moments(series: list[Prices], periods: int) -> tuple[Floats, Floats]:
    """Each series' variance for one period, and their correlations, from changes over several."""
    first, last = min(each.steps[0] for each in series), max(each.steps[-1] for each in series)
    if (last - first) * len(series) > 50_000_000:
        raise InputError(f"the histories span {last - first:,} periods; shorten them with --since")
    table = np.full((last - first + 1, len(series)), np.nan)
    for column, each in zip(table.T, series, strict=True):
        column[each.steps - first] = np.log(each.values) if _is_positive(each) else each.values
    wanted = max((periods + 1) // 2, 3)  # on average, a price is paid half a plan ahead
    lag = max(min(wanted, (len(table) - 1) // _LEAST_SPANS), 1)
    if lag < wanted:
        note(f"the history is short, so prices are compared over {lag} periods and not {wanted}")
    changes = table[lag:] - table[:-lag]
    is_known = (~np.isnan(changes)).astype(float)
    changes = np.nan_to_num(changes)
    counts = is_known.T @ is_known
    variances = (changes**2).sum(axis=0) / counts.diagonal().clip(1) / lag
    for at in np.flatnonzero(counts.diagonal() < (_LEAST_SPANS - 1) * lag).tolist():
        steps = np.diff(table[series[at].steps - first, at]) ** 2 / np.diff(series[at].steps)
        variances[at] = max(variances[at], steps.mean())
        note("for a series with few long changes, the risk is at least that of its single steps")

    squares = (changes**2).T @ is_known  # of the row's series, where the column's is known too
    sizes = np.sqrt(squares * squares.T)
    is_apart = ~np.eye(len(series), dtype=bool)
    is_measured = is_apart & (counts >= min(_LEAST_COMMON, len(changes))) & (sizes > 0)
    correlation = np.divide(changes.T @ changes, sizes, out=np.eye(len(series)), where=is_measured)
    if (is_guessed := is_apart & ~is_measured & (np.outer(variances, variances) > 0)).any():
        correlation[is_guessed] = usual = (
            max(correlation[is_measured].mean(), 0) if is_measured.any() else 1.0
        )
        note(
            f"{is_guessed.sum() // 2:,} pairs of series hardly overlap, and get a correlation of {usual:.2f}"
        )
    return variances, correlation


def _factored(correlation: Floats) -> Floats:
    """Series × factors. Correlations from different dates may contradict one another, and are mended."""
    eigenvalues, vectors = np.linalg.eigh(correlation)
    if eigenvalues[0] < -0.01 * len(correlation) ** 0.5:
        note(
            "the series' correlations come from different dates and do not fit together, so they are adjusted"
        )
    kept = np.flatnonzero(eigenvalues > 1e-10 * eigenvalues[-1])[::-1]
    loadings = vectors[:, kept] * np.sqrt(eigenvalues[kept])
    return np.asarray(loadings / np.linalg.norm(loadings, axis=1, keepdims=True))
