"""What a method has lately gained for its work, by which several divide the effort."""

from collections.abc import Sequence

import numpy as np

from rww_models.base.frozen import Floats

from .parameters import Gains as Tuning


class Gains:
    def __init__(self) -> None:
        self._gain = self._work = 0.0
        self.freshness = 1.0  # of its last gain
        self._tries = self._successes = 0

    def record(self, gain: float, work: float) -> None:
        self._gain = Tuning.memory * self._gain + gain
        self._work = Tuning.memory * self._work + work
        self.freshness = 1.0 if gain > 0 else Tuning.memory * self.freshness
        self._tries += 1
        self._successes += gain > 0

    @property
    def chance_of_success(self) -> float:
        """By Laplace's rule, so that one that has gained nothing is still tried."""
        return (self._successes + 1) / (self._tries + 2)

    @property
    def rate(self) -> float:
        return self._gain / self._work if self._work else 0.0


def standings(rivals: Sequence[Gains]) -> Floats:
    """Each one's rate, as a fraction of the best. It fades even if no other gains either."""
    rates = np.array([each.rate for each in rivals])
    return np.asarray(rates / (rates.max() or 1.0) * [each.freshness for each in rivals])


def drawn(rivals: Sequence[Gains], random: np.random.Generator) -> int:
    """The number of one, which is the likelier the more it gains."""
    chances = standings(rivals) + Tuning.for_successes * np.array([each.chance_of_success for each in rivals])
    return int(random.choice(len(chances), p=chances / chances.sum()))
