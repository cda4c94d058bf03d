"""Lets a long kernel hear Ctrl-C and keep a time limit.

Machine code sees neither. So a kernel counts its work, and every tenth of a second or so calls back into
Python, where a pending Ctrl-C is raised. A short kernel never does, and always runs to its end.
Numba does not let go of a kernel's arrays when it raises, so a caller frees any large one itself.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..base.settings import OutOfTime, Settings
from .compiling import compile_timer, inlined
from .interpreting import IS_INTERPRETED

_WORK_A_CALL = 1e8  # roughly, in multiplications

_settings: ContextVar[Settings | None] = ContextVar("settings", default=None)


@contextmanager
def within_time_limit(settings: Settings) -> Iterator[None]:
    """A long kernel that the block runs raises `OutOfTime` at the limit. Compiling does not count."""
    token = _settings.set(settings)
    try:
        with compile_timer(settings.discount):
            yield
    finally:
        _settings.reset(token)


@inlined
def heeded(work: float) -> float:
    """Takes the work since the last call back, and returns what is to be counted on from."""
    if IS_INTERPRETED or work < _WORK_A_CALL:
        return work
    _call_back()
    return 0.0


def require_time_left() -> None:
    if (settings := _settings.get()) is not None and settings.seconds_left() == 0:
        raise OutOfTime


@intrinsic  # type: ignore[untyped-decorator]
def _call_back(_typing_context: Any) -> Any:
    """Calls `require_time_left` by its name, which unlike its address may be cached on disk."""

    def generate(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        module = python.import_module(context.insert_const_string(builder.module, __name__))
        has_raised = cgutils.alloca_once_value(builder, cgutils.true_bit)
        with builder.if_then(cgutils.is_not_null(builder, module)):
            result = python.call_method(module, require_time_left.__name__)
            builder.store(cgutils.is_null(builder, result), has_raised)
            python.decref(result)
            python.decref(module)
        python.gil_release(lock)
        with builder.if_then(builder.load(has_raised), likely=False):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(), generate
