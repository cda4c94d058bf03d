"""Branch and bound on the setups. docs/dp.md gives the method, and why its bounds hold.

Functions take `levels` apart from the search, so that Numba leaves out that code where it is None.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats

from ..compiling import in_place, kernel
from ..levels.recursion import CLOSED, FREE, OPEN, Levels, cheapest_levels
from .combination import SCENARIO, Mix, blend, merge_lightest, reweigh, without_idle_plans
from .linear import Recursion, cheapest_plan, regrets
from .plans import Costs, complete, exposure, price, prices_at, set_setup, unhedged_penalty
from .restricted import branching_total, complete_on_levels, load_ranges, make_plan_of_mix, store_ranges
from .tree import Tree, branching_period, learn, pop, push
from .vectors import clear, copy, dot

STATE = np.dtype(
    [
        ("gap", float),  # the relative gap to prove
        ("unavoidable", float),  # the cost that every plan pays on top
        ("best", float),
        ("slack", float),  # how far below `best` a bound may stay
        ("floor", float),  # the least bound of all that has been set aside
        ("depth", np.intp),  # of the node in hand; -1 when none is left
        ("size", np.intp),  # of its mix
        ("cost", float),  # likewise
        ("least_gap", float),  # between its mix and its bound, when that last shrank
        ("idle_steps", np.intp),  # since then
        ("keeps_setups", bool),  # where some are fixed open from outside, an empty one may not be spared
        ("work", float),  # roughly, in multiplications
    ]
)
# Rows of `Search.rows`.
BEST, _BLEND, _ROUNDED = range(3)
_PATIENCE = 40  # steps without progress, after which a node is branched or given up
_NEWTON_STEPS = 40
_WORK_A_CALL = 1e8


class Search(NamedTuple):
    """All that a search knows, so that it can stop and go on. Its size is set at the start."""

    state: NDArray[Any]  # one STATE
    rows: Floats
    regrets: Floats  # for closing each setup, and for opening it
    costs: Costs
    dp: Recursion
    mix: Mix
    tree: Tree


@in_place
def _offer(costs: Costs, state: Any, best: Floats, row: Floats) -> bool:
    """Keep a plan if it is the best, without the empty setups that it can spare. True if that counts."""
    cost = price(costs, row)
    if not cost < state.best:
        return False
    copy(best, row)
    count = len(costs.unavoidable_stock)
    for t in range(0 if state.keeps_setups else count):
        if best[t] == 1 and best[count + t] == 0:
            set_setup(costs, best, t, 0.0)
            leaner = price(costs, best)
            if leaner <= cost:
                cost = leaner
            else:
                set_setup(costs, best, t, 1.0)
    reference = max(cost, 1e-3 * unhedged_penalty(costs, best))
    state.slack = state.gap * min(reference, max(abs(cost + state.unavoidable), 1e-3 * reference))
    gain, state.best = state.best - cost, cost
    return bool(gain > 1e-12 * reference)


@in_place
def _offer_mix(costs: Costs, levels: Levels | None, state: Any, rows: Floats) -> bool:
    """A mix is a plan once it pays in full for each setup that it uses."""
    copy(rows[_ROUNDED], rows[_BLEND])
    for t in range(len(costs.unavoidable_stock)):
        if 0 < rows[_ROUNDED, t] < 1:
            set_setup(costs, rows[_ROUNDED], t, 1.0)
    if levels is not None and not make_plan_of_mix(costs, levels, rows[_ROUNDED]):
        return False
    return _offer(costs, state, rows[BEST], rows[_ROUNDED])


@in_place
def _fix_setups(search: Search, state: Any, bound: float, cutoff: float) -> bool:
    """Fix each setup whose other value lifts the bound to the cutoff. True if the mix lost a plan."""
    fixed, mix, lost = search.dp.fixed, search.mix, False
    for t in range(len(fixed)):
        other = CLOSED if search.regrets[CLOSED, t] > search.regrets[OPEN, t] else OPEN
        if fixed[t] == FREE and bound + search.regrets[other, t] >= cutoff:
            state.floor = min(state.floor, bound + search.regrets[other, t])
            fixed[t] = 1 - other
            for j in range(state.size):
                if mix.plans[j, t] != fixed[t]:
                    mix.weights[j], lost = 0.0, True
    if lost:
        state.size = without_idle_plans(mix, state.size)
    return lost


@in_place
def _leave_node(search: Search, state: Any, estimate: float) -> None:
    node = search.tree.nodes[state.depth]
    if node.branch >= 0:
        rise = (min(estimate, state.best) - node.parent_cost) / node.distance
        learn(search.tree.history, node.branch, node.side, rise)


@in_place
def _enter_node(search: Search, levels: Levels | None, state: Any) -> None:
    if levels is not None:
        load_ranges(search.tree, levels, state.depth)
    state.size = without_idle_plans(search.mix, pop(search.tree, state.depth, search.dp.fixed, search.mix))
    state.cost, state.least_gap, state.idle_steps = math.inf, math.inf, 0


@in_place
def _close(search: Search, levels: Levels | None, state: Any) -> None:
    """Set the node aside, and go back to the deepest one that may still hold a better plan."""
    nodes = search.tree.nodes
    _leave_node(search, state, nodes[state.depth].bound)
    while state.depth >= 0:
        state.floor = min(state.floor, nodes[state.depth].bound)
        state.depth -= 1
        if state.depth >= 0 and nodes[state.depth].bound < state.best - state.slack:
            _enter_node(search, levels, state)
            break


@in_place
def _choose_branch(search: Search, levels: Levels | None, state: Any) -> tuple[int, float]:
    """A setup, or once those are whole a total of packs, and the mix's value for it. -1 if there is none."""
    tree, blended = search.tree, search.rows[_BLEND]
    if state.depth + 1 == len(tree.nodes):
        return -1, 0.0
    period = branching_period(tree.history, search.dp.fixed, blended)
    if levels is not None and period < 0:
        period, total = branching_total(tree.history, levels, blended)
        return period + len(search.dp.fixed) if period >= 0 else -1, total
    return period, blended[period]


@in_place
def _branch(search: Search, levels: Levels | None, state: Any, branch: int, at: float, bound: float) -> None:
    """Replace the node by its children, with the one nearer to the mix on top."""
    tree, count, whole = search.tree, len(search.dp.fixed), math.floor(at)
    inherited, pack = tree.nodes[state.depth].bound, 0.0
    _leave_node(search, state, state.cost)
    later = 1 if at - whole < 0.5 else 0
    for offset in range(2):
        side, child = abs(later - offset), tree.nodes[state.depth + offset]
        if levels is not None:
            pack = levels.pack
            store_ranges(tree, levels, state.depth + offset, branch - count, side, whole)
        push(tree, state.depth + offset, search.dp.fixed, search.mix, state.size, branch, side, whole, pack)
        child.bound = max(inherited, bound + search.regrets[side, branch]) if branch < count else inherited
        child.distance, child.parent_cost = max(abs(whole + side - at), 0.01), state.cost
    state.depth += 1
    _enter_node(search, levels, state)


@in_place
def _cheapest_row(search: Search, levels: Levels | None, state: Any, row: Floats) -> bool:
    dp, count = search.dp, len(search.dp.demand)
    setups = row[exposure(0, count)]
    orders = row[exposure(1, count)]
    stock = row[exposure(2, count)]
    if levels is None:
        if not cheapest_plan(dp, setups, orders, stock):
            return False
        complete(search.costs, row)
    else:
        state.work += 20 * len(levels.sources)
        if not cheapest_levels(levels, dp.prices, dp.fixed, setups, orders, stock):
            return False
        complete_on_levels(search.costs, levels, row)
    return True


@in_place
def _step(search: Search, levels: Levels | None, state: Any) -> None:
    """Bound the node at the worst case of its cheapest mix. Then close it, branch, or go on."""
    costs, dp, mix, rows = search.costs, search.dp, search.mix, search.rows
    node, count, scenario = search.tree.nodes[state.depth], len(dp.demand), mix.tails[SCENARIO]
    improved = False
    if state.size:
        distance = max(min(state.cost, state.best) - node.bound, 0.1 * state.slack)
        newton_work = (state.size**2 / 2 + 20 * state.size + 100) * len(scenario)
        most_steps = int(min(_NEWTON_STEPS, 1 + _WORK_A_CALL / newton_work))
        state.work += newton_work * reweigh(costs, mix, state.size, 0.15 * distance, most_steps)
        state.size = without_idle_plans(mix, state.size)
        blend(mix, state.size, rows[_BLEND])
        state.cost = price(costs, rows[_BLEND])
        improved = state.cost < state.best and _offer_mix(costs, levels, state, rows)
        if state.size == len(mix.weights):
            merge_lightest(mix, state.size)
            state.size = without_idle_plans(mix, state.size)

    state.work += 8 * count * (count + 100)
    if not dot(scenario, scenario) < math.inf:  # the centre of the sets gives a bound too
        clear(scenario)
    scenario[0] = 1.0
    prices_at(costs, scenario, dp.prices)
    plan = mix.plans[state.size]
    if not _cheapest_row(search, levels, state, plan):
        node.bound = math.inf
        _close(search, levels, state)
        return
    bound = dot(scenario, plan[3 * count :])
    node.bound = max(node.bound, bound)
    if bound < state.best:
        _offer(costs, state, rows[BEST], plan)
    mix.weights[state.size] = 0.0 if state.size else 1.0
    state.size += 1

    cutoff, gap = state.best - state.slack, state.cost - node.bound
    state.idle_steps += 1
    if gap < 0.99 * state.least_gap:
        state.least_gap, state.idle_steps = gap, 0
    stalled = state.idle_steps > _PATIENCE
    if node.bound >= cutoff:
        if not improved or state.size == 1:  # otherwise one more step may refine the best plan's quantities
            _close(search, levels, state)
    elif stalled or (state.cost < cutoff and gap <= 0.8 * (cutoff - node.bound)):
        if levels is None:
            regrets(dp, search.regrets[CLOSED], search.regrets[OPEN])
        mix.weights[state.size - 1] = 1e-9
        lost = _fix_setups(search, state, bound, cutoff)
        branch, at = _choose_branch(search, levels, state)
        if lost:
            state.cost, state.least_gap, state.idle_steps = math.inf, math.inf, 0
        elif branch >= 0:
            _branch(search, levels, state, branch, at, bound)
        else:
            _close(search, levels, state)


@kernel
def advance(search: Search, levels: Levels | None) -> float:
    """Search for about a twentieth of a second, or to the end. Returns the lower bound so far."""
    state = search.state[0]
    state.work = 0.0
    while state.depth >= 0 and state.work < _WORK_A_CALL:
        _step(search, levels, state)
    bound = min(state.floor, state.best)
    for depth in range(state.depth + 1):
        bound = min(bound, search.tree.nodes[depth].bound)
    return float(bound)
