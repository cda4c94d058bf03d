"""What a plan exposes to each cost, worked out from the user's own price breaks."""

import numpy as np

from ...base.frozen import Floats
from ...plan.item import Plan
from ...problem.discounts import BREAK_ROUNDING


def exposed_amounts(plan: Plan) -> tuple[Floats, Floats, Floats]:
    return plan.setups.astype(float), billed_orders(plan), plan.stock


def billed_orders(plan: Plan) -> Floats:
    """Each order less the best discount that it has earned."""
    earned = np.zeros(len(plan.orders))
    for quantity, share in plan.problem.discounts or ():
        earned = np.maximum(earned, share * (plan.orders >= quantity * (1 - BREAK_ROUNDING)))
    return plan.orders - earned * plan.orders
