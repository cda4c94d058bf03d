"""States robust lot-sizing problems and prices their plans. `rww_solvers` finds the plans."""

import sys
from typing import TYPE_CHECKING

from .base.confidence import radius_for
from .base.lazy import lazy_attributes
from .errors import InfeasibleError, InputError, InputWarning, NoSolutionError, SolverError
from .plan import Lot, Plan
from .portfolio import Portfolio, PriceFactor, Resource
from .portfolio.plan import PortfolioPlan
from .pricing import evaluate, lot_table
from .problem import LotSizing
from .risk import WorstCase
from .uncertainty import UncertainCost, UncertainDemand

sys.modules[f"{__name__}.lot_table"] = lot_table  # where stored pickles look for its class

if TYPE_CHECKING:
    from .attack import Attack, adversary
    from .cvxpy_model.model import CvxpyLotSizing
    from .cvxpy_model.portfolio_model import CvxpyPortfolio
    from .estimation import estimate
    from .estimation.baskets import with_price_factors
    from .files.dialect import Dialect
    from .files.history import read_history
    from .files.plans import read_plan, write_plan
    from .files.portfolio_json import write_problem
    from .files.problems import read_catalogue, read_portfolio, read_problem
    from .pyomo_model.block import LotSizingBlock
    from .pyomo_model.export import export
    from .pyomo_model.portfolio_block import PortfolioBlock
    from .samples.paper import paper_example
else:
    __getattr__, __dir__ = lazy_attributes(
        __name__,
        {
            ".attack": ["Attack", "adversary"],
            ".cvxpy_model.model": ["CvxpyLotSizing"],
            ".cvxpy_model.portfolio_model": ["CvxpyPortfolio"],
            ".pyomo_model.portfolio_block": ["PortfolioBlock"],
            ".estimation": ["estimate"],
            ".estimation.baskets": ["with_price_factors"],
            ".files.dialect": ["Dialect"],
            ".files.history": ["read_history"],
            ".files.plans": ["read_plan", "write_plan"],
            ".files.portfolio_json": ["write_problem"],
            ".pyomo_model.export": ["export"],
            ".files.problems": ["read_catalogue", "read_portfolio", "read_problem"],
            ".samples.paper": ["paper_example"],
            ".pyomo_model.block": ["LotSizingBlock"],
        },
    )

__all__ = [
    "Attack",
    "CvxpyLotSizing",
    "CvxpyPortfolio",
    "Dialect",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Lot",
    "LotSizing",
    "LotSizingBlock",
    "NoSolutionError",
    "Plan",
    "Portfolio",
    "PortfolioBlock",
    "PortfolioPlan",
    "PriceFactor",
    "Resource",
    "SolverError",
    "UncertainCost",
    "UncertainDemand",
    "WorstCase",
    "adversary",
    "estimate",
    "evaluate",
    "export",
    "paper_example",
    "radius_for",
    "read_catalogue",
    "read_history",
    "read_plan",
    "read_portfolio",
    "read_problem",
    "with_price_factors",
    "write_plan",
    "write_problem",
]
