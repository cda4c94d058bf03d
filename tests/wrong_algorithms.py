"""Wagner and Whitin's algorithm, and the faults that people write into it."""

from functools import partial

import numpy as np

from rww_solvers import solve, solve_by_rule


def wagner_whitin(problem, fault=None):
    """Correct without a `fault`."""
    a, c, h = (cost.mean for cost in (problem.setup_cost, problem.unit_cost, problem.holding_cost))
    d, a, c, h = DATA_FAULTS.get(fault, lambda *data: data)(problem.demand, a, c, h)
    count, reach = len(d), REACHES.get(fault, np.inf)
    best, starts, earliest = np.zeros(count + 1), np.full(count, -1), 0
    lots, delivered = np.zeros(count), np.zeros(count)  # by start, up to the period in hand
    for end in range(count):
        lots[end], delivered[end] = a[end], c[end]
        lots += delivered * d[end] * (np.arange(count) <= end)
        totals = (best[:count] + lots)[: end + 1]
        totals[: int(max(end + 1 - reach, earliest))] = np.inf
        if fault == "never orders in an idle period":
            totals[d[: end + 1] == 0] = np.inf
        if fault == "infinity is 1e9":
            totals = np.minimum(totals, 1e9)
        if fault == "sums overflow 32 bits":
            totals = (totals + 2**31) % 2**32 - 2**31
        slack = {"compares within 1e-4": 1e-4 * abs(totals.min()), "compares within a cent": 0.01}.get(
            fault, 0
        )
        start = np.flatnonzero(totals <= totals.min() + slack)[0]
        is_idle = d[end] == 0 and fault != "pays a setup for no demand"
        best[end + 1], starts[end] = (best[end], -1) if is_idle else (totals[start], start)
        earliest = start if fault == "trusts the planning horizon theorem" and not is_idle else earliest
        rates = {"holds at the order's own rate": h, "holds at the next period's rate": np.roll(h, -1)[end]}
        delivered += rates.get(fault, h[end])
    orders, end = np.zeros(count), count - 1
    while end >= 0:
        start = starts[end] % 256 if fault == "keeps periods in a byte" and starts[end] >= 0 else starts[end]
        if start >= 0:
            orders[start] = problem.demand[start : end + 1].sum()
        end = start - 1 if start >= 0 else end - 1
    return ORDER_FAULTS.get(fault, np.asarray)(orders)


REACHES = {f"looks {periods} periods ahead": periods for periods in (12, 26, 52, 128)}
DATA_FAULTS = {
    "ignores unit costs": lambda d, a, c, h: (d, a, 0 * c, h),
    "takes the first setup cost for all": lambda d, a, c, h: (d, 0 * a + a[0], c, h),
    "takes the mean holding rate": lambda d, a, c, h: (d, a, c, 0 * h + h.mean()),
    "takes setup costs a period late": lambda d, a, c, h: (d, np.roll(a, 1), c, h),
    "halves the holding cost": lambda d, a, c, h: (d, a, c, h / 2),
    "clips negative prices": lambda d, a, c, h: (d, a, c.clip(0), h),
    "holds costs in 32 bits": lambda d, *costs: (
        d,
        *(each.astype(np.float32).astype(float) for each in costs),
    ),
    "holds costs as integers": lambda d, *costs: (d, *map(np.trunc, costs)),
    "rounds costs to cents": lambda d, *costs: (d, *(each.round(2) for each in costs)),
}
ORDER_FAULTS = {
    "rounds its orders": np.round,
    "leaves out the last period": lambda orders: orders[:-1],
    "counts periods from 1": lambda orders: np.roll(orders, 1),
    "has room for 256 periods": lambda orders: orders[np.arange(len(orders)) % 256],
}
RECURSION_FAULTS = (
    "never orders in an idle period",
    "infinity is 1e9",
    "sums overflow 32 bits",
    "compares within 1e-4",
    "compares within a cent",
    "pays a setup for no demand",
    "trusts the planning horizon theorem",
    "holds at the order's own rate",
    "holds at the next period's rate",
    "keeps periods in a byte",
)
CLASSICAL = {
    fault: partial(wagner_whitin, fault=fault)
    for fault in (*REACHES, *DATA_FAULTS, *ORDER_FAULTS, *RECURSION_FAULTS)
} | {f"is {rule}": partial(solve_by_rule, rule=rule) for rule in ("silver_meal", "part_period")}

# Each is right for the classical problem.
WITH_FEATURES = {
    "ignores the risk": lambda problem: solve(problem.with_radius(0)),
    "takes the other scope": lambda problem: solve(problem.replace(scope="horizon")),
    "ignores the minimum": lambda problem: solve(problem.replace(min_order=None)),
    "ignores price breaks": lambda problem: solve(problem.replace(discounts=None)),
    "ignores the opening stock": lambda problem: solve(problem.replace(initial_stock=0)),
    "never lets demand be late": lambda problem: solve(problem.replace(backlog_cost=None)),
    "ignores the lead time": lambda problem: solve(problem.replace(lead_time=0)),
}
