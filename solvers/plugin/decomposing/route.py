"""Decides whether to decompose a user's model, runs the search, and verifies what it finds."""

import math
from functools import partial
from typing import Any

import numpy as np

from rww_models.base.frozen import Floats
from rww_models.formulations.commodities import share_count
from rww_models.formulations.pyomo.flow_blocks import part_variables
from rww_models.formulations.pyomo.portfolio_block import PortfolioBlockData
from rww_models.problem.portfolio_arrays import PortfolioArrays

from ...base import parameters
from ...base.settings import Settings
from ...base.solution import NoNativeRoute, Outcome, TooManyPieces
from ...decomposition.presolve import Contradiction
from ...milp.exact_objective import ExactObjective
from ...milp.reading import ReadModel
from ...milp.state import MilpState
from ...search.handover import Bridge, Milp
from ...search.running import Run
from ...verification.scaling import Scaling
from ..log import Log
from .assembly import assembled, decided, taken_apart
from .blocks import Blocks, Unpriced
from .linking import linking


class Decomposition:
    """With `is_forced`, size is no reason against it, and it does not leave a long proof to the MILP.

    Raises:
        Unpriced: With the reason, if the model is for the MILP.
    """

    def __init__(
        self,
        model: Any,
        read: ReadModel,
        scaling: Scaling,
        settings: Settings,
        milp: MilpState,
        *,
        is_forced: bool,
    ) -> None:
        self._read, self._scaling, self._settings = read, scaling, settings
        self._milp = milp
        for part in read.program.nonlinear_parts:
            raise Unpriced(f"{part.owner} is not linear")
        if (scaling.program.lower > scaling.program.upper).any():
            raise Contradiction
        if not is_forced and read.program.is_integer.sum() <= parameters.Handover.few_setups:
            raise Unpriced(f"the model has at most {parameters.Handover.few_setups} integers")
        self._solution: Floats | None = None
        self._linking = linking(read, scaling, blocks := Blocks(model, read))
        shares = sum(share_count(pool.arrays) for pool in blocks.pools if pool.arrays.bill)
        is_linear = all(norm.is_linear for norm in read.norms)
        entries = max(read.program.matrix.nnz, 1)
        rival = Milp(self._bridge, entries, is_linear, shares, bool(blocks.reasons), milp.loop.can_take_turns)
        try:
            self.search = Run(self._linking.linked, settings, None if is_forced else rival)
        except NoNativeRoute as reason:
            raise Unpriced(f"{reason} ({blocks.summary()})" if blocks.reasons else str(reason)) from None

    def __str__(self) -> str:
        linked, blocks = self._linking.linked, self._linking.blocks
        rows, others = _counted(len(linked.limits), "linking row"), len(linked.others.cost)
        rows += f" ({len(linked.gates.items):,} for joint setups)" if len(linked.gates.items) else ""
        left = f". Left as rows: {blocks.summary()}" if blocks.reasons else ""
        priced = _counted(len(blocks.items), "block")
        return f"the DPs price {priced}, with {rows} and {_counted(others, 'other variable')}{left}"

    def run(self, evaluate: ExactObjective, log: Log) -> Outcome | None:
        """Searches to the gap of `evaluate`, and hands the MILP what it finds. None if that is to go on."""
        loop = self._milp.loop

        def allowed_gap(cost: float, cost_scale: float) -> float:
            return max(evaluate.allowed_gap(cost), parameters.Gap.least * cost_scale)

        start = None if loop.best_values is None else self._bridge().plans_of(loop.best_values)
        try:
            ended = self.search(allowed_gap, start, log.progress)
        except TooManyPieces as error:
            raise Unpriced(f"a DP has passed its limit: {error}") from None
        best = ended.best
        if best.bound == math.inf and loop.best is None:
            if ended.root is None:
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

        if self.search.has_the_milp_run:
            return None
        outcome = loop.so_far("time limit" if self._settings.seconds_left() == 0 else "stalled")
        if outcome.status != "stalled":
            return outcome
        if outcome.objective is None or outcome.bound is None:
            return None
        return None if self.search.calls_for_the_milp or best.is_proven else outcome

    def _bridge(self) -> Bridge:
        scaling, linking = self._scaling, self._linking
        costs = self._read.linear_rows(item.block.cost for item in linking.blocks.items)
        return Bridge(
            self._milp, 1.0, partial(decided, scaling, linking), partial(taken_apart, scaling, linking, costs)
        )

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
        parts, joint_orders = (
            part_variables(block.item.values()),
            PortfolioArrays(block.portfolio).joint_orders,
        )
        for name, joint in zip(block.portfolio.joint_orders, joint_orders, strict=True):
            setups = [x[self._read.columns(parts[flow].setups)] for flow in joint.flows.tolist()]
            placed = self._read.columns(block.joint_order[name, label] for label in block.periods)
            if (x[placed] > np.max(setups, axis=0) + 0.5).any():
                return True
        return False


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
