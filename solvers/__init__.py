"""Finds plans for the problems that `rww_models` states, and checks them."""

import sys
from typing import TYPE_CHECKING

from rww_models.lazy import lazy_attributes

from .routes import solve

if TYPE_CHECKING:
    from .checking.conformance import Validation, validate
    from .checking.crosscheck import crosscheck
    from .checking.report import CrossCheck
    from .replication import Replication, replicate
else:
    __getattr__, __dir__ = lazy_attributes(
        __name__,
        {
            ".checking.conformance": ["Validation", "validate"],
            ".checking.crosscheck": ["crosscheck"],
            ".checking.report": ["CrossCheck"],
            ".replication": ["Replication", "replicate"],
        },
    )

if "pyomo.environ" in sys.modules:  # costs nothing then; otherwise `import rww_solvers.plugin` does it
    from . import plugin  # noqa: F401

__all__ = ["CrossCheck", "Replication", "Validation", "crosscheck", "replicate", "solve", "validate"]
