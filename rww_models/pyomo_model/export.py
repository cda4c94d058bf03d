"""Writes a problem's MILP as an LP or MPS file."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import ProblemFormat

from ..base.replacing import FilePath, replacing
from ..errors import InputError
from ..problem import LotSizing
from ..reports.text import json_label
from .block import NORM_NAMES, LotSizingBlock

_FORMATS = {"lp": ProblemFormat.cpxlp, "mps": ProblemFormat.mps}
_LONGEST_LABEL = 60


def export(problem: LotSizing, path: FilePath, **block_options: Any) -> None:
    """Write the model that `LotSizingBlock` builds, with its cost as the objective, in the user's units.

    Args:
        problem: The problem.
        path: Ends in `.lp` or `.mps`.
        **block_options: Arguments of `LotSizingBlock`.
    """
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a model file must end in .lp or .mps")
    model = pyo.ConcreteModel(name="lot_sizing")
    model.item = LotSizingBlock(problem=problem, **block_options)
    model.cost = pyo.Objective(expr=model.item.cost)
    options: dict[str, Any] = {"labeler": _Names()}
    if kind == "mps":
        options["skip_objective_sense"] = True  # GLPK rejects that section, and minimising is the default
    with replacing(path) as draft:
        model.write(str(draft), format=_FORMATS[kind], io_options=options)


class _Names:
    """Names such as `order(Jan_2027)`. No label can break the file's syntax or collide with another."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, part: Any) -> str:
        name = part.parent_component().local_name
        # The writer has a variable of its own for constants, which is on no block.
        if (owner := getattr(part.parent_block(), "local_name", None)) in NORM_NAMES:
            name = f"{owner}_{name}"
        if (index := part.index()) is not None:
            label = "_".join(str(json_label(key)) for key in (index if isinstance(index, tuple) else [index]))
            letters = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
            name += f"({re.sub(r'[^A-Za-z0-9]+', '_', letters)[:_LONGEST_LABEL]})"
        if name in self._taken:
            name += f"_{len(self._taken)}"
        self._taken.add(name)
        return str(name)
