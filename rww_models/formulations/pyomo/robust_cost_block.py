"""An uncertain cost on any linear expressions v of a Pyomo model:  cost = mean·v + r ‖W v‖_p."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.base.block import declare_custom_block

from ...base.errors import InputError, NoSolutionError, blaming
from ...base.inputs import number
from ...problem.costs import Cost
from ...uncertainty.sets import UncertainCost
from ..embedding import DEFAULT_ACCURACY
from ..parts import Part, cost_on
from .arguments import own_argument, own_number
from .as_built import record_as_built
from .exposures import Exposures, exposures_of
from .norm_block import NormBlockData
from .rebuilding import rebuilding, set_expression
from .transformed import disjuncts_round, require_unscaled

if TYPE_CHECKING:
    RobustCostBlock: Any  # the decorator below defines it

# Of an exposure about which nothing is known. Too small a guess only gives the solver large numbers.
_TYPICAL = 16.0


@declare_custom_block(name="RobustCostBlock", rule="build")
class RobustCostBlockData(NormBlockData):
    """The worst case of an uncertain cost: `RobustCostBlock(cost=..., on=...)`, scalar or indexed.

    It is convex, so minimise it or bound it from above. For an indexed block, each argument may be a mapping
    by the block's index, or a rule `f(model, *index)`.

    Keyword Args:
        cost (UncertainCost): With one entry for each expression. A mean may be negative.
        on (Var): What the costs multiply: an indexed `Var` or `Expression`, or a list or dict of linear
            expressions. Labelled data is matched to its index, in any order.
        accuracy (float): The share of the penalty that a plain MILP solver may leave out.
        conic (bool): For q = 2, state the cone itself in place of tangents, for a solver such as SCIP.

    Attributes:
        cost: The robust cost, an expression: `nominal_cost + penalty`.
    """

    def build(
        self,
        *_index: Any,
        cost: Any = None,
        on: Any = None,
        accuracy: Any = DEFAULT_ACCURACY,
        conic: Any = False,
        _part: Part | None = None,
    ) -> None:
        """A lot-sizing block gives `_part`, since it knows how large its exposures are."""
        self._accuracy = number(own_number(self, "accuracy", accuracy), "accuracy", least=1e-7, most=0.5)
        self._is_conic, self.is_users = bool(own_argument(self, "conic", conic)), _part is None
        with blaming(self.name):
            self._state(own_argument(self, "cost", cost), exposures_of(self, on), _part)
        if self.is_users:
            record_as_built(self)

    def update(self, cost: UncertainCost) -> None:
        """Put other data on the same expressions. `cost`, `nominal_cost` and `penalty` stay the same objects.

        Raises:
            InputError: If the data does not fit. The block is then as it was.
        """
        if not self.is_users:
            raise InputError(f"{self.name} is a part of {self.parent_block().name}; update that")
        with blaming(self.name), rebuilding(self, ("nominal_cost", "penalty", "cost")):
            self._state(cost, self._exposures, None)

    def worst_case(self) -> Any:
        """The costs at which the variables' values meet their worst case.

        That is a pandas `Series` if `on` has an index or the data has labels, and otherwise an array.

        Raises:
            NoSolutionError: If a variable has no value.
        """
        require_unscaled(self)
        held = np.array([pyo.value(each, exception=False) for each in self._ordered], float)
        if np.isnan(held).any():
            raise NoSolutionError(f"{self.name}: a variable has no value; solve the model first")
        worst = np.empty(len(held))
        worst[self._places] = Cost.of(self._uncertain).at_worst(held)
        return worst if self._labels is None else pd.Series(worst, pd.Index(self._labels))

    def _state(self, given: Any, exposures: Exposures, part: Part | None) -> None:
        self._exposures, self._uncertain = exposures, cost_on(given, len(exposures.expressions))
        self._places, self._labels = exposures.matched_to(self._uncertain)
        self._ordered = [exposures.expressions[at] for at in self._places.tolist()]
        cost = Cost.of(self._uncertain)
        if self._is_conic and not (cost.is_certain or cost.ball.is_polytope or cost.ball.q == 2):
            raise InputError(
                f"conic=True needs q = 2, not {cost.ball.q:g}; the rww solver is exact for any q"
            )
        self.is_stated = not cost.is_certain
        if cost.is_certain:
            set_expression(self, "penalty", 0.0)
        else:
            self.state([part or self._own_part(cost)], cost.radius, cost.ball, self._accuracy, self._is_conic)
        set_expression(
            self,
            "nominal_cost",
            pyo.quicksum(
                mean * each for mean, each in zip(cost.mean.tolist(), self._ordered, strict=True) if mean
            ),
        )
        set_expression(self, "cost", self.nominal_cost + self.penalty)

    def _own_part(self, cost: Cost) -> Part:
        """An expression gets a variable, so that its terms stand once and not in every row of W.

        Bounds would go stale if the user changed theirs. So only a disjunct gets them, which needs them.
        """
        assert cost.root is not None
        sums = {at: each for at, each in enumerate(self._ordered) if not each.is_variable_type()}
        self.exposure = pyo.Var(list(sums))
        self.exposure_sum = pyo.Constraint(list(sums))
        is_in_disjunct = bool(disjuncts_round(self))
        for at, expression in sums.items():
            self.exposure_sum[at] = self.exposure[at] == expression
            self.exposure[at].bounds = compute_bounds_on_expr(expression) if is_in_disjunct else (None, None)
        variables = [self.exposure[at] if at in sums else each for at, each in enumerate(self._ordered)]
        sizes = np.nan_to_num(np.abs(np.array([each.bounds for each in variables], float)), nan=np.inf).max(
            axis=1
        )
        largest = float(sizes.max())
        typical = min(largest, np.sqrt(largest)) if 0 < largest < np.inf else _TYPICAL
        return Part(cost.root, variables, typical, float(sizes.sum()) if is_in_disjunct else np.inf)


def uncertain_terms(block: RobustCostBlockData) -> tuple[Cost, list[Any]]:
    """The cost, and what each of its entries multiplies."""
    return Cost.of(block._uncertain), block._ordered  # noqa: SLF001
