"""The errors that the library raises on purpose."""


class InputError(ValueError):
    """Input that cannot be used. The message names the field, and the period or cell where there is one."""


class SolverError(RuntimeError):
    """A solver failed, or returned something that did not pass verification."""


class NoSolutionError(SolverError):
    """There is no plan to report: the model is unsolved or infeasible, or time ran out first."""
