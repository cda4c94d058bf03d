"""What a decomposition asks of one item: its cheapest plan at other prices, with some decisions fixed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rww_models import LotSizing
from rww_models.base.frozen import Floats, Ints
from rww_models.problem.lot_sizing import netting_of

from .piecewise.rules import Rules


class Node(NamedTuple):
    """Orders and setups belong to the period in which they are placed."""

    prices: Floats  # 4 × T, in place of the mean costs
    fixed: NDArray[np.int8]  # a row for the setups, and one for each break: whether the order reaches it
    packs: Ints | None  # 2 × T: the least and the most packs placed up to each period

    def fixed_on_arrival(self, problem: LotSizing) -> NDArray[np.int8]:
        """As one row. The periods before the first arrival are closed."""
        return np.concatenate([netting_of(problem).on_arrival(row) for row in self.fixed])

    def limit_packs(self, problem: LotSizing, rules: Rules) -> None:
        if self.packs is not None:
            least, most = map(netting_of(problem).on_arrival, self.packs)
            rules.periods["low"] = np.maximum(rules.periods["low"], least)
            rules.periods["high"] = np.minimum(rules.periods["high"], most)
