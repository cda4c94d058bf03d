"""Gives each block's cost its true value, whatever the objective makes of it.

A block states its cost from above: a norm's size, the shares of lots, backlog, overtime and joint orders may
all be more than the orders need, and an order at a price break may go without its discount. Only an objective
that minimises the cost presses them down. So one more small program does:

    minimise    Σ_blocks cost
    subject to  the model's rows, an objective no worse than the solution's, and the same setups and orders

If a cost is still overstated then, the model gains from that.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from rww_models import InputError
from rww_models.base.frozen import Bools, Floats
from rww_models.formulations.pyomo.block import LotSizingBlockData
from rww_models.formulations.pyomo.flow_blocks import ordering_blocks, with_sources
from rww_models.formulations.pyomo.portfolio_block import PortfolioBlockData
from rww_models.formulations.pyomo.robust_cost_block import RobustCostBlockData, uncertain_terms
from rww_models.formulations.pyomo.transformed import unscaled_blocks_of

from ..backends.program import Program
from ..backends.pyomo_solvers import backend
from ..base.settings import Gap, Settings
from ..milp.exact_objective import ExactObjective
from ..milp.norms import Norm
from ..milp.outer_approximation import OuterApproximation
from ..milp.reading import ReadModel
from ..verification.scaling import Scaling

# The components through which a cost can be more than its orders need.
_UNDECIDED = (
    "setup_norm",
    "unit_norm",
    "holding_norm",
    "share",
    "backlog",
    "overtime",
    "in_tier",
    "joint_order",
)
_TIER_INTEGERS = ("in_tier", *(f"needs_tier_steps{level}" for level in range(1, 4)))
_GAP = Gap(1e-9)
_NOISE = 1e-7
_OVERSTATED = 1e-5
_MOST_TRIALS = 20  # of single setups, each of which checks every row


def with_true_costs(
    model: Any, read: ReadModel, scaling: Scaling, x: Floats, settings: Settings
) -> Floats | None:
    """x and the result are in the scaled program's units. None if that LP could not be solved in time."""
    program, norms = scaling.program, [norm for norm in read.norms if norm.is_chosen(x)]
    items = [
        block
        for block in _chosen_blocks(model, LotSizingBlockData, read, x)
        if read.has(block.order.values())
    ]
    portfolios = _chosen_blocks(model, PortfolioBlockData, read, x)
    has_slack = [block for block in items if any(map(_is_undecided, with_sources([block])))]
    has_slack += filter(_is_undecided, portfolios)
    users = [block for block in _chosen_blocks(model, RobustCostBlockData, read, x) if block.is_users]
    users = [block for block in users if block.is_stated and read.has([block.size])]
    if has_slack or any(norm.is_users and _is_overstated(norm, x) for norm in norms):
        costs, _ = read.linear_rows(
            [*(block.cost for block in has_slack), *(block.penalty for block in users)]
        )
        costs = costs @ sparse.diags_array(scaling.columns)
        is_pinned = program.is_integer & ~_among(read, with_sources(items), _TIER_INTEGERS)
        is_pinned &= ~_among(read, portfolios, ("joint_order",))
        is_pinned |= _among(read, with_sources(items), ("setup", "order", "lost", "extra_demand"))
        is_pinned[
            read.linear_rows(each for block in users for each in uncertain_terms(block)[1])[0].indices
        ] = True
        if (x_pressed := _cheapest(program, norms, summed_alike(costs), is_pinned, x, settings)) is None:
            return None
        x = x_pressed
        _warn_of_dear_lots(read, program, items, costs[: len(has_slack)], has_slack, x, settings)
    for norm in norms:
        is_partly_fixed = read.is_fixed[norm.columns].any()
        if _is_overstated(norm, x) and not is_partly_fixed:
            raise norm.wrong_side()
        if norm.indicators.size:  # the copies in a transformed disjunct would no longer agree
            continue
        exact = x.copy() if is_partly_fixed else x
        norm.make_exact(exact)
        if is_partly_fixed:
            exact = np.where(read.is_fixed, x, exact)
            x = exact if (program.excess(exact) <= program.tolerances(exact)).all() else x
    return x


def without_idle_setups(model: Any, read: ReadModel, evaluate: ExactObjective, x: Floats) -> Floats:
    """A search that stops at a gap may leave setups without an order. Each goes if the model gains."""
    idle: list[int] = []
    for block in chain.from_iterable(map(ordering_blocks, unscaled_blocks_of(model, LotSizingBlockData))):
        setups, orders = read.columns(block.setup.values()), read.columns(block.order.values())
        if len(setups) == len(orders):
            idle += setups[
                (x[setups] == 1) & (x[orders] <= _NOISE) & (read.program.lower[setups] == 0)
            ].tolist()
    best = evaluate(x.copy(), True) if idle else None
    for dropped in [idle, *([setup] for setup in idle[:_MOST_TRIALS])]:
        if best is not None and x[dropped].all():
            leaner = x.copy()
            leaner[dropped] = 0.0
            if (found := evaluate(leaner, True)) is not None and found.cost < best.cost:
                x, best = leaner, found
    return x


def require_convex_use(read: ReadModel, *, of_every_norm: bool = False) -> None:
    """A user's robust cost must not be maximised, or bounded from below. Equations are judged later."""
    program = read.program
    norms = [norm for norm in read.norms if (norm.is_users or of_every_norm) and not norm.indicators.size]
    by_norm = sparse.csc_array(program.matrix[:, [norm.size for norm in norms]])
    for at, norm in enumerate(norms):
        entries = by_norm[:, [at]].tocoo()
        lower, upper = program.row_lower[entries.row], program.row_upper[entries.row]
        is_floor = (lower != upper) & np.isfinite(np.where(entries.data > 0, lower, upper))
        names = (read.constraints[row].name for row in entries.row[is_floor].tolist())
        misuses = [f"{name} bounds it from below" for name in names if not name.startswith(f"{norm.owner}.")]
        misuses += ["the objective rewards it"] if program.cost[norm.size] < 0 else []
        if misuses:
            raise InputError(
                f"{norm.owner} is on the wrong side: {misuses[0]}. "
                "A robust cost is convex: minimise it, or bound it from above"
            )


def _is_undecided(block: Any) -> bool:
    return any(len(getattr(block, name, ())) for name in _UNDECIDED)


def _is_overstated(norm: Norm, x: Floats) -> bool:
    true_size = norm.true_size(x)
    return bool(x[norm.size] - true_size > _OVERSTATED * max(true_size, 1.0))


def _chosen_blocks(model: Any, kind: type, read: ReadModel, x: Floats) -> list[Any]:
    return [block for block in unscaled_blocks_of(model, kind) if (x[read.indicators(block)] > 0.5).all()]


def _among(read: ReadModel, blocks: Sequence[Any], names: Sequence[str]) -> Bools:
    is_among = np.zeros(len(read.variables), bool)
    for block in blocks:
        for name in names:
            is_among[read.columns(getattr(block, name, {}).values())] = True
    return is_among


def summed_alike(costs: Any) -> Floats:
    """Each block counts alike, however small its costs."""
    largest = abs(costs).max(axis=1).toarray().ravel()
    return np.asarray(1024 / np.where(largest > 0, largest, 1.0) @ costs)


def _cheapest(
    program: Program, norms: Sequence[Norm], cost: Floats, is_pinned: Bools, x: Floats, settings: Settings
) -> Floats | None:
    """x itself, unless the unpinned columns can do with less of `cost`, at no loss in the objective."""
    is_pinned = is_pinned.copy()
    for part in program.nonlinear_parts:
        is_pinned[part.columns] = True
    # The rows are widened to where x stands, so that its rounding cannot make the LP infeasible.
    linear = program.matrix @ x
    curved = program.activities(x) - linear
    lp = Program(
        cost=cost * ~is_pinned,
        offset=0.0,
        matrix=program.matrix,
        row_lower=np.minimum(program.row_lower - curved, linear),
        row_upper=np.maximum(program.row_upper - curved, linear),
        lower=np.where(is_pinned, x, program.lower),
        upper=np.where(is_pinned, x, program.upper),
        is_integer=program.is_integer & ~is_pinned,
    )
    if (objective := program.cost * ~is_pinned).any():
        objective = objective / np.abs(objective).max()
        lp = lp.with_rows(sparse.csr_array(objective[np.newaxis]), np.array([objective @ x]))
    evaluate = ExactObjective(lp, norms, _GAP)
    found = OuterApproximation(lp, norms, evaluate, backend(None, None), settings, _GAP).run().values
    if found is None or settings.seconds_left() == 0:
        return None
    return found if lp.cost @ (x - found) > _NOISE * (np.abs(lp.cost) @ np.abs(x)) else x


def _warn_of_dear_lots(
    read: ReadModel,
    program: Program,
    items: list[Any],
    costs: Any,
    blocks: list[Any],
    x: Floats,
    settings: Settings,
) -> None:
    """Split lots can make up the same orders in several ways, and a plan costs what the cheapest does."""
    is_share = _among(read, [item for item in items if not read.indicators(item).size], ("share", "surplus"))
    if not (np.abs(x - x.round())[is_share] > _OVERSTATED).any():
        return
    is_own = np.array([isinstance(row.parent_block(), LotSizingBlockData) for row in read.constraints])
    alone = replace(
        program.with_objective(np.zeros(len(x))),
        row_lower=np.where(is_own, program.row_lower, -np.inf),
        row_upper=np.where(is_own, program.row_upper, np.inf),
        nonlinear={},
        ordered_sets=(),
    )
    cheapest = _cheapest(alone, (), summed_alike(costs), ~is_share, x, settings)
    for block, stated, least in zip(
        blocks, costs @ x, costs @ (x if cheapest is None else cheapest), strict=True
    ):
        if stated - least > _OVERSTATED * abs(stated) and isinstance(block, LotSizingBlockData):
            warnings.warn(
                f"the model gains from splitting the lots of {block.name} in a dearer way than it must, "
                f"so its cost is {stated - least:.6g} above that of its plan",
                stacklevel=2,
            )
