"""The cheapest convex combination of a few plans: the corrective step of fully corrective Frank–Wolfe.

    minimise    φ(z),  where z = Σ_j λ_j z_j  and  φ(z) = z[0] + Σ_k ‖image k of z‖_p
    subject to  Σ_j λ_j = 1,  λ ≥ 0

z_j is the tail of plan j, as `plans` lays it out. The norms are smoothed, so that φ has a gradient, which is
the combination's worst-case scenario. An active-set Newton method then moves weight between the heaviest
plan, called the base, and the others:

    H s = −g        g_i = ∇φ · (z_i − z_base),    H_ij = (z_i − z_base)ᵀ ∇²φ (z_j − z_base)

Nothing here can make a bound wrong. It only chooses the scenario at which the next bound is taken.
"""

import math
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats, Ints

from ...jit.compiling import in_place
from .norms import norm, smooth_norm, smooth_sum_of_largest
from .plans import Costs, image
from .vectors import add, add_difference, clear, copy, dot

_LINE_SEARCH_STEPS = 60
_NEARLY_LEVEL = 0.2  # of the first slope


class Line(NamedTuple):
    """φ along a line. The first six are as long as a tail, and the others have one entry a norm."""

    point: Floats  # z
    direction: Floats
    trial: Floats  # a point on the line, of which the rest tells
    scenario: Floats  # ∇φ
    curvature: Floats  # the diagonal part of ∇²φ
    bend: Floats  # for each norm, the vector of its part of rank one
    exponents: Floats  # of the smoothed norms
    gammas: Floats
    blurs: Floats


class NewtonSystem(NamedTuple):
    """Working space, for as many plans as a combination can hold."""

    slopes: Floats  # by plan: its cost at the scenario
    movers: Ints  # the plans whose weights the step changes, at the expense of the base
    moves: Floats  # by mover: z_i − z_base
    curved_move: Floats  # ∇²φ times one of those
    factor: Floats  # L, where H = L Lᵀ. Its diagonal is kept inverted
    step: Floats  # s


class Combination(NamedTuple):
    """Its first few plans, one a row, have weights that sum to 1. Functions take their number as `size`."""

    plans: Floats
    weights: Floats
    line: Line
    newton: NewtonSystem


def empty_combination(most: int, width: int, tail: int, norms: int) -> Combination:
    newton = NewtonSystem(
        slopes=np.empty(most),
        movers=np.empty(most, np.intp),
        moves=np.empty((most, tail)),
        curved_move=np.zeros(tail),
        factor=np.empty((most, most)),
        step=np.empty(most),
    )
    line = Line(*np.zeros((6, tail)), *np.zeros((3, norms)))
    return Combination(np.empty((most, width)), np.empty(most), line, newton)


@in_place
def _heaviest(weights: Floats, size: int) -> int:
    found = 0
    for j in range(size):
        if weights[j] > weights[found]:
            found = j
    return found


@in_place
def blend(plans: Floats, weights: Floats, size: int, target: Floats) -> None:
    """Write Σ λ_j row_j, or the end of it that fits. An entry on which the plans agree comes out exact."""
    skip, base = plans.shape[1] - len(target), _heaviest(weights, size)
    copy(target, plans[base, skip:])
    for j in range(size):
        if j != base and weights[j] > 0:
            add_difference(target, weights[j], plans[j, skip:], plans[base, skip:])


@in_place
def _slope_at(line: Line, count: int, length: float) -> float:
    """Move the trial point this far along the direction, and take the derivatives of φ there."""
    copy(line.trial, line.point)
    add(line.trial, length, line.direction)
    line.scenario[0] = 1.0
    for k in range((len(line.trial) - 1) // count):
        part = image(k, count)
        point, derivatives = line.trial[part], (line.scenario[part], line.curvature[part], line.bend[part])
        if line.gammas[k] < math.inf:
            smooth_sum_of_largest(point, line.gammas[k], line.blurs[k], *derivatives)
        else:
            smooth_norm(point, line.exponents[k], line.blurs[k], *derivatives)
    return dot(line.scenario, line.direction)


@in_place
def _line_search(line: Line, count: int, first_slope: float, longest: float) -> float:
    """Go to where the slope is nearly level, by secants and bisection in turn. Returns the length."""
    low, low_slope = 0.0, first_slope
    high, high_slope = longest, math.inf
    length = min(1.0, longest)
    for attempt in range(_LINE_SEARCH_STEPS):
        slope = _slope_at(line, count, length)
        is_level = abs(slope) <= -_NEARLY_LEVEL * first_slope
        if is_level or (slope < 0 and length == longest) or attempt == _LINE_SEARCH_STEPS - 1:
            break
        if slope < 0:
            low, low_slope = length, slope
        else:
            high, high_slope = length, slope
        if high_slope == math.inf:
            length = min(4 * length, longest)
        elif attempt % 2:
            length = (low + high) / 2
        else:
            length = low + (high - low) * low_slope / (low_slope - high_slope)
    return length


@in_place
def _factor(newton: NewtonSystem, line: Line, moving: int, count: int, damping: float) -> None:
    """Factor H by Cholesky's method, one row at a time, and leave L⁻¹(−g) in `step`."""
    lower, step, curved = newton.factor, newton.step, newton.curved_move
    for i in range(moving):
        move = newton.moves[i]
        # Each norm's Hessian is a diagonal, less a term of rank one.
        for t in range(len(curved)):
            curved[t] = line.curvature[t] * move[t]
        diagonal_part = dot(curved, move)
        for k in range((len(curved) - 1) // count):
            bend = line.bend[image(k, count)]
            add(curved[image(k, count)], -dot(bend, move[image(k, count)]), bend)

        for j in range(i):
            lower[i, j] = (dot(curved, newton.moves[j]) - dot(lower[i, :j], lower[j])) * lower[j, j]
        pivot = dot(curved, move) - dot(lower[i, :i], lower[i])
        lower[i, i] = 1 / math.sqrt(max(pivot, 0.0) + damping + 1e-14 * diagonal_part)
        step[i] = (-dot(line.scenario, move) - dot(lower[i, :i], step)) * lower[i, i]


@in_place
def _newton_step(combination: Combination, size: int, count: int, tolerance: float) -> bool:
    """False once no plan is cheaper than the combination, at its scenario, by more than `tolerance`."""
    plans, weights, line, newton = combination
    slopes, movers, step = newton.slopes, newton.movers, newton.step
    tail = plans.shape[1] - len(line.point)

    # The movers are the plans with weight, and the cheapest plan at the scenario if it has none yet.
    base = _heaviest(weights, size)
    cheapest = moving = 0
    for j in range(size):
        slopes[j] = dot(line.scenario, plans[j, tail:])
        cheapest = j if slopes[j] < slopes[cheapest] else cheapest
        if weights[j] > 0 and j != base:
            movers[moving] = j
            moving += 1
    gap = dot(weights[:size], slopes) - slopes[cheapest]
    if not gap > tolerance:
        return False
    enters = weights[cheapest] == 0
    if enters:
        movers[moving] = cheapest
        moving += 1
    for i in range(moving):
        copy(newton.moves[i], plans[movers[i], tail:])
        add(newton.moves[i], -1.0, plans[base, tail:])
    _factor(newton, line, moving, count, 1e-3 * gap)
    if enters and step[moving - 1] <= 0:  # the step would give it a negative weight
        moving -= 1

    # Back-substitution gives the step, and a ratio test the length at which a weight reaches 0.
    clear(line.direction)
    longest, leaving, from_base = math.inf, base, 0.0
    for i in range(moving - 1, -1, -1):
        step[i] *= newton.factor[i, i]
        add(step[:i], -step[i], newton.factor[i])
        add(line.direction, step[i], newton.moves[i])
        from_base += step[i]
        if step[i] < 0 and weights[movers[i]] < -step[i] * longest:
            longest, leaving = -weights[movers[i]] / step[i], movers[i]
    if from_base > 0 and weights[base] < from_base * longest:
        longest, leaving = weights[base] / from_base, base
    slope = dot(line.scenario, line.direction)
    if not (slope < 0 and longest < math.inf):
        return False

    length = _line_search(line, count, slope, longest)
    copy(line.point, line.trial)
    for i in range(moving):
        weights[movers[i]] = max(weights[movers[i]] + length * step[i], 0.0)
    weights[base] = max(weights[base] - length * from_base, 0.0)
    if length == longest:
        weights[leaving] = 0.0
    return True


@in_place
def reweigh(
    costs: Costs, combination: Combination, size: int, tolerance: float, most_steps: int, idle_steps: int
) -> int:
    """Improve the weights, and leave their worst case in `line.scenario`. Returns the number of steps.

    The norms are smoothed by about `tolerance`, so they sharpen as a node's gap closes.
    """
    count, line = len(costs.deviation), combination.line
    blend(combination.plans, combination.weights, size, line.point)
    for k, penalty in enumerate(costs.penalties):
        p = penalty.p
        if p > 2:  # past this exponent, a larger one changes the norm by less than the tolerance
            p = min(p, 2 + math.log(count) * norm(line.point[image(k, count)], 2.0) / tolerance)
        line.exponents[k], line.gammas[k] = p, penalty.gamma
        line.blurs[k] = tolerance / math.pow(count, 1 / p)
        if penalty.gamma < count:  # only entries near the threshold are at a kink, and most often few are
            line.blurs[k] = tolerance / min(count, 2.0 + 4 * idle_steps)
    _slope_at(line, count, 0.0)
    steps = 0
    while steps < most_steps and _newton_step(combination, size, count, tolerance):
        steps += 1
    return steps


@in_place
def without_idle_plans(plans: Floats, weights: Floats, size: int) -> int:
    """Drop the plans that have no weight, and make the weights sum to 1. Returns how many are left."""
    total = 0.0
    for j in range(size - 1, -1, -1):
        total += weights[j]
        if weights[j] == 0:
            size -= 1
            weights[j] = weights[size]
            copy(plans[j], plans[size])
    for j in range(size):
        weights[j] /= total
    return size


@in_place
def merge_lightest(plans: Floats, weights: Floats, size: int) -> None:
    """Free a row without moving the combination: the two lightest plans become one."""
    lightest, second = (0, 1) if weights[0] < weights[1] else (1, 0)
    for j in range(2, size):
        if weights[j] < weights[lightest]:
            lightest, second = j, lightest
        elif weights[j] < weights[second]:
            second = j
    weights[second] += weights[lightest]
    add_difference(plans[second], weights[lightest] / weights[second], plans[lightest], plans[second])
    weights[lightest] = 0.0
