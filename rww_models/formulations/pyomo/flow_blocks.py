"""Where an item's block keeps the variables of each of its flows."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from ...problem.flows import is_further
from .price_breaks import billed_of, tier_variables


class PartVariables(NamedTuple):
    """Each is by period, or empty if the part has none."""

    setups: list[Any]
    orders: list[Any]
    stock: list[Any]
    billed: list[Any]


class FlowVariables(NamedTuple):
    setups: list[Any]  # none for lost sales
    orders: list[Any]
    in_tier: list[Any]


def source_blocks(block: Any) -> list[Any]:
    """A user may have a component of that name on an item without sources."""
    return list(block.source.values()) if block.problem.sources else []


def ordering_blocks(block: Any) -> list[Any]:
    """Those that have setups."""
    return source_blocks(block) or [block]


def with_sources(blocks: Iterable[Any]) -> list[Any]:
    return [own for block in blocks for own in (block, *source_blocks(block))]


def own_variables(block: Any, name: str) -> list[Any]:
    """By period. There are none if the problem of this item or source has no place for them."""
    return list(block.component(name).values()) if has_own(block, name) else []


def has_own(block: Any, name: str) -> bool:
    embedding = block._embedding  # noqa: SLF001
    problem, is_an_item = embedding.problem, not is_further(embedding.problem)
    if name == "setup":
        return not problem.sources
    if name == "order" or not is_an_item:
        return name == "order"
    if name == "written_off":
        return bool(embedding.decides_write_offs)
    needs = {"stock": True, "backlog": problem.backlog_cost, "lost": problem.lost_sale_cost}
    return (needs | {"extra_demand": embedding.max_extra_demand})[name] is not None


def flow_variables(block: Any) -> list[FlowVariables]:
    flows = [
        FlowVariables(list(own.setup.values()), list(own.order.values()), tier_variables(own))
        for own in ordering_blocks(block)
    ]
    return flows + ([FlowVariables([], lost, [])] if (lost := own_variables(block, "lost")) else [])


def part_variables(blocks: Iterable[Any]) -> list[PartVariables]:
    """In the order of `all_parts`."""
    items: list[PartVariables] = []
    further: list[PartVariables] = []
    for block in blocks:
        items.append(_of_a_block(block))
        further += map(_of_a_block, source_blocks(block))
        if lost := own_variables(block, "lost"):
            further.append(PartVariables([], lost, [], lost))
    return items + further


def _of_a_block(block: Any) -> PartVariables:
    setups, orders, stock = (own_variables(block, name) for name in ("setup", "order", "stock"))
    return PartVariables(setups, orders, stock, list(billed_of(block).values()))
