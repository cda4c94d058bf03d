"""Joint orders and bills of materials through `solve`, beside hand-written MILPs on HiGHS."""

import math
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rww_models import Portfolio
from rww_models.samples.portfolios import assembly_family, joint_family
from rww_solvers import solve
from rww_solvers.backends.pyomo_solvers import backend
from rww_solvers.base.settings import PORTFOLIO_GAP, Gap

from . import trigeiro
from .blocks import TIME_LIMIT, Run, peer
from .processes import megabytes, run
from .sizes import sized
from .timing import duration, overhead, speedup, timed
from .user_models import joint

FOLDER = trigeiro.FOLDER.parent / "multilevel"


def echelon_model(portfolio: Portfolio, add_rows: Callable[..., None]) -> Any:
    """For items without lead times or opening stock."""
    m, items, periods = pyo.ConcreteModel(), portfolio.items, range(len(portfolio.periods))
    parents = {i: {p: own[i] for p, own in portfolio.components.items() if i in own} for i in items}
    m.setup = pyo.Var(list(items), periods, domain=pyo.Binary)
    m.order, m.stock = (pyo.Var(list(items), periods) for _ in range(2))  # with no bound that is implied
    m.rows, usage = pyo.ConstraintList(), {}

    def usage_of(i: int) -> dict[int, float]:
        """How many of item i go into each item that has a demand."""
        if i not in usage:
            usage[i] = {i: 1.0} if items[i].demand.any() else {}
            for p, quantity in parents[i].items():
                for end, each in usage_of(p).items():
                    usage[i][end] = usage[i].get(end, 0) + quantity * each
        return usage[i]

    for i, t in m.order:
        taken = items[i].demand[t] + sum(q * m.order[p, t] for p, q in parents[i].items())
        m.rows.add(m.stock[i, t] == (m.stock[i, t - 1] if t else 0) + m.order[i, t] - taken)
    for own in portfolio.resources.values():
        for t in periods:
            load = sum(
                own.per_unit[i] * m.order[i, t] + own.per_setup[i] * m.setup[i, t] for i in own.per_unit
            )
            m.rows.add(load <= own.capacity)
    add_rows(m, items, parents, {i: usage_of(i) for i in items})
    m.total = pyo.Objective(
        expr=sum(
            items[i].setup_cost.mean[t] * m.setup[i, t] + items[i].holding_cost.mean[t] * m.stock[i, t]
            for i, t in m.order
        )
    )
    return m


def gross_demands(items: dict, usage: dict) -> dict[int, np.ndarray]:
    return {i: sum(each * items[end].demand for end, each in usage[i].items()) for i in items}


def big_m(m: Any, items: dict, _parents: dict, usage: dict) -> None:
    gross = gross_demands(items, usage)
    for i, t in m.order:
        m.order[i, t].lb = m.stock[i, t].lb = 0
        m.rows.add(m.order[i, t] <= gross[i][t:].sum() * m.setup[i, t])


def facility_location(m: Any, items: dict, parents: dict, usage: dict) -> None:
    gross = gross_demands(items, usage)
    m.served = pyo.Var([(i, s, t) for i, t in m.order if gross[i][t] for s in range(t + 1)], bounds=(0, 1))
    for i, s, t in m.served:
        m.rows.add(m.served[i, s, t] <= m.setup[i, s])
    for i, t in m.order:
        m.stock[i, t].lb = 0 if parents[i] else None
        later = [e for e in np.flatnonzero(gross[i]).tolist() if e >= t]
        m.rows.add(m.order[i, t] == sum(gross[i][e] * m.served[i, t, e] for e in later))
        if gross[i][t]:
            m.rows.add(sum(m.served[i, s, t] for s in range(t + 1)) == 1)


def multi_commodity(m: Any, items: dict, parents: dict, usage: dict) -> None:
    wanted = [(i, end, t) for i, t in m.order for end in usage[i] if items[end].demand[t]]
    m.served = pyo.Var([(*each, s) for each in wanted for s in range(each[2] + 1)], bounds=(0, None))
    m.held = pyo.Var(
        [(*each, s) for each in wanted if each[0] != each[1] for s in range(each[2])], bounds=(0, None)
    )
    ordered = dict.fromkeys(m.order, 0)
    for i, end, t, s in m.served:
        m.rows.add(m.served[i, end, t, s] <= m.setup[i, s])
        ordered[i, s] += usage[i][end] * items[end].demand[t] * m.served[i, end, t, s]
        if i != end:
            shares = {p: q * usage[p][end] / usage[i][end] for p, q in parents[i].items() if end in usage[p]}
            taken = sum(share * m.served[p, end, t, s] for p, share in shares.items())
            before, after = (m.held[i, end, t, k] if 0 <= k < t else 0 for k in (s - 1, s))
            m.rows.add(after == before + m.served[i, end, t, s] - taken)
        elif s == t:
            m.rows.add(sum(m.served[i, end, t, k] for k in range(t + 1)) == 1)
    for place, quantity in ordered.items():
        m.rows.add(m.order[place] == quantity)


def by_hand(
    portfolio: Portfolio, add_rows: Callable[..., None], gap: float, limit: float = TIME_LIMIT
) -> Run:
    """The time includes building the model, as ours does."""
    seconds, found = timed(
        lambda: backend("highs", None).run(echelon_model(portfolio, add_rows), limit, Gap(gap))
    )
    return Run(seconds, found.objective or math.inf, found.bound or 0.0, found.status == "optimal")


def ours(portfolio: Portfolio, gap: float = PORTFOLIO_GAP) -> Run:
    seconds, plan = timed(solve, portfolio, gap=gap)
    return Run(seconds, plan.cost, plan.lower_bound, plan.status == "optimal")


def fastest_run(work: Callable[..., Run], *arguments: Any) -> Run:
    first = work(*arguments)
    return min([first, *(work(*arguments) for _ in range(4 * (first.seconds < 2)))])


def by_default(portfolio: Portfolio) -> None:
    found = ours(portfolio)
    print(f"| {portfolio} by default | {duration(found.seconds)} | gap {1 - found.bound / found.cost:.2%} |")


def public_problems() -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    for path in sized(sorted(FOLDER.glob("*.json")), [FOLDER / "dj_ph1in02.json"]):
        portfolio, optimum = import_module("coordinated").multilevel(path)
        found = fastest_run(ours, portfolio)
        peers = {
            model.__name__: fastest_run(by_hand, portfolio, model, PORTFOLIO_GAP, TIME_LIMIT)
            for model in (big_m, facility_location, multi_commodity)
        }
        assert found.is_proven
        for each in (found, *peers.values()):
            assert each.bound * (1 - 1e-7) <= optimum <= each.cost * (1 + 1e-7)
        name = f"{path.stem} ({', '.join(f'{model} {each}' for model, each in peers.items())})"
        overhead(name, found.seconds, min(each.seconds for each in peers.values()), 1.5)
        if "warehouse" in path.stem:
            speedup("The same beside facility location", found.seconds, peers["facility_location"].seconds, 5)


def assembly() -> None:
    size = sized((500, 5, 52), (20, 3, 8))
    runs = [ours(assembly_family(*size, seed), 0.02) for seed in range(sized(5, 1))]
    seed = runs.index(sorted(runs)[len(runs) // 2])
    assert all(each.is_proven for each in runs)
    portfolio = assembly_family(*size, seed)
    peers = [by_hand(portfolio, model, 0.02, sized(60, 2)) for model in (big_m, facility_location)]
    everyone = runs[seed], *peers
    assert max(each.bound for each in everyone) <= min(each.cost for each in everyone) * (1 + 1e-12)
    name = f"An assembly, to 2% (ours: {', '.join(map(str, runs))}; the peers: {', '.join(map(str, peers))})"
    speedup(name, runs[seed].seconds, min(peers).seconds, 10)
    script = f"from benchmarks.coordination import *; ours(assembly_family(*{size}, 0), 0.02)"
    overhead(
        "Its peak memory",
        run([sys.executable, "-c", script], Path(__file__).parents[1])[1],
        2e9,
        1,
        megabytes,
    )
    by_default(portfolio)


def joint_orders() -> None:
    items, periods = sized((200, 52), (20, 10))
    runs = [ours(joint_family(items, periods, seed), 0.01) for seed in range(sized(5, 1))]
    seed = runs.index(sorted(runs)[len(runs) // 2])
    theirs = peer(joint(items, periods, seed), 0.01, runs[seed])
    name = f"One joint order, {items} items, to 1% (ours: {', '.join(map(str, runs))}; the peer: {theirs})"
    speedup(name, runs[seed].seconds, theirs.seconds, 10)
    few, many = (
        ours(joint_family(times * items, periods, 0, times * items // 20), 5e-3) for times in (1, 10)
    )
    assert few.is_proven
    assert many.is_proven
    by_default(joint_family(items, periods, 0))
    overhead("Ten times the items and suppliers, to 0.5%", many.seconds, few.seconds, 15)


def main() -> None:
    ours(assembly_family(20, 3, 8, 0), 0.02)  # compiles
    ours(joint_family(20, 10, 0), 0.01)
    if FOLDER.exists():
        public_problems()
    assembly()
    joint_orders()
