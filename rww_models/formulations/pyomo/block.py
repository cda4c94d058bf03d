"""Robust lot sizing as a Pyomo component."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, declare_custom_block

from ...base.errors import InputError, NoSolutionError, listed
from ...base.inputs import number
from ...evaluation.lot_table import LotTable, lot_table
from ...plan.item import COST_TERMS, Plan
from ...problem.flows import has_flows
from ...problem.kinds import couples_lots
from ...problem.lot_sizing import COST_FIELDS, LotSizing, costs_of
from ..cautions import warn_of_uncapped_stock, warn_of_units
from ..covers import has_covers
from ..cycles import has_cycles
from ..embedding import DEFAULT_ACCURACY, Embedding
from ..parts import own_part
from ..reading import Values, users_plan
from .arguments import own_argument, own_number
from .as_built import record_as_built
from .flow_blocks import flow_variables, own_variables, source_blocks
from .linear import values
from .lot_shares import add_lot_shares, add_order_links, share_costs
from .ordering_rules import add_cycles, add_rules_on_orders, add_rules_on_stock, add_setups
from .price_breaks import add_price_breaks, billed_of
from .rebuilding import rebuilding, set_expression
from .robust_cost_block import RobustCostBlock
from .shelf_life import add_shelf_life
from .stock_balance import (
    add_covers,
    add_quantity,
    add_setup_links,
    add_stock_balance,
    needs_no_lots,
    nominal_cost,
)
from .transformed import is_chosen, require_unscaled

if TYPE_CHECKING:
    LotSizingBlock: Any  # the decorator below defines it

NORM_NAMES = ("setup_norm", "unit_norm", "holding_norm")
_KEPT_WITH = {"backlog": "backlog_cost", "lost": "lost_sale_cost"}  # by an update that has the rule


@declare_custom_block(name="LotSizingBlock", rule="build")
class LotSizingBlockData(BlockData):  # type: ignore[misc]
    """One item's lot sizing inside a Pyomo model: `LotSizingBlock(problem=...)`, scalar or indexed.

    The block adds no objective. Each argument is a value, a mapping by the block's index, or a rule
    `f(model, *index)`.

    Keyword Args:
        problem (LotSizing): The problem.
        max_lot_length (int): The most periods that one lot may span. By default there is no cap.
        max_end_stock (float): How much may be bought beyond demand and left at the end. By default nothing.
        max_extra_demand (float): Gives the block `extra_demand`, which totals at most this much.
        accuracy (float): In horizon scope, the share of each penalty that the linear model may leave out.

    Attributes:
        periods: The set of the problem's period labels.
        setup: Binary variables, by period. With sources, each has its own instead.
        order: Variables, by the period in which the order is placed. With sources, their total.
        stock: Variables, by period: the stock at its end.
        billed: With `discounts`: variables, by period, for the order less its discount.
        in_tier: With `discounts`: binary variables, by tier and period. Tier 0 has no discount.
        backlog: With `backlog_cost`: variables, by period.
        lost: With `lost_sale_cost`: variables, by period.
        source: With `sources`: blocks, by name. Each has `setup`, `order`, `cost`, and with its own
            discounts `billed` and `in_tier`.
        extra_demand: With `max_extra_demand`: variables, by period, for demand that your model decides.
        cost: The robust cost, an expression: `nominal_cost + setup_penalty + unit_penalty + holding_penalty`.
    """

    UNRECORDED = ("source", "covers")  # each source has a record of its own, and the covers need not be read

    def build(
        self,
        *index: Any,
        problem: Any = None,
        max_lot_length: Any = None,
        max_end_stock: Any = 0,
        accuracy: Any = DEFAULT_ACCURACY,
        max_extra_demand: Any = None,
        _lots: LotTable | None = None,
        _embedding: Any = None,
    ) -> None:
        embedding = own_argument(self, "embedding", _embedding) or Embedding(
            own_argument(self, "problem", problem),
            own_number(self, "max_lot_length", max_lot_length),
            own_number(self, "max_end_stock", max_end_stock),
            number(own_number(self, "accuracy", accuracy), "accuracy", least=1e-7, most=0.5),
            own_number(self, "max_extra_demand", max_extra_demand),
        )
        self.periods = pyo.Set(initialize=list(embedding.problem.periods))
        self._state(embedding, _lots)
        if _lots is None:
            record_as_built(self)

    def update(self, problem: LotSizing) -> None:
        """Put new data on the same periods into the standing model.

        `setup`, `order`, `stock` and `cost` stay the same objects, as do the other attributes for which the
        new data has a place. Your own rows, bounds and fixed values stay valid.

        Raises:
            InputError: If the problem does not fit. The block is then as it was.
            InfeasibleError: Likewise, if the problem has no plan.
        """
        if hasattr(holder := self.parent_block(), "_portfolio") and self.parent_component() is holder.item:
            raise InputError(f"{self.name} is an item of {holder.name}; update that")
        if not hasattr(self, "_embedding"):
            raise InputError(f"{self.name} is not built yet: call create_instance(), and update that")
        with restated(self, replace(self._embedding, problem=problem)):
            pass

    @property
    def problem(self) -> LotSizing:
        """The problem that the block states."""
        return self._embedding.problem

    def plan(self) -> Plan:
        """The plan that the variables hold, evaluated exactly.

        Its status is `"feasible"`: only the solver's result tells whether the whole model is optimal.

        Raises:
            NoSolutionError: If no solution was loaded, or the values are not a plan.
            InputError: If `core.scale_model` has scaled the block.
        """
        if not hasattr(self, "_embedding"):
            raise NoSolutionError(f"{self.name} is not built yet: call create_instance(), and solve that")
        return plan_in(self, self._embedding)

    def _state(self, embedding: Embedding, chosen_lots: LotTable | None) -> None:
        self._embedding, problem = embedding, embedding.problem
        warn_of_units(embedding)
        warn_of_uncapped_stock(embedding)
        if not problem.sources:
            add_setups(self, embedding)
            _set_costs(self, embedding, self._add_formulation(embedding, chosen_lots))
        else:
            self._add_sources(embedding)
        if has_covers(embedding):
            add_covers(self, embedding)

    def _add_sources(self, embedding: Embedding) -> None:
        problem = embedding.problem
        if self.component("source") is None:
            self.source = pyo.Block(list(problem.sources or ()))
        for source, own in zip(self.source.values(), embedding.sources, strict=True):
            _state_source(source, own)
        self._add_stock(embedding)
        totals = {t: self.order[t] == sum(own.order[t] for own in self.source.values()) for t in self.periods}
        self.total_order = pyo.Constraint(self.periods, rule=totals)
        _set_costs(self, embedding, [nominal_cost(self, problem), 0.0, 0.0, 0.0], self.source.values())

    def _add_formulation(self, embedding: Embedding, chosen_lots: LotTable | None) -> list[Any]:
        """For an item without sources. Returns the four cost terms, but for discounts and norms.

        Only the stand-alone route of lot scope chooses its own lots.
        """
        problem = embedding.problem
        if chosen_lots is None and needs_no_lots(embedding):
            self._add_stock(embedding)
            add_setup_links(self, embedding)
            add_rules_on_orders(self, embedding)
            return [nominal_cost(self, problem), 0.0, 0.0, 0.0]
        lots = lot_table(embedding.lot_problem, embedding.reach) if chosen_lots is None else chosen_lots
        add_lot_shares(self, embedding, lots)
        terms = share_costs(self, embedding, lots)
        if chosen_lots is None:
            self._add_stock(embedding)
            add_order_links(self, embedding, lots)
            add_rules_on_orders(self, embedding)
        return terms

    def _add_stock(self, embedding: Embedding) -> None:
        add_stock_balance(self, embedding)
        add_rules_on_stock(self, embedding)
        if embedding.decides_write_offs:
            add_shelf_life(self, embedding)
        if has_cycles(embedding.problem):
            add_cycles(self, embedding)


def _state_source(block: Any, embedding: Embedding) -> None:
    block._embedding = embedding  # noqa: SLF001
    is_new = block.component("periods") is None
    if is_new:
        block.periods = pyo.Set(initialize=list(embedding.problem.periods))
    add_setups(block, embedding)
    add_quantity(block, "order", embedding.most_orders)
    add_setup_links(block, embedding)
    add_rules_on_orders(block, embedding)
    _set_costs(block, embedding, [nominal_cost(block, embedding.problem), 0.0, 0.0, 0.0])
    if is_new:
        record_as_built(block)


def _set_costs(block: Any, embedding: Embedding, terms: list[Any], sources: Iterable[Any] = ()) -> None:
    """Adds to the four terms what discounts, the norms of horizon scope and the sources make of them."""
    if embedding.problem.discounts:
        terms[0] = terms[0] - add_price_breaks(block, embedding)
    if couples_lots(embedding.problem):
        terms[1:] = _add_norms(block, embedding)
    for source in sources:
        terms = [term + source.component(name) for name, term in zip(COST_TERMS, terms, strict=True)]
    for name, term in zip(COST_TERMS, terms, strict=True):
        set_expression(block, name, term)
    set_expression(block, "cost", sum(block.component(name) for name in COST_TERMS))


def _add_norms(block: Any, embedding: Embedding) -> Iterator[Any]:
    exposures = own_variables(block, "setup"), list(billed_of(block).values()), own_variables(block, "stock")
    for kind, (name, cost) in enumerate(zip(NORM_NAMES, costs_of(embedding.problem), strict=True)):
        if cost.root is None or cost.is_certain:
            yield 0.0
        else:
            part = own_part(embedding, kind, cost.root, exposures[kind])
            given = getattr(embedding.problem, COST_FIELDS[kind])
            norm = RobustCostBlock(cost=given, on=part.exposure, accuracy=embedding.accuracy, _part=part)
            block.add_component(name, norm)
            norm.construct()
            yield norm.penalty


def plan_in(block: LotSizingBlockData, embedding: Embedding, *, may_round: bool = True) -> Plan:
    require_unscaled(block)
    if not is_chosen(block):
        raise NoSolutionError(f"{block.name} has no plan: it is in a disjunct that was not chosen")
    found = [Values._make(map(values, flow)) for flow in flow_variables(block)]
    extra = values(getattr(block, "extra_demand", {}).values())
    try:
        return users_plan(
            embedding, found, extra, pyo.value(block.cost, exception=False), may_round=may_round
        )
    except NoSolutionError as error:
        raise NoSolutionError(f"{block.name}: {error}") from None


@contextmanager
def restated(block: LotSizingBlockData, embedding: Embedding) -> Iterator[None]:
    """Gives the block another problem, and takes that back if the body fails."""
    old, problem = block.problem, embedding.problem
    if list(problem.periods) != list(old.periods):
        raise InputError(
            f"{block.name} has the periods {_span(old)}, and the new problem has {_span(problem)}; "
            "the block's labels stay while the dates move on, so give it "
            "problem.replace(periods=block.problem.periods)"
        )
    if list(problem.sources or ()) != list(old.sources or ()):
        has, given = (listed(each.sources or ()) or "none" for each in (old, problem))
        raise InputError(
            f"{block.name} needs the same sources in the same order: it has {has}, and not {given}"
        )
    kept = ["stock", "extra_demand", "source", *_kept_of_a_flow(old, problem)]
    kept += [name for name, rule in _KEPT_WITH.items() if getattr(problem, rule) is not None]
    with ExitStack() as undoing:
        undoing.enter_context(rebuilding(block, kept))
        for source, own in zip(source_blocks(block), embedding.sources, strict=True):
            kept = _kept_of_a_flow(embedding_of(source).problem, own.problem)
            undoing.enter_context(rebuilding(source, kept))
        block._state(embedding, None)  # noqa: SLF001
        yield


def _kept_of_a_flow(old: LotSizing, new: LotSizing) -> list[str]:
    kept = ["periods", "setup", "order", *COST_TERMS, "cost", *["billed"] * bool(new.discounts)]
    return kept + ["tiers", "in_tier"] * (len(new.discounts or ()) == len(old.discounts or ()))


def covers_of(block: LotSizingBlockData) -> Any:
    """The component of rows that only strengthen the block, or None."""
    return block.component("covers") if has_flows(block.problem) and has_covers(embedding_of(block)) else None


def _span(problem: LotSizing) -> str:
    return f"{problem.periods[0]} to {problem.periods[-1]} ({len(problem.periods)})"


def embedding_of(block: Any) -> Embedding:
    """Of an item's block, or a source's."""
    embedding: Embedding = block._embedding  # noqa: SLF001
    return embedding
