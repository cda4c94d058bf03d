"""What goes to standard error: progress bars, only on a terminal, and whatever solvers print."""

import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from multiprocessing import current_process
from typing import Any, TypeVar

_Item = TypeVar("_Item")


def bar(unit: str, total: int | None = None, **more: Any) -> Any:
    """A tqdm bar that stays hidden for short work and clears itself."""
    from tqdm import tqdm

    return tqdm(total=total, unit=f" {unit}", disable=not _is_watched(), leave=False, delay=1, **more)


def tracked(items: Iterable[_Item], unit: str, total: int | None = None) -> Iterable[_Item]:
    return bar(unit, total, iterable=items) if _is_watched() else items


def announce(message: str) -> None:
    """Explain a wait. Any thread may, since the others are then waiting too."""
    if _has_terminal():
        from tqdm import tqdm

        tqdm.write(message, sys.stderr)


@contextmanager
def chatter_diverted() -> Iterator[None]:
    """Keeps standard output for results. Solvers print licence banners there, also from C."""
    sys.stdout.flush()
    results = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()  # Pyomo's log still holds that stream
        os.dup2(results, 1)
        os.close(results)


def _has_terminal() -> bool:
    return bool(current_process().name == "MainProcess" and sys.stderr and sys.stderr.isatty())


def _is_watched() -> bool:
    """Workers share the terminal, and leave it to the bar of whoever started them."""
    return threading.current_thread() is threading.main_thread() and _has_terminal()


@contextmanager
def gap_display() -> Iterator[Callable[[float | None, float | None], None]]:
    """Yields `show(cost, bound)`. The clock on the line keeps running while a solver is busy."""
    if not _is_watched():
        yield lambda cost, bound: None
        return
    done = threading.Event()
    # Pyomo redirects the descriptor during a solve, so the line needs a copy of its own.
    with (
        open(os.dup(sys.stderr.fileno()), "w") as terminal,
        bar("", file=terminal, bar_format="solving, {elapsed}{postfix}", miniters=0) as line,
    ):

        def tick() -> None:
            while not done.wait(0.5):
                line.update(0)

        def show(cost: float | None, bound: float | None) -> None:
            if cost and bound is not None:
                line.set_postfix_str(f"gap {max(cost - bound, 0) / abs(cost):.1e}", refresh=False)

        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield show
        finally:
            done.set()
            clock.join()
