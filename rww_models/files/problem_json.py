"""The JSON problem file: `LotSizing`'s arguments as keys."""

import difflib
import json
import math
import re
from collections.abc import Callable, Collection, Iterable
from itertools import accumulate
from typing import Any

import numpy as np

from ..base import limits
from ..base.errors import InputError, blaming
from ..base.inputs import period_labels, vector
from ..plan.item import FORMAT_VERSIONS, format_version
from ..plan.text import json_label
from ..problem.lot_sizing import COST_FIELDS, FIELDS, LotSizing, rules_of
from ..problem.rules import RULES
from ..problem.source import SOURCE_COSTS, SOURCE_FIELDS, Source, rules_of_source
from ..uncertainty.lead_time import LEAD_TIME_KEYS, UncertainLeadTime
from ..uncertainty.norms import BALL_ARGUMENTS
from ..uncertainty.sets import UncertainCost, UncertainDemand, has_spread, shape_of
from .source import Source as SourceFile

UNCERTAIN_FIELDS = ("demand", *COST_FIELDS)
_COST_KEYS = ("mean", "cov", "sd", "correlation", "radius", *BALL_ARGUMENTS)
_STRING = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?'
_SQUARE = bytes.maketrans(b"{}", b"[]")
_NOT_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}")


def read_json(source: SourceFile) -> Any:
    source.require_small()
    with source.text() as file:
        text = file.read()
    with blaming(source.path):
        _require_modest_shape(text)
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError as error:
            raise InputError(
                f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
            ) from None
        except InputError:
            raise
        except ValueError:
            raise InputError("a number has thousands of digits") from None


def _require_modest_shape(text: str) -> None:
    """Looks at the brackets alone, so that nothing is built."""
    brackets = re.sub(_STRING, "", text).encode(errors="replace").translate(_SQUARE, _NOT_BRACKETS)
    if any(depth > limits.JSON_DEPTH for depth in accumulate(1 if b == ord("[") else -1 for b in brackets)):
        raise InputError(
            f"the JSON is nested deeper than the limit of {limits.JSON_DEPTH}; a problem needs 6"
        )
    if b"[]" * (limits.DENSE_PERIODS + 1) in brackets and re.search('"(cov|correlation)"', text):
        limits.require_dense(max(map(len, re.findall(rb"(?:\[\])++", brackets))) // 2, "a cov or correlation")


def problem_keys(document: Any) -> dict[str, Any]:
    if not isinstance(document, dict):
        raise InputError("a problem must be a JSON object with the keys demand, setup_cost and holding_cost")
    require_known_version(document)
    check_keys(document, (*FIELDS, *RULES, "sources", "policy", "version", "replay"), required=("demand",))
    _check_cost_keys(document)
    sources = document.get("sources") or {}
    if not isinstance(sources, dict) or not all(isinstance(own, dict) for own in sources.values()):
        raise InputError("sources must be a JSON object, with an object for each name")
    for name, own in sources.items():
        with blaming(f"source {name}"):
            check_keys(own, SOURCE_FIELDS, required=())
            _check_cost_keys(own)
    return document


def _check_cost_keys(data: dict[str, Any]) -> None:
    for field in UNCERTAIN_FIELDS:
        if isinstance(data.get(field), dict):
            with blaming(field):
                check_keys(data[field], _COST_KEYS, required=("mean",))
    if isinstance(data.get("lead_time"), dict):
        with blaming("lead_time"):
            check_keys(data["lead_time"], LEAD_TIME_KEYS, required=("mean", "sd"))


def with_each_cost(data: dict[str, Any], change: Callable[[dict[str, Any]], Any]) -> dict[str, Any]:
    """A copy in which each cost that is an object, a source's too, is changed."""
    changed = data | {name: change(data[name]) for name in COST_FIELDS if isinstance(data.get(name), dict)}
    if sources := data.get("sources"):
        changed["sources"] = {name: with_each_cost(own, change) for name, own in sources.items()}
    return changed


def problem_from_dict(data: dict[str, Any]) -> LotSizing:
    check_keys(data, data, required=("setup_cost", "holding_cost")[bool(data.get("sources")) :])
    arguments = _arguments(data, data.get("periods"))
    if sources := data.get("sources"):
        arguments["sources"] = {}
        for name, own in sources.items():
            with blaming(f"source {name}"):
                arguments["sources"][name] = Source(**_arguments(own, data.get("periods")))
    return LotSizing(**arguments)


def _arguments(data: dict[str, Any], periods: Any) -> dict[str, Any]:
    arguments = {key: value for key, value in data.items() if key not in ("version", "replay")}
    for field in UNCERTAIN_FIELDS:
        if isinstance(cost := data.get(field), dict):
            with blaming(field):
                for key in ("mean", "sd"):  # checked here to name the user's periods
                    if isinstance(cost.get(key), list) and periods is not None:
                        vector(cost[key], key, period_labels(periods), signed=key == "mean")
                arguments[field] = (UncertainDemand if field == "demand" else UncertainCost)(**cost)
    if isinstance(lead := data.get("lead_time"), dict):
        with blaming("lead_time"):
            arguments["lead_time"] = UncertainLeadTime(**lead)
    if isinstance(breaks := data.get("discounts"), dict):
        arguments["discounts"] = [(_number_in_key(key), share) for key, share in breaks.items()]
    return arguments


def _number_in_key(key: Any) -> Any:
    """JSON's keys are text."""
    try:
        return float(key)
    except (TypeError, ValueError):
        return key


def problem_to_dict(problem: LotSizing) -> dict[str, Any]:
    data: dict[str, Any] = {"version": format_version(problem), "scope": problem.scope}
    data["periods"] = [json_label(label) for label in problem.periods]
    data |= {"demand": problem.demand.tolist(), "initial_stock": problem.initial_stock}
    data |= {"demand": _cost_to_json(problem.uncertain_demand)} if problem.uncertain_demand else {}
    data |= _terms_to_json(problem, COST_FIELDS[bool(problem.sources) :], rules_of(problem))
    if problem.sources:
        data["sources"] = {
            str(name): _terms_to_json(own, SOURCE_COSTS, rules_of_source(own))
            for name, own in problem.sources.items()
        }
    return data


def _terms_to_json(owner: object, costs: Iterable[str], rules: dict[str, Any]) -> dict[str, Any]:
    data = {field: _cost_to_json(getattr(owner, field)) for field in costs}
    for name, rule in rules.items():
        if name == "discounts":
            data[name] = [list(pair) for pair in rule]
        elif isinstance(rule, UncertainLeadTime):
            data[name] = dict(vars(rule))
        elif name in (*RULES, "policy"):
            data[name] = json_figures(rule)
    return data


def json_figures(figures: Any) -> Any:
    """No limit is null."""
    return [None if x == math.inf else x for x in figures.tolist()] if np.ndim(figures) else figures


def _cost_to_json(cost: UncertainCost) -> Any:
    if not has_spread(cost):
        return cost.mean.tolist()
    parts = {key: np.asarray(getattr(cost, key)).tolist() for key in _COST_KEYS[:4]} | shape_of(cost)
    return {key: "inf" if part == math.inf else part for key, part in parts.items() if part is not None}


def require_known_version(data: dict[str, Any]) -> None:
    if data.get("version", 1) not in FORMAT_VERSIONS:
        raise InputError(
            f"version {data['version']!r} is unknown; this release reads versions 1 to {FORMAT_VERSIONS[-1]}"
        )


def check_keys(data: dict[str, Any], known: Collection[str], required: Collection[str]) -> None:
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
