"""The dual norm of Bertsimas and Sim's set: the sum of the Γ largest |v_t|, the last one in part.

Γ θ + Σ_t max(|v_t| − θ, 0),    where θ is the largest size that more than Γ entries reach, or else 0
"""

import math

from rww_models.base.frozen import Floats

from ..jit.compiling import in_place


@in_place
def threshold(vector: Floats, gamma: float) -> float:
    """θ, by quickselect between two limits, which needs no memory."""
    low, high = 0.0, math.inf
    start = 0
    while len(vector) > gamma:
        # A stride spreads the pivots, since sizes often rise or fall with time.
        pivot, start = low, (start + int(0.618 * len(vector))) % len(vector)
        for step in range(len(vector)):
            if low < abs(vector[(start + step) % len(vector)]) < high:
                pivot = abs(vector[(start + step) % len(vector)])
                break
        if pivot == low:
            break
        reaching = 0
        for t in range(len(vector)):
            reaching += abs(vector[t]) >= pivot
        low, high = (pivot, high) if reaching > gamma else (low, pivot)
    return low


@in_place
def sum_of_largest(vector: Floats, gamma: float) -> float:
    level = threshold(vector, gamma)
    total = gamma * level
    for t in range(len(vector)):
        total += max(abs(vector[t]) - level, 0.0)
    return total
