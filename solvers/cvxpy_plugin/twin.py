"""The Pyomo model that says what a cvxpy problem says: a block for each of our models, and the rest."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression
from scipy import sparse

from rww_models import InputWarning, LotSizingBlock, Portfolio, PortfolioBlock, RobustCostBlock
from rww_models.base.frozen import Floats
from rww_models.formulations.cvxpy.statement import Statement
from rww_models.formulations.pyomo.flow_blocks import source_blocks
from rww_models.formulations.pyomo.linear import dots, values

from .linear_rest import LinearRest
from .recognising import Recognised

_ROUGHEST = 0.5  # accuracy of a block's own tangents, which the solver leaves out


class Twin:
    """Its components are named so that the solver's messages make sense of the cvxpy problem."""

    def __init__(self, problem: Any, recognised: Recognised, rest: LinearRest) -> None:
        self.model, self.rest = pyo.ConcreteModel(), rest
        self.sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
        self.blocks: list[tuple[Statement, Any]] = []
        self._terms: list[Any] = [None] * len(rest.cost)  # by column
        self._is_a_sum = np.zeros(len(rest.cost), bool)  # by column: whether its term is no variable
        self._is_stated = np.ones(len(rest.limits), bool)  # by row
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # cvxpy's models gave them
            self._add_blocks(recognised)
        self._add_variables(recognised)
        self._add_robust_costs(recognised)
        self._add_rows(problem)
        (total,) = self._bodies(sparse.csr_array(self.sign * rest.cost[np.newaxis]))
        # A variable in no row must get a value too.
        idle = LinearExpression([MonomialTermExpression((0.0, each)) for each in self.model.x.values()])
        self.model.objective = pyo.Objective(expr=total + idle + self.sign * rest.offset, sense=self.sign)

    def x(self) -> Floats:
        """By column of the rest, with 0 for a stand-in."""
        x = np.zeros(len(self._terms))
        x[list(self.model.x)] = values(self.model.x.values())
        return x

    def duals(self, found: dict[int, float]) -> Floats:
        """By row of the rest, from those by the `id` of this model's constraints."""
        duals = np.zeros(len(self._is_stated))
        duals[self._is_stated] = [found[id(each)] for each in self._constraints]
        return self.sign * duals

    def _add_blocks(self, recognised: Recognised) -> None:
        items, portfolios = {}, {}
        for (_, number), statement in recognised.models.items():
            if isinstance(subject := statement.subject, Portfolio):
                portfolios[number] = subject
            else:
                items[number] = replace(subject, accuracy=_ROUGHEST)
        self.model.CvxpyLotSizing = LotSizingBlock(list(items), _embedding=items)
        self.model.CvxpyPortfolio = PortfolioBlock(list(portfolios), portfolio=portfolios, accuracy=_ROUGHEST)
        for (kind, number), statement in recognised.models.items():
            self.blocks += _with_parts(statement, self.model.component(kind)[number])
        for statement, block in self.blocks:
            for name, node in statement.components.items():
                if (stand_in := recognised.stand_ins.get(id(node))) is not None:
                    self._stand(stand_in, terms := entries(block, name))
                    for overtime in terms if name[0] == "overtime" else ():
                        overtime.setub(0 if overtime.ub is None else None)  # cvxpy's has no limit

    def _stand(self, stand_in: Any, terms: list[Any]) -> None:
        for column, term in zip(self.rest.columns(stand_in).tolist(), terms, strict=True):
            self._terms[column], self._is_a_sum[column] = term, not term.is_variable_type()

    def _add_variables(self, recognised: Recognised) -> None:
        rest = self.rest
        is_own = np.array([term is None for term in self._terms])
        for robust in recognised.robust_costs:
            is_own[rest.columns(robust.stand_in)] = is_own[rest.columns(robust.exposure)] = False
        self.model.x = pyo.Var(np.flatnonzero(is_own).tolist())
        for column, variable in self.model.x.items():
            variable.domain = pyo.Integers if rest.is_integer[column] else pyo.Reals
            variable.bounds = float(rest.lower[column]), float(rest.upper[column])
            self._terms[column] = variable

    def _add_robust_costs(self, recognised: Recognised) -> None:
        """Each exposure is solved from the one row that it stands in."""
        rest, exposures, by_columns = self.rest, {}, sparse.csc_array(self.rest.rows)
        for number, robust in enumerate(recognised.robust_costs):
            own = by_columns[:, columns := rest.columns(robust.exposure)]
            self._is_stated[own.indices] = False
            is_other = sparse.diags_array(1.0 - np.isin(np.arange(len(rest.cost)), columns))
            others = sparse.csr_array(sparse.diags_array(-1 / own.data) @ rest.rows[own.indices] @ is_other)
            pairs = zip(self._bodies(others), (rest.limits[own.indices] / own.data).tolist(), strict=True)
            exposures[number] = [_simplest(body + constant) for body, constant in pairs]
        costs = {number: robust.cost for number, robust in enumerate(recognised.robust_costs)}
        self.model.robust_cost = RobustCostBlock(list(costs), cost=costs, on=exposures, accuracy=_ROUGHEST)
        for robust, block in zip(recognised.robust_costs, self.model.robust_cost.values(), strict=True):
            self._stand(robust.stand_in, [block.cost])

    def _add_rows(self, problem: Any) -> None:
        rest, stated = self.rest, np.flatnonzero(self._is_stated)
        positions = {each.id: position for position, each in enumerate(problem.constraints)}
        origins = list(rest.origins())
        self.model.constraints, self.model.an_atom = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
        self._constraints = []
        for row, body in zip(stated.tolist(), self._bodies(rest.rows[stated]), strict=True):
            (origin, place), limit = origins[row], float(rest.limits[row])
            is_users = origin in positions
            component = self.model.constraints if is_users else self.model.an_atom
            key = (positions[origin], place) if is_users else row
            self._constraints.append(
                component.add(key, (limit if row < rest.equations else None, body, limit))
            )

    def _bodies(self, rows: Any) -> Iterator[Any]:
        rows.eliminate_zeros()
        sums, variables = np.flatnonzero(self._is_a_sum), np.flatnonzero(~self._is_a_sum)
        on_sums = sparse.lil_array(rows[:, sums])
        linear = dots(rows[:, variables], [self._terms[column] for column in variables.tolist()])
        for body, places, rates in zip(linear, on_sums.rows, on_sums.data, strict=True):
            pairs = zip(rates, sums[places].tolist(), strict=True)
            yield (
                pyo.quicksum((rate * self._terms[column] for rate, column in pairs), body) if rates else body
            )


def entries(block: Any, name: Any) -> list[Any]:
    """Those of a statement's component, in the order of its rows. There are none if the block lacks it."""
    if isinstance(name, tuple):
        return [block.component(name[0])[name[1], label] for label in block.periods]
    return [] if (component := block.component(name)) is None else list(component.values())


def _with_parts(statement: Statement, block: Any) -> Iterator[tuple[Statement, Any]]:
    yield statement, block
    if statement.parts:
        is_portfolio = isinstance(statement.subject, Portfolio)
        for pair in zip(
            statement.parts, block.item.values() if is_portfolio else source_blocks(block), strict=True
        ):
            yield from _with_parts(*pair)


def _simplest(body: Any) -> Any:
    """A lone variable needs no row to define its exposure."""
    is_lone = isinstance(body, LinearExpression) and body.nargs() == 1
    return body.arg(0) if is_lone else body
