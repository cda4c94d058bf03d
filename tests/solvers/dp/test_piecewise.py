"""The piecewise-linear DP, held against a search in exact whole numbers."""

import math
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from itertools import accumulate

import numpy as np
import pytest

from rww_models import InfeasibleError, InputError, LotSizing, Portfolio, Resource, UncertainCost, evaluate
from rww_models.base import limits
from rww_models.problem.flows import stages_of
from rww_models.samples.generated import family_problem
from rww_solvers import crosscheck, solve, solve_many
from rww_solvers.dp.exposures import CLOSED, FREE, OPEN
from rww_solvers.dp.piecewise.node import Node
from rww_solvers.dp.piecewise.pricing import cheapest_column
from rww_solvers.dp.piecewise.rules import rules_for

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

BIG = 10**9  # a hair is 1 beside this


class Exact:
    """A small problem in whole numbers, whose sums often meet a limit exactly or miss it by a hair."""

    def __init__(self, seed, hairs):
        random = self.random = np.random.default_rng(seed)
        count = self.count = int(random.integers(1, 6))

        def quantities(low, high, size=count):
            drawn = random.integers(low, high, size) * BIG
            return (drawn + (drawn > 0) * random.choice(hairs, size)).tolist()

        def sometimes(value, otherwise):
            return value if random.random() < 0.5 else otherwise

        self.demand = quantities(0, 6)
        self.least = sometimes(quantities(0, 6), [0] * count)
        self.most = sometimes(
            [max(pair) for pair in zip(self.least, quantities(3, 9), strict=True)], [math.inf] * count
        )
        self.room = sometimes(quantities(0, 7), [math.inf] * count)
        self.breaks = sometimes([(quantities(3, 6, 1)[0], 0.1), (quantities(7, 10, 1)[0], 0.3)], [])
        self.late = sometimes(None, sometimes(None, random.uniform(0, 3, count)))
        self.pack = sometimes(0, sometimes(0, int(random.integers(1, 4)) * BIG))
        self.prices = random.uniform(0, [[9], [6], [1]], (3, count))

    def problem(self, unit):
        """`unit` is what BIG stands for. Each figure is the float nearest to its decimal."""

        def read(figures):
            return [float(Decimal(figure) * Decimal(unit) / BIG) for figure in figures]

        return LotSizing(
            read(self.demand),
            setup_cost=self.prices[0],
            unit_cost=self.prices[1] / float(unit),
            holding_cost=self.prices[2] / float(unit),
            min_order=read(self.least),
            max_order=read(self.most),
            max_stock=read(self.room),
            order_multiple=read([self.pack])[0],
            backlog_cost=None if self.late is None else self.late / float(unit),
            discounts=[(read([quantity])[0], share) for quantity, share in self.breaks],
        )

    def optimum(self, prices, fixed):
        """Over the totals that a chain of orders at their limits ties to a limit on some total."""
        needs = list(accumulate(self.demand))
        cap = needs[-1] + max(*self.least, *(quantity for quantity, _ in self.breaks), 0) + self.pack
        lows = needs if self.late is None else [0] * (self.count - 1) + needs[-1:]
        highs = [min(need + room, cap) for need, room in zip(needs, self.room, strict=True)]
        corners = [{low, high, need} for low, high, need in zip(lows, highs, needs, strict=True)]
        moves = [
            {0, *pair, *(quantity for quantity, _ in self.breaks)}
            for pair in zip(self.least, self.most, strict=True)
        ]
        totals, reached = [set() for _ in needs], {0}
        for t in range(self.count):
            reached = corners[t] | {x + move for x in reached for move in moves[t] if x + move <= cap}
            totals[t] |= reached
        reached = set()
        for t in reversed(range(self.count)):
            totals[t] |= (reached := reached | corners[t])
            reached = {x - move for x in reached for move in moves[t] if x >= move}
        costs = {0: 0.0}
        for t in range(self.count):
            before, costs = costs, {}
            for x in range(0, cap + 1, self.pack) if self.pack else totals[t]:
                if lows[t] <= x <= highs[t]:
                    stock = (x - needs[t]) / BIG
                    held = prices[2, t] * stock if stock >= 0 else -self.late[t] * stock
                    ways = (cost + self._order_cost(t, x - y, prices, fixed) for y, cost in before.items())
                    costs[x] = held + min(ways, default=math.inf)
        return min(costs.values(), default=math.inf)

    def _order_cost(self, t, order, prices, fixed):
        cost = 0.0 if order == 0 and OPEN not in fixed[:, t] else math.inf
        if self.least[t] <= order <= self.most[t] and self.most[t]:
            starts = [0, *(quantity for quantity, _ in self.breaks), math.inf]
            for k, share in enumerate([0, *(share for _, share in self.breaks)]):
                is_allowed = CLOSED not in fixed[: k + 1, t] and OPEN not in fixed[k + 1 :, t]
                # Without packs, an order just short of a break is as good as one that forgoes the discount.
                may_forgo = not self.pack and self.least[t] < order
                if is_allowed and (starts[k] <= order < starts[k + 1] + may_forgo):
                    cost = min(cost, prices[0, t] + (prices[1, t] - share * prices[3, t]) * order / BIG)
        return cost


def exact_cases(seeds, hairs):
    for seed in seeds:
        exact = Exact(seed, hairs)
        try:
            exact.problem("1")
        except InputError:  # no order fits between a minimum and a maximum
            continue
        yield seed, exact


@pytest.mark.parametrize("hairs", [[0], [-1, 0, 0, 1]], ids=["exactly", "by a hair"])
def test_limits_that_are_met_at_every_scale(hairs):
    endings = set()
    for seed, exact in exact_cases(range(400), hairs):
        free = np.full((1 + len(exact.breaks), exact.count), FREE)
        expected = exact.optimum(exact.prices[[0, 1, 2, 1]], free)
        endings.add(expected < math.inf)
        for unit in ("1", "0.1", "0.7e-9", "333.3333", "1.1e13"):
            problem = exact.problem(unit)
            if expected == math.inf:
                with pytest.raises(InfeasibleError):
                    solve(problem, "dp")
            else:
                plan = solve(problem, "dp")
                assert plan.cost == pytest.approx(expected, rel=1e-12, abs=1e-12), (seed, unit)
                assert evaluate(problem, plan.orders).cost == pytest.approx(expected, abs=1e-7), (seed, unit)
    assert endings == {True, False}


@pytest.mark.parametrize("hairs", [[0], [-1, 0, 0, 1]], ids=["exactly", "by a hair"])
def test_prices_of_either_sign_and_fixed_decisions(hairs):
    for seed, exact in exact_cases(range(400), hairs):
        prices = exact.random.uniform(-3, 6, (4, exact.count))
        fixed = exact.random.choice([FREE] * 8 + [CLOSED, OPEN], (1 + len(exact.breaks), exact.count))
        problem, expected = exact.problem("0.1"), exact.optimum(prices, fixed)
        stages, rates = stages_of(problem), prices * [[1], [10], [10], [10]]
        by_stage = np.array(
            [row if at == 2 else np.ravel(row)[stages.pricings] for at, row in enumerate(rates)]
        )
        decided = np.concatenate([stages.of_orders(row) * ~stages.is_closed for row in fixed])
        column = cheapest_column(problem, Node(by_stage, decided.astype(np.int8), rules_for(problem)), 1.0)
        if column is None:
            assert expected == math.inf, seed
            continue
        (setups,), (orders,), stock, backlog_cost = column
        waived = evaluate(problem, orders, setups=setups).discounts * orders
        cost = np.vdot(rates, [setups, orders, stock, -waived]) + backlog_cost
        assert cost == pytest.approx(expected, rel=1e-11, abs=1e-11), seed


def test_orders_are_the_decimals_that_were_meant():
    demand = np.random.default_rng(0).uniform(20, 199, 52).round(4)
    problem = family_problem("certain", 52, 0).replace(demand=demand, min_order=250.1, max_order=400.3)
    orders = solve(problem).orders
    assert orders.tolist() == orders.round(4).tolist()
    assert {250.1, 400.3} < {*orders.tolist()}


@pytest.mark.parametrize("factor", [1e4, 1e4 * math.pi, 1e9])
@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_large_quantities_stay_with_the_dp(factor, scope):
    small = family_problem("certain" if scope == "lot" else "walk", 26, 1, scope)
    large = small.replace(demand=small.demand * factor, setup_cost=small.setup_cost.mean * factor)
    plan = solve(large.replace(min_order=250 * factor, max_order=400 * factor))
    assert (plan.method, plan.status) == ("dp", "optimal")
    assert plan.cost == pytest.approx(solve(small.replace(min_order=250, max_order=400)).cost * factor)
    whole = solve(large.replace(order_multiple=1))
    assert (whole.method, whole.status) == ("dp", "optimal")
    assert whole.cost == pytest.approx(solve(large).cost, rel=1e-6)


def subset_sum(count, **changes):
    """Each period may order one size of its own, so the totals double with every period."""
    sizes = np.random.default_rng(0).uniform(100, 200, count)
    demand = np.append(np.zeros(count - 1), sizes.sum() / 2)
    arguments = {
        "setup_cost": 5,
        "unit_cost": 1,
        "holding_cost": 0.01,
        "min_order": sizes,
        "max_order": sizes,
    }
    return LotSizing(demand, **arguments | changes)


RISKY = {"unit_cost": UncertainCost(1, sd=0.1, q=math.inf, radius=1), "scope": "horizon"}


@pytest.mark.parametrize("changes", [{}, RISKY], ids=["certain", "horizon"])
def test_the_memory_grows_as_it_must(changes):
    check = crosscheck(subset_sum(14, **changes))
    assert (check.verdict, check.routes["dp"].plan.status) == ("same", "optimal")


@pytest.mark.parametrize("changes", [{}, RISKY], ids=["certain", "horizon"])
def test_past_the_limit_on_pieces_the_milp_takes_over(monkeypatch, changes):
    problem = subset_sum(12, **changes)
    expected = solve(problem, "dp").cost
    monkeypatch.setattr(limits, "PIECES", 500)
    monkeypatch.setattr(limits, "SEARCH_PIECES", 500)
    with pytest.raises(InputError, match="limit of 500 pieces; use the MILP"):
        solve(problem, "dp")
    portfolio = Portfolio({"a": problem}, resources={"line": Resource(1000, per_unit=1)})
    threads = ThreadPoolExecutor(1)  # a worker process would not see the lower limit
    for plan in (solve(problem), solve(portfolio), *solve_many([problem, problem], threads)):
        assert (plan.method, plan.status) == ("milp", "optimal")
        assert plan.cost == pytest.approx(expected)
    assert "pieces" in crosscheck(problem).routes["dp"].note
