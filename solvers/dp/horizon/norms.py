"""Norms, and smooth stand-ins for them that Newton's method can follow through a kink.

    ‖v‖_p ≈ ‖e‖_p,    where e_t = √(v_t² + blur²)

That overstates the norm by at most blur × T^(1/p). Powers are taken relative to the largest entry, so no p
overflows. The sum of the Γ largest entries is smoothed likewise:

    min over θ ≥ 0 of  Γ θ + Σ_t ramp(e_t − θ),    where ramp(x) = (x + √(x² + blur²)) / 2

The Hessian of either is a diagonal, less a term of rank one: `diag(curvature) − bend bendᵀ`.
"""

import math

from rww_models.base.frozen import Floats

from ...jit.compiling import in_place, inlined
from ..budget import sum_of_largest, threshold
from .vectors import dot

_THRESHOLD_STEPS = 60


@in_place
def _largest(vector: Floats) -> float:
    largest = 0.0
    for t in range(len(vector)):
        if abs(vector[t]) > largest:
            largest = abs(vector[t])
    return largest


@in_place
def norm(vector: Floats, p: float) -> float:
    if p == 2:
        return math.sqrt(dot(vector, vector))
    largest = _largest(vector)
    if p == math.inf or largest == 0:
        return largest
    total = 0.0
    for t in range(len(vector)):
        total += abs(vector[t]) / largest if p == 1 else math.pow(abs(vector[t]) / largest, p)
    return largest * math.pow(total, 1 / p)


@in_place
def dual_norm(vector: Floats, p: float, gamma: float) -> float:
    return sum_of_largest(vector, gamma) if gamma < math.inf else norm(vector, p)


@in_place
def smooth_norm(
    vector: Floats, p: float, blur: float, gradient: Floats, curvature: Floats, bend: Floats
) -> None:
    """The derivatives, for a finite p."""
    factor = math.sqrt((p - 1) / _smooth_size(vector, p, blur, gradient, curvature))
    for t in range(len(vector)):
        bend[t] = factor * gradient[t]


@in_place
def smooth_sum_of_largest(
    vector: Floats, gamma: float, blur: float, gradient: Floats, curvature: Floats, bend: Floats
) -> None:
    """The derivatives."""
    sizes = gradient  # until the last pass
    for t in range(len(vector)):
        sizes[t] = math.sqrt(vector[t] * vector[t] + blur * blur)
    level, bends = _smooth_threshold(sizes, gamma, blur), 0.0
    for t in range(len(vector)):
        inner_slope, blurred = vector[t] / sizes[t], blur / sizes[t]
        slope, curve = _ramp_derivatives(sizes[t] - level, blur)
        curvature[t] = curve * inner_slope * inner_slope + slope * blurred * blurred / sizes[t]
        gradient[t], bend[t] = slope * inner_slope, curve * inner_slope
        bends += curve
    factor = 1 / math.sqrt(bends) if level > 0 and bends > 0 else 0.0
    for t in range(len(vector)):
        bend[t] *= factor


@inlined
def _ramp_derivatives(x: float, blur: float) -> tuple[float, float]:
    inverse = 1 / math.sqrt(x * x + blur * blur)
    return (1 + x * inverse) / 2, (blur * inverse) ** 2 * inverse / 2


@in_place
def _smooth_threshold(sizes: Floats, gamma: float, blur: float) -> float:
    """The θ at which the ramps' slopes sum to Γ, by Newton's method within a bracket."""
    if gamma >= len(sizes):
        return 0.0
    low, high = 0.0, _largest(sizes) + blur * math.sqrt(len(sizes) / gamma)
    level = (threshold(sizes, gamma) + min(threshold(sizes, math.ceil(gamma) - 1.0), high)) / 2
    for _ in range(_THRESHOLD_STEPS):
        excess, bends = -gamma, 0.0
        for t in range(len(sizes)):
            slope, curve = _ramp_derivatives(sizes[t] - level, blur)
            excess, bends = excess + slope, bends + curve
        low, high = (level, high) if excess > 0 else (low, level)
        if abs(excess) < 1e-11 * gamma or high - low < 1e-10 * blur:
            break
        level += excess / bends
        if not low < level < high:
            level = (low + high) / 2
    return level if low > 0 or abs(excess) < 1e-11 * gamma else 0.0


@in_place
def _smooth_size(vector: Floats, p: float, blur: float, gradient: Floats, curvature: Floats) -> float:
    count = len(vector)
    if p == 2:
        size = math.sqrt(dot(vector, vector) + count * blur * blur)
        inverse = 1 / size
        for t in range(count):
            gradient[t], curvature[t] = vector[t] * inverse, inverse
        return size

    # The first pass leaves e_t in `curvature`, and (e_t / largest)^(p−1) in `gradient`.
    largest, total = math.hypot(_largest(vector), blur), 0.0
    for t in range(count):
        entry = curvature[t] = math.sqrt(vector[t] * vector[t] + blur * blur)
        gradient[t] = 1.0 if p == 1 else math.pow(entry / largest, p - 1)
        total += gradient[t] * entry / largest
    scale = math.pow(total, 1 / p - 1)
    for t in range(count):
        inverse, outer_slope = 1 / curvature[t], gradient[t] * scale  # the latter is ∂‖e‖/∂e_t
        inner_slope, blurred = vector[t] * inverse, blur * inverse  # the former is ∂e_t/∂v_t
        gradient[t] = inner_slope * outer_slope
        curvature[t] = outer_slope * inverse * ((p - 1) * inner_slope * inner_slope + blurred * blurred)
    return largest * total * scale
