"""Takes Pyomo's parameters as plain data, without importing Pyomo for those who have none."""

import sys
from typing import Any

from .errors import InputError


def is_pyomo_loaded() -> bool:
    return "pyomo.core" in sys.modules


def by_value(data: Any, field: str, *, is_matrix: bool = False) -> Any:
    """A parameter's present value: a number, or a pandas object with its index. Anything else passes."""
    if not is_pyomo_loaded():
        return data
    if type(data) in (list, tuple) and not set(map(type, data)) <= {int, float}:
        return [by_value(cell, field) for cell in data]
    if not type(data).__module__.startswith("pyomo."):
        return data
    if not hasattr(data, "is_potentially_variable") and not hasattr(data, "index_set"):
        return data
    try:
        if not data.is_indexed():
            return _number(data, field)
        cells = {key: _number(data[key], field) for key in data.index_set()}
    except InputError:
        raise
    except (ValueError, RuntimeError):
        raise InputError(f"{field}: {data} lacks a value; in an abstract model, use a rule") from None

    import pandas as pd

    if is_matrix and data.dim() == 2:
        rows, columns = (list(dict.fromkeys(keys)) for keys in zip(*cells, strict=True))
        return pd.DataFrame([[cells.get((s, t), float("nan")) for t in columns] for s in rows], rows, columns)
    return pd.Series(list(cells.values()), pd.Index(list(cells), tupleize_cols=False), dtype=object)


def _number(cell: Any, field: str) -> Any:
    from pyomo.core.expr.numvalue import is_potentially_variable, value

    if hasattr(cell, "is_potentially_variable") and is_potentially_variable(cell):
        hint = "; for demand that the model decides, use max_extra_demand" if field == "demand" else ""
        raise InputError(f"{field} must be data, but {cell} is a variable or an expression{hint}")
    return value(cell)
