"""A user's model as the MILP and its heuristics see it, unscaled."""

import numpy as np

from rww_solvers.backends.pyomo_solvers import backend
from rww_solvers.base.settings import Gap, Settings
from rww_solvers.milp.exact_objective import ExactObjective
from rww_solvers.milp.outer_approximation import OuterApproximation
from rww_solvers.milp.reading import ReadModel
from rww_solvers.milp.state import MilpState


def milp_of(m):
    settings, gap = Settings(), Gap(1e-6)
    read = ReadModel(m, settings, with_covers=False)
    evaluate = ExactObjective(read.program, read.norms, gap)
    loop = OuterApproximation(read.program, read.norms, evaluate, backend("highs", None), settings, gap)
    return MilpState(loop, m, read, np.ones(len(read.variables)), evaluate.allowed_gap)
