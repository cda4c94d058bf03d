"""The study's two experiments on one problem: each plan beside the classical one, in the same futures."""

from typing import Any, NamedTuple

import numpy as np

from rww_models import LotSizing, Simulation, random_problem
from rww_models.simulation.running import simulate_each

from ..base.defaults import BUFFER
from ..routes import solve
from .baselines import baseline_problems, buffered_problem, classical_problem, overruns
from .comparison import cvar95

CONFIDENCE = 0.95  # for normal draws, which these are
GAP = 1e-4
SAMPLES = 2000
SAMPLES_OF_REPLANNING = 6  # each takes a solve a period
BUFFERED = f"classical + {BUFFER:.0%}"


class Cell(NamedTuple):
    volatility: float
    correlation: float
    cost_ratio: float
    horizon: int


class Figure(NamedTuple):
    """Its value is a share. A cost is given as the change from the classical plan's."""

    uncertain: str  # "costs" or "demand"
    plan: str
    measure: str


def under_uncertain_costs(cell: Cell, seed: int) -> dict[Figure, float]:
    problem = _problem(cell, seed, volatility=cell.volatility)
    plans = {name: solve(each, gap=GAP) for name, each in baseline_problems(problem).items()}
    found = simulate_each(list(plans.values()), problem, SAMPLES, seed, "normal")
    classical = plans["classical"]
    contenders = {
        name: (plan, plan.cost, own.costs) for (name, plan), own in zip(plans.items(), found, strict=True)
    }
    contenders[BUFFERED] = classical, (1 + BUFFER) * classical.cost, found[0].costs
    figures: dict[Figure, float] = {}
    for name in ("classical", BUFFERED, "lot", "horizon"):
        plan, budget, costs = contenders[name]
        measures = {
            "mean cost": plan.nominal_cost / classical.cost - 1,
            "worst 5%": cvar95(costs) / cvar95(found[0].costs) - 1,
            "budget": budget / classical.cost - 1,
            "overruns": overruns(costs, budget).mean(),
        }
        figures |= {Figure("costs", name, measure): float(value) for measure, value in measures.items()}
    return figures


def under_uncertain_demand(cell: Cell, seed: int) -> dict[Figure, float]:
    """The unit cost is left out, since what is bought and not sold is not lost with the horizon's end."""
    problem = _problem(cell, seed, volatility=0, demand_volatility=cell.volatility).replace(unit_cost=0)
    classical = classical_problem(problem)
    plans = {
        "classical": solve(classical),
        BUFFERED: solve(buffered_problem(classical, BUFFER)),
        "fixed": solve(problem),
        "order-up-to": solve(problem.replace(policy="order_up_to")),
    }
    found = dict(
        zip(plans, simulate_each(list(plans.values()), problem, SAMPLES, seed, "normal"), strict=True)
    )
    costs = {name: own.costs.mean() for name, own in found.items()}
    # Few futures tell its cost well enough as a difference from the policy's, which meets them alike.
    pair: list[Any] = [solve, plans["order-up-to"]]
    found["planned again"], beside = simulate_each(pair, problem, SAMPLES_OF_REPLANNING, seed, "normal")
    costs["planned again"] = costs["order-up-to"] + np.mean(found["planned again"].costs - beside.costs)
    return {
        Figure("demand", name, measure): float(value)
        for name, own in found.items()
        for measure, value in {"mean cost": costs[name] / costs["classical"] - 1, **_service(own)}.items()
    }


def _service(found: Simulation) -> dict[str, float]:
    return {"periods short": found.shortage_rate.value.mean(), "demand late": 1 - found.fill_rate.value}


def _problem(cell: Cell, seed: int, **spread: Any) -> LotSizing:
    shape: dict[str, Any] = {
        "correlation": cell.correlation,
        "cost_ratio": cell.cost_ratio,
        "scope": "horizon",
    }
    return random_problem(cell.horizon, seed, **shape, **spread).with_confidence(CONFIDENCE, "normal")
