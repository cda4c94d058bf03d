"""Where no plan exists, finds an option that gives one anyway. It is tried before it is named."""

import math
import shlex
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

from rww_models import InfeasibleError, InputError, LotSizing, Portfolio, SolverError
from rww_models.files.problems.portfolio_table import basket_of
from rww_models.files.problems.problem_file import ProblemFile
from rww_models.files.sides.bill import Bill

from ..base.progress import chatter_diverted
from ..routes import has_plan
from .reading import Input

_GLANCE, _SEARCH, _IN_ALL = 1e-3, 3.0, 20.0  # seconds


class _Remedy(NamedTuple):
    effect: str
    costs: tuple[str, ...] = ()  # any figure gives a plan, so the user is to choose it
    lifted: tuple[str, ...] = ()
    overtime: tuple[str, ...] = ()

    def options(self) -> str:
        figures = dict.fromkeys(self.costs, "N") | {name: _NO_RULE[name] for name in self.lifted}
        words = [f"--{name.replace('_', '-')} {figure}" for name, figure in figures.items()]
        return " ".join([*words, *(f"--overtime-cost {shlex.quote(f'{name}=N')}" for name in self.overtime)])

    def applied_to(self, given: Input) -> Input:
        said = given.assumptions
        rules = {
            **said.rules,
            **dict.fromkeys(self.costs, 1.0),
            **{name: _NO_RULE[name] for name in self.lifted},
        }
        overtime = {**dict.fromkeys(self.overtime, 1.0), **said.overtime_cost}
        return replace(given, assumptions=replace(said, rules=rules, overtime_cost=overtime))


_NO_RULE: dict[str, Any] = dict.fromkeys(("safety_stock", "shelf_life", "min_order", "order_multiple"), 0)
_NO_RULE |= dict.fromkeys(("max_stock", "max_order"), math.inf)
_LATE, _LOST = "Demand may then be late, at N a unit and period", "Demand may then go unmet, at N a unit"
# The mildest come first.
_REMEDIES = (
    _Remedy(_LATE, ("backlog_cost",)),
    _Remedy("No item then keeps a safety stock", lifted=("safety_stock",)),
    _Remedy(_LOST, ("lost_sale_cost",)),
    _Remedy("All goods are then taken to keep", lifted=("shelf_life",)),
    _Remedy("No item then has a limit on its stock", lifted=("max_stock",)),
    _Remedy("No item then has a minimum order", lifted=("min_order",)),
    _Remedy("No item is then bought in packs", lifted=("order_multiple",)),
    _Remedy(f"{_LATE}, and there is no safety stock", ("backlog_cost",), ("safety_stock",)),
    _Remedy(f"{_LOST}, and there is no safety stock", ("lost_sale_cost",), ("safety_stock",)),
)


def remedy_for(given: Input, file: ProblemFile, items: Collection[str] = ()) -> str:
    """A line of advice, or nothing. In a catalogue, only the `items` lack a plan."""
    end, undecided = perf_counter() + _IN_ALL, list[_Remedy]()
    with warnings.catch_warnings(action="ignore"), chatter_diverted():
        # Where lot for lot gives a plan, a glance finds it.
        for seconds, remedies in ((_GLANCE, _remedies(file)), (_SEARCH, undecided)):
            for remedy in list(remedies):
                with suppress(InputError, SolverError):
                    verdict = _gives_plans(remedy.applied_to(given), items, seconds, end)
                    if verdict:
                        return f"With {remedy.options()} there is a plan anyway. {remedy.effect}."
                    undecided += [remedy] * (verdict is None)
    return ""


@contextmanager
def with_a_remedy(given: Input, file: ProblemFile) -> Iterator[None]:
    try:
        yield
    except InfeasibleError as error:
        raise InfeasibleError(f"{error}\n{remedy_for(given, file)}".strip()) from None


def _remedies(file: ProblemFile) -> Iterator[_Remedy]:
    """Those that lift only what the file has, and at last all of that at once."""
    if resources := tuple({**file.resources, **file.given.capacity}):
        yield _Remedy("A capacity may then be passed, at N a unit", overtime=resources)
    in_use = tuple(name for name in _NO_RULE if name in file.rules or file.header is None)
    last_resorts = [
        _Remedy(f"{effect}, and those rules hold for no item", (cost,), in_use, resources)
        for cost, effect in (("backlog_cost", _LATE), ("lost_sale_cost", _LOST))
        if in_use
    ]
    for remedy in (*_REMEDIES, *last_resorts):
        # A component's backlog would let its parents be built without it.
        if set(remedy.lifted) <= set(in_use) and not (
            "backlog_cost" in remedy.costs and file.sides.one(Bill)
        ):
            yield remedy


def _gives_plans(given: Input, items: Collection[str], seconds: float, end: float) -> bool | None:
    if perf_counter() > end:
        return None
    for problem in _problems(given.open(), items):
        if not (verdict := has_plan(problem, seconds) if perf_counter() < end else None):
            return verdict
    return True


def _problems(file: ProblemFile, items: Collection[str]) -> Iterator[LotSizing | Portfolio]:
    if file.is_portfolio:
        yield basket_of(file).portfolio
    elif not items:
        yield file.problem()
    else:
        yield from (file.item(name, rows).problem for name, rows in file.groups if name in items)
