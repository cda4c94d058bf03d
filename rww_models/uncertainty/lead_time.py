"""A lead time with a mean m and a standard deviation σ, in periods.

L = ⌈m + r σ⌉                                   is when a plan counts on an order
waiting cost_s = ∫ h_⌊t⌋ dt over s + m .. s + L   is what a unit ordered in period s pays for being early
"""

import math
from typing import Any, NoReturn, Self

import numpy as np

from ..base.errors import InputError
from ..base.frozen import Floats, set_fields
from ..base.inputs import number

LONGEST = 1e9
LEAD_TIME_KEYS = ("mean", "sd", "correlation", "radius")
_ROUNDING = 1e-9  # of a period, so that 1.1 + 3 × 0.3 is 2


class UncertainLeadTime(int):
    """A lead time that varies from order to order. As a number, it is the whole periods that a plan allows.

    That is ⌈mean + radius × sd⌉, so any one order is later with a chance of at most 1 / (1 + radius²). Each
    unit pays the mean holding rate for the time by which it is expected to be early.

    Args:
        mean: In periods. It need not be whole.
        sd: The standard deviation, likewise.
        correlation: Between the orders of neighbouring periods. It changes no plan, and shows in `simulate`.
        radius: How many standard deviations to allow for. It is required.

    Examples:
        >>> int(UncertainLeadTime(mean=1.4, sd=0.5, radius=2))
        3
    """

    mean: float
    sd: float
    correlation: float
    radius: float

    def __new__(
        cls, mean: float, sd: float, correlation: float | None = 0, radius: float | None = None
    ) -> Self:
        if radius is None:
            raise InputError("radius is missing: a lead time with an sd needs one")
        mean, sd = number(mean, "mean", most=LONGEST), number(sd, "sd", most=LONGEST)
        radius = number(radius, "radius")
        correlation = number(0 if correlation is None else correlation, "correlation", least=-1, most=1)
        if sd and not mean:
            raise InputError(f"a lead time with a mean of 0 cannot vary, and its sd is {sd:g}")
        allowed = number(mean + radius * sd, "mean + radius × sd", most=LONGEST)
        lead = super().__new__(cls, int(whole_periods(allowed)))
        set_fields(lead, mean=mean, sd=sd, correlation=correlation, radius=radius)
        return lead

    def replace(self, **changes: float) -> Self:
        """A copy with some arguments changed."""
        return type(self)(**vars(self) | changes)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.mean, self.sd, self.correlation, self.radius)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"cannot assign to {name!r}; replace() makes a copy")

    def __repr__(self) -> str:
        return f"UncertainLeadTime({', '.join(f'{name}={figure:g}' for name, figure in vars(self).items())})"

    def __str__(self) -> str:
        return str(int(self))


def whole_periods(lead: Any) -> Any:
    """After so many, what takes this long can be used."""
    return np.ceil(lead - _ROUNDING)


def waiting_rates(lead: int, holding: Floats) -> Floats:
    """By the period in which the unit is ordered."""
    rates, in_time = np.zeros(len(holding)), len(holding) - lead
    if isinstance(lead, UncertainLeadTime) and in_time > 0:
        for early in range(math.floor(lead.mean), lead):
            rates[:in_time] += min(early + 1 - lead.mean, 1) * holding[early : early + in_time]
    return rates
