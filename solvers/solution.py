"""What a route hands back."""

from typing import NamedTuple

from rww_models import Plan
from rww_models.frozen import Floats


class Solution(NamedTuple):
    """A plan with the route's own figures, which the cross-check holds against the adversary's."""

    plan: Plan
    terms: Floats  # the nominal cost and the three penalties of each lot, in the row of its start
