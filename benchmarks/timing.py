"""Timing and reporting that the benchmarks share."""

from collections.abc import Callable
from time import perf_counter
from typing import Any


def timed(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    began = perf_counter()
    result = work(*arguments, **keywords)
    return perf_counter() - began, result


def fastest(repeats: int, work: Callable[..., Any], *arguments: Any) -> float:
    return min(timed(work, *arguments)[0] for _ in range(repeats))


def side_by_side(rounds: int, *works: Callable[[], Any]) -> list[float]:
    """The fastest time of each. They take turns, so that a slow spell of the machine falls on all."""
    return list(map(min, zip(*([timed(work)[0] for work in works] for _ in range(rounds)), strict=True)))


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{seconds * 1e6:.0f} µs"
    return f"{seconds * 1e3:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def speedup(work: str, ours: float, theirs: float, at_least: float) -> None:
    ratio = theirs / ours
    shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.2f}"
    _row(
        work,
        duration(ours),
        duration(theirs),
        f"{shown}x faster",
        f"at least {at_least:,}x",
        ratio >= at_least,
    )


def overhead(
    work: str, ours: float, theirs: float, at_most: float, show: Callable[[float], str] = duration
) -> None:
    ratio = ours / theirs
    _row(work, show(ours), show(theirs), f"{ratio:.2f}x", f"at most {at_most}x", ratio <= at_most)


def _row(work: str, ours: str, theirs: str, ratio: str, target: str, met: bool) -> None:
    print(f"| {work} | {ours} | {theirs} | {ratio} | {target}{'' if met else ', **missed**'} |", flush=True)
