"""With `--toy` every benchmark runs at a size that takes seconds. That shows that it works, and no figure."""

import os
from typing import TypeVar

TOY_VARIABLE = "RWW_TOY_BENCHMARKS"  # in the environment, so that workers see it too

_Size = TypeVar("_Size")


def sized(real: _Size, toy: _Size) -> _Size:
    return toy if os.environ.get(TOY_VARIABLE) else real
