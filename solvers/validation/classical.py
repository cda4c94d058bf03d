"""The suite's classical problems, which are all that an algorithm without features is posed."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rww_models import LotSizing

_SINGLE_PRECISION = 2**24  # from here on, 32 bits hold only even numbers


def classical_problems(tier: str, seed: int) -> Iterator[tuple[str, str, LotSizing]]:
    """The name of each, what it tests, and the problem."""
    random = np.random.default_rng([seed, 34])
    makers = {"small": _small, "awkward": _awkward, "medium": _medium, "hard": _hard}
    return makers[tier](random)


def _item(demand: Any, setup: Any, holding: Any, unit: Any = 0) -> LotSizing:
    return LotSizing(demand, setup_cost=setup, unit_cost=unit, holding_cost=holding)


def _now_and_then(quantities: Any, every: int) -> Any:
    """Few periods have a demand, which keeps a long horizon quick for any solver."""
    return np.kron(quantities, np.eye(1, every, every - 1)[0])


def _small(random: np.random.Generator) -> Iterator[tuple[str, str, LotSizing]]:
    yield "one lot for a year", "a limit on how far a lot may reach", _item([10] * 52, 1000, 0.1)
    yield "one lot of 150 periods", "the same, further", _item(_now_and_then([7] * 6, 30), 5000, 0.5)
    rare = _now_and_then([*random.integers(20, 200, 9), 1000], 27)
    yield "270 periods", "a horizon beyond a byte or a fixed array", _item(rare, 9000, 1)
    yield "one period", "the shortest horizon", _item([5], 20, 1, 3)
    yield "no demand at all", "a plan without a setup", _item([0, 0, 0], 20, 1)
    yield (
        "idle ends",
        "no setup before the first demand or after the last",
        _item([0, 0, 30, 40, 0, 0], 50, 1),
    )
    yield (
        "a cheap idle period",
        "an order where there is no demand",
        _item([20, 0, 30, 30], [90, 5, 90, 90], 2),
    )
    dip = _item([10] * 8, 30, 0.5, [9, 2, 9, 9, 8, 9, 9, 4])
    yield "a dip in the price", "buying ahead, which the planning horizon theorem does not allow for", dip
    overtaken = _item([0, 1, 1, 200], [100, 1, 1, 1], 0.5, [1, 5, 7, 9])
    yield "an old order is best again", "a last order that moves back as the horizon grows", overtaken
    rates = _item([40] * 6, 100, [0.1, 4, 0.1, 0.1, 4, 0.1])
    yield "changing holding rates", "each period's own rate, at its end", rates
    yield "fractions", "quantities and costs that are not whole", _item([0.4, 1.3, 0.6, 0.9], 0.9, 0.7)
    yield "a close call", "two plans that a gap of 1e-4 cannot tell apart", _item([10, 10], [1e5, 9], 1)
    yield "large totals", "sums beyond 2^31", _item([60_000, 50_000, 70_000], 2e9, [50_000, 20_000, 1])
    prices = _SINGLE_PRECISION + np.array([1, 0, 1]), _SINGLE_PRECISION + np.array([3, 4, 5])
    yield "prices in eight digits", "costs in 32 bits", _item([9, 9, 9], 2, 0, prices[0])
    yield (
        "rising prices in eight digits",
        "the same, the other way",
        _item([9, 9, 9], 0, [0, 2, 0], prices[1]),
    )


def _awkward(random: np.random.Generator) -> Iterator[tuple[str, str, LotSizing]]:
    tests = "long lots, with demands of very different sizes"
    for periods in (40, 75):
        demand = (10 ** random.uniform(0, 3, periods)).round(3) * (random.random(periods) < 0.3)
        holding = random.uniform(0, 2e-3, periods) * (random.random(periods) < 0.7)
        costs = random.uniform(50, 150, periods), holding, random.uniform(-0.01, 0.01, periods)
        yield f"classical, {periods} periods", tests, _item(demand, *costs)


def _medium(random: np.random.Generator) -> Iterator[tuple[str, str, LotSizing]]:
    return _by_lot_length(random, 104, (4, 40))


def _hard(random: np.random.Generator) -> Iterator[tuple[str, str, LotSizing]]:
    return _by_lot_length(random, 520, (4, 200))


def _by_lot_length(
    random: np.random.Generator, periods: int, lengths: tuple[int, ...]
) -> Iterator[tuple[str, str, LotSizing]]:
    for length in lengths:
        setup = 55 * length**2 * random.uniform(0.8, 1.2, periods)  # at which that is the economic cycle
        holding, unit = random.uniform(0.8, 1.2, periods), random.uniform(9, 11, periods)
        problem = _item(random.integers(20, 200, periods), setup, holding, unit)
        yield f"classical, {periods} periods, lots of {length}", "a long horizon", problem
