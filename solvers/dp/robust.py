"""The robust Wagner–Whitin recursion: the paper's equations 18 and 19.

    f(e + 1) = min over s ≤ e of  f(s) + lot(s, e)

    lot(s, e) = a_s + c_s (d_s + … + d_e) + Σ_{t=s..e−1} h_t (d_{t+1} + … + d_e)
              + r_a ‖W_a[s..e] (1, …, 1)‖  +  r_c ‖W_c[s..e] (d_s, …, d_e)‖
              + r_h Σ_{t=s..e−1} ‖W_h[t..e−1] (d_{t+1}, …, d_e)‖

f(k) is the least cost of the periods before k. W[s..e] is a square block of a covariance's root, which is
given as T × T, or as 1 × T if it is diagonal. For each end e the start s moves back. Each step adds one row
and one column to the block, so the image W v is updated and not made again. The steps stop once

    g(s) + the lot's nominal holding cost ≥ the best so far

where g(s) is the least cost up to s with a last lot that goes on, and pays no penalty. docs/dp.md has the
proof.
"""

import math
from typing import NamedTuple

import numpy as np

from rww_models.base.frozen import Floats, Ints

from ..jit.compiling import helper
from ..jit.heeding import heeded
from .budget import sum_of_largest
from .stacking import DEMAND, GAMMA, HOLDING, SETUP, UNIT, WEIGHT, Q


class DualNorm(NamedTuple):
    p: float
    gamma: float  # if it is finite, only that many of the largest entries count


@helper
def dual_norm(shape: Floats) -> DualNorm:
    q = shape[Q]
    return DualNorm(math.inf if q == 1 else 1.0 if q == math.inf else 1 + 1 / (q - 1), shape[GAMMA])


@helper
def _power(share: float, p: float) -> float:
    if p == 2:
        return share * share
    return share if p == 1 or share == 1 else math.pow(share, p)


@helper
def prepend(root: Floats, exposure: Floats, image: Floats, first: int, last: int, norm: DualNorm) -> None:
    """Turn the image W[first+1..last] v[first+1..last] into W[first..last] v[first..last].

    Of a diagonal root's p-norm only the largest entry is kept, and the sum of powers relative to that.
    """
    if len(root) == 1:
        entry, p = root[0, first] * exposure[first], norm.p
        if norm.gamma < math.inf:
            image[first] = entry
        elif first == last:
            image[0], image[1] = entry, 1.0
        elif entry > image[0]:
            image[0], image[1] = entry, 1 + image[1] * _power(image[0] / entry, p)
        elif entry > 0:
            image[1] += _power(entry / image[0], p)
        return
    total = root[first, first] * exposure[first]
    for t in range(first + 1, last + 1):
        total += root[first, t] * exposure[t]
        image[t] += root[first, t] * exposure[first]
    image[first] = total


@helper
def image_norm(root: Floats, image: Floats, first: int, last: int, norm: DualNorm) -> float:
    p = norm.p
    if norm.gamma < math.inf:
        return sum_of_largest(image[first : last + 1], norm.gamma)
    if len(root) == 1:
        largest, powers = image[0], image[1]
    else:
        largest = powers = 0.0
        for t in range(first, last + 1):
            largest = max(largest, abs(image[t]))
        if largest > 0 and p < math.inf:
            for t in range(first, last + 1):
                powers += _power(abs(image[t]) / largest, p)
    if p == math.inf:
        return float(largest)
    return float(largest * (math.sqrt(powers) if p == 2 else _power(powers, 1 / p)))


@helper
def work_of_a_step(roots: tuple[Floats, Floats, Floats], shapes: Floats, length: int) -> float:
    """Roughly, in multiplications, for a lot of this length. Only a diagonal p-norm needs no loop."""
    for cost in range(3):
        if len(roots[cost]) > 1 or shapes[cost, GAMMA] < math.inf:
            return 20.0 * length
    return 50.0


@helper
def avoidable_rates(unit: Floats, holding: Floats) -> tuple[Floats, Floats]:
    """Unit and holding costs less what every plan pays. Neither is negative, and the best plans stay.

    With m_t = min(c_t, m_{t−1} + h_{t−1}), the cheapest way to deliver a unit to period t, these are the
    premium c_t − m_t and the carrying cost h_t + m_t − m_{t+1}.
    """
    premium, carrying = np.zeros(len(unit)), np.zeros(len(unit))
    cheapest, carried = 0, 0.0
    for t in range(1, len(unit)):
        carried += holding[t - 1]
        excess = (unit[t] - unit[cheapest]) - carried
        if excess > 0:
            premium[t] = excess
        else:
            carrying[t - 1] = -excess
            cheapest, carried = t, 0.0
    return premium, carrying


@helper
def robust_lots(
    data: Floats, shapes: Floats, roots: tuple[Floats, Floats, Floats], ends: Ints, terms: Floats
) -> None:
    """Write the last period of each best lot to `ends`, and its penalties to `terms`, at its start."""
    demand, setup = data[DEMAND], data[SETUP]
    premium, carrying = avoidable_rates(data[UNIT], data[HOLDING])
    setup_root, unit_root, holding_root = roots
    setup_weight, unit_weight, holding_weight = shapes[:, WEIGHT]
    setup_norm, unit_norm, holding_norm = dual_norm(shapes[0]), dual_norm(shapes[1]), dual_norm(shapes[2])
    count = len(demand)
    ones, next_demand = np.ones(count), demand[1:]
    setup_image, unit_image, holding_image = np.empty(count + 1), np.empty(count + 1), np.empty(count + 1)

    best = np.zeros(count + 1)  # f
    open_lot = np.empty(count)  # g
    starts = np.empty(count, np.intp)
    cheapest_open = math.inf  # the least f(s) + nominal cost of the lots that reach the last end
    work = 0.0

    for end in range(count):
        cheapest_open = open_lot[end] = min(cheapest_open, best[end] + setup[end])
        if demand[end] == 0:
            best[end + 1] = best[end]
            continue
        least = cheapest_open = math.inf
        quantity = carried = holding_penalty = 0.0
        # The setup and unit images reach back to `imaged`, and the holding one to `held`. They catch up with
        # the start only if its lot may win.
        imaged, held = end + 1, end
        for start in range(end, -1, -1):
            carried += carrying[start] * quantity
            quantity += demand[start]
            if open_lot[start] + carried >= least:
                break
            work += 10
            cost = best[start] + setup[start] + carried + premium[start] * quantity
            cheapest_open = min(cheapest_open, cost)
            if cost + holding_penalty >= least:
                continue
            # Each norm is taken only while the lot can still win.
            while imaged > start:
                imaged -= 1
                work += work_of_a_step(roots, shapes, end - imaged)
                if setup_weight > 0:
                    prepend(setup_root, ones, setup_image, imaged, end, setup_norm)
                if unit_weight > 0:
                    prepend(unit_root, demand, unit_image, imaged, end, unit_norm)
            setup_penalty = unit_penalty = 0.0
            if unit_weight > 0:
                unit_penalty = unit_weight * image_norm(unit_root, unit_image, start, end, unit_norm)
            cost += unit_penalty
            while holding_weight > 0 and held > start and cost + holding_penalty < least:
                held -= 1
                work += work_of_a_step(roots, shapes, end - held)
                prepend(holding_root, next_demand, holding_image, held, end - 1, holding_norm)
                holding_penalty += holding_weight * image_norm(
                    holding_root, holding_image, held, end - 1, holding_norm
                )
            cost += holding_penalty
            if setup_weight > 0 and cost < least:
                setup_penalty = setup_weight * image_norm(setup_root, setup_image, start, end, setup_norm)
            if cost + setup_penalty < least:
                least, starts[end] = cost + setup_penalty, start
                terms[end, 1] = setup_penalty
                terms[end, 2] = unit_penalty
                terms[end, 3] = holding_penalty
        best[end + 1] = least
        work = heeded(work)

    # Read the lots back from the last, and move their penalties from their ends to their starts.
    end = count - 1
    while end >= 0:
        if demand[end] > 0:
            start = starts[end]
            ends[start] = end
            for term in range(1, 4):
                terms[start, term] = terms[end, term]
                for t in range(start + 1, end + 1):
                    terms[t, term] = 0.0
            end = start
        end -= 1
