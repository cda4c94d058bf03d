"""What a route hands back."""

from typing import NamedTuple

from rww_models import Plan
from rww_models.base.frozen import Floats


class Solution(NamedTuple):
    """A plan with the route's own figures, which the cross-check holds against the adversary's."""

    plan: Plan
    terms: Floats | None  # in lot scope: each lot's nominal cost and three penalties, in the row of its start
