"""Decides whether to decompose a user's model, runs the search, and verifies what it finds."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rww_models.base.frozen import Floats
from rww_models.formulations.commodities import FEW_SHARES, share_count
from rww_models.formulations.pyomo.portfolio_block import PortfolioBlockData
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ...base.progress import gap_display
from ...base.settings import Settings
from ...base.solution import Outcome, TooManyPieces
from ...decomposition.presolve import Contradiction
from ...decomposition.state import Effort
from ...dp.exposures import FREE
from ...jit.heeding import within_time_limit
from ...milp.exact_objective import ExactObjective
from ...milp.outer_approximation import OuterApproximation
from ...milp.reading import ReadModel
from ...search.driver import Search
from ...verification.scaling import Scaling
from ..log import Log
from .assembly import assembled
from .blocks import Blocks, Unpriced
from .linking import linking

_FEW_SETUPS = 20  # which a MILP solver decides before the DPs are even loaded
_MOST_ROWS = 3000  # other than gates. The master has a dense column for each plan
_MOST_OTHER_INTEGERS = 400  # or one for every four setups
_NODES_BEFORE_MILP = 30
_MOST_SETUPS_FOR_MILP = 3000  # beyond which it goes on only under a time limit
_LEAST_GAP = 5e-8


class Decomposition:
    """With `is_forced`, size is no reason against it, and it does not leave a long proof to the MILP.

    Raises:
        Unpriced: With the reason, if the model is for the MILP.
    """

    def __init__(self, model: Any, read: ReadModel, scaling: Scaling, *, is_forced: bool) -> None:
        self._read, self._scaling, self._is_forced = read, scaling, is_forced
        for part in read.program.nonlinear_parts:
            raise Unpriced(f"{part.owner} is not linear")
        if (scaling.program.lower > scaling.program.upper).any():
            raise Contradiction
        if not is_forced and read.program.is_integer.sum() <= _FEW_SETUPS:
            raise Unpriced(f"the model has at most {_FEW_SETUPS} integers")
        self._solution: Floats | None = None
        self._linking = linking(read, scaling, Blocks(model, read))
        self._setups = int((self._linking.linked.fixed == FREE).sum())
        if not is_forced:
            self._require_fitting_size()

    def __str__(self) -> str:
        linked, blocks = self._linking.linked, self._linking.blocks
        rows, others = _counted(len(linked.limits), "linking row"), len(linked.others.cost)
        rows += f" ({len(linked.gates.items):,} for joint setups)" if len(linked.gates.items) else ""
        left = f". Left as rows: {blocks.summary()}" if blocks.reasons else ""
        priced = _counted(len(linked.items), "block")
        return f"the DPs price {priced}, with {rows} and {_counted(others, 'other variable')}{left}"

    def run(
        self, loop: OuterApproximation, settings: Settings, evaluate: ExactObjective, log: Log
    ) -> Outcome | None:
        """Searches to the gap of `evaluate`, and gives `loop` what it finds. None if the MILP is to go on."""
        own = replace(settings, gap=min(max(evaluate.gap.relative, _LEAST_GAP), 1.0))
        own.began = settings.began
        search = self._searched(own, evaluate, log)
        settings.began = own.began  # which compiling has put off
        best = search.best
        if best.bound == math.inf and loop.best is None:
            if search.root is None:
                raise Contradiction
            return Outcome("infeasible")
        x, is_verified = None, False
        if best.solution is not None:
            x, is_whole = assembled(self._read, self._scaling, self._linking, best.solution, best.complete)
            if is_verified := is_whole and evaluate(x, True) is not None:
                self._solution = x
            else:
                log.say("The best plan breaks a row by rounding, so an LP works out its quantities again")
                loop.start_from(x)
        loop.take_over(best.bound, x if is_verified else None)

        outcome = loop.so_far("time limit" if own.seconds_left() == 0 else "stalled")
        if outcome.status != "stalled":
            return outcome
        if outcome.objective is None or outcome.bound is None:
            return None
        has_a_chance = settings.time_limit is not None or self._setups <= _MOST_SETUPS_FOR_MILP
        return None if (has_a_chance and not self._is_forced) or best.is_proven else outcome

    @property
    def prices_all(self) -> bool:
        return not self._linking.blocks.reasons

    def has_true_costs(self, x: Floats) -> bool:
        """A block that was left as rows may overstate its cost, and so may overtime that costs nothing."""
        is_priced = self.prices_all and len(self._linking.blocks.hedges) == sum(
            norm.is_users for norm in self._read.norms
        )
        if not is_priced or self._solution is None or not np.array_equal(x, self._solution):
            return False
        holders = {id(holder := item.block.parent_block()): holder for item in self._linking.blocks.items}
        portfolios = [holder for holder in holders.values() if isinstance(holder, PortfolioBlockData)]
        overtime = self._read.columns(each for holder in portfolios for each in holder.overtime.values())
        return bool((self._scaling.program.cost[overtime] > 0).all()) and not any(
            self._pays_for_no_setup(holder, x) for holder in portfolios
        )

    def _pays_for_no_setup(self, block: Any, x: Floats) -> bool:
        for name, joint in block.portfolio.joint_orders.items():
            setups = [x[self._read.columns(block.item[item].setup.values())] for item in joint.items]
            placed = self._read.columns(block.joint_order[name, label] for label in block.periods)
            if (x[placed] > np.max(setups, axis=0) + 0.5).any():
                return True
        return False

    def _searched(self, settings: Settings, evaluate: ExactObjective, log: Log) -> Search:
        linked = self._linking.linked
        # The MILP's work grows at least as the square of the setups, and so does what is spent to spare it.
        before_milp = Effort(
            min(self._setups**2 / 5000, self._setups / 10), _NODES_BEFORE_MILP, self._setups**2 / 100
        )
        effort = Effort() if self._is_forced else before_milp

        def allowed_gap(cost: float, cost_scale: float) -> float:
            return max(evaluate.allowed_gap(cost), _LEAST_GAP * cost_scale)

        def report(step: str, cost: float | None, bound: float) -> None:
            if math.isfinite(bound):
                show(cost, bound)
                log.progress(step, cost, bound)

        with gap_display() as show, within_time_limit(settings):
            try:
                search = Search(linked, settings, allowed_gap, effort, report)
                search.run()
            except TooManyPieces as error:
                raise Unpriced(f"a DP has passed its limit: {error}") from None
            report("end", search.best.solution and search.best.cost, search.best.bound)
        return search

    def _require_fitting_size(self) -> None:
        linked = self._linking.linked
        rows, integers = (
            len(linked.limits) - len(linked.gates.items) - len(linked.stock_rows.items),
            linked.others.is_integer.sum(),
        )
        integers -= len(np.unique(linked.gates.variables))
        shares = sum(share_count(PortfolioArrays(block.portfolio)) for block in self._linking.blocks.bills)
        left = f" ({summary})" if (summary := self._linking.blocks.summary()) else ""
        for is_unfit, reason in (
            (self._setups <= _FEW_SETUPS, f"the DPs would decide at most {_FEW_SETUPS} setups"),
            (
                0 < shares <= FEW_SHARES and self._setups <= _MOST_SETUPS_FOR_MILP,
                "its bills of materials are small",
            ),
            (rows > _MOST_ROWS, f"{rows:,} rows would link the blocks"),
            (
                integers > max(_MOST_OTHER_INTEGERS, self._setups / 4),
                f"{integers:,} integers are outside the DPs",
            ),
        ):
            if is_unfit:
                raise Unpriced(reason + left)


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
