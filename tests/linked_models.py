"""Seeded models of several blocks, with random rows, variables, bounds, fixings and objectives.

`compare` solves each by the decomposition, and again as a plain MILP.
"""

import re
import warnings
from contextlib import suppress

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import rww_solvers.plugin  # noqa: F401
from rww_models import (
    InfeasibleError,
    InputError,
    LotSizing,
    LotSizingBlock,
    PortfolioBlock,
    RobustCostBlock,
    Source,
    UncertainCost,
    UncertainDemand,
)
from rww_models.formulations.pyomo.norm_block import NormBlockData
from rww_models.samples.flows import flowing_problem
from rww_models.samples.generated import discounted_problem, ruled_problem
from rww_models.samples.portfolios import small_portfolio
from rww_models.samples.reacting import reviewed_problem, unpunctual_problem
from rww_solvers import solve
from users_models import assert_rows_hold

QUIETLY = {"raise_exception_on_nonoptimal_result": False}


class RandomModel:
    """A large one has items of one kind, and enough of them for every heuristic to run."""

    def __init__(self, seed, is_large=False):
        self.random, self.m = np.random.default_rng([seed, 20]), pyo.ConcreteModel()
        m, random = self.m, self.random
        m.rows, self.own_cost = pyo.ConstraintList(), 0
        price = UncertainCost(4, sd=0.5, correlation=0.7, gamma=2)
        kinds = [{}, {}, {"unit_cost": price}, {"unit_cost": price, "scope": "horizon"}, {"backlog_cost": 5}]
        self.kind = kinds[seed % len(kinds)]
        if not is_large and self.chance(0.2):
            m.all = PortfolioBlock(portfolio=small_portfolio(seed, has_breaks=self.chance(0.2)))
            self.items, self.costs = list(m.all.item.values()), [m.all.cost]
        else:
            count, periods = (
                random.integers((12, 8), (20, 11)) if is_large else random.integers((1, 3), (5, 7))
            )
            problems = {i: self.problem(int(periods), is_large) for i in range(count)}
            m.item = LotSizingBlock(list(problems), problem=problems, **self.options(problems))
            self.items = list(m.item.values())
            self.costs = [item.cost for item in self.items]
        self.periods = list(self.items[0].periods)
        self.items, self.plans = zip(*map(self.with_its_plan, self.items), strict=True)
        for extra, probability in (
            (self.machine, 0.6),
            (self.store, 0.2),
            (self.trucks, 0.6 if is_large else 0.3),
            (self.changeovers, 0.15),
            (self.contract, 0.15),
            (self.hedge, 0.2),
            (self.any_rows, 0.25),
            (self.limits, 0.4),
            (self.fixings, 0.3),
            (self.alteration, 0.15),
            (self.arbitrage, 0.03),
        ):
            if self.chance(probability):
                extra()
        self.objective()

    def options(self, problems):
        return {}

    def with_its_plan(self, item):
        return item, solve(item.problem)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, choices):
        return choices[self.random.integers(len(choices))]

    def problem(self, periods, is_large):
        random = self.random
        if is_large or self.chance(0.3):
            demand = random.integers(0, 120, periods) * (random.random(periods) < 0.85)
            costs = {"setup_cost": random.uniform(20, 300), "holding_cost": random.uniform(0.3, 3)}
            return LotSizing(demand, **costs, **(self.kind if is_large else {}))
        while True:
            generate = self.pick([ruled_problem, ruled_problem, ruled_problem, discounted_problem])
            problem = generate(int(random.integers(10**9)), self.pick(["lot", "horizon"]), periods)
            try:
                if len(problem.periods) == periods and solve(problem):
                    return problem
            except InfeasibleError:
                continue

    def variables(self, name, **how):
        self.m.add_component(name, variables := pyo.Var(self.periods, **how))
        return variables

    def machine(self):
        hours = self.random.uniform(0, 20, len(self.items)).tolist()
        peak = sum(plan.orders + own for plan, own in zip(self.plans, hours, strict=True)).max()
        spare = dict.fromkeys(self.periods, 0)
        for name, rate, size, how in (
            ("overtime", 2.5, 1, {"bounds": (0, self.pick([None, peak / 5]))}),
            ("shift", peak / 3, peak / 4, {"domain": self.pick([pyo.Binary, pyo.NonNegativeIntegers])}),
        ):
            for t, variable in self.variables(name, **how).items() if self.chance(0.4) else ():
                spare[t] += size * variable
                self.own_cost += rate * variable
        for t in self.periods:
            load = sum(
                item.order[t] + own * item.setup[t] for item, own in zip(self.items, hours, strict=True)
            )
            self.m.rows.add(load <= peak * self.random.uniform(0.55, 1) + spare[t])

    def store(self):
        peak = sum(plan.stock for plan in self.plans).max()
        for t in self.periods:
            stock, most = sum(item.stock[t] for item in self.items), peak * self.random.uniform(0.6, 1.1)
            self.m.rows.add((0.1 * most, stock, most) if self.chance(0.1) else stock <= most)

    def trucks(self):
        domain = self.pick([pyo.Binary, pyo.Binary, pyo.NonNegativeIntegers, pyo.UnitInterval])
        truck, form = self.variables("truck", domain=domain), self.pick(["each", "each", "sum", "order"])
        self.own_cost += self.random.uniform(10, 60) * len(self.items) * sum(truck.values())
        for t in self.periods:
            if form == "sum":
                self.m.rows.add(sum(item.setup[t] for item in self.items) <= len(self.items) * truck[t])
            for item in self.items if form != "sum" else ():
                self.m.rows.add(
                    item.setup[t] <= truck[t] if form == "each" else item.order[t] <= 2e3 * truck[t]
                )
        if self.chance(0.2):
            self.m.rows.add(sum(truck.values()) <= 0.7 * len(self.periods))

    def changeovers(self):
        item, start = self.pick(self.items), self.variables("start", bounds=(0, None))
        for before, t in zip(self.periods, self.periods[1:], strict=False):
            self.m.rows.add(start[t] >= item.setup[t] - item.setup[before])
            self.own_cost += 40 * start[t]

    def contract(self):
        """An equation with a free variable, of which a surplus and a shortfall both cost."""
        off, paid = self.variables("off"), self.variables("paid")
        for t in self.periods:
            self.m.rows.add(off[t] == sum(item.order[t] for item in self.items) - 50 * len(self.items))
            self.m.rows.add(paid[t] >= 0.4 * off[t])
            self.m.rows.add(paid[t] >= -0.2 * off[t])
            self.own_cost += paid[t]

    def hedge(self):
        forward = self.variables("forward", bounds=(0, self.pick([40 * len(self.items), None])))
        ball = self.pick([{"q": 2}, {"q": 2}, {"q": 3}, {"gamma": 1.5}])
        spot = UncertainCost(1, sd=0.4, correlation=0.6, radius=1.5, **ball)
        exposed = [sum(item.order[t] for item in self.items) - forward[t] + 3 for t in self.periods]
        self.m.spot = RobustCostBlock(cost=spot, on=exposed)
        self.own_cost += self.pick([0.5, 1]) * self.m.spot.cost + 1.2 * sum(forward.values())
        if self.chance(0.2):
            self.m.rows.add(self.m.spot.penalty <= 40 * len(self.items))

    def figure(self):
        """A variable, its value when the item is planned alone, and its typical size."""
        at, t = self.random.integers(len(self.items)), self.random.integers(len(self.periods))
        t = t or self.random.integers(len(self.periods))  # the first period has the least room
        item, plan = self.items[at], self.plans[at]
        kinds = [(item.setup, plan.setups, 1), (item.order, plan.orders, 50), (item.stock, plan.stock, 50)]
        variables, values, size = self.pick(kinds)
        return variables[self.periods[t]], float(values[t]), size

    def any_rows(self):
        for _ in range(self.random.integers(1, 4)):
            terms = [(self.random.normal(), *self.figure()) for _ in range(self.random.integers(1, 5))]
            change = sum(rate * (variable - value) / size for rate, variable, value, size in terms)
            self.m.rows.add(change == 0 if self.chance(0.15) else change <= self.random.uniform(-0.1, 0.4))

    def limits(self):
        for _ in range(self.random.integers(1, 4)):
            variable, value, size = self.figure()
            if size > 1 and self.chance(0.6):
                variable.setub(value * self.random.uniform(0.7, 1.1))
            elif size > 1:
                variable.setlb(value + self.random.uniform(-10, 15) * (value > 0))
        item, plan = self.pick(list(zip(self.items, self.plans, strict=True)))
        for variables, values in ((item.order, plan.orders), (item.stock, plan.stock)):
            for variable in variables.values() if self.chance(0.25) else ():
                variable.setub(values.max() * self.random.uniform(0.7, 9))
        for t in self.periods if self.chance(0.5) else ():
            lot = plan.orders.max() * self.random.uniform(0.6, 1.1) * item.setup[t]
            self.m.rows.add(item.order[t] <= lot if self.chance(0.7) else item.order[t] >= lot / 2)

    def fixings(self):
        for _ in range(self.random.integers(1, 4)):
            variable, value, size = self.figure()
            changed = 1 - value if size == 1 else 0.8 * value
            variable.fix(value if self.chance(0.7) else changed, skip_validation=True)

    def alteration(self):
        item, t, kind = self.pick(self.items), self.pick(self.periods), self.random.integers(6)
        if kind == 0:
            item.balance[t].deactivate()
            item.stock[t].bounds = 0, 500
        elif kind == 1:
            item.balance[t].set_value(item.balance[t].body == item.balance[t].upper - 7)
        elif kind == 2:
            item.setup[t].domain = pyo.UnitInterval
        elif kind == 3:
            item.nominal_cost.expr = 0.5 * item.nominal_cost.expr + 3 * item.order[t]
        elif kind == 4:
            item.order[t].domain = pyo.NonNegativeIntegers
        else:
            internals = [*getattr(item, "backlog", {}).values(), *getattr(item, "share", {}).values()]
            self.own_cost += 9 * sum(internals[:2])

    def arbitrage(self):
        self.own_cost -= self.variables("arbitrage", bounds=(0, None))[self.periods[0]]

    def objective(self):
        m, kind = self.m, self.pick(["sum", "sum", "weights", "variable", "budget", "worst", "prices"])
        cost, alone = sum(self.costs), sum(abs(plan.cost) for plan in self.plans)
        prices = sum(self.random.normal() * 40 * x / size for x, _, size in (self.figure() for _ in range(6)))
        m.total = pyo.Var()
        if kind == "weights":
            cost = sum(self.pick([0, 0.5, 1, 3]) * own for own in self.costs)
        elif kind == "variable":
            m.rows.add(m.total == cost if self.chance(0.5) else m.total >= cost)
            cost = m.total
        elif kind == "budget":
            m.rows.add(cost <= alone * self.random.uniform(1, 1.5))
            cost = sum(item.stock[t] + item.setup[t] for item in self.items for t in self.periods)
        elif kind == "worst":
            for own in self.costs:
                m.rows.add(m.total >= own)
            cost = m.total + 0.1 * cost
        elif kind == "prices":
            cost += prices
        if self.chance(0.25):
            m.objective = pyo.Objective(expr=500 - cost - self.own_cost, sense=pyo.maximize)
        else:
            m.objective = pyo.Objective(expr=cost + self.own_cost)


class Seen:
    """An object, with other attributes in place of some."""

    def __init__(self, whole, **others):
        vars(self).update(others, whole=whole)

    def __getattr__(self, name):
        return getattr(self.whole, name)


class FlowingModel(RandomModel):
    """The user's rows may be on a source's setups and orders, or on lost sales in place of the stock."""

    def options(self, problems):
        return {"max_end_stock": {i: self.pick([0, 0, 0, 40]) for i in problems}}

    def with_its_plan(self, item):
        plan = solve(item.problem)
        if item.problem.lost_sale_cost is not None and self.chance(0.4):
            item, plan = Seen(item, stock=item.lost), Seen(plan, stock=plan.lost)
        if plan.sources:
            name = self.pick(list(plan.sources))
            source, placed = (item.source[name], plan.sources[name]) if self.chance(0.6) else (item, plan)
            item = Seen(item, setup=item.source[name].setup, order=source.order)
            plan = Seen(plan, setups=plan.sources[name].setups, orders=placed.orders)
        return item, plan

    def problem(self, periods, is_large):
        if is_large or self.chance(0.4):
            return self.without_limits(super().problem(periods, True).replace(scope="horizon"))
        while True:
            problem = flowing_problem(
                int(self.random.integers(10**9)), self.pick(["lot", "horizon"]), periods
            )
            with suppress(InfeasibleError):
                if len(problem.periods) == periods and solve(problem):
                    return problem

    def without_limits(self, problem):
        random = self.random
        if self.chance(0.6):
            sources = {
                at: Source(setup_cost=random.uniform(20, 300), unit_cost=random.uniform(0, 2), lead_time=lead)
                for at, lead in enumerate((0, self.pick([0, 1, 2])))
            }
            problem = problem.replace(setup_cost=None, sources=sources)
        opening = random.uniform(0, 100) * self.chance(0.2)
        return problem.replace(
            initial_stock=opening, lost_sale_cost=random.uniform(2, 12) if self.chance(0.5) else None
        )


class ReactingModel(RandomModel):
    """Most of its items have the order-up-to policy or an uncertain lead time."""

    def problem(self, periods, is_large):
        if is_large or self.chance(0.2):
            plain = super().problem(periods, True)
            if self.chance(0.3) or plain.backlog_cost is not None:
                return plain
            demand = UncertainDemand(plain.demand, sd=20, correlation=self.pick([0, 0.6, -0.6]), radius=1.645)
            return plain.replace(demand=demand, scope="horizon", policy="order_up_to")
        while True:
            seed = 4 * int(self.random.integers(10**8)) + self.pick([1, 2])  # which are not awkward
            generate = self.pick([reviewed_problem, reviewed_problem, unpunctual_problem])
            problem = generate(seed, self.pick(["lot", "horizon"]), periods)
            with suppress(InfeasibleError):
                if len(problem.periods) == periods and solve(problem):
                    return problem


def plain_optimum(m):
    """The ending and the objective. Plain HiGHS would leave out a part of each norm."""
    blocks = m.block_data_objects()
    if any(isinstance(block, NormBlockData) and block.grid is not None for block in blocks) or hasattr(
        m, "arbitrage"
    ):
        results = SolverFactory("rww").solve(m, method="milp", load_solutions=False, **QUIETLY)
    else:
        results = SolverFactory("highs").solve(m, rel_gap=1e-7, load_solutions=False, **QUIETLY)
    ending = results.termination_condition.name
    return "provenInfeasible" if ending == "infeasibleOrUnbounded" else ending, results.incumbent_objective


def compare(seed, size="small"):
    """Says how the model ended, and which way was taken."""
    is_large = "large" in size
    with warnings.catch_warnings(action="ignore"):
        try:
            kind = FlowingModel if "flows" in size else ReactingModel if "reviews" in size else RandomModel
            m = kind(seed, is_large).m
        except InfeasibleError:
            return "an item has no plan"
        ending, optimum = plain_optimum(m)
        try:
            results = SolverFactory("rww").solve(m, method="auto" if is_large else "decomposition", **QUIETLY)
        except InputError as error:
            assert "cannot be decomposed" in str(error)  # noqa: PT017
            results = SolverFactory("rww").solve(m, **QUIETLY)
    found, sign = results.incumbent_objective, 1 if m.objective.is_minimizing() else -1
    if results.termination_condition.name != "iterationLimit" or found is None:
        assert results.termination_condition.name == ending
    if optimum is not None:
        tolerance = 3e-6 * abs(optimum) + 1e-4
        logged = re.findall(r"^rww: +[\d.]+  \D+ (-?\d\S*) ", results.solver_log, re.M)
        assert all(
            sign * (float(bound) - optimum) <= tolerance for bound in [*logged, results.objective_bound]
        )
        assert sign * (found - optimum) >= -tolerance
        assert results.termination_condition.name != ending or found == pytest.approx(optimum, abs=tolerance)
        assert pyo.value(m.objective) == pytest.approx(found, rel=1e-9, abs=1e-9)
        assert_rows_hold(m, rounding=1e-9)
    return f"{results.termination_condition.name} by {results.extra_info.method}"
