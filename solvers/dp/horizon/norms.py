"""Norms, and smooth stand-ins for them that Newton's method can follow through a kink.

    ‖v‖_p ≈ ‖e‖_p,    where e_t = √(v_t² + blur²)

That overstates the norm by at most blur × T^(1/p). Powers are taken relative to the largest entry, so no p
overflows.
"""

import math

from rww_models.base.frozen import Floats

from ..compiling import in_place
from .vectors import dot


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
def smooth_norm(vector: Floats, p: float, blur: float, gradient: Floats, curvature: Floats) -> float:
    """The p-norm of √(v² + blur²), for a finite p.

    Its Hessian is `diag(curvature) − (p − 1) / norm × gradient gradientᵀ`.
    """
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
