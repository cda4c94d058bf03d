"""What a solve is asked for, in whichever way Pyomo's user has said it."""

import math
from typing import Any

from rww_models import InputError
from rww_models.base.inputs import number

from ..backends.pyomo_solvers import backend
from ..base import parameters
from ..base.settings import DEFAULT_GAP, Gap, Settings


def wishes_of(config: Any) -> tuple[Settings, Gap | None]:
    """The gap is None if none was given. Bad options are refused at once.

    A gap, a time limit or a count of threads among the solver's own options holds for the whole solve, and
    not for each of its MILPs.
    """
    solver = backend(config.solver, config.solver_options.value(), threads=config.threads)
    options, traits = dict(solver.users_options), solver.traits

    def taken(name: str | None, otherwise: Any) -> Any:
        for key in options:
            if name and key.lower() == name.lower():
                try:
                    return number(float(options.pop(key)), key, most=math.inf)
                except (TypeError, ValueError):
                    raise InputError(f"the option {key} must be a number that is not negative") from None
        return otherwise

    relative, absolute = config.rel_gap, config.abs_gap
    if traits.bounds_at_a_gap:  # any other solver could not be given the gap back
        relative = taken(traits.gap_option, relative)
        absolute = taken(traits.absolute_gap_option, absolute)
    gap = None if relative is None and absolute is None else Gap(relative or 0.0, absolute or 0.0)
    limits = [limit for limit in (config.time_limit, taken(traits.time_option, None)) if limit is not None]
    time_limit = max(min(limits), 1e-9) if limits else None
    threads = int(taken(traits.threads_option, config.threads) or 0) or None
    of_items = min(max(DEFAULT_GAP if gap is None else gap.relative, parameters.Gap.least), 1.0)
    return Settings(config.solver, time_limit, options, of_items, threads=threads), gap
