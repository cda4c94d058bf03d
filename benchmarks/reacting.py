"""The order-up-to policy beside MILPs by hand and beside fixed orders, and the simulator's speed."""

from collections.abc import Callable
from functools import partial
from itertools import product
from statistics import geometric_mean
from typing import Any

import highspy
import numpy as np

from rww_models import LotSizing, UncertainLeadTime, random_problem, simulate
from rww_solvers import solve

from .agreement import sweep
from .sizes import sized
from .timing import overhead, side_by_side, speedup

SEEDS = sized(range(5), range(1))
YEAR = sized(52, 6)
PEER_SECONDS = 2.0
SAMPLES = sized(10_000, 100)
MANY_SAMPLES = sized(100_000, 100)  # so that the worst of 52 periods is not mostly chance


def yearly(seed: int, correlation: float = 0.0, **changes: Any) -> LotSizing:
    problem = random_problem(YEAR, seed, family="certain", correlation=correlation, demand_volatility=0.3)
    plain = {"setup_cost": 880, "unit_cost": 0, "holding_cost": 1, "policy": "order_up_to"}
    return problem.replace(**plain | changes)


def by_hand(problem: LotSizing, state: Callable[..., Any]) -> float:
    """Its seconds, without building. For independent demand, and no unit cost, opening stock or lead time."""
    demand, model = problem.uncertain_demand, highspy.Highs()
    variances = np.append(0, np.cumsum(demand.sd**2))
    totals = demand.mean.cumsum() + demand.radius * np.sqrt(
        (variances[1:] - variances[:-1, np.newaxis]).clip(0)
    )
    model.setOptionValue("output_flag", False)
    model.setOptionValue("time_limit", PEER_SECONDS)
    model.setOptionValue("mip_rel_gap", 1e-7)
    model.minimize(state(model, problem, totals))
    is_proven = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert not is_proven or np.isclose(model.getObjectiveValue(), solve(problem).cost, rtol=1e-6)
    return model.getRunTime()


def with_cycles(model: Any, problem: LotSizing, totals: np.ndarray) -> Any:
    """A path of cycles s..e, each of which needs totals[s, e] ordered. Only setups are binary."""
    count, holding, so_far = len(totals), problem.holding_cost.mean, problem.demand.cumsum()
    starts, ends = np.triu_indices(count)
    cycle, excess, setup = (
        model.addVariables(len(starts)),
        model.addVariables(count),
        model.addBinaries(count),
    )
    needs = totals[starts, ends]
    model.addConstr(cycle[starts == 0].sum() == 1)
    for t in range(1, count):
        begins, ended = starts == t, ends == t - 1
        model.addConstrs([cycle[begins].sum() == setup[t], cycle[ended].sum() == setup[t]])
        model.addConstr(
            excess[t] + (cycle[begins] * needs[begins]).sum()
            >= excess[t - 1] + (cycle[ended] * needs[ended]).sum()
        )
    rates = np.append(0, holding.cumsum())
    costs = problem.setup_cost.mean[starts] + needs * (rates[ends + 1] - rates[starts])
    return (cycle * costs).sum() + (excess * holding).sum() - float(holding @ so_far)


def with_last_setups(model: Any, problem: LotSizing, totals: np.ndarray) -> Any:
    """Tarim and Kingsman's: which setup is the last before each period."""
    count, holding = len(totals), problem.holding_cost.mean
    setup, ordered = model.addBinaries(count), model.addVariables(count)
    model.addConstr(setup[0] == 1)
    before: Any = []
    for t in range(count):
        last = model.addVariables(t + 1)
        model.addConstrs(
            [last.sum() == 1, last[t] == setup[t], ordered[t] >= (last * totals[: t + 1, t]).sum()]
        )
        if t:
            model.addConstrs(last[:t] <= before)
            rise = ordered[t] - ordered[t - 1]
            model.addConstrs([rise >= 0, rise <= (totals.max() - problem.demand[:t].sum()) * setup[t]])
        before = last
    return (
        (setup * problem.setup_cost.mean).sum()
        + (ordered * holding).sum()
        - float(holding @ problem.demand.cumsum())
    )


def speed() -> None:
    times = []
    for problem in map(yearly, SEEDS):
        ours = side_by_side(20, partial(solve, problem), lambda problem=problem: solve(problem.replace()))
        times.append([*ours, *(by_hand(problem, state) for state in (with_cycles, with_last_setups))])
    solving, with_building, *peers = map(geometric_mean, zip(*times, strict=True))
    print(f"The peers: cycles {peers[0]:.3g} s, last setups {peers[1]:.3g} s, or more")
    speedup("The policy at 52 periods", solving, min(peers), 300)
    speedup("The same, with making the problem", with_building, min(peers), 300)


def worth() -> None:
    print("| Correlation | Saving | Simulated beside stated | Worst period's chance | Target |")
    for correlation in (0, 0.8):
        figures = []
        for seed in SEEDS:
            plans = [solve(yearly(seed, correlation, policy=policy)) for policy in ("fixed", "order_up_to")]
            fixed, found = (simulate(plan, samples=MANY_SAMPLES, seed=seed) for plan in plans)
            cost = found.costs.mean()
            figures.append(
                (1 - cost / fixed.costs.mean(), cost / plans[1].cost - 1, found.shortage_rate.value.max())
            )
        savings, excesses, chances = np.array(figures).T
        is_met = savings.mean() >= 0.25 and np.abs(excesses).max() <= 0.01 and chances.max() <= 0.055
        shown = f"{savings.mean():.1%} (least {savings.min():.1%}) | at most {excesses.max():+.2%}"
        shown += f" | {chances.max():.2%}"
        print(f"| {correlation} | {shown} | 25%, 1% and 5.5%{'' if is_met else ', **missed**'} |", flush=True)


def simulator() -> None:
    lead = UncertainLeadTime(1.4, 0.5, 0.5, radius=2)
    for name, problem, series in (
        ("fixed orders", yearly(0, 0.8, policy="fixed"), 1),
        ("order-up-to", yearly(0, 0.8), 1),
        ("order-up-to, with a lead time", yearly(0, 0.8, lead_time=lead, initial_stock=700), 2),
        ("three costs", random_problem(YEAR), 3),
    ):
        drawing = partial(np.random.default_rng(0).standard_normal, (series, SAMPLES, YEAR))
        running = partial(simulate, solve(problem), samples=SAMPLES)
        overhead(f"10,000 draws, {name}", *side_by_side(7, running, drawing), 5)


def main() -> None:
    speed()
    worth()
    simulator()
    usual = (random_problem(YEAR, seed, family="certain") for seed in SEEDS)
    problems = [
        yearly(
            seed, correlation, unit_cost=item.unit_cost, lead_time=seed % 3, initial_stock=350 * (seed % 3)
        )
        for (seed, item), correlation in product(enumerate(usual), (-0.4, 0.8))
    ]
    sweep("order-up-to, 52 periods, changing prices", problems)
