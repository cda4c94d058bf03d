"""Solves one problem by every route and compares the results."""

from itertools import combinations
from time import perf_counter

from rww_models import Attack, LotSizing, adversary

from ..routes import route
from ..solution import Solution
from .referee import cost_gap, first_differing_period, misstatement
from .report import CrossCheck, Difference, Route, Verdict


def crosscheck(problem: LotSizing) -> CrossCheck:
    """Solve by routes that share no arithmetic, have the adversary price each plan, and compare."""
    routes: dict[str, Route] = {}
    solutions: dict[str, Solution] = {}
    for name in ("dp", "milp"):
        run = route(name)
        began = perf_counter()
        solution = solutions[name] = run(problem)
        routes[name] = Route(solution.plan, solution.plan.cost, perf_counter() - began)

    began = perf_counter()
    attacks = _attacks(solutions)
    winner = min(attacks, key=lambda name: attacks[name].cost)
    routes["adversary"] = Route(solutions[winner].plan, attacks[winner].cost, perf_counter() - began)
    verdict, difference = _judge(solutions, attacks)
    return CrossCheck(verdict, routes, difference)


def _attacks(solutions: dict[str, Solution]) -> dict[str, Attack]:
    """One attack on each distinct plan."""
    by_plan: dict[bytes, Attack] = {}
    attacks = {}
    for name, (plan, _) in solutions.items():
        key = plan.setups.tobytes() + plan.orders.tobytes()
        attacks[name] = by_plan[key] = by_plan.get(key) or adversary(plan)
    return attacks


def _judge(solutions: dict[str, Solution], attacks: dict[str, Attack]) -> tuple[Verdict, Difference | None]:
    for name, solution in solutions.items():
        if difference := misstatement(name, solution, attacks[name]):
            return "mismatch", difference
    verdict: Verdict = "same"
    for one, other in combinations(solutions, 2):
        plans = solutions[one].plan, solutions[other].plan
        if difference := cost_gap((one, other), plans, (attacks[one], attacks[other])):
            return "mismatch", difference
        if first_differing_period(*plans) is not None:
            verdict = "tie"
    return verdict, None
