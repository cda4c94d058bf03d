"""Warnings for a model that is sound, but may not do what its author expects."""

import numpy as np

from ..base.errors import note
from ..base.frozen import Floats
from ..problem.lot_sizing import netting_of, restrictions_of
from ..problem.portfolio_arrays import PortfolioArrays
from .embedding import Embedding

# What an item's orders may total before a solver's absolute tolerances, of about 1e-7, begin to matter.
_SAFE_TOTALS = (0.1, 1e7)
_DROPPED_COEFFICIENT = 1e-9  # by HiGHS, and much the same by others
_REMEDY = (
    "A plain solver may then call a dearer plan optimal. "
    "Count in other units, or use `solve` or Pyomo's `rww` solver, which rescale the model"
)


def warn_of_units(embedding: Embedding) -> None:
    least, most = _SAFE_TOTALS
    total = netting_of(embedding.problem).net_demand.sum() + restrictions_of(embedding.problem).overshoot
    if total > most:
        note(f"an item's orders total more than {most:g}. {_REMEDY}")
    elif 0 < total + embedding.most_extra < least:
        note(f"an item's orders total less than {least:g}. {_REMEDY}")


def warn_of_small_rates(arrays: PortfolioArrays, most_exposures: Floats) -> None:
    """`most_exposures` is items × (setups, orders, stock) × periods."""
    for name, rates in zip(arrays.portfolio.resources, arrays.rates, strict=True):
        loads = rates * most_exposures.max(axis=2)
        if loads[rates <= _DROPPED_COEFFICIENT].sum() > 1e-6 * loads.sum():
            note(f"resource {name} has a rate so small that solvers drop it. {_REMEDY}")


def warn_of_uncapped_stock(embedding: Embedding) -> None:
    """Lots are formed on net demand, so their cap does not reach the stock that netting leaves."""
    problem, cap = embedding.problem, embedding.max_lot_length
    if cap is None or cap > len(problem.periods):
        return
    demand_so_far, later = np.cumsum(problem.demand), int(cap) - 1
    # By period, as far as the horizon shows it: the demand of the other periods that a lot may span.
    used_in_time = demand_so_far[later:] - demand_so_far[: len(demand_so_far) - later]
    stock = netting_of(problem).lean_stock[: len(used_in_time)]
    if (outlives := stock > used_in_time + 1e-9 * demand_so_far[-1]).any():
        t = int(outlives.argmax())
        note(
            f"max_lot_length={cap} does not limit buffers, opening stock or receipts: "
            f"period {problem.periods[t]} ends with at least {stock[t]:g} in stock, "
            f"of which only {used_in_time[t]:g} is used within the cap"
        )
