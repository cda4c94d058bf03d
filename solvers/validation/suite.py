"""The problems of the conformance suite. Every way of validating draws on these."""

import json
import warnings
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from importlib.resources import files
from itertools import chain
from typing import NamedTuple

from rww_models import (
    InfeasibleError,
    InputError,
    InputWarning,
    JointOrder,
    LotSizing,
    Portfolio,
    Resource,
    paper_example,
)
from rww_models.base.inputs import whole_number
from rww_models.files.problem_json import problem_from_dict
from rww_models.problem.feasibility import require_plan
from rww_models.problem.lot_sizing import Scope
from rww_models.samples.flows import flowing_problem, lines_family
from rww_models.samples.generated import (
    awkward_problem,
    budgeted_problem,
    discounted_problem,
    fading_problem,
    family_problem,
    reshaped,
    ruled_problem,
)
from rww_models.samples.portfolios import assembly_family, joint_family, machine_family
from rww_models.samples.reacting import reviewed_problem, unpunctual_problem

from ..base.defaults import TIERS
from .classical import classical_problems
from .features import Problem, features_of, without

_FADING_SEEDS = (11, 17, 36)  # on each, HiGHS 1.16 is wrong at a feasibility tolerance of 1e-8


class Entry(NamedTuple):
    name: str
    tests: str  # what it is there for
    problem: Problem
    tier: str = "small"
    known_cost: float | None = None
    has_plan: bool = True

    @property
    def features(self) -> set[str]:
        return features_of(self.problem) | (set() if self.has_plan else {"infeasible"})


def entries(scope: Scope, count: int, seed: int, tiers: Collection[str]) -> list[Entry]:
    for tier in set(tiers) - set(TIERS):
        raise InputError(f"{tier!r} is not a tier; they are {', '.join(TIERS)}")
    count, seed = whole_number(count, "count"), whole_number(seed, "seed")
    makers = {"small": _small, "awkward": _awkward, "medium": _medium, "hard": _hard}
    with warnings.catch_warnings(
        action="ignore", category=InputWarning
    ):  # about our problems, not the user's
        return [
            entry._replace(tier=tier)
            for tier in TIERS
            if tier in tiers
            for entry in chain(makers[tier](scope, count, seed), _classical(tier, scope, seed))
        ]


def within(entry: Entry, features: Collection[str]) -> Entry | None:
    """An awkward problem is still that without the other features. Any other is left out."""
    if entry.tier == "awkward" and isinstance(problem := entry.problem, LotSizing):
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            while lacking := sorted(features_of(problem) - set(features)):
                problem = without(problem, lacking[0])
        entry = entry._replace(problem=problem)
    return entry if entry.features <= set(features) else None


def _classical(tier: str, scope: Scope, seed: int) -> Iterator[Entry]:
    return (
        Entry(name, tests, problem.replace(scope=scope))
        for name, tests, problem in classical_problems(tier, seed)
    )


def _small(scope: Scope, count: int, seed: int) -> Iterator[Entry]:
    paper = paper_example().replace(scope=scope)
    known_cost = {"lot": 7122.6875, "horizon": 7144.8881}[scope]
    yield Entry("the paper's example", "a published optimum", paper, known_cost=known_cost)
    for kind in ("", "-with-rules", "-with-flows", "-with-reviews"):
        name = f"known-answers{kind}.json"
        for case in json.loads(files(__package__).joinpath(name).read_text(encoding="utf-8")):
            problem, cost = problem_from_dict(case["problem"]), case["cost"]
            if problem.scope == scope or problem.is_certain:
                tests = case.get("why", "a known answer")
                yield Entry(case["name"], tests, problem.replace(scope=scope), "", cost, cost is not None)
    for family in ("certain", "usual", "volatile"):
        problem = family_problem(family, 52 if scope == "lot" else 8, seed, scope)
        yield Entry(f"{family} family, seed {seed}", "a problem of the benchmarks", problem)
    for name, ball in (("q = 1", {"q": 1}), ("q = inf", {"q": "inf"}), ("gamma = 2.5", {"gamma": 2.5})):
        problem = reshaped(family_problem("volatile", 12, seed, scope), **ball)
        yield Entry(f"volatile family, {name}", "a norm that is linear, on dense rows", problem)
    for kind, generate, share in (
        ("ordering rules", ruled_problem, 2),
        ("price breaks", discounted_problem, 4),
        ("gamma", budgeted_problem, 4),
        ("flows", flowing_problem, 4),
        ("the order-up-to policy", reviewed_problem, 4),
        ("uncertain lead times", unpunctual_problem, 4),
    ):
        for number in range(seed, seed + count // share):
            problem = generate(number, scope)
            yield Entry(
                f"{kind}, seed {number}", f"a random mix with {kind}", problem, has_plan=_has_plan(problem)
            )
    for number in _FADING_SEEDS if scope == "horizon" else ():
        yield Entry(
            f"fading correlations, seed {number}", "entries near the tolerances", fading_problem(number)
        )
    yield from _portfolios(seed)


def _portfolios(seed: int) -> Iterator[Entry]:
    machine, joint = machine_family(3, 6, seed), joint_family(3, 8, seed)
    priced = {name: item.replace(unit_cost=2) for name, item in joint.items.items()}
    packs = LotSizing([35, 80, 20, 65], setup_cost=90, holding_cost=1, order_multiple=50)
    for name, tests, portfolio in (
        ("overtime", "a capacity with setup times", _with_overtime(machine)),
        ("one truck", "a joint order", joint),
        (
            "a minimum value",
            "a joint order's minimum",
            Portfolio(priced, joint_orders={0: JointOrder(50, priced, 1500)}),
        ),
        ("an assembly", "a bill of materials", assembly_family(5, 3, 6, seed)),
        ("four lines", "resources by source", _with_overtime(lines_family(3, 4, seed))),
        ("packs in a store", "a limit that whole packs just meet", _stored(packs, 35)),
    ):
        yield Entry(name, tests, portfolio)
    too_slow = Portfolio({0: packs}, resources={"machine": Resource(55, per_unit=1)})
    yield Entry("too little capacity", "no plan, even in the relaxation", too_slow, has_plan=False)
    yield Entry(
        "packs in too small a store",
        "no plan, though the relaxation has one",
        _stored(packs, 34),
        has_plan=False,
    )


def _awkward(scope: Scope, count: int, seed: int) -> Iterator[Entry]:
    tests = "numbers of very different sizes, ties, idle periods, singular covariances and extreme norms"
    for number in range(seed, seed + count):
        yield Entry(
            f"awkward, seed {number}", tests, awkward_problem(number, scope, 24 if scope == "lot" else 8)
        )


def _medium(scope: Scope, _count: int, seed: int) -> Iterator[Entry]:
    yield from _weak_relaxations(partial(family_problem, periods=52, seed=seed, scope=scope))
    problem = reshaped(family_problem("usual", 52, seed, scope), gamma=5)
    yield Entry("usual family, gamma = 5", "a norm that is linear, on dense rows", problem)


def _hard(scope: Scope, _count: int, seed: int) -> Iterator[Entry]:
    yield from _weak_relaxations(partial(family_problem, periods=520, seed=seed, scope=scope))


def _weak_relaxations(make: Callable[[str], LotSizing]) -> Iterator[Entry]:
    for name, problem in (
        ("packs", make("certain").replace(min_order=240, max_order=480, order_multiple=24)),
        ("a large minimum", make("certain").replace(min_order=700)),
        ("breaks", make("breaks")),
    ):
        yield Entry(
            f"{name}, {len(problem.periods)} periods", "branching, since the relaxation is weak", problem
        )


def _with_overtime(portfolio: Portfolio) -> Portfolio:
    resources = {name: replace(own, overtime_cost=4) for name, own in portfolio.resources.items()}
    return portfolio.replace(resources=resources)


def _stored(item: LotSizing, room: float) -> Portfolio:
    return Portfolio({0: item}, resources={"store": Resource(room, per_stock=1)})


def _has_plan(problem: LotSizing) -> bool:
    try:
        require_plan(problem)
    except InfeasibleError:
        return False
    return True
