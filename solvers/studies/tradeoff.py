"""Expected cost against worst case as the radius grows.

A plan's robust cost is a straight line in the radius. Where the lines of two plans cross, either a third
plan is cheaper or the best plan changes there. So the changes are found by solving at the crossings.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.base.html import ShownAsTables
from rww_models.evaluation.item import evaluate_decisions
from rww_models.plan.item import decisions_of, setup_count
from rww_models.problem.kinds import couples_lots, is_a_chain_of_lots
from rww_models.problem.lot_sizing import all_costs, changed_costs

from ..base.progress import bar
from ..base.settings import DEFAULT_GAP
from ..routes import solve
from .baselines import require_uncertainty, rounded_table, unproven_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rww_models.base.replacing import FilePath

_HORIZON_GRID = 9


class Point(NamedTuple):
    """A plan that is best at `radius`, evaluated at the problem's own radius."""

    radius: float
    plan: Plan


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(ShownAsTables):
    """What `frontier` found. It prints as a table.

    Attributes:
        radius: The largest of the problem's radii, at which the frontier ends.
        points: Named tuples of a `radius` and the `plan` that is best from there on. In horizon scope
            quantities drift between the points. Every plan is evaluated at the problem's own radii.
    """

    radius: float
    points: tuple[Point, ...]
    _unproven: tuple[Plan, ...]

    @property
    def changes(self) -> tuple[float, ...]:
        """The radii at which the setups change."""
        return tuple(
            after.radius for before, after in pairwise(self.points) if _differ(before.plan, after.plan)
        )

    def to_dict(self) -> dict[str, Any]:
        """The frontier as plain lists and numbers."""
        points = [
            {
                "radius": radius,
                "expected_cost": plan.nominal_cost,
                "robust_cost": _cost_at(plan, radius / self.radius),
                "worst_case_cost": plan.worst_case().cost,
                "orders": plan.orders.tolist(),
            }
            for radius, plan in self.points
        ]
        return {
            "radius": self.radius,
            "changes": list(self.changes),
            "proven": not self._unproven,
            "points": points,
        }

    def plot(self, path: FilePath | None = None) -> Figure:
        """Draw expected cost against worst case, and save the figure if `path` is given."""
        from rww_models.plan.plots import frontier_figure

        points = [(radius, plan.nominal_cost, plan.worst_case().cost) for radius, plan in self.points]
        return frontier_figure(points, self.radius, path)

    def __str__(self) -> str:
        rows = [
            (f"{radius:.4g}", setup_count(plan), *list(figures.values())[1:4])
            for (radius, plan), figures in zip(self.points, self.to_dict()["points"], strict=True)
        ]
        headers = ("radius", "setups", "expected cost", "robust cost", f"worst case at {self.radius:.4g}")
        radii = ", ".join(f"{radius:.4g}" for radius in self.changes)
        summary = f"The setups change at radius {radii}." if radii else "The setups do not change."
        return f"{rounded_table(rows, headers, 0)}\n\n{summary}{unproven_text(self._unproven)}"


def frontier(problem: LotSizing, *, time_limit: float | None = None) -> Frontier:
    """Follow the best plan from radius 0 up to the problem's own. The three radii grow in proportion.

    An uncertain demand keeps its radius, and so its buffers.

    In lot scope every change of plan is found exactly. In horizon scope each change of setups is found to the
    solver's gap, unless it is undone again within an eighth of the range.

    Args:
        problem: The problem, whose scope is used.
        time_limit: Seconds for each solve.
    """
    require_uncertainty(problem)
    largest = max(cost.radius for cost in all_costs(problem).values() if not cost.is_certain)
    tolerance = 1e-11 if is_a_chain_of_lots(problem) else DEFAULT_GAP
    unproven: list[Plan] = []

    def best_at(share: float) -> Point:
        scaled = problem.replace(
            **changed_costs(problem, lambda cost, _: cost.replace(radius=share * cost.radius))
        )
        plan = solve(scaled, time_limit=time_limit)
        unproven.extend([plan] * (plan.status != "optimal"))
        progress.update()
        return Point(share, evaluate_decisions(problem, decisions_of(plan)))

    with bar("solves") as progress:
        ahead = [
            best_at(share)
            for share in np.linspace(1, 0, _HORIZON_GRID if couples_lots(problem) else 2).tolist()
        ]
        points = [low := ahead.pop()]
        while ahead:
            high = ahead[-1]
            if _differ(low.plan, high.plan):
                share = _crossing(low, high)
                middle = best_at(share)
                saving = _cost_at(low.plan, share) - _cost_at(middle.plan, share)
                if low.radius < share < high.radius and saving > tolerance * _penalty(low.plan):
                    ahead.append(middle)
                    continue
                points.append(Point(share, high.plan))
            elif abs(_penalty(points[-1].plan) - _penalty(high.plan)) > 1e-4 * _penalty(high.plan):
                points.append(high)
            low = ahead.pop()
    return Frontier(largest, tuple(Point(share * largest, plan) for share, plan in points), tuple(unproven))


def _differ(one: Plan, other: Plan) -> bool:
    return not np.array_equal(decisions_of(one).setups, decisions_of(other).setups)


def _penalty(plan: Plan) -> float:
    return plan.setup_penalty + plan.unit_penalty + plan.holding_penalty


def _cost_at(plan: Plan, share: float) -> float:
    return plan.nominal_cost + share * _penalty(plan)


def _crossing(low: Point, high: Point) -> float:
    relief = _penalty(low.plan) - _penalty(high.plan)
    share = (high.plan.nominal_cost - low.plan.nominal_cost) / relief if relief > 0 else low.radius
    return min(max(share, low.radius), high.radius)
