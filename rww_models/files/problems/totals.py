"""Tells a last row of totals by its figures, where its label does not."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...base.errors import InputError
from ...periods.timeline import read_timeline
from ..cells.table import Block
from ..dialect import Dialect
from ..tidy.header import Header
from .figures import Figures


def may_end_in_totals(header: Header, block: Block) -> bool:
    """By its labels alone."""
    index = header.columns.get("period")
    return len(block.numbers) > 2 and (index is None or not block.columns[index][-1][-1:].isdigit())


def ends_in_totals(header: Header, block: Block, figures: Figures, dialect: Dialect) -> bool:
    if not may_end_in_totals(header, block) or not _sums_up(figures, "demand", block):
        return False
    labels = block.columns[header.columns["period"]] if "period" in header.columns else None
    if labels and labels[-1].strip().lower() in ("", "sum"):
        return True
    if labels and _follow_on(labels[:-1], dialect) and not _follow_on(labels, dialect):
        return True
    if not dialect.as_written and _sums_up(figures, "setup_cost", block):
        fault = "this looks like a row of totals; delete it, or --as-written keeps it as a period"
        raise header.error(block, -1, header.columns["demand"], fault)
    return False


def _sums_up(figures: Figures, name: str, block: Block) -> bool:
    with suppress(InputError, KeyError):
        values = figures.numbers(name, block)
        return int(np.count_nonzero(values)) > 2 and math.isclose(values[:-1].sum(), values[-1])
    return False


def _follow_on(labels: Sequence[str], dialect: Dialect) -> bool:
    with suppress(InputError):
        return read_timeline(list(map(str.strip, labels)), dialect.date_order).positions is not None
    return False
