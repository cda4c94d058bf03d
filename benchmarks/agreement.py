"""Horizon scope's DP and MILP on problems too many, or too long, for the conic route."""

import numpy as np

from rww_models import LotSizing, Plan
from rww_models.samples.generated import awkward_problem, budgeted_problem, fading_problem, family_problem
from rww_solvers import solve_each
from rww_solvers.validation.report import TOLERANCE
from rww_solvers.verification.conditioning import avoidable_nominal_cost, reference_cost

from .sizes import sized


def difference(dp: Plan, milp: Plan) -> float:
    """How far the costs are apart beyond their rounding, as a share of the avoidable cost."""
    problem = dp.problem
    avoidable = avoidable_nominal_cost(dp) + dp.cost - dp.nominal_cost
    gross = np.abs(problem.unit_cost.mean) @ dp.orders + problem.holding_cost.mean @ dp.stock
    apart = abs(dp.cost - milp.cost) - 8 * np.finfo(float).eps * gross * np.sqrt(len(dp.orders))
    return max(apart, 0) / (reference_cost(dp, avoidable) or 1)


def sweep(name: str, problems: list[LotSizing]) -> None:
    agreed, largest = 0, 0.0
    routes = (solve_each(problems, method=method, gap=TOLERANCE / 2) for method in ("dp", "milp"))
    for seed, plans in enumerate(zip(*routes, strict=True)):
        if (
            all(getattr(plan, "status", None) == "optimal" for plan in plans)
            and difference(*plans) <= TOLERANCE
        ):
            agreed, largest = agreed + 1, max(largest, difference(*plans))
        else:
            print(f"seed {seed}: {plans}", flush=True)
    print(f"| {name} | {len(problems):,} | {agreed:,} | {largest:.0e} |", flush=True)


def main() -> None:
    sweep(
        "awkward, up to 12 periods", [awkward_problem(seed, "horizon", 12) for seed in range(sized(2000, 2))]
    )
    for scope in ("lot", "horizon"):
        sweep(
            f"awkward with gamma, {scope} scope",
            [budgeted_problem(2 * seed, scope) for seed in range(sized(500, 1))],
        )
    balls = {"q": 1.5}, {"q": 3}, {"gamma": 3}, {"q": 1}
    fading = [
        fading_problem(seed, (0.01, 0.03, 0.1)[seed % 3], **balls[seed % 4]) for seed in range(sized(200, 1))
    ]
    sweep("correlations that fade fast, 12 periods", fading)
    for family, periods, count in (("volatile", 24, 300), ("usual", 52, 50), ("walk", 52, 50)):
        problems = [
            family_problem(family, sized(periods, 6), seed, "horizon") for seed in range(sized(count, 1))
        ]
        sweep(f"{family}, {periods} periods", problems)
