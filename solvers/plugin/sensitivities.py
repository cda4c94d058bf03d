"""The duals and reduced costs of a continuous program with norms.

Tangents understate the norms, so an LP's duals are feasible for the exact model, and miss its optimum by
the ε that the tangents leave out. But their error is of the order of √ε: a gap of 1e-6, which is ample for
the cost, leaves them far off. So tangents are added here until the norms are right to 1e-12, under the
tightest tolerances that HiGHS has.
"""

from collections.abc import Sequence

import numpy as np

from rww_models import InputError
from rww_models.base.frozen import Floats

from ..backends.highs_program import HighsProgram
from ..backends.program import Program
from ..base.settings import Settings
from ..milp.norms import Norm, Tangents
from ..milp.rays import without_false_rays

_TIGHTEST = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9}
_AIM = 1e-12
_ENOUGH = 1e-9  # the share of a norm that may be left out where the aim is out of reach
_MOST_ROUNDS = 300


class Withheld(Exception):
    """The message is the reason."""


def exact_sensitivities(program: Program, norms: Sequence[Norm], settings: Settings) -> tuple[Floats, Floats]:
    tangents, found = Tangents(norms), None
    options = {} if program.nonlinear else _TIGHTEST  # its QPs fail under those
    try:
        lp = HighsProgram(without_false_rays(program, norms, tangents, settings), settings, options)
    except InputError:
        raise Withheld("they need linear constraints, and a linear or convex quadratic objective") from None
    for _ in range(_MOST_ROUNDS):
        outcome = lp.solve_lp()
        if outcome.status != "optimal" or (x := outcome.values) is None:
            break
        chosen = [norm for norm in tangents.norms if norm.is_chosen(x)]
        # A norm near 0, as under a perfect hedge, is judged beside the size of a typical exposure.
        if all(norm.true_size(x) - x[norm.size] <= _ENOUGH * max(x[norm.size], 256) for norm in chosen):
            found = lp.sensitivities()
        if not (rows := tangents.cutting_off(x, _AIM)).shape[0]:
            break
        lp.add_rows(rows, np.zeros(rows.shape[0]))
    if found is None:
        is_late = outcome.status == "time limit"
        raise Withheld(
            "the time limit came first" if is_late else "no LP with accurate enough norms could be solved"
        )
    duals, reduced_costs = found
    return duals[: len(program.row_lower)], reduced_costs
