"""Keeps the modules of earlier releases importable, because a pickle names each class by its module."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each former module with a class that users can hold, and where that class is now. A package may be there
# only for the sake of its modules.
FORMER_MODULES = {
    "rww_models.attack": "rww_models.evaluation.adversary.plans",
    "rww_models.covariance": "rww_models.uncertainty.covariance",
    "rww_models.cvxpy_model": "rww_models.formulations.cvxpy",
    "rww_models.cvxpy_model.model": "rww_models.formulations.cvxpy.model",
    "rww_models.cvxpy_model.portfolio_model": "rww_models.formulations.cvxpy.portfolio_model",
    "rww_models.embedding": "rww_models.formulations.embedding",
    "rww_models.errors": "rww_models.base.errors",
    "rww_models.lot_table": "rww_models.evaluation.lot_table",
    "rww_models.portfolio": "rww_models.problem.portfolio",
    "rww_models.portfolio.plan": "rww_models.plan.portfolio",
    "rww_models.pricing": "rww_models.evaluation.evaluate",
    "rww_models.pricing.lot_table": "rww_models.evaluation.lot_table",
    "rww_models.pyomo_model": "rww_models.formulations.pyomo",
    "rww_models.pyomo_model.block": "rww_models.formulations.pyomo.block",
    "rww_models.pyomo_model.norm_block": "rww_models.formulations.pyomo.norm_block",
    "rww_models.pyomo_model.portfolio_block": "rww_models.formulations.pyomo.portfolio_block",
    "rww_models.risk": "rww_models.plan.risk",
    "rww_solvers.checking": "rww_solvers.validation",
    "rww_solvers.checking.conformance": "rww_solvers.validation.conformance",
    "rww_solvers.checking.crosscheck": "rww_solvers.validation.crosscheck",
    "rww_solvers.checking.report": "rww_solvers.validation.report",
    "rww_solvers.replication": "rww_solvers.validation.replication",
    "rww_solvers.verifying": "rww_solvers.verification",
    "rww_solvers.verifying.portfolios": "rww_solvers.base.solution",
}


class _FormerModules(MetaPathFinder, Loader):
    """A former module is an empty one that looks each name up in its successor, when it is asked."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in FORMER_MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        def attribute(name: str) -> Any:
            if name.startswith("__"):  # tools that search every module must not load Pyomo by that
                raise AttributeError(name)
            return getattr(import_module(FORMER_MODULES[module.__name__]), name)

        module.__getattr__ = attribute  # type: ignore[method-assign]


def resolve_former_modules() -> None:
    # First, since an upgrade can leave a former package's folder behind, with only its caches in it.
    sys.meta_path.insert(0, _FormerModules())
