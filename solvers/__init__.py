"""Finds plans for the problems that `rww_models` states, and checks them."""

import sys
from typing import TYPE_CHECKING

from rww_models.base.lazy import lazy_attributes

from .routes import solve

if TYPE_CHECKING:
    from .catalogue.many import solve_each, solve_many
    from .studies.backtesting import Backtest, backtest
    from .studies.calibration import Calibration, calibrate
    from .studies.comparison import Comparison, compare
    from .studies.factorial import Study, study
    from .studies.textbook_rules import solve_by_rule
    from .studies.tradeoff import Frontier, frontier
    from .validation.conformance import Validation
    from .validation.crosscheck import crosscheck
    from .validation.replication import Replication, replicate
    from .validation.report import CrossCheck
    from .validation.validating import validate
else:
    __getattr__, __dir__ = lazy_attributes(
        __name__,
        {
            ".catalogue.many": ["solve_each", "solve_many"],
            ".validation.conformance": ["Validation"],
            ".validation.validating": ["validate"],
            ".validation.crosscheck": ["crosscheck"],
            ".validation.report": ["CrossCheck"],
            ".validation.replication": ["Replication", "replicate"],
            ".studies.backtesting": ["Backtest", "backtest"],
            ".studies.calibration": ["Calibration", "calibrate"],
            ".studies.comparison": ["Comparison", "compare"],
            ".studies.factorial": ["Study", "study"],
            ".studies.textbook_rules": ["solve_by_rule"],
            ".studies.tradeoff": ["Frontier", "frontier"],
        },
    )

if "pyomo.environ" in sys.modules:  # costs nothing then; otherwise `import rww_solvers.plugin` does it
    from . import plugin  # noqa: F401

__all__ = [
    "Backtest",
    "Calibration",
    "Comparison",
    "CrossCheck",
    "Frontier",
    "Replication",
    "Study",
    "Validation",
    "backtest",
    "calibrate",
    "compare",
    "crosscheck",
    "frontier",
    "replicate",
    "solve",
    "solve_by_rule",
    "solve_each",
    "solve_many",
    "study",
    "validate",
]
