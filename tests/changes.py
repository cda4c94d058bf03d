"""Changes to a solved model that must not change its optimum, on the seeded models of `linked_models`.

`compare` solves one, and then makes each change in a random order, and solves again after each.
"""

import warnings
from collections import Counter

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.repn import generate_standard_repn

from linked_models import QUIETLY, RandomModel
from rww_models import InfeasibleError, InputError
from rww_models.formulations.pyomo.norm_block import NormBlockData
from users_models import assert_rows_hold

GAP = 1e-7
WAYS_TO_ASK = (
    lambda m, method: SolverFactory("rww").solve(m, rel_gap=GAP, method=method, **QUIETLY),
    lambda m, method: SolverFactory("rww", rel_gap=GAP, threads=1).solve(m, method=method, **QUIETLY),
    lambda m, method: SolverFactory("rww", method=method).solve(
        m, solver_options={"mip_rel_gap": GAP, "threads": np.int64(1)}, **QUIETLY
    ),
    lambda m, method: pyo.SolverFactory("rww").solve(m, rel_gap=GAP, time_limit=1e10, method="milp"),
    lambda m, method: pyo.SolverFactory("rww", rel_gap=GAP, method=method).solve(m, warmstart=True),
    lambda m, method: pyo.SolverFactory("rww").solve(m, options={"mip_rel_gap": GAP}, method=method),
    lambda m, method: pyo.SolverFactory("rww", options={"mip_rel_gap": GAP}).solve(m, method=method),
    lambda m, method: with_options(mip_rel_gap=GAP, threads=2).solve(m, method=method),
)


def with_options(**options):
    solver = pyo.SolverFactory("rww")
    solver.options.update(options)
    return solver


class ChangingModel(RandomModel):
    def __init__(self, seed):
        super().__init__(seed)
        m = self.m
        self.random = np.random.default_rng([seed, 28])
        self.variables = list(m.component_data_objects(pyo.Var))
        # The rows are slack while the switch is off, for this M and any larger.
        most = sum(float(plan.orders.sum() + plan.stock.max()) for plan in self.plans)
        m.big = pyo.Param(initialize=10 * most + 1e3, mutable=True)
        m.switch = pyo.Var(self.periods, domain=pyo.Binary)
        item, plan = self.pick(list(zip(self.items, self.plans, strict=True)))
        limit, form = float(plan.stock.max()) * self.random.uniform(0.7, 1), self.random.integers(4)
        m.shipped = pyo.Var(self.periods)
        for t in self.periods:
            if form == 0:
                m.rows.add(item.stock[t] <= limit + m.big * (1 - item.setup[t]))
            elif form == 1:
                m.rows.add(item.stock[t] <= limit + m.big * m.switch[t])
            elif form == 2:
                m.rows.add(sum(each.order[t] for each in self.items) <= m.big * m.switch[t])
            else:
                m.rows.add(sum(each.order[t] for each in self.items) <= m.shipped[t])
                m.rows.add(m.shipped[t] <= m.big * m.switch[t])
        m.objective.expr += m.objective.sense * 25 * sum(m.switch.values())
        self.variables += [*m.switch.values(), *m.shipped.values()]

    def solved(self):
        """The ending, and the objective. The way to ask for the gap and the method are random."""
        fixed = [(each, each.value) for each in self.variables if each.fixed]
        ask, method = self.pick(WAYS_TO_ASK), self.pick(["auto", "decomposition", "milp"])
        try:
            results = ask(self.m, method)
        except InputError as error:
            assert "cannot be decomposed" in str(error)  # noqa: PT017
            results = ask(self.m, "auto")
        assert all(each.value == value for each, value in fixed)
        if hasattr(results, "termination_condition"):
            ending = results.termination_condition.name.replace("convergenceCriteriaSatisfied", "optimal")
        else:
            ending = str(results.solver.termination_condition).replace("maxIterations", "iterationLimit")
        return ending, pyo.value(self.m.objective) if ending in ("optimal", "iterationLimit") else None

    def fix_a_part(self):
        used = [each for each in self.variables if not each.fixed and not each.stale]
        kinds = sorted({each.parent_component().local_name for each in used})
        names = {name for name in kinds if self.chance(0.5)} if self.chance(0.7) else kinds
        share = self.pick([0.2, 0.5, 1])
        chosen = [each for each in used if each.parent_component().local_name in names and self.chance(share)]
        for variable in chosen:
            variable.fix()
        return chosen

    def fix_at_our_values(self):
        return self.fix_a_part()

    def fix_at_highs_values(self):
        """Unless those are no solution: HiGHS may leave out a part of a norm, or leak through a big M."""
        m = self.m
        if any(
            isinstance(block, NormBlockData) and block.grid is not None for block in m.block_data_objects()
        ):
            return self.fix_a_part()
        ours = [(each, each.value) for each in self.variables]
        results = SolverFactory("highs").solve(m, rel_gap=GAP, load_solutions=False, **QUIETLY)
        if results.solution_status.name == "optimal":
            results.solution_loader.load_vars()
        if results.solution_status.name != "optimal" or not self.is_a_solution():
            for variable, value in ours:
                variable.set_value(value, skip_validation=True)
        return self.fix_a_part()

    def is_a_solution(self):
        """Within HiGHS's own tolerance, once the integers are whole."""
        noisy = [
            (each, each.value) for each in self.variables if each.is_integer() and each.value is not None
        ]
        for variable, value in noisy:
            variable.set_value(round(value), skip_validation=True)
        rows = self.m.component_data_objects(pyo.Constraint, active=True)
        holds = all(row.slack() >= -1.01e-6 for row in rows)
        for variable, value in noisy:
            variable.set_value(value, skip_validation=True)
        return holds

    def raise_the_big_m(self):
        self.m.big = self.pick([1e6, 1e8, 1e9]) + self.m.big.value

    def add_references(self):
        m, item = self.m, self.pick(self.items)
        m.same_rows, m.same_balance = pyo.Reference(m.rows), pyo.Reference(item.balance)
        m.same_orders, m.same_item = pyo.Reference(item.order), pyo.Reference(item)
        m.same_items = pyo.Reference(item.parent_component()[:])

    def move_terms(self):
        for row in self.m.rows.values():
            terms = generate_standard_repn(row.body, compute_values=False)
            if row.expr.nargs() == 2 and terms.linear_vars and self.chance(0.5):
                at = self.random.integers(len(terms.linear_vars))
                term, (left, right) = terms.linear_coefs[at] * terms.linear_vars[at], row.expr.args
                factor = self.pick([1, 1, 1e-3, 7, 1e4])
                left, right = factor * (term - right), (term - left) * factor
                row.set_value(left == right if row.equality else left <= right)


def assert_its_rows_hold(model):
    """Each row is judged by all its variables' terms, fixed or not."""
    fixed = [each for each in model.variables if each.fixed]
    for variable in fixed:
        variable.unfix()
    assert_rows_hold(model.m, rounding=1e-4)
    for variable in fixed:
        variable.fix()


def compare(seed, _variant=""):
    """Says how the model ended."""
    with warnings.catch_warnings(action="ignore"):
        try:
            model = ChangingModel(seed)
        except InfeasibleError:
            return "an item has no plan"
        ending, optimum = model.solved()
        if ending == "iterationLimit":
            return "not proven"
        changes = [model.raise_the_big_m, model.add_references, model.move_terms]
        if ending == "optimal":
            changes += [model.fix_at_our_values, model.fix_at_highs_values] * 2
        seen = Counter()
        for at in model.random.permutation(len(changes)).tolist():
            fixed = changes[at]() or []
            again, objective = model.solved()
            seen[again] += 1
            if ending != "optimal":
                assert again.lower().endswith(ending.lower().removeprefix("proven")), changes[at].__name__
                continue
            assert again in ("optimal", "iterationLimit"), (changes[at].__name__, again)
            tolerance = 2e-6 * abs(optimum) + 1e-4
            assert again != "optimal" or objective == pytest.approx(optimum, abs=tolerance), changes[
                at
            ].__name__
            assert_its_rows_hold(model)
            for variable in fixed if model.chance(0.7) else ():
                variable.unfix()
            if again != "optimal":
                break
    return "not proven after a change" if seen["iterationLimit"] else ending.lower().removeprefix("proven")
