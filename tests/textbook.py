"""The ordering rules as a textbook MILP, from the raw arguments. It shares no code with a route."""

import math
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest

from rww_models import NoSolutionError
from rww_solvers import crosscheck
from support import Literal, dual_norm, svd_root


def by_period(rule, default, count):
    return np.full(count, float(default)) if rule is None else rule


def textbook_item(problem, setup=None, taken=None, most_taken=0, spare=0):
    """Its variables, rows and cost. `setup` is for setups that are already decided.

    `taken` is what its parents take, and `spare` what it may buy on top to reach a min_value.
    """
    count, terms = len(problem.demand), problem.sources or {None: problem}
    receipts = by_period(problem.receipts, 0, count)
    untouched = problem.initial_stock + np.cumsum(receipts - problem.demand)
    safety = by_period(problem.safety_stock, 0, count).copy()
    if demand := problem.uncertain_demand:
        safety += [
            demand.radius * dual_norm(svd_root(demand)[:, : t + 1].sum(axis=1), demand.q, demand.gamma)
            for t in range(count)
        ]
    safety[: min(own.lead_time for own in terms.values())] = 0
    overshoot = max(map(allowance, terms.values())) + spare
    stock, late, lost = (cp.Variable(count, nonneg=True) for _ in range(3))
    rows = [lost <= problem.demand * (problem.lost_sale_cost is not None)]
    if problem.shelf_life:
        expired = expiry(problem, safety, stock - late, lost, taken, rows)
        if isinstance(expired, np.ndarray):
            untouched -= expired.cumsum()
        else:
            taken = expired if taken is None else taken + expired
            most_taken += problem.initial_stock + receipts.sum()
    total = max((safety - untouched).max(), 0) + most_taken + overshoot
    taken_so_far = 0 if taken is None else cp.cumsum(taken)

    sources = {name: textbook_source(own, count, total, setup, rows) for name, own in terms.items()}
    order = sum(own.order for own in sources.values())
    rows += [
        stock - late
        == untouched + sum(own.arrived for own in sources.values()) + cp.cumsum(lost) - taken_so_far,
        stock >= safety,
        stock <= by_period(problem.max_stock, 1e6, count).clip(max=1e6),
        cp.sum(order + lost) <= total + 1e-9,
        late == 0 if problem.backlog_cost is None else late[-1] == 0,
    ]
    if taken is not None:  # one period, or none, sets the need
        needs, sets_it = (
            cp.hstack([0, safety - untouched + taken_so_far]),
            cp.Variable(count + 1, boolean=True),
        )
        lifted = (total + np.abs(safety - untouched).max()) * (1 - sets_it)
        rows += [cp.sum(sets_it) == 1, cp.sum(order + lost) <= needs + overshoot + lifted]
    cost = (
        by_period(problem.backlog_cost, 0, count) @ late + by_period(problem.lost_sale_cost, 0, count) @ lost
    )
    charges = [charge for own in sources.values() for charge in own.charges]
    charges += [(problem.unit_cost, order)] * bool(problem.sources) + [(problem.holding_cost, stock)]
    has_cones = False
    for part, exposure in charges:
        cost += part.mean @ exposure
        if not part.is_certain and problem.scope == "horizon":
            cost += penalty(part, exposure)
            has_cones |= 1 < part.q < math.inf
    first = next(iter(sources.values()))
    if problem.scope == "lot" and not problem.is_certain:
        net_demand = np.diff(np.maximum.accumulate((safety - untouched).clip(0)), prepend=0).round(9)
        cost += lot_penalties(problem, net_demand, first.setup, order, rows)
    return SimpleNamespace(
        setup=first.setup,
        order=order,
        billed=first.billed,
        stock=stock,
        sources=sources,
        charges=charges,
        rows=rows,
        cost=cost,
        has_cones=has_cones,
        total=total,
    )


def allowance(terms):
    largest = max(by_period(terms.min_order, 0, 1).max(), *dict(terms.discounts or ()), 0)
    return largest + (terms.order_multiple or 0)


def textbook_source(terms, count, total, setup, rows):
    """`terms` are a source's, or those of an item without any."""
    setup = cp.Variable(count, boolean=True) if setup is None else cp.Constant(setup)
    order, minimum = cp.Variable(count, nonneg=True), by_period(terms.min_order, 0, count)
    rows += [
        order >= cp.multiply(minimum, setup),
        order <= cp.multiply(by_period(terms.max_order, total, count).clip(max=total), setup),
        setup <= (np.arange(count) < count - terms.lead_time),
    ]
    if pack := terms.order_multiple or 0:
        rows.append(order == pack * cp.Variable(count, integer=True))
    billed = order - waived(dict(terms.discounts or ()), order, total, pack, minimum, rows)
    arrived = np.tri(count, k=-terms.lead_time) @ order
    charges = [(terms.setup_cost, setup), (terms.unit_cost, billed)]
    return SimpleNamespace(setup=setup, order=order, billed=billed, arrived=arrived, charges=charges)


def expiry(problem, safety, level, lost, taken, rows):
    """Adds the shelf life's rows. Returns what is written off: figures, or else a variable."""
    count, life = len(safety), problem.shelf_life
    given = by_period(problem.receipts, 0, count) + problem.initial_stock * np.eye(1, count)[0]
    expired, shelf = np.zeros(count), np.zeros(count)  # the latter by arrival
    for t in range(count):
        shelf[t], wanted = given[t], problem.demand[t]
        for arrival in range(t + 1):
            used = min(shelf[arrival], wanted)
            shelf[arrival], wanted = shelf[arrival] - used, wanted - used
        if t + 1 >= life:
            expired[t] = min(shelf[t + 1 - life], given[t + 1 - life])
            shelf[t + 1 - life] -= expired[t]
        shelf[t] += max(safety[t] - shelf.sum(), 0)
    is_open = problem.lost_sale_cost is not None or taken is not None
    if is_open := is_open or (problem.backlog_cost is not None and expired.any()):
        expired, expires = cp.Variable(count, nonneg=True), cp.Variable(count, boolean=True)
        rows.append(expired <= cp.multiply(np.eye(count, k=1 - life) @ given, expires))
    leaving = problem.demand - lost + expired + (0 if taken is None else taken)
    for t in range(count + 1 - life):
        slack = sum(leaving[u] for u in range(t + 1, t + life)) - level[t]
        rows += [slack >= -1e-9, *([slack <= 1e4 * (1 - expires[t + life - 1])] if is_open else [])]
    return expired


def penalty(cost, exposure):
    image = svd_root(cost) @ exposure
    if cost.gamma is not None:
        level = cp.Variable(nonneg=True)
        return cost.radius * (cost.gamma * level + cp.sum(cp.pos(cp.abs(image) - level)))
    p = math.inf if cost.q == 1 else 1 if cost.q == math.inf else cost.q / (cost.q - 1)
    return cost.radius * cp.norm(image, p)


def waived(breaks, order, total, pack, minimum, rows):
    """The units that discounts give free. Each break that an order reaches adds its rise in the share."""
    free, before = 0, 0
    for quantity, share in breaks.items():
        reached, counted = cp.Variable(order.size, boolean=True), cp.Variable(order.size, nonneg=True)
        short = pack * (math.ceil(quantity / pack - 1e-9) - 1) if pack else quantity
        rows += [quantity * reached <= counted, counted <= total * reached, counted <= order]
        rows += [order - counted <= cp.multiply(short * (minimum < quantity), 1 - reached)]
        free, before = free + (share - before) * counted, share
    return free


@np.errstate(invalid="ignore")  # cvxpy multiplies infinite bounds by 0
def least(objective, rows, has_cones):
    """The minimum, or None if there is none."""
    model = cp.Problem(cp.Minimize(objective), rows)
    if not has_cones:
        model.solve(cp.HIGHS, mip_rel_gap=0)
    elif model.is_mixed_integer():
        model.solve(
            cp.SCIP,
            scip_params={"limits/gap": 1e-7, "numerics/feastol": 1e-8, "presolving/donotmultaggr": True},
        )
    else:
        model.solve(cp.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-10, tol_feas=1e-10)
    return None if model.status in cp.settings.INF_OR_UNB else model.value


def textbook_cost(problem):
    item = textbook_item(problem)
    return least(item.cost, item.rows, item.has_cones)


def lot_penalties(problem, demand, setup, order, rows):
    """Writes the plan as shares of lots, and a surplus."""
    count, lead, literal = len(demand), problem.lead_time, Literal(problem)
    surplus = cp.Variable(count, nonneg=True)
    lots = [(s, e) for s in range(lead, count) for e in range(s, count) if demand[e]]
    shares = {lot: cp.Variable(nonneg=True) for lot in lots}
    rows += [
        cp.Constant(0) + sum(z for (s, e), z in shares.items() if s <= t <= e) == 1
        for t in np.flatnonzero(demand)
    ]
    total = 0
    for placed in range(count):
        first, used, supplied = placed + lead, 0, surplus[placed]
        for (s, e), share in shares.items():
            if s == first:
                lot = demand[s : e + 1]
                held = sum(literal.penalty(2, s + k - 1, lot[k:]) for k in range(1, len(lot)))
                total += share * (
                    literal.penalty(0, placed, np.ones(len(lot))) + literal.penalty(1, placed, lot) + held
                )
                used, supplied = used + share, supplied + share * lot.sum()
        rows += [used <= setup[placed], order[placed] == supplied]
        kept = literal.penalty(1, placed, [1]) + sum(literal.penalty(2, t, [1]) for t in range(first, count))
        total += (setup[placed] - used) * literal.penalty(0, placed, [1]) + surplus[placed] * kept
    return total


def agreement(problem):
    """Holds the cross-check against the textbook model, and says how it ended."""
    expected = textbook_cost(problem)
    if expected is None:
        with pytest.raises(NoSolutionError, match=r"period \d+ (is|ends|needs)|no orders .*meet demand"):
            crosscheck(problem)
        return "no plan"
    check = crosscheck(problem)
    assert check.verdict != "mismatch", check
    assert check.routes["adversary"].cost == pytest.approx(expected, rel=1e-6, abs=1e-4)
    return "three routes" if check.routes["dp"].plan else "two routes"
