"""Works out what follows from a `LotSizing`'s arguments: its buffers, its write-offs and its net demand."""

from typing import Any, TypeVar

import numpy as np

from ..base.errors import note_on_item
from ..base.frozen import Floats, read_only, set_fields
from ..uncertainty.lead_time import UncertainLeadTime, waiting_rates
from ..uncertainty.sets import ball_of, root_of
from .conflicts import (
    require_sound_backlog,
    require_sound_discounts,
    require_sound_flows,
    require_sound_policy,
)
from .netting import cumulative_spread, net_of_opening, netted
from .reviews import largest_buffer, least_buffer, review_buffers
from .shelf_life import least_write_offs, most_fresh_stock

_SUM_ROUNDING = 1e-14
_Problem = TypeVar("_Problem", bound=Any)


def set_rules(problem: Any, rules: dict[str, Any]) -> None:
    """The last step in making a problem. It also nets the demand."""
    if not rules:
        set_fields(problem, _net_demand=net_of_opening(problem.demand, problem.initial_stock))
        return
    set_fields(problem, **rules)
    if problem.policy != "fixed":
        require_sound_policy(problem)
    if problem.sources or problem.lost_sale_cost is not None:
        require_sound_flows(problem)
    if problem.backlog_cost is not None:
        require_sound_backlog(problem, problem.backlog_cost)
    if problem.discounts:
        require_sound_discounts(problem, problem.unit_cost)
    leads = [own.lead_time for own in problem.sources.values()] if problem.sources else [problem.lead_time]
    if UncertainLeadTime in map(type, leads):
        rates = [waiting_rates(lead, problem.holding_cost.mean) for lead in leads]
        set_fields(problem, _waiting=read_only(np.array(rates)))
    wanted = _wanted_stock(problem)
    buffer, lead = wanted.copy(), min(leads)
    buffer[:lead] = 0.0
    if problem.policy == "fixed":
        _net(problem, read_only(buffer))
    else:
        assert problem.uncertain_demand
        buffers = review_buffers(problem.uncertain_demand, problem.safety_stock, lead)
        set_fields(problem, _review_buffers=buffers)
        _net(problem, least_buffer(buffers))
        allow_for_the_largest_buffer(problem)
    lean_stock = problem._lean_stock
    assert lean_stock is not None
    if (dips := (lean_stock[:lead] < wanted[:lead] * (1 - 1e-9)).nonzero()[0]).size:
        t = int(dips[0])
        note_on_item(
            f"period {problem.periods[t]} ends with {lean_stock[t]:g} in stock, below its buffer of "
            f"{wanted[t]:g}; with a lead time of {lead} no order can help"
        )


def allow_for_the_largest_buffer(problem: Any) -> None:
    """So the orders may total as much under any setups."""
    assert problem._lean_stock is not None
    beyond = largest_buffer(problem._review_buffers) - problem._lean_stock
    arrived = problem._net_demand.cumsum()
    most = (arrived + beyond).max() * (1 + _SUM_ROUNDING)
    set_fields(problem, _allowance=max(float(most - arrived[-1]), 0.0))


def netted_again(copy: _Problem) -> _Problem:
    """Its buffers stay."""
    if copy._buffer is not None or copy._spare:
        _net(copy, read_only(np.zeros(len(copy.demand))) if copy._buffer is None else copy._buffer)
    else:
        set_rules(copy, {})
    return copy


def _wanted_stock(problem: Any) -> Floats:
    """The safety stock, and the cover for uncertain demand."""
    uncertain = problem.uncertain_demand
    wanted = np.zeros(len(problem.demand)) if problem.safety_stock is None else problem.safety_stock
    if uncertain is not None and (root := root_of(uncertain)):
        wanted = wanted + uncertain.radius * cumulative_spread(root, ball_of(uncertain))
    return wanted


def _net(problem: Any, buffer: Floats) -> None:
    if life := problem.shelf_life:
        expired = _fixed_write_offs(problem, buffer, life)
        limits = None if expired is None else most_fresh_stock(problem.demand + expired, life)
        set_fields(problem, _written_off=expired, _most_fresh_stock=limits)
    net_of_write_offs(problem, buffer)


def _fixed_write_offs(problem: Any, buffer: Floats, life: int) -> Floats | None:
    """None if they depend on the plan, as what leaves the stock does."""
    outlasts_the_plan = life > len(problem.demand)
    if not outlasts_the_plan and (problem._own_demand is not None or problem.lost_sale_cost is not None):
        return None
    expired = least_write_offs(problem.demand, problem.initial_stock, _receipts(problem), buffer, life)
    return None if problem.backlog_cost is not None and expired.any() else expired


def net_of_write_offs(problem: Any, buffer: Floats) -> None:
    leaving = problem.demand if problem._written_off is None else problem.demand + problem._written_off
    net_demand, lean_stock = netted(leaving, problem.initial_stock, _receipts(problem), buffer)
    set_fields(problem, _net_demand=net_demand, _lean_stock=lean_stock, _buffer=buffer)


def _receipts(problem: Any) -> Floats:
    return np.zeros(len(problem.demand)) if problem.receipts is None else problem.receipts
