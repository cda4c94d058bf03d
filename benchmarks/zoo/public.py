"""Public problems that need rows of a user's own. Each file names its source and its published value."""

import json
from graphlib import TopologicalSorter
from itertools import permutations, product
from typing import Any

import numpy as np

from .. import trigeiro
from .models import add_carry_over
from .styles import Style, before

FOLDER = trigeiro.FOLDER.parent / "unsolved"


def clspl(style: Style, data: dict[str, Any]) -> Any:
    """One machine with setup carry-over."""
    rows = dict(enumerate(data["items"]))
    items = {
        i: style.item(np.array(row["demand"]), row["setup_cost"], row["holding_cost"])
        for i, row in rows.items()
    }
    periods = range(len(rows[0]["demand"]))
    carried = add_carry_over(style, items, periods)
    for t in periods:
        making = sum(row["unit_time"] * items[i].order[t] for i, row in rows.items())
        setting_up = sum(row["setup_time"] * (items[i].setup[t] - carried[i, t]) for i, row in rows.items())
        style.require(making + setting_up <= data["capacity"])
    return sum(items[i].cost - row["setup_cost"] * sum(carried[i, :]) for i, row in rows.items())


def multiplant(style: Style, data: dict[str, Any]) -> Any:
    """Any plant can make any item, and send it to another."""
    plants, cost = range(len(data["plants"])), 0
    periods = range(len(data["plants"][0]["items"][0]["demand"]))
    loads = dict.fromkeys(product(plants, periods), 0)
    for rows in zip(*(plant["items"] for plant in data["plants"]), strict=True):
        total = np.sum([row["demand"] for row in rows], axis=0)
        sent, kept = style.amounts(list(permutations(plants, 2)), periods), style.amounts(plants, periods)
        for p, row in enumerate(rows):
            item = style.item(total, row["setup_cost"], row["holding_cost"], row["unit_cost"], is_open=True)
            cost += item.cost + row["holding_cost"] * sum(kept[p, t] for t in periods)
            for t in periods:
                received = sum(sent[q, p, t] - sent[p, q, t] for q in plants if q != p)
                style.require(
                    before(kept, p, t) + item.extra_demand[t] + received == row["demand"][t] + kept[p, t]
                )
                loads[p, t] += row["unit_time"] * item.order[t] + row["setup_time"] * item.setup[t]
        cost += sum(data["transfer_cost"][p][q] * sent[p, q, t] for p, q, t in sent)
    for (p, _), load in loads.items():
        style.require(load <= data["plants"][p]["capacity"])
    return cost


def multilsb(style: Style, data: dict[str, Any]) -> Any:
    """A bill of materials with setups by family, in which end items may be late."""
    rows, cost = dict(enumerate(data["items"])), 0
    periods = range(len(rows[0]["demand"]))
    parents = {i: {p: quantity for p, part, quantity in data["components"] if part == i} for i in rows}
    most, items = {}, {}
    for i in TopologicalSorter(parents).static_order():
        most[i] = sum(rows[i]["demand"]) + sum(quantity * most[p] for p, quantity in parents[i].items())
        latest = most[i] * (np.array(periods) == periods[-1])  # all of it may be wanted in the last period
        item = items[i] = style.item(latest, rows[i]["setup_cost"], rows[i]["holding_cost"], is_open=True)
        cost += item.cost
        late = style.amounts(periods) if "backlog_cost" in rows[i] else dict.fromkeys(periods, 0)
        cost += rows[i].get("backlog_cost", 0) * sum(late.values())
        for t in periods:
            taken = rows[i]["demand"][t] + sum(
                quantity * items[p].order[t] for p, quantity in parents[i].items()
            )
            style.require(item.extra_demand[t] + late[t] == taken + before(late, t))
    loads = dict.fromkeys(product(range(len(data["capacity"])), periods), 0)
    for (i, row), t in product(rows.items(), periods):
        loads[row["resource"], t] += row["unit_time"] * items[i].order[t]
    for family in data["families"]:
        is_set_up = style.counts(periods)
        for t in periods:
            loads[family["resource"], t] += family["setup_time"] * is_set_up[t]
            for i in family["items"]:
                style.require(items[i].setup[t] <= is_set_up[t])
    for (resource, _), load in loads.items():
        style.require(load <= data["capacity"][resource])
    return cost


def psp(style: Style, data: dict[str, Any]) -> Any:
    """Pigment sequencing, one unit a period, with Pochet and Wolsey's flow of the machine's states."""
    items = [style.item(np.array(demand, float), 0, data["holding_cost"]) for demand in data["demand"]]
    kinds, periods = range(len(items)), range(len(data["demand"][0]))
    state, change = style.counts(kinds, periods), style.amounts(kinds, kinds, periods[1:])
    for t in periods:
        style.require(sum(state[i, t] for i in kinds) == 1)
        for i, item in enumerate(items):
            style.require(item.order[t] == item.setup[t])
            style.require(item.setup[t] <= state[i, t])
            if t:
                style.require(sum(change[i, j, t] for j in kinds) == state[i, t - 1])
                style.require(sum(change[j, i, t] for j in kinds) == state[i, t])
    changing = sum(data["changeover_cost"][i][j] * change[i, j, t] for i, j, t in change)
    return changing + sum(item.cost for item in items)


def read(name: str) -> dict[str, Any]:
    return json.loads((FOLDER / f"{name}.json").read_text())


def build(name: str, style: type[Style]) -> Any:
    model = {each.__name__: each for each in (clspl, multiplant, multilsb, psp)}[name.partition("_")[0]]
    return (own := style()).minimising(model(own, read(name)))
