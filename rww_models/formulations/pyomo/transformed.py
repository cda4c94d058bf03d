"""What Pyomo's transformations have done to a block."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from ...base.errors import InputError


def blocks_of(model: Any, kind: type) -> list[Any]:
    """Inactive ones too: after `gdp.bigm` or `gdp.hull`, copies stand for the rows of a disjunct."""
    blocks = model.block_data_objects(active=None, descend_into=(pyo.Block, Disjunct))
    return [block for block in blocks if isinstance(block, kind)]


def disjuncts_round(block: Any) -> list[Any]:
    return [holder for holder in _holders(block) if holder.ctype is Disjunct]


def is_chosen(block: Any) -> bool:
    """False if the solution has switched off a disjunct that holds the block."""
    flags = (each.binary_indicator_var.value for each in disjuncts_round(block))
    return all(flag is None or flag > 1e-5 for flag in flags)


def is_scaled(block: Any) -> bool:
    """That transformation renames variables and changes their units, but not those of named expressions."""
    for holder in _holders(block):
        if factors := getattr(holder, "component_scaling_factor_map", None):
            variables = list(block.component_data_objects(pyo.Var))
            if any(factors.get(each, 1) != 1 or each.local_name.startswith("scaled_") for each in variables):
                return True
    return False


def require_unscaled(block: Any) -> None:
    if is_scaled(block):
        raise InputError(
            f"{block.name} was changed by core.scale_model, after which its costs cannot be read. "
            "Solve the unscaled model, or use a plain solver on this one and call propagate_solution"
        )


def unscaled_blocks_of(model: Any, kind: type) -> list[Any]:
    """A scaled block is no more than its variables and rows."""
    return [block for block in blocks_of(model, kind) if not is_scaled(block)]


def _holders(block: Any) -> Iterator[Any]:
    while block is not None:
        yield block
        block = block.parent_block()
