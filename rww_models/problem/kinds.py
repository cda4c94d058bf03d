"""Which kind of problem one is, which decides the methods that can solve it."""

import numpy as np

from ..base.errors import InputError
from ..problem.lot_sizing import has_reviews
from .flows import has_flows, has_mixed_packs, parts_of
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
        or has_reviews(problem)
        or any(getattr(problem, rule) is not None for rule in (*RESTRICTIONS, "sources"))
    )


def has_limits(problem: LotSizing) -> bool:
    """Like `is_restricted`, but sources and lost sales are no limits by themselves."""
    if not is_restricted(problem):
        return False
    owners = problem, *(problem.sources or {}).values()
    rules = (getattr(own, rule, None) for own in owners for rule in RESTRICTIONS if rule != "lost_sale_cost")
    return spare_of(problem) > 0 or has_reviews(problem) or any(rule is not None for rule in rules)


def is_a_chain_of_lots(problem: LotSizing) -> bool:
    """Whether the cheapest chain of whole lots is the best plan."""
    return not couples_lots(problem) and not is_restricted(problem)


def decides_write_offs(problem: LotSizing) -> bool:
    """Whether it has a shelf life, and what leaves its stock depends on the plan."""
    return problem.shelf_life is not None and restrictions_of(problem).decides_write_offs


def reason_against_a_dp(problem: LotSizing) -> str | None:
    if decides_write_offs(problem):
        return "a shelf_life where lost sales, backlog or parents decide what leaves the stock; use the MILP"
    if has_flows(problem) and couples_lots(problem) and has_mixed_packs(problem):
        return "uncertain costs with packs that differ between sources, or beside lost sales; use the MILP"
    if problem.scope == "lot" and is_restricted(problem) and not problem.is_certain:
        rules = ", ".join(name for name in RESTRICTIONS if RULES[name].unit in ("quantity", "periods"))
        return (
            f"{rules} or a min_value with uncertain costs in lot scope, where a plan may then have "
            "split lots; use the MILP, or horizon scope"
        )
    return None


def has_dp(problem: LotSizing) -> bool:
    return reason_against_a_dp(problem) is None


def require_dp(problem: LotSizing) -> None:
    if reason := reason_against_a_dp(problem):
        raise InputError(f"the DP cannot take {reason}")


def starts_short(problem: LotSizing) -> bool:
    """Whether something is needed before any order can arrive."""
    lead = problem.lead_time
    return bool(lead and np.count_nonzero(netting_of(problem).net_demand[:lead]))
