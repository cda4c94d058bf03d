"""Horizon scope on a MILP solver: tangents are added until its bound meets the best plan's exact cost."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rww_models import LotSizing, LotSizingBlock, NoSolutionError, SolverError
from rww_models.frozen import Floats
from rww_models.lot_table import lot_table
from rww_models.pyomo_model.block import NORM_NAMES
from rww_models.pyomo_model.linear import values

from ..conditioning import Restated, power_of_two
from ..milp.backend import Backend, backend
from ..progress import gap_display
from ..settings import Outcome, Settings
from ..solution import Solution
from .dp_bounds import FREE
from .proof import Proof
from .search import Candidate, Search
from .tangent_cuts import TangentCuts, held_in_place, inexact_norms, refining

# The search supplies the plans, so HiGHS is there for the bound, and its heuristics only cost time.
_HIGHS_OPTIONS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_feasibility_tolerance": 1e-8,
}
_STARTING_ACCURACY = 0.3
_OBJECTIVE_SIZE = 2**16
_RIVALS = 30
_SPACING = 0.12


def solve_horizon_scope(problem: LotSizing, settings: Settings) -> Solution:
    solver = backend(settings.solver, settings.options, _HIGHS_OPTIONS)
    restated = Restated(problem)
    with gap_display() as show:
        search = Search(restated.problem, settings)
        bound = max(float(search.root.bounds[0]), 0.0)
        show(search.best.cost, bound)
        probes = search.settle_setups()
        if settings.seconds_left() == 0:
            return _proof(restated, settings, search.best).solution(bound, "the DP", out_of_time=True)

        master = _Master(search, solver, settings)
        with refining(inexact_norms(master.model)) as master.cuts:
            spacing = _SPACING / math.sqrt(len(problem.periods))
            master.cut_at(search.best.setups, search.best.orders)
            if probes is not None and (search.fixed == FREE).any():
                master.cut_at(search.root.setups[0], search.root.orders[0], spacing)
                for rival in search.rivals(_RIVALS):
                    master.cut_at(rival.setups, rival.orders, spacing)
            while True:
                outcome = master.solve()
                bound = max(bound, outcome.bound or 0.0)
                show(search.best.cost, bound)
                out_of_time = outcome.status == "time limit" or settings.seconds_left() == 0
                if out_of_time or _proof(restated, settings, search.best).closes(bound, solver.name):
                    break
                if not master.refine(bound):
                    break
    return _proof(restated, settings, search.best).solution(bound, solver.name, out_of_time=out_of_time)


def _proof(restated: Restated, settings: Settings, plan: Candidate) -> Proof:
    return Proof(restated, settings, plan.setups, plan.orders, plan.cost)


class _Master:
    """The block with the settled setups, whose optimum is a lower bound."""

    def __init__(self, search: Search, solver: Backend, settings: Settings) -> None:
        self._search, self._solver, self._settings = search, solver, settings
        self.cuts: list[TangentCuts] = []
        problem = search.pricing.problem
        lots = lot_table(problem.with_radius(0))
        self.model = pyo.ConcreteModel()
        self.model.item = self._item = LotSizingBlock(
            problem=problem, accuracy=_STARTING_ACCURACY, _lots=lots.where(search.fixed[lots.start] != 0)
        )
        self._setups = list(self._item.setup.values())
        for setup, state in zip(self._setups, search.fixed.tolist(), strict=True):
            if state != FREE:
                setup.bounds = (state, state)
        self._unit = power_of_two(search.best.cost) / _OBJECTIVE_SIZE
        self.model.total = pyo.Objective(expr=(self._item.cost - problem._opening_stock_cost()) / self._unit)
        self._latest = search.best
        self._visited: set[bytes] = set()

    def cut_at(self, setups: Floats, orders: Floats, *spacing: float) -> int:
        exposures = self._search.pricing.exposures(setups, orders)
        by_norm = dict(zip(NORM_NAMES, exposures, strict=True))
        return sum(cuts.add_at(by_norm[cuts.norm.local_name], *spacing) for cuts in self.cuts)

    def solve(self) -> Outcome:
        """Run the solver from the best plan, and hand the search what it finds."""
        for setup, state in zip(self._setups, self._search.best.setups.tolist(), strict=True):
            setup.set_value(state, skip_validation=True)
        return self._run()

    def refine(self, bound: float) -> bool:
        """Close the gap at the solver's setups. False if no tangent is left to add."""
        added = sum(cuts.add_at() for cuts in self.cuts)
        plan = self._search.polish(self._latest)
        added += self.cut_at(plan.setups, plan.orders)
        if plan.setups.tobytes() in self._visited:  # polishing was not enough, as at a kink of a norm
            with held_in_place(self._setups):
                while self._run().status == "optimal" and self._settings.seconds_left() != 0:
                    loose = [cuts for cuts in self.cuts if not cuts.is_tight(self._settings.gap / 10)]
                    if not sum(cuts.add_at() for cuts in loose):
                        break
        self._visited.add(plan.setups.tobytes())
        self._search.explore(np.vstack([plan.setups > 0]))
        best = self._search.best
        for rival in self._search.rivals(_RIVALS):
            if rival.cost <= best.cost + 2 * (best.cost - bound):
                rival = self._search.polish(rival)
                added += self.cut_at(rival.setups, rival.orders)
        return added > 0

    def _run(self) -> Outcome:
        name, settings = self._solver.name, self._settings
        outcome = self._solver.run(self.model, settings.seconds_left(), settings.gap / 4, warm=True)
        if outcome.status != "time limit" or outcome.objective is not None:
            objective = outcome.required_objective(name)
            if not math.isclose(objective, pyo.value(self.model.total), abs_tol=1e-6 * _OBJECTIVE_SIZE):
                raise SolverError(f"{name} claims an objective that its solution does not have")
            self._latest = self._search.offer(*self._plan_in_model())
        bound = outcome.proven_bound
        return outcome._replace(bound=None if bound is None else bound * self._unit)

    def _plan_in_model(self) -> tuple[Floats, Floats]:
        item: Any = self._item
        try:
            plan = item._embedding.priced(values(self._setups), values(item.order.values()))
        except NoSolutionError as error:
            raise SolverError(f"{self._solver.name} returned a bad solution: {error}") from None
        return plan.setups.astype(float), plan.orders
