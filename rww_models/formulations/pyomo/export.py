"""Writes a problem's MILP as an LP or MPS file."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import ProblemFormat

from ...base.errors import InputError
from ...base.replacing import FilePath, replacing
from ...plan.text import json_label
from ...problem.lot_sizing import LotSizing
from ...problem.portfolio import Portfolio
from .block import NORM_NAMES, LotSizingBlock
from .portfolio_block import PortfolioBlock

_FORMATS = {"lp": ProblemFormat.cpxlp, "mps": ProblemFormat.mps}
_LONGEST_LABEL = 60


def export(problem: LotSizing | Portfolio, path: FilePath, **block_options: Any) -> None:
    """Write the model that `LotSizingBlock` builds, with its cost as the objective, in the user's units.

    Args:
        problem: The problem, or a portfolio.
        path: Ends in `.lp` or `.mps`.
        **block_options: Arguments of `LotSizingBlock`, or of `PortfolioBlock`.
    """
    exported(problem, path, **block_options)


def exported(
    problem: LotSizing | Portfolio, path: FilePath, **block_options: Any
) -> tuple[Any, dict[str, Any]]:
    """Returns the model, which has one block, and its variables and rows by their names in the file."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a model file must end in .lp or .mps")
    model = pyo.ConcreteModel(name="lot_sizing")
    if isinstance(problem, Portfolio):
        for option in block_options.keys() - {"accuracy"}:
            if block_options.pop(option):
                raise InputError(f"{option} is for a single problem, not a portfolio")
        block = model.portfolio = PortfolioBlock(portfolio=problem, **block_options)
    else:
        block = model.item = LotSizingBlock(problem=problem, **block_options)
    model.cost = pyo.Objective(expr=block.cost)
    options: dict[str, Any] = {"labeler": _Names()}
    if kind == "mps":
        options["skip_objective_sense"] = True  # GLPK rejects that section, and minimising is the default
    with replacing(path) as draft:
        _, symbols = model.write(str(draft), format=_FORMATS[kind], io_options=options)
    return model, dict(model.solutions.symbol_map[symbols].bySymbol)


class _Names:
    """Names such as `order(Jan_2027)`. No label can break the file's syntax or collide with another."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, part: Any) -> str:
        name = part.parent_component().local_name
        # The writer has a variable of its own for constants, which is on no block.
        if (owner := getattr(part.parent_block(), "local_name", None)) in NORM_NAMES:
            name = f"{owner}_{name}"
        if keys := list(_indices(part)):
            label = "_".join(str(json_label(key)) for key in keys)
            letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
            name += f"({re.sub(r'[^A-Za-z0-9]+', '_', letters)[:_LONGEST_LABEL]})"
        if name in self._taken:
            name += f"_{len(self._taken)}"
        self._taken.add(name)
        return str(name)


def _indices(part: Any) -> Iterator[Any]:
    """Those of the blocks round it come first, so that a portfolio's names tell the item."""
    if part is not None:
        yield from _indices(part.parent_block())
        if (index := part.index()) is not None:
            yield from index if isinstance(index, tuple) else [index]
