"""A portfolio's MILP, which is built only if it is to run beside the decomposition."""

from contextlib import suppress

from rww_models import NoSolutionError, PortfolioPlan, SolverError
from rww_models.base.frozen import Floats
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ..base.lock import solver_lock
from ..base.settings import Settings
from ..decomposition.incumbent import Candidate
from ..dp.exposures import SETUPS
from ..milp.whole_plan import StandAloneModel
from ..search.handover import Bridge
from ..search.milp_lanes import Rivals
from ..verification.restating import restate
from .linking import LinkedPortfolio


class PortfolioMilp:
    def __init__(
        self, arrays: PortfolioArrays, portfolio: LinkedPortfolio, settings: Settings, *, has_shares: bool
    ) -> None:
        self._portfolio = portfolio
        self._joint_orders = len(arrays.joint_orders) * len(arrays.periods)
        restated = restate(arrays, settings.gap)
        with solver_lock():
            self._model = StandAloneModel(restated, settings, restated.size, has_shares=has_shares)
        self.bridge = Bridge(self._model.state, self._model.unit, self._values_of, self._plans_of)

    def plan(self, rivals: Rivals) -> PortfolioPlan | None:
        """The best that it or its heuristics have found, with its own bound."""
        outcome = rivals.outcome()
        if outcome is not None and outcome.has_solution:
            with suppress(SolverError):  # the decomposition's plan and bound still stand
                plan: PortfolioPlan = self._model.result(outcome)[1].plan
                return plan
        return self.plan_so_far()

    def require_feasible(self, rivals: Rivals) -> None:
        """Raises `InfeasibleError` if it has shown that there is no plan."""
        if (outcome := rivals.milp.outcome) is not None and outcome.may_be_infeasible:
            self._model.result(outcome)

    def plan_so_far(self) -> PortfolioPlan | None:
        plan: PortfolioPlan | None = self._model.plan_so_far()
        return plan

    def _values_of(self, found: Candidate) -> Floats:
        setups = found.plans[:, self._portfolio.linked.span(SETUPS)]
        return self._model.integers_from(setups, found.others[len(found.others) - self._joint_orders :])

    def _plans_of(self, x: Floats) -> tuple[Floats, Floats] | None:
        try:
            plan = self._model.proof_of(x).plan
        except NoSolutionError:
            return None
        return self._portfolio.rows_of(plan), self._portfolio.others_of(plan)
