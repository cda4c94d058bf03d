"""States robust lot-sizing problems and evaluates their plans. `rww_solvers` finds the plans."""

from typing import TYPE_CHECKING

from .base.errors import InfeasibleError, InputError, InputWarning, NoSolutionError, SolverError
from .base.former_modules import resolve_former_modules
from .base.lazy import lazy_attributes
from .evaluation.evaluate import evaluate
from .plan.item import Lot, Plan
from .plan.portfolio import PortfolioPlan
from .plan.risk import WorstCase
from .problem.joint_order import JointOrder
from .problem.lot_sizing import LotSizing
from .problem.portfolio import Portfolio, PriceFactor, Resource
from .problem.source import Source
from .uncertainty.confidence import radius_for
from .uncertainty.lead_time import UncertainLeadTime
from .uncertainty.sets import UncertainCost, UncertainDemand

resolve_former_modules()

if TYPE_CHECKING:
    from .estimation.baskets import with_price_factors
    from .estimation.estimate import estimate
    from .evaluation.adversary.plans import Attack, adversary
    from .files.dialect import Dialect
    from .files.history import read_history
    from .files.plans import read_plan, write_plan
    from .files.portfolio_json import write_problem
    from .files.problems.reading import read_catalogue, read_portfolio, read_problem
    from .formulations.cvxpy.model import CvxpyLotSizing
    from .formulations.cvxpy.portfolio_model import CvxpyPortfolio
    from .formulations.cvxpy.robust_cost import robust_cost
    from .formulations.pyomo.block import LotSizingBlock
    from .formulations.pyomo.export import export
    from .formulations.pyomo.portfolio_block import PortfolioBlock
    from .formulations.pyomo.robust_cost_block import RobustCostBlock
    from .samples.paper import paper_example
    from .samples.public import random_portfolio, random_problem
    from .simulation.results import Simulation
    from .simulation.running import simulate
else:
    __getattr__, __dir__ = lazy_attributes(
        __name__,
        {
            ".evaluation.adversary.plans": ["Attack", "adversary"],
            ".formulations.cvxpy.model": ["CvxpyLotSizing"],
            ".formulations.cvxpy.portfolio_model": ["CvxpyPortfolio"],
            ".formulations.pyomo.portfolio_block": ["PortfolioBlock"],
            ".formulations.pyomo.robust_cost_block": ["RobustCostBlock"],
            ".formulations.cvxpy.robust_cost": ["robust_cost"],
            ".estimation.estimate": ["estimate"],
            ".estimation.baskets": ["with_price_factors"],
            ".files.dialect": ["Dialect"],
            ".files.history": ["read_history"],
            ".files.plans": ["read_plan", "write_plan"],
            ".files.portfolio_json": ["write_problem"],
            ".formulations.pyomo.export": ["export"],
            ".files.problems.reading": ["read_catalogue", "read_portfolio", "read_problem"],
            ".simulation.results": ["Simulation"],
            ".simulation.running": ["simulate"],
            ".samples.public": ["random_portfolio", "random_problem"],
            ".samples.paper": ["paper_example"],
            ".formulations.pyomo.block": ["LotSizingBlock"],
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
    "JointOrder",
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
    "RobustCostBlock",
    "Simulation",
    "SolverError",
    "Source",
    "UncertainCost",
    "UncertainDemand",
    "UncertainLeadTime",
    "WorstCase",
    "adversary",
    "estimate",
    "evaluate",
    "export",
    "paper_example",
    "radius_for",
    "random_portfolio",
    "random_problem",
    "read_catalogue",
    "read_history",
    "read_plan",
    "read_portfolio",
    "read_problem",
    "robust_cost",
    "simulate",
    "with_price_factors",
    "write_plan",
    "write_problem",
]
