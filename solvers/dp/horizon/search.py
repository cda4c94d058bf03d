"""Horizon scope by branch and bound on the setups, with Frank–Wolfe bounds from the classical DP.

    minimise over plans v    max over u of (mean + r W u)·v,    with ‖u‖_q ≤ 1 for each uncertain cost

For any one scenario u, the classical optimum at the prices mean + r W u is a lower bound. Each node keeps a
convex combination of a few plans, and repeats one step:

    1. Find the cheapest combination, and take its worst case as u.
    2. Solve the DP at u. That gives a bound, and one more plan for the combination.
    3. Close the node if its bound is within the gap of the best plan. If the combination is so cheap that no
       bound can get there, fix what setups the DP's regrets allow, and branch.

docs/dp.md says why the bounds hold. Functions take `restricted` apart from the search, so that Numba leaves
out that code where it is None.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models.base.frozen import Floats

from ...jit.compiling import in_place, kernel
from ...jit.interpreting import IS_INTERPRETED
from ..exposures import CLOSED, FREE, OPEN, ORDERS, SETUPS, STOCK
from ..piecewise.recursion import OUT_OF_PIECES, SOLVED, WORK_A_PIECE, cheapest_orders
from ..piecewise.rules import tier_count
from ..priced import Recursion, cheapest_plan, regrets
from .combination import Combination, blend, merge_lightest, reweigh, without_idle_plans
from .plans import Costs, complete, exposure, prices_at, robust_cost, set_setup, tail_part, unhedged_penalty
from .restricted import (
    Restricted,
    branching_total,
    complete_restricted,
    load_ranges,
    round_to_plan,
    store_ranges,
)
from .tree import Tree, branching_binary, learn, pop, push
from .vectors import clear, copy, dot

STATE = np.dtype(
    [
        ("gap", float),  # the relative gap to prove
        ("unavoidable", float),  # the cost that every plan pays on top
        ("best", float),  # the cost of the best plan
        ("allowed_gap", float),  # how far below `best` a bound may stay
        ("closed_bound", float),  # the least bound of all that has been set aside
        ("depth", np.intp),  # of the node in hand; -1 when none is left
        ("size", np.intp),  # of its combination
        ("cost", float),  # likewise
        ("least_gap", float),  # between that cost and the node's bound, when the gap last shrank
        ("idle_steps", np.intp),  # since then
        (
            "keeps_setups",
            bool,
        ),  # an empty one may not be spared if it is a review, or fixed open from outside
        ("needs_memory", bool),  # the DP has run out of pieces, and the step must be taken again
        ("work", float),  # roughly, in multiplications
    ]
)
_PATIENCE = 40  # steps without progress, after which a node is branched or given up
_NEWTON_STEPS = 40
_WORK_A_CALL = 1e8
_WORK_A_THRESHOLD = 3000  # for each period: a line search finds that of a Γ several times


class Search(NamedTuple):
    """All that a search knows, so that it can stop and go on. Its size is set at the start."""

    state: NDArray[Any]  # one STATE
    best: Floats  # the best plan's row
    blended: Floats  # the combination's row
    rounded: Floats  # that row, made a plan
    regrets: Floats  # what it adds to the bound to fix each binary CLOSED, or OPEN
    costs: Costs
    dp: Recursion
    combination: Combination
    tree: Tree


@in_place
def _offer(costs: Costs, state: Any, best: Floats, row: Floats) -> bool:
    """Keep a plan if it is the best, without the empty setups that it can spare. True if it gains much."""
    cost = robust_cost(costs, row)
    if not cost < state.best:
        return False
    copy(best, row)
    count = len(costs.unavoidable_stock)
    setups, orders = best[exposure(costs, SETUPS)], best[exposure(costs, ORDERS)]
    for t in range(0 if state.keeps_setups else count):
        if setups[t] == 1 and orders[t] == 0:
            set_setup(costs, best, t, 0.0)
            leaner = robust_cost(costs, best)
            if leaner <= cost:
                cost = leaner
            else:  # it hedges the other setups
                set_setup(costs, best, t, 1.0)
    # The gap refers to the avoidable cost, or to the whole cost if negative prices make that less.
    reference = max(cost, 1e-3 * unhedged_penalty(costs, best))
    whole_cost = max(abs(cost + state.unavoidable), 1e-3 * reference)
    state.allowed_gap = state.gap * min(reference, whole_cost)
    gain, state.best = state.best - cost, cost
    return bool(gain > 1e-12 * reference)


@in_place
def _offer_combination(search: Search, restricted: Restricted | None, state: Any) -> bool:
    """A combination is a plan once it pays in full for each setup that it uses."""
    costs, rounded = search.costs, search.rounded
    copy(rounded, search.blended)
    for t in range(len(costs.unavoidable_stock)):
        if 0 < rounded[t] < 1:
            set_setup(costs, rounded, t, 1.0)
    if restricted is not None and not round_to_plan(costs, restricted, rounded):
        return False
    return _offer(costs, state, search.best, rounded)


@in_place
def _fix_setups(search: Search, state: Any, bound: float, cutoff: float) -> bool:
    """Fix each setup whose other value lifts the bound to the cutoff. True if that drops a plan in use."""
    fixed, plans, weights = search.dp.fixed, search.combination.plans, search.combination.weights
    has_dropped = False
    for t in range(len(fixed)):
        dearer = CLOSED if search.regrets[CLOSED, t] > search.regrets[OPEN, t] else OPEN
        dearer_bound = bound + search.regrets[dearer, t]
        if fixed[t] == FREE and dearer_bound >= cutoff:
            state.closed_bound = min(state.closed_bound, dearer_bound)
            fixed[t] = OPEN if dearer == CLOSED else CLOSED
            for j in range(state.size):
                if plans[j, t] != fixed[t]:
                    weights[j], has_dropped = 0.0, True
    if has_dropped:
        state.size = without_idle_plans(plans, weights, state.size)
    return has_dropped


@in_place
def _forget_progress(state: Any) -> None:
    state.cost, state.least_gap, state.idle_steps = math.inf, math.inf, 0


@in_place
def _leave_node(tree: Tree, state: Any, estimate: float) -> None:
    """Learn from the branch that made it."""
    node = tree.nodes[state.depth]
    if node.branch >= 0:
        gain = (min(estimate, state.best) - node.parent_cost) / node.distance
        learn(tree.pseudocosts, node.branch, node.side, gain)


@in_place
def _enter_node(search: Search, restricted: Restricted | None, state: Any) -> None:
    combination = search.combination
    if restricted is not None:
        load_ranges(search.tree, restricted.rules, state.depth)
    size = pop(search.tree, state.depth, search.dp.fixed, combination)
    state.size = without_idle_plans(combination.plans, combination.weights, size)
    _forget_progress(state)


@in_place
def _close(search: Search, restricted: Restricted | None, state: Any) -> None:
    """Set the node aside, and go back to the deepest one that may still hold a better plan."""
    nodes = search.tree.nodes
    _leave_node(search.tree, state, nodes[state.depth].bound)
    while state.depth >= 0:
        state.closed_bound = min(state.closed_bound, nodes[state.depth].bound)
        state.depth -= 1
        if state.depth >= 0 and nodes[state.depth].bound < state.best - state.allowed_gap:
            _enter_node(search, restricted, state)
            break


@in_place
def _choose_branch(search: Search, restricted: Restricted | None, state: Any) -> tuple[int, float]:
    """A binary, or once those are whole a total of packs, and its fractional value. -1 if there is none."""
    tree, blended = search.tree, search.blended
    if state.depth + 1 == len(tree.nodes):
        return -1, 0.0
    branch = branching_binary(tree.pseudocosts, search.dp.fixed, blended)
    if restricted is not None and branch < 0:
        return branching_total(tree.pseudocosts, restricted.rules, blended[exposure(search.costs, ORDERS)])
    return branch, blended[branch]


@in_place
def _branch(
    search: Search, restricted: Restricted | None, state: Any, branch: int, value: float, bound: float
) -> None:
    """Replace the node by its children, with the one nearer to the fractional value on top."""
    tree, fixed, whole = search.tree, search.dp.fixed, math.floor(value)
    inherited, pack = tree.nodes[state.depth].bound, 0.0
    _leave_node(tree, state, state.cost)
    farther = 1 if value - whole < 0.5 else 0
    for depth, side in ((state.depth, farther), (state.depth + 1, 1 - farther)):
        if restricted is not None:
            pack = restricted.rules.unit
            store_ranges(tree, restricted.rules, depth, branch - len(fixed), side, whole)
        push(tree, depth, fixed, search.combination, state.size, branch, side, whole, pack)
        child, is_binary = tree.nodes[depth], branch < len(fixed)
        child.bound = max(inherited, bound + search.regrets[side, branch]) if is_binary else inherited
        child.distance = max(abs(whole + side - value), 0.01)
        child.parent_cost = state.cost
    state.depth += 1
    _enter_node(search, restricted, state)


@in_place
def _correct(search: Search, restricted: Restricted | None, state: Any, bound: float) -> bool:
    """Step 1: reweigh the combination, and keep a row free. True if it gives a better plan."""
    combination = search.combination
    plans, weights = combination.plans, combination.weights
    open_gap = max(min(state.cost, state.best) - bound, 0.1 * state.allowed_gap)
    work_a_step = (state.size**2 / 2 + 20 * state.size + 100) * len(combination.line.scenario)
    for penalty in search.costs.penalties:
        work_a_step += _WORK_A_THRESHOLD * len(search.dp.demand) if penalty.gamma < math.inf else 0
    most_steps = int(min(_NEWTON_STEPS, 1 + _WORK_A_CALL / work_a_step))
    steps = reweigh(search.costs, combination, state.size, 0.15 * open_gap, most_steps, state.idle_steps)
    state.work += work_a_step * steps
    state.size = without_idle_plans(plans, weights, state.size)

    blend(plans, weights, state.size, search.blended)
    state.cost = robust_cost(search.costs, search.blended)
    has_improved = state.cost < state.best and _offer_combination(search, restricted, state)
    if state.size == len(weights):
        merge_lightest(plans, weights, state.size)
        state.size = without_idle_plans(plans, weights, state.size)
    return bool(has_improved)


@in_place
def _add_cheapest_plan(search: Search, restricted: Restricted | None, state: Any) -> float:
    """Step 2: solve the DP at the scenario. Returns the bound, which is infinite if the node has no plan."""
    costs, dp, combination = search.costs, search.dp, search.combination
    count, scenario, row = len(dp.demand), combination.line.scenario, combination.plans[state.size]
    state.work += 8 * count * (count + 100)
    if not dot(scenario, scenario) < math.inf:  # the centre of the sets gives a bound too
        clear(scenario)
    scenario[0] = 1.0
    prices_at(costs, scenario, dp.prices)

    setups, orders = row[exposure(costs, SETUPS)], row[exposure(costs, ORDERS)]
    if restricted is None:
        if cheapest_plan(dp, dp.prices[:0], 0.0, setups, orders, row[exposure(costs, STOCK)]) == math.inf:
            return math.inf
        complete(costs, row)
    else:
        rules, memory = restricted.rules, restricted.memory
        ending = cheapest_orders(rules, dp.prices, dp.fixed, memory, setups, orders)
        if ending != SOLVED:
            state.needs_memory = ending == OUT_OF_PIECES
            return math.inf
        state.work += WORK_A_PIECE * tier_count(rules) * memory.firsts[-1]
        complete_restricted(costs, restricted, row)

    bound = dot(scenario, row[tail_part(costs)])
    if bound < state.best:
        _offer(costs, state, search.best, row)
    combination.weights[state.size] = 0.0 if state.size else 1.0
    state.size += 1
    return bound


@in_place
def _step(search: Search, restricted: Restricted | None, state: Any) -> None:
    node = search.tree.nodes[state.depth]
    has_improved = state.size > 0 and _correct(search, restricted, state, node.bound)
    bound = _add_cheapest_plan(search, restricted, state)
    if state.needs_memory:
        return
    node.bound = max(node.bound, bound)
    if bound == math.inf:
        _close(search, restricted, state)
        return

    # Step 3. The node's bound can rise no further than the cost of its combination.
    cutoff, gap = state.best - state.allowed_gap, state.cost - node.bound
    state.idle_steps += 1
    if gap < 0.99 * state.least_gap:
        state.least_gap, state.idle_steps = gap, 0
    cannot_close = state.cost < cutoff and gap <= 0.8 * (cutoff - node.bound)
    if node.bound >= cutoff:
        if not has_improved or state.size == 1:  # otherwise one more step may refine the best plan
            _close(search, restricted, state)
    elif cannot_close or state.idle_steps > _PATIENCE:
        if restricted is None:
            regrets(search.dp, search.regrets[CLOSED], search.regrets[OPEN])
        search.combination.weights[state.size - 1] = 1e-9  # so that the newest plan passes to a child
        has_dropped = _fix_setups(search, state, bound, cutoff)
        branch, value = _choose_branch(search, restricted, state)
        if has_dropped:
            _forget_progress(state)
        elif branch >= 0:
            _branch(search, restricted, state, branch, value, bound)
        else:
            _close(search, restricted, state)


@kernel
def advance(search: Search, restricted: Restricted | None) -> float:
    """Search for about a twentieth of a second, or to the end. Returns the lower bound so far."""
    state = search.state[0]
    state.work, state.needs_memory = 0.0, False
    most_work = 1.0 if IS_INTERPRETED else _WORK_A_CALL
    while state.depth >= 0 and state.work < most_work and not state.needs_memory:
        _step(search, restricted, state)
    bound = min(state.closed_bound, state.best)
    for depth in range(state.depth + 1):
        bound = min(bound, search.tree.nodes[depth].bound)
    return float(bound)
