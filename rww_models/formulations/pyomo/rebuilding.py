"""Builds a standing block again, round the variables and expressions that the user's own rows refer to."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo

from ...base.errors import InputError
from .as_built import AsBuilt, as_built, record_as_built
from .transformed import require_unscaled

_Bounds = Mapping[Any, tuple[float | None, float | None]]


def add_variable(
    block: Any, name: str, *sets: Any, bounds: _Bounds | None = None, domain: Any = pyo.Reals
) -> None:
    """One that stands already is kept, and gets these bounds."""
    if (standing := block.component(name)) is None:
        block.add_component(name, pyo.Var(*sets, bounds=bounds, domain=domain))
        return
    for key, variable in standing.items():
        variable.domain, variable.bounds = domain, bounds[key] if bounds else (None, None)


def set_expression(block: Any, name: str, value: Any) -> None:
    if (standing := block.component(name)) is None:
        block.add_component(name, pyo.Expression(expr=value))
    else:
        standing.set_value(value)


@contextmanager
def rebuilding(block: Any, kept: Collection[str]) -> Iterator[None]:
    """Takes out the block's own components but for those that are kept, for the body to state them again.

    Afterwards the user's own bounds and domains are put back. If the body fails, everything is.
    """
    record = _unaltered_record(block)
    standing = dict(block.component_map())
    users = standing.keys() - set(record.names)
    removed = {name: standing[name] for name in record.names if name not in kept}
    _require_unused(block, removed.values(), users)
    variables, expressions = (
        [
            data
            for name in kept
            if name in standing and standing[name].ctype is kind
            for data in standing[name].values()
        ]
        for kind in (pyo.Var, pyo.Expression)
    )
    attributes = {name: value for name, value in vars(block).items() if name not in standing}
    states = [(each.domain, *record.bounds_of(each)) for each in variables]
    values = [each.arg(0) for each in expressions]
    for component in removed.values():
        block.del_component(component)
    try:
        yield
        record_as_built(block, without=users)
    except BaseException:
        for name in set(block.component_map()) - (standing.keys() - removed.keys()):
            block.del_component(name)
        for name, component in removed.items():
            block.add_component(name, component)
        for name in vars(block).keys() - attributes.keys() - standing.keys():
            delattr(block, name)
        vars(block).update(attributes)
        for variable, (domain, lower, upper) in zip(variables, states, strict=True):
            variable.domain, variable.bounds = domain, (lower.value, upper.value)
        for expression, value in zip(expressions, values, strict=True):
            expression.set_value(value)
        raise
    for variable, (domain, lower, upper) in zip(variables, states, strict=True):
        # The rows imply the block's own bounds, but for 0 below and for a setup that would come too late.
        if lower.is_users and lower.value is not None and pyo.value(lower.value) >= 0:
            variable.setlb(lower.value)
        if upper.is_users and not (variable.is_binary() and variable.ub == 0):
            variable.setub(upper.value)
        variable.domain = domain


def _unaltered_record(block: Any) -> AsBuilt:
    require_unscaled(block)
    if (record := as_built(block)) is None:
        raise InputError(
            f"{block.name} is not built, or comes from an earlier release's pickle; build it anew"
        )
    is_whole = all(block.component(name) is not None for name in record.names)
    if not (is_whole and record.has_its_expressions and all(row.active for row in record.constraints)):
        raise InputError(
            f"{block.name} has been altered or transformed, and an update would lose that; build it anew"
        )
    return record


def _require_unused(block: Any, removed: Collection[Any], users: Collection[str]) -> None:
    """The documented variables that the new data has no place for."""
    names = ("backlog", "lost", "billed", "in_tier", "overtime")
    going = {id(data) for each in removed if each.local_name in names for data in each.values()}
    for row in block.model().component_data_objects((pyo.Constraint, pyo.Objective)) if going else ():
        is_own = row.parent_block() is block and row.parent_component().local_name not in users
        for variable in () if is_own or not row.active else _variables_beside(block, users, row.expr):
            if id(variable) in going:
                raise InputError(f"{row.name} uses {variable.name}, for which the new data has no place")


def _variables_beside(block: Any, users: Collection[str], expression: Any) -> Iterator[Any]:
    """Not those in the block's own costs, which will be stated again."""
    waiting = [expression]
    while waiting:
        if not hasattr(node := waiting.pop(), "is_expression_type"):
            continue
        is_named = node.is_named_expression_type() and hasattr(node, "parent_block")
        if is_named and node.parent_block() is block and node.parent_component().local_name not in users:
            continue
        if node.is_expression_type():
            waiting += node.args
        elif node.is_variable_type():
            yield node
