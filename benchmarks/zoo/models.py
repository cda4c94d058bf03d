"""Models that modellers build round lot sizing, on seeded data. Every third item has an uncertain price."""

from collections.abc import Mapping
from itertools import permutations, product
from typing import Any

import numpy as np

from rww_models import UncertainCost

from .styles import Style, before


class Firm:
    def __init__(self, style: Style, items: int, periods: int, seed: int) -> None:
        self.style = style
        self.items, self.periods = range(items), range(periods)
        self.random = random = np.random.default_rng(seed)
        self.demand = (
            random.integers(40, 160, (items, 1)) * random.uniform(0.4, 1.6, (items, periods))
        ).round()
        self.demand *= np.arange(periods) >= np.arange(items)[:, np.newaxis] % 4
        self.setup_cost = random.integers(150, 600, items).astype(float)
        self.holding_cost = random.integers(4, 12, items) / 10
        self.mean_price = random.integers(20, 50, items) / 10

    def load(self, items: Any = slice(None)) -> float:
        return self.demand[items].sum() / len(self.periods)

    def price(self, i: int) -> Any:
        mean = self.mean_price[i]
        return mean if i % 3 else UncertainCost([mean] * len(self.periods), sd=0.15 * mean, gamma=3)

    def item(self, i: int, **changes: Any) -> Any:
        usual = {"setup": self.setup_cost[i], "holding": self.holding_cost[i], "price": self.price(i)}
        return self.style.item(self.demand[i], **usual | changes)

    def sources(self, i: int, setup_costs: Mapping[Any, float]) -> tuple[dict, Any]:
        return self.style.sources(self.demand[i], setup_costs, self.holding_cost[i], self.price(i))

    def share_a_machine(self, items: list[Any], slack: float) -> None:
        for t in self.periods:
            self.style.require(
                sum(item.order[t] + 40 * item.setup[t] for item in items) <= slack * self.load()
            )


def add_carry_over(style: Style, items: dict[int, Any], periods: range) -> Any:
    """Suerie and Stadtler's rows for one line. Returns, by item and period, whether a setup is carried in."""
    carried, is_alone = style.counts(list(items), periods), style.amounts(periods)
    for t in periods:
        style.require(sum(carried[:, t]) <= min(t, 1))
        for i, item in items.items():
            style.require(carried[i, t] <= item.setup[t])
            style.require(item.setup[t] - carried[i, t] <= 1 - is_alone[t])
            if t:
                style.require(carried[i, t] <= item.setup[t - 1])
                style.require(carried[i, t - 1] + carried[i, t] <= 1 + is_alone[t - 1])
    return carried


def carry_over(firm: Firm) -> Any:
    """Each of three lines may keep one setup into the next period."""
    cost, hours = 0, firm.random.integers(20, 60, len(firm.items))
    for line in (firm.items[first::3] for first in range(3)):
        items = {i: firm.item(i) for i in line}
        carried = add_carry_over(firm.style, items, firm.periods)
        capacity = max(1.5 * firm.load(line), firm.demand[line, 0].sum() + hours[line].sum())
        for t in firm.periods:
            load = sum(
                item.order[t] + hours[i] * (item.setup[t] - carried[i, t]) for i, item in items.items()
            )
            firm.style.require(load <= capacity)
        cost += sum(item.cost - firm.setup_cost[i] * sum(carried[i, :]) for i, item in items.items())
    return cost


def changeovers(firm: Firm) -> Any:
    """Lines of five items, on which a setup's cost and time depend on the item before."""
    style, cost, places = firm.style, 0, firm.random.uniform(0, 1, (len(firm.items), 2))
    for line in (firm.items[first : first + 5] for first in firm.items[::5]):
        items = {i: firm.item(i, setup=0) for i in line}
        charges = {
            (i, j): round(150 + 500 * np.linalg.norm(places[i] - places[j])) for i, j in permutations(line, 2)
        }
        change = style.counts(list(charges), firm.periods)
        is_first = style.counts(line, range(len(firm.periods) + 1))
        rank = style.amounts(line, firm.periods, most=6)
        for t in firm.periods:
            charged = {pair: charge * change[pair, t] for pair, charge in charges.items()}
            idle = sum(charge // 10 * change[pair, t] for pair, charge in charges.items())
            style.require(sum(is_first[:, t]) == 1)
            style.require(sum(item.order[t] for item in items.values()) + idle <= 1.9 * firm.load(line))
            for i, item in items.items():
                is_reached = is_first[i, t] + sum(change[:, i, t])
                style.require(item.setup[t] <= is_reached)
                style.require(is_reached == is_first[i, t + 1] + sum(change[i, :, t]))
            for i, j in charges:  # no subtours
                style.require(rank[j, t] >= rank[i, t] + 1 - 7 * (1 - change[i, j, t] + is_first[j, t]))
            cost += sum(charged.values())
        cost += sum(item.cost for item in items.values())
    return cost


def lines(firm: Firm) -> Any:
    """Each item can be made on two or three of three lines."""
    cost, loads = 0, dict.fromkeys(product(range(3), firm.periods), 0)
    for i in firm.items:
        own = firm.random.choice(3, 2 + i % 2, replace=False).tolist()
        setup_costs = {line: round(firm.setup_cost[i] * firm.random.uniform(0.8, 1.3)) for line in own}
        sources, item_cost = firm.sources(i, setup_costs)
        cost += item_cost
        for line, source in sources.items():
            surcharge, per_unit, per_setup = firm.random.uniform([0, 0.8, 20], [0.6, 1.2, 60]).round(2)
            cost += surcharge * sum(source.order.values())
            for t in firm.periods:
                loads[line, t] += per_unit * source.order[t] + per_setup * source.setup[t]
    for load in loads.values():
        firm.style.require(load <= firm.load() / 2)
    return cost


def suppliers(firm: Firm) -> Any:
    """Three of six suppliers sell each item. A delivery has a charge and a capacity."""
    delivers, charges = firm.style.counts(range(6), firm.periods), firm.random.integers(600, 1500, 6)
    cost, loads = sum(charges[s] * delivers[s, t] for s, t in delivers), dict.fromkeys(delivers, 0)
    for i in firm.items:
        own = firm.random.choice(6, 3, replace=False).tolist()
        sources, item_cost = firm.sources(i, dict.fromkeys(own, firm.setup_cost[i] // 3))
        cost += item_cost
        for s, source in sources.items():
            cost += round(firm.mean_price[i] * firm.random.uniform(0, 0.2), 2) * sum(source.order.values())
            for t in firm.periods:
                firm.style.require(source.setup[t] <= delivers[s, t])
                loads[s, t] += source.order[t]
    for delivery, load in loads.items():
        firm.style.require(load <= 0.8 * firm.load() * delivers[delivery])
    return cost


def sales(firm: Firm) -> Any:
    """The machine cannot make all that could be sold."""
    items = []
    for i in firm.items:
        revenue = round(firm.mean_price[i] + firm.random.uniform(2, 6), 1)
        costs = firm.setup_cost[i], firm.holding_cost[i], firm.price(i)
        items.append(firm.style.seller(firm.demand[i], *costs, revenue))
    firm.share_a_machine(items, 0.95)
    return sum(item.cost for item in items)


def trucks(firm: Firm) -> Any:
    """A plant supplies four depots, in whole trucks."""
    style, depots = firm.style, range(4)
    items = [firm.item(i, is_open=True) for i in firm.items]
    parts, charges = firm.random.dirichlet([5] * 4, len(items)), firm.random.integers(400, 900, 4)
    shipped, kept = (style.amounts(firm.items, depots, firm.periods) for _ in range(2))
    sent = style.counts(depots, firm.periods, most=len(items))
    for i, d, t in shipped:
        style.require(
            before(kept, i, d, t) + shipped[i, d, t] == parts[i, d] * firm.demand[i, t] + kept[i, d, t]
        )
    for i, t in product(firm.items, firm.periods):
        style.require(items[i].extra_demand[t] == sum(shipped[i, d, t] for d in depots))
    for d, t in sent:
        style.require(sum(shipped[i, d, t] for i in firm.items) <= 900 * sent[d, t])
    firm.share_a_machine(items, 1.6)
    at_depots = sum(1.3 * firm.holding_cost[i] * kept[i, d, t] for i, d, t in kept)
    return sum(charges[d] * sent[d, t] for d, t in sent) + at_depots + sum(item.cost for item in items)


def scenarios(firm: Firm) -> Any:
    """Prices take one of eight paths, which is known only after the third period."""
    paths = []
    for _ in range(8):
        steps = firm.random.normal(0, 0.08, len(firm.periods)) * (np.array(firm.periods) > 2)
        paths.append([firm.item(i, price=firm.mean_price[i] * np.exp(steps.cumsum())) for i in firm.items])
        firm.share_a_machine(paths[-1], 1.9)
    for path, i, t in product(paths[1:], firm.items, range(3)):
        firm.style.require(path[i].order[t] == paths[0][i].order[t])
        firm.style.require(path[i].setup[t] == paths[0][i].setup[t])
    return sum(item.cost for path in paths for item in path) / len(paths)


def crews(firm: Firm) -> Any:
    """Whole crews give the capacity, and cost money to hire and to let go. Setups need the one fitter."""
    style, items = firm.style, [firm.item(i) for i in firm.items]
    crew, changes = style.counts(firm.periods, most=20), style.amounts(firm.periods)
    for t in firm.periods:
        style.require(sum(item.order[t] + 30 * item.setup[t] for item in items) <= firm.load() / 6 * crew[t])
        style.require(sum(item.setup[t] for item in items) <= len(items) // 2 + 1)
        change = crew[t] - (crew[t - 1] if t else 6)
        style.require(changes[t] >= change)
        style.require(changes[t] >= -2 * change)
    staff = firm.load() * (0.15 * sum(crew.values()) + 0.1 * sum(changes.values()))
    return staff + sum(item.cost for item in items)


def returns(firm: Firm) -> Any:
    """Part of what was sold comes back two periods later, and can be remade on the same machine."""
    style, cost, loads = firm.style, 0, dict.fromkeys(firm.periods, 0)
    for i in firm.items:
        sources, item_cost = firm.sources(i, {"new": firm.setup_cost[i], "remade": firm.setup_cost[i] // 2})
        cores, part = style.amounts(firm.periods), firm.random.uniform(0.3, 0.6)
        for t in firm.periods:
            returned = round(part * firm.demand[i, t - 2]) if t >= 2 else 0
            style.require(before(cores, t) + returned == sources["remade"].order[t] + cores[t])
            loads[t] += sum(source.order[t] + 30 * source.setup[t] for source in sources.values())
        material = 0.5 * firm.mean_price[i] * sum(sources["new"].order.values())
        cost += item_cost + material + 0.4 * firm.holding_cost[i] * sum(cores.values())
    for load in loads.values():
        style.require(load <= 1.5 * firm.load())
    return cost


TUNED_ON = carry_over, changeovers, lines, suppliers, sales, trucks, scenarios
MODELS = {model.__name__: model for model in (*TUNED_ON, crews, returns)}


def build(name: str, style: type[Style], items: int = 30, periods: int = 12, seed: int = 1) -> Any:
    firm = Firm(style(), items, periods, seed)
    return firm.style.minimising(MODELS[name](firm))
