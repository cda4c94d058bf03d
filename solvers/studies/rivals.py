"""The three plans that the studies compare."""

from collections.abc import Iterable
from typing import Any

from rww_models import InputError, LotSizing, Plan
from rww_models.problem import with_attributes, with_certain_costs
from rww_models.reports.text import table


def rival_problems(problem: LotSizing) -> dict[str, LotSizing]:
    """The classical plan keeps the buffers. Lot scope has no backlog, and is then left out."""
    classical = with_attributes(with_certain_costs(problem), scope="lot")
    lot = {} if problem.backlog_cost is not None else {"lot": problem.replace(scope="lot")}
    return {"classical": classical, **lot, "horizon": problem.replace(scope="horizon")}


def require_uncertainty(problem: LotSizing) -> None:
    if problem.is_certain:
        raise InputError("every cost is certain or has radius 0, so there is nothing to weigh up")


def overruns(paid: Any, stated: Any) -> Any:
    """A plan with no risk left pays its stated cost, which rounding must not turn into an overrun."""
    return paid > stated + 1e-12 * abs(stated)


def unproven_text(plans: Iterable[Plan]) -> str:
    gaps = [plan.gap or 0.0 for plan in plans if plan.status != "optimal"]
    return (
        f"\n{len(gaps)} of the plans are not proven optimal; the largest gap is {max(gaps):.1e}."
        if gaps
        else ""
    )


def rounded_table(rows: Iterable[Iterable[Any]], headers: tuple[str, ...], text_columns: int = 1) -> str:
    """Six digits are more than a sample can tell."""
    cells = [[float(f"{value:.6g}") if isinstance(value, float) else value for value in row] for row in rows]
    return table(cells, headers, text_columns=text_columns)
