"""The ordering rules as a textbook MILP, from the raw arguments. It shares no code with a route."""

import math
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pytest

from rww_models import NoSolutionError
from rww_solvers import crosscheck
from support import Literal, costs_of, dual_norm, svd_root


def by_period(rule, default, count):
    return np.full(count, float(default)) if rule is None else rule


def textbook_item(problem, setup=None, taken=None, most_taken=0, spare=0):
    """Its variables, rows and cost. `setup` is for setups that are already decided.

    `taken` is what its parents take, and `spare` what it may buy on top to reach a min_value.
    """
    count, lead, pack = len(problem.demand), problem.lead_time, problem.order_multiple or 0
    untouched = problem.initial_stock + np.cumsum(by_period(problem.receipts, 0, count) - problem.demand)
    safety = by_period(problem.safety_stock, 0, count).copy()
    if demand := problem.uncertain_demand:
        safety += [
            demand.radius * dual_norm(svd_root(demand)[:, : t + 1].sum(axis=1), demand.q, demand.gamma)
            for t in range(count)
        ]
    safety[:lead] = 0
    minimum = by_period(problem.min_order, 0, count)
    breaks = dict(problem.discounts or ())
    overshoot = max(minimum.max(), *breaks, 0) + pack + spare
    total = max((safety - untouched).max(), 0) + most_taken + overshoot
    taken_so_far = 0 if taken is None else cp.cumsum(taken)

    setup = cp.Variable(count, boolean=True) if setup is None else cp.Constant(setup)
    order, stock, late = (cp.Variable(count, nonneg=True) for _ in range(3))
    rows = [
        stock - late == untouched + np.tri(count, k=-lead) @ order - taken_so_far,
        stock >= safety,
        stock <= by_period(problem.max_stock, 1e6, count).clip(max=1e6),
        order >= cp.multiply(minimum, setup),
        order <= cp.multiply(by_period(problem.max_order, total, count).clip(max=total), setup),
        setup <= (np.arange(count) < count - lead),
        cp.sum(order) <= total + 1e-9,
        late == 0 if problem.backlog_cost is None else late[-1] == 0,
    ]
    if taken is not None:  # one period, or none, sets the need
        needs, sets_it = (
            cp.hstack([0, safety - untouched + taken_so_far]),
            cp.Variable(count + 1, boolean=True),
        )
        lifted = (total + np.abs(safety - untouched).max()) * (1 - sets_it)
        rows += [cp.sum(sets_it) == 1, cp.sum(order) <= needs + overshoot + lifted]
    if pack:
        rows.append(order == pack * cp.Variable(count, integer=True))
    billed = order - waived(breaks, order, total, pack, minimum, rows)
    cost, has_cones = by_period(problem.backlog_cost, 0, count) @ late, False
    for part, exposure in zip(costs_of(problem), (setup, billed, stock), strict=True):
        cost += part.mean @ exposure
        if not part.is_certain and problem.scope == "horizon":
            cost += penalty(part, exposure)
            has_cones |= 1 < part.q < math.inf
    if problem.scope == "lot" and not problem.is_certain:
        net_demand = np.diff(np.maximum.accumulate((safety - untouched).clip(0)), prepend=0).round(9)
        cost += lot_penalties(problem, net_demand, setup, order, rows)
    return SimpleNamespace(
        setup=setup,
        order=order,
        billed=billed,
        stock=stock,
        rows=rows,
        cost=cost,
        has_cones=has_cones,
        total=total,
    )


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
        with pytest.raises(NoSolutionError, match=r"period \d+ (is|ends|needs)"):
            crosscheck(problem)
        return "no plan"
    check = crosscheck(problem)
    assert check.verdict != "mismatch", check
    assert check.routes["adversary"].cost == pytest.approx(expected, rel=1e-6, abs=1e-4)
    return "three routes" if check.routes["dp"].plan else "two routes"
