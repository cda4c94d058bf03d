"""The unit in which a solver should count each of the blocks' own variables."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from rww_models.base.frozen import Floats
from rww_models.formulations.embedding import Embedding
from rww_models.formulations.pyomo.block import LotSizingBlockData, embedding_of
from rww_models.formulations.pyomo.flow_blocks import with_sources
from rww_models.formulations.pyomo.portfolio_block import PortfolioBlockData
from rww_models.formulations.pyomo.transformed import unscaled_blocks_of
from rww_models.problem.lot_sizing import typical_quantity

from ..base.tolerance import NOISE, TYPICAL_VALUE, typical_size
from ..milp.reading import ReadModel
from ..verification.scaling import COUNT, typical_sizes

_COUNTS = ("setup", "share", "cycle", "packs", "in_tier", "is_lifted", "expires")


def known_units(model: Any, read: ReadModel) -> Floats:
    """By column: a unit, `COUNT` for integers and shares of lots, and NaN for the user's own variables."""
    units = np.full(len(read.variables), np.nan)
    for block in unscaled_blocks_of(model, LotSizingBlockData):
        unit = _quantity_unit(embedding_of(block))
        for own in with_sources([block]):
            units[read.columns(own.component_data_objects(pyo.Var, descend_into=False))] = unit
            for name in _COUNTS:  # whatever their domains have become
                units[read.columns(getattr(own, name, {}).values())] = COUNT
    for block in unscaled_blocks_of(model, PortfolioBlockData):
        units[read.columns(block.basket.values())] = 1.0  # scaled when it is built, as the norms are
        units[read.columns(getattr(block, "commodity_share", {}).values())] = COUNT
    for norm in read.norms:
        units[norm.columns] = 1.0
    fixed = np.flatnonzero(read.program.is_fixed).tolist()
    units[[column for column in fixed if read.variables[column].is_integer()]] = COUNT
    return _with_users_norms(read, units) if any(norm.is_users for norm in read.norms) else units


def _with_users_norms(read: ReadModel, units: Floats) -> Floats:
    """Such a norm's columns share the unit of its largest image, as the other rows suggest that to be."""
    program, norms = read.program, [norm for norm in read.norms if norm.is_users]
    images = [np.unique(program.matrix[:, norm.above].tocoo().row) for norm in norms]
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    row_lower[np.concatenate(images)], row_upper[np.concatenate(images)] = -np.inf, np.inf
    sizes = typical_sizes(replace(program, row_lower=row_lower, row_upper=row_upper), units)
    widest = np.maximum(np.abs(program.lower), np.abs(program.upper))
    sizes = np.where(program.is_fixed, sizes, np.minimum(sizes, widest * (widest > NOISE)))
    for norm, rows in zip(norms, images, strict=True):
        sizes[norm.columns] = 0.0
        units[norm.columns] = (abs(program.matrix[rows]) * sizes).max() / TYPICAL_VALUE or 1.0
    return units


def _quantity_unit(embedding: Embedding) -> float:
    """It keeps a typical order far from overflow, and the smallest that matters far from any tolerance."""
    problem = embedding.problem
    typical = max(
        typical_quantity(problem) * problem.demand.any(), embedding.most_extra / len(problem.periods)
    )
    typical = typical or embedding.most_total or typical_quantity(problem)
    smallest = min(embedding.smallest_quantity, typical) if embedding.most_total else typical
    return typical_size(typical, smallest) / TYPICAL_VALUE
