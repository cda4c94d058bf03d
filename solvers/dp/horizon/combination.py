"""Finds the cheapest mix of a few plans, by Newton steps on their weights.

Nothing here can make a bound wrong. It only chooses the scenario at which the next bound is taken.
"""

import math
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats, Ints

from ..compiling import in_place
from .norms import norm, smooth_norm
from .plans import Costs, image
from .vectors import add, add_difference, clear, copy, dot

# Rows of `Mix.tails`.
_POINT, _DIRECTION, _TRIAL, SCENARIO, _CURVATURE, _BENT = range(6)
# Rows of `Mix.shapes`, which has a column for each norm, and of `Mix.figures`, which has one for each plan.
_EXPONENT, _BLUR, _SIZE = range(3)
_SLOPE, _STEP, _ALONG = range(3)


class Mix(NamedTuple):
    """The first few `plans` have `weights` that sum to 1. The rest is working space."""

    plans: Floats
    weights: Floats
    tails: Floats
    shapes: Floats
    figures: Floats
    movers: Ints  # the plans whose weights a step changes, at the expense of the heaviest
    moves: Floats  # their tails, less the heaviest's
    hessian: Floats


def empty_mix(most: int, width: int, tail: int) -> Mix:
    rows = (np.empty((most, width)), np.empty(most), np.zeros((6, tail)), np.zeros((3, 3)))
    moving = (np.empty(most, np.intp), np.empty((most, tail)), np.empty((most, most)))
    return Mix(*rows, np.empty((5, most)), *moving)


@in_place
def _heaviest(weights: Floats, size: int) -> int:
    found = 0
    for j in range(size):
        if weights[j] > weights[found]:
            found = j
    return found


@in_place
def blend(mix: Mix, size: int, target: Floats) -> None:
    """The mix's row, or the end of it that fits. An entry on which the plans agree comes out exact."""
    skip, base = mix.plans.shape[1] - len(target), _heaviest(mix.weights, size)
    copy(target, mix.plans[base, skip:])
    for j in range(size):
        if j != base and mix.weights[j] > 0:
            add_difference(target, mix.weights[j], mix.plans[j, skip:], mix.plans[base, skip:])


@in_place
def _look(tails: Floats, shapes: Floats, count: int, length: float) -> float:
    """Take the scenario and the curvature this far along the direction. Returns the slope there."""
    trial, scenario = tails[_TRIAL], tails[SCENARIO]
    copy(trial, tails[_POINT])
    add(trial, length, tails[_DIRECTION])
    scenario[0] = 1.0
    for k in range((len(trial) - 1) // count):
        gradient, curvature = scenario[image(k, count)], tails[_CURVATURE, image(k, count)]
        p, blur = shapes[_EXPONENT, k], shapes[_BLUR, k]
        shapes[_SIZE, k] = smooth_norm(trial[image(k, count)], p, blur, gradient, curvature)
    return dot(scenario, tails[_DIRECTION])


@in_place
def _line_search(tails: Floats, shapes: Floats, count: int, slope: float, longest: float) -> float:
    """Go to where the slope is nearly level, by secants and bisection."""
    low, low_slope, high, high_slope = 0.0, slope, longest, math.inf
    length = min(1.0, longest)
    for attempt in range(60):
        found = _look(tails, shapes, count, length)
        if abs(found) <= -0.2 * slope or (found < 0 and length == longest) or attempt == 59:
            break
        if found < 0:
            low, low_slope = length, found
        else:
            high, high_slope = length, found
        if high_slope == math.inf:
            length = min(4 * length, longest)
        elif attempt % 2:
            length = (low + high) / 2
        else:
            length = low + (high - low) * low_slope / (low_slope - high_slope)
    return length


@in_place
def _factor(mix: Mix, moving: int, count: int, damping: float) -> None:
    """The Cholesky factor of the Hessian in the movers' weights, and the first half of the solve."""
    lower, tails, step, bent = mix.hessian, mix.tails, mix.figures[_STEP], mix.tails[_BENT]
    norms = (len(bent) - 1) // count
    for i in range(moving):
        move = mix.moves[i]
        for t in range(len(bent)):
            bent[t] = tails[_CURVATURE, t] * move[t]
        gross = dot(bent, move)
        for k in range(norms):
            gradient = tails[SCENARIO, image(k, count)]
            along = dot(gradient, move[image(k, count)]) / mix.shapes[_SIZE, k]
            add(bent[image(k, count)], (1 - mix.shapes[_EXPONENT, k]) * along, gradient)
        for j in range(i):
            lower[i, j] = (dot(bent, mix.moves[j]) - dot(lower[i, :j], lower[j])) * lower[j, j]
        pivot = dot(bent, move) - dot(lower[i, :i], lower[i])
        lower[i, i] = 1 / math.sqrt(max(pivot, 0.0) + damping + 1e-14 * gross)  # kept as its inverse
        step[i] = (-dot(tails[SCENARIO], move) - dot(lower[i, :i], step)) * lower[i, i]


@in_place
def _newton_step(mix: Mix, size: int, count: int, tolerance: float) -> bool:
    """False once no plan is cheaper than the mix, at its scenario, by more than `tolerance`."""
    weights, tails, movers = mix.weights, mix.tails, mix.movers
    slopes, step = mix.figures[_SLOPE], mix.figures[_STEP]
    skip, base = 3 * count, _heaviest(weights, size)
    cheapest = moving = 0
    for j in range(size):
        slopes[j] = dot(tails[SCENARIO], mix.plans[j, skip:])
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
        copy(mix.moves[i], mix.plans[movers[i], skip:])
        add(mix.moves[i], -1.0, mix.plans[base, skip:])
    _factor(mix, moving, count, 1e-3 * gap)
    if enters and step[moving - 1] <= 0:
        moving -= 1

    clear(tails[_DIRECTION])
    longest, leaving, given = math.inf, base, 0.0
    for i in range(moving - 1, -1, -1):
        step[i] *= mix.hessian[i, i]
        add(step[:i], -step[i], mix.hessian[i])
        add(tails[_DIRECTION], step[i], mix.moves[i])
        given += step[i]
        if step[i] < 0 and weights[movers[i]] < -step[i] * longest:
            longest, leaving = -weights[movers[i]] / step[i], movers[i]
    if given > 0 and weights[base] < given * longest:
        longest, leaving = weights[base] / given, base
    slope = dot(tails[SCENARIO], tails[_DIRECTION])
    if not (slope < 0 and longest < math.inf):
        return False
    length = _line_search(tails, mix.shapes, count, slope, longest)
    copy(tails[_POINT], tails[_TRIAL])
    for i in range(moving):
        weights[movers[i]] = max(weights[movers[i]] + length * step[i], 0.0)
    weights[base] = max(weights[base] - length * given, 0.0)
    if length == longest:
        weights[leaving] = 0.0
    return True


@in_place
def reweigh(costs: Costs, mix: Mix, size: int, tolerance: float, most_steps: int) -> int:
    """Improve the weights, and leave their worst case in the row SCENARIO. Returns the number of steps.

    The norms are smoothed by about `tolerance`, so they sharpen as a node's gap closes.
    """
    count, point = len(costs.unavoidable_stock), mix.tails[_POINT]
    blend(mix, size, point)
    for k, penalty in enumerate(costs.penalties):
        p = penalty.p
        if p > 2:
            p = min(p, 2 + math.log(count) * norm(point[image(k, count)], 2.0) / tolerance)
        mix.shapes[_EXPONENT, k], mix.shapes[_BLUR, k] = p, tolerance / math.pow(count, 1 / p)
    _look(mix.tails, mix.shapes, count, 0.0)
    steps = 0
    while steps < most_steps and _newton_step(mix, size, count, tolerance):
        steps += 1
    return steps


@in_place
def without_idle_plans(mix: Mix, size: int) -> int:
    """Drop the plans that have no weight, and make the weights sum to 1. Returns how many are left."""
    total = 0.0
    for j in range(size - 1, -1, -1):
        total += mix.weights[j]
        if mix.weights[j] == 0:
            size -= 1
            mix.weights[j] = mix.weights[size]
            copy(mix.plans[j], mix.plans[size])
    for j in range(size):
        mix.weights[j] /= total
    return size


@in_place
def merge_lightest(mix: Mix, size: int) -> None:
    """Make room without moving the mix: the two lightest plans become one."""
    weights, plans = mix.weights, mix.plans
    one, other = (0, 1) if weights[0] < weights[1] else (1, 0)
    for j in range(2, size):
        if weights[j] < weights[other]:
            one, other = (j, one) if weights[j] < weights[one] else (one, j)
    weights[other] += weights[one]
    add_difference(plans[other], weights[one] / weights[other], plans[one], plans[other])
    weights[one] = 0.0
