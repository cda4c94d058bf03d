"""The JSON problem file: `LotSizing`'s arguments as keys."""

import difflib
import json
import math
from collections.abc import Collection
from os import PathLike
from typing import Any

import numpy as np

from ..display import json_label
from ..errors import InputError
from ..inputs import period_labels, vector
from ..plan import FORMAT_VERSION
from ..problem import COST_FIELDS, FIELDS, LotSizing
from ..uncertainty import UncertainCost
from .replacing import replacing

_COST_KEYS = ("mean", "cov", "sd", "correlation", "q", "radius")


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None


def problem_from_dict(data: Any) -> LotSizing:
    if not isinstance(data, dict):
        raise InputError("a problem must be a JSON object with the keys demand, setup_cost and holding_cost")
    _check_keys(data, (*FIELDS, "version"), required=("demand", "setup_cost", "holding_cost"))
    require_known_version(data)
    arguments = {key: value for key, value in data.items() if key != "version"}
    labels = None if data.get("periods") is None else period_labels(data["periods"])
    for field in COST_FIELDS:
        if isinstance(data.get(field), dict):
            try:
                _check_keys(data[field], _COST_KEYS, required=("mean",))
                for key in {"mean", "sd"} & data[field].keys():  # checked here to name the user's periods
                    if data[field][key] is not None:
                        vector(data[field][key], key, labels, signed=key == "mean")
                arguments[field] = UncertainCost(**data[field])
            except InputError as error:
                raise InputError(f"{field}: {error}") from None
    return LotSizing(**arguments)


def write_problem(problem: LotSizing, path: str | PathLike[str]) -> None:
    """Write a JSON problem file that `read_problem` reads back to the last digit."""
    data: dict[str, Any] = {"version": FORMAT_VERSION, "scope": problem.scope}
    data["periods"] = [json_label(label) for label in problem.periods]
    data |= {"demand": problem.demand.tolist(), "initial_stock": problem.initial_stock}
    data |= {field: _cost_to_json(getattr(problem, field)) for field in COST_FIELDS}
    with replacing(path) as draft:
        draft.write_text(json.dumps(data, allow_nan=False) + "\n", encoding="utf-8")


def _cost_to_json(cost: UncertainCost) -> Any:
    if cost._root is None:
        return cost.mean.tolist()
    parts = {key: np.asarray(getattr(cost, key)).tolist() for key in _COST_KEYS}
    return {key: "inf" if part == math.inf else part for key, part in parts.items() if part is not None}


def require_known_version(data: dict[str, Any]) -> None:
    if data.get("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise InputError(
            f"version {data['version']!r} is unknown; this release reads version {FORMAT_VERSION}"
        )


def _check_keys(data: dict[str, Any], known: Collection[str], required: Collection[str]) -> None:
    for key in data:
        if key not in known:
            close = difflib.get_close_matches(key, known, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise InputError(f"unknown key {key!r}; {hint}")
    for key in required:
        if key not in data:
            raise InputError(f"{key} is missing")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for key, value in pairs:
        if key in data:
            raise InputError(f"the key {key!r} appears twice")
        data[key] = value
    return data
