"""Takes a cvxpy problem apart: our models that stand in it whole, and the rest.

In the rest, a plain variable stands in for each of their variables and costs, and for each robust cost.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import cvxpy as cp
from cvxpy.atoms.affine.wraps import nonneg_wrap

from rww_models import Portfolio, UncertainCost
from rww_models.formulations.cvxpy.statement import Statement, robust_cost_of, statements_of

# A block that needs no lots has no such variables.
LOT_VARIABLES = "share", "surplus"


class RobustCost(NamedTuple):
    cost: UncertainCost
    stand_in: Any
    exposure: Any  # a variable, which one constraint of the rest defines


class Recognised:
    def __init__(self, problem: Any) -> None:
        self.models: dict[tuple[str, int], Statement] = {}  # by their class, and their number among those
        self.remarks: list[str] = []
        self._find_models(problem.constraints)
        self._restate(problem)
        while entangled := list(self._entangled()):
            for kind, number in entangled:
                self.remarks.append(f"the problem uses the inner variables of {kind}[{number}]")
                del self.models[kind, number]
            self._restate(problem)

    def _find_models(self, constraints: list[Any]) -> None:
        present, within, counts = set(map(id, constraints)), set[Statement](), Counter[str]()
        for statement in dict.fromkeys(own for each in constraints for own in statements_of(each)):
            if statement in within:
                continue
            kind = "CvxpyPortfolio" if isinstance(statement.subject, Portfolio) else "CvxpyLotSizing"
            number, counts[kind] = counts[kind], counts[kind] + 1
            if missing := sum(id(each) not in present for each in statement.constraints):
                self.remarks.append(f"{kind}[{number}] lacks {missing} of its constraints")
            else:
                self.models[kind, number] = statement
                within.update(statement.parts)

    def _restate(self, problem: Any) -> None:
        self.stand_ins: dict[int, Any] = {}  # by the `id` of what each stands for
        self.robust_costs: list[RobustCost] = []
        self._definitions: list[Any] = []
        self._restated: dict[int, Any] = {}
        self._ours = {
            id(node)
            for model in self.models.values()
            for statement in with_parts(model)
            for name, node in statement.components.items()
            if name not in LOT_VARIABLES
        }
        taken = {id(each) for model in self.models.values() for each in model.constraints}
        rows = [self._with_stand_ins(each) for each in problem.constraints if id(each) not in taken]
        objective = self._with_stand_ins(problem.objective)
        rows += self._definitions
        if not any(each.variables() for each in rows):  # cvxpy would reduce it to no matrix
            rows.append(cp.Variable() == 0)
        self.rest = cp.Problem(objective, rows)

    def _with_stand_ins(self, node: Any) -> Any:
        if id(node) not in self._restated:
            self._restated[id(node)] = self._restated_anew(node)
        return self._restated[id(node)]

    def _restated_anew(self, node: Any) -> Any:
        if id(node) in self._ours or robust_cost_of(node):
            stand_in = self.stand_ins[id(node)] = cp.Variable(node.shape)
            if robust := robust_cost_of(node):
                exposure = cp.Variable(robust[1].size)
                self._definitions.append(exposure == self._with_stand_ins(robust[1]))
                self.robust_costs.append(RobustCost(robust[0], stand_in, exposure))
            return nonneg_wrap(stand_in) if node.is_nonneg() else stand_in
        if not all(isinstance(each, cp.Expression) for each in node.args):  # it holds a problem of its own
            return node
        arguments = list(map(self._with_stand_ins, node.args))
        is_same = all(new is old for new, old in zip(arguments, node.args, strict=True))
        return node if is_same else node.copy(arguments)

    def _entangled(self) -> Iterator[tuple[str, int]]:
        """The models of which the rest holds a variable that has no stand-in."""
        used = set(map(id, self.rest.variables()))
        for name, model in self.models.items():
            if any(id(variable) in used for each in model.constraints for variable in each.variables()):
                yield name


def with_parts(statement: Statement) -> Iterator[Statement]:
    yield statement
    for part in statement.parts:
        yield from with_parts(part)
