"""Which kind of problem one is, which decides the methods that can solve it."""

import numpy as np

from ..base.errors import InputError
from .flows import has_flows, parts_of
from .lot_sizing import LotSizing, costs_of, has_rules, netting_of, restrictions_of, spare_of
from .rules import RESTRICTIONS, RULES


def couples_lots(problem: LotSizing) -> bool:
    """With certain costs the two scopes are one model, and lot scope's methods serve both."""
    return problem.scope == "horizon" and not problem.is_certain


def is_linear(problem: LotSizing) -> bool:
    """Whether a MILP states the problem exactly."""
    if not couples_lots(problem):
        return True
    return all(
        cost.is_certain or cost.ball.is_polytope for part in parts_of(problem) for cost in costs_of(part)
    )


def is_restricted(problem: LotSizing) -> bool:
    """Whether there is a rule that netting cannot take care of."""
    return has_rules(problem) and (
        spare_of(problem) > 0
        or any(getattr(problem, rule) is not None for rule in (*RESTRICTIONS, "sources"))
    )


def is_a_chain_of_lots(problem: LotSizing) -> bool:
    """Whether the cheapest chain of whole lots is the best plan."""
    return not couples_lots(problem) and not is_restricted(problem)


def has_dp(problem: LotSizing) -> bool:
    if has_flows(problem) or restrictions_of(problem).decides_write_offs:
        return False
    return problem.scope != "lot" or not is_restricted(problem) or problem.is_certain


def require_dp(problem: LotSizing) -> None:
    if not has_dp(problem):
        rules = ", ".join(name for name in RESTRICTIONS if RULES[name].unit == "quantity")
        raise InputError(
            f"the DP cannot take {rules} or a min_value with "
            "uncertain costs in lot scope, where a plan may then have split lots; "
            "use the MILP, or horizon scope"
        )


def starts_short(problem: LotSizing) -> bool:
    """Whether something is needed before any order can arrive."""
    lead = problem.lead_time
    return bool(lead and np.count_nonzero(netting_of(problem).net_demand[:lead]))
