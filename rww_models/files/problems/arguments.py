"""A problem's arguments before it is made. As in JSON, a cost is its figures, or an object with a mean."""

from typing import Any

from ...base.inputs import Labels, period_labels, vector


def mean_of(part: Any) -> Any:
    return part["mean"] if isinstance(part, dict) else part


def with_mean(cost: Any, mean: Any) -> Any:
    return cost | {"mean": mean} if isinstance(cost, dict) else mean


def period_count(data: dict[str, Any]) -> int:
    return vector(mean_of(data["demand"]), "demand").size


def periods_of(data: dict[str, Any]) -> Labels:
    labels = data.get("periods")
    return range(1, period_count(data) + 1) if labels is None else period_labels(labels)
