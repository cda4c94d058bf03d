"""Splits a long table by one column, in memory that does not grow with its rows."""

import pickle
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, groupby
from operator import itemgetter

import numpy as np

from ...base import limits
from ...base.errors import InputError, recount
from ..cells.bulk import Parser
from ..cells.table import Block
from .header import Header

_TOTALS = ("total", "totals", "subtotal", "grand total")
_ROWS_A_BUCKET = 50_000


class Groups:
    """Runs through the table once to learn the groups, and again for each iteration.

    Attributes:
        sizes: The number of rows in each group, in order of first appearance.
        periods: The distinct labels in the period column, likewise.
    """

    def __init__(self, header: Header, column: str, parser: Parser) -> None:
        self._header, self._index, self._parser = header, header.columns[column], parser
        self.sizes: dict[str, int] = {}
        self.periods: dict[str, None] = {}
        self._are_together = True
        for name, runs in groupby(self._runs(quiet=False), itemgetter(0)):
            self._are_together &= name not in self.sizes
            self.sizes[name] = self.sizes.get(name, 0) + sum(len(run[2]) for run in runs)
        if not self.sizes:
            raise header.no_rows()

    def __iter__(self) -> Iterator[tuple[str, Iterator[Block]]]:
        parts = ((name, block.part(span.start, span.stop)) for name, block, span in self._runs(quiet=True))
        for name, own in groupby(parts if self._are_together else self._sorted_on_disk(), itemgetter(0)):
            yield name, map(itemgetter(1), own)

    def _runs(self, *, quiet: bool) -> Iterator[tuple[str, Block, range]]:
        header, index, name = self._header, self._index, ""
        for block in header.blocks(self._parser, quiet=quiet):
            span = range(0)
            if not quiet and "period" in header.columns and len(self.periods) <= limits.TABLE_ROWS:
                self.periods |= dict.fromkeys(block.columns[header.columns["period"]])
            for cell, repeats in groupby(block.columns[index]):
                span, written = range(span.stop, span.stop + len(list(repeats))), cell.strip()
                if written.lower() in _TOTALS:
                    if not quiet:
                        recount(
                            header.table.name, f"the rows of {written!r} are left out, as they are totals"
                        )
                    continue
                if not written and header.is_wide:
                    name = f"without a name in row {block.numbers[span.start]}"
                    yield name, block, span
                    continue
                if not (name := written or name):
                    raise header.error(block, span.start, index, "the first row has no name")
                if not (quiet or written):  # as merged cells and pivot tables leave it
                    recount(
                        header.table.name, f"an empty {header.title(index)} is taken to be the one above it"
                    )
                yield name, block, span

    def _pieces(self) -> Iterator[tuple[int, bytes]]:
        """Each block's rows with their groups' ranks, split by bucket: a few groups that fit in memory."""
        rank_of = {name: rank for rank, name in enumerate(self.sizes)}
        bucket_of = np.cumsum(list(self.sizes.values())) // _ROWS_A_BUCKET
        for _, own in groupby(self._runs(quiet=True), lambda run: id(run[1])):
            names, (block, *_), spans = zip(*own, strict=True)
            rows = np.fromiter(chain(*spans), int)
            ranks = np.repeat([rank_of[name] for name in names], list(map(len, spans)))
            buckets = bucket_of[ranks]
            for bucket in np.unique(buckets).tolist():
                inside = buckets == bucket
                yield bucket, pickle.dumps((ranks[inside], block.taken(rows[inside].tolist())))

    def _sorted_on_disk(self) -> Iterator[tuple[str, Block]]:
        import sqlite3

        names = list(self.sizes)
        try:
            with closing(sqlite3.connect("")) as scratch:  # no name means a temporary file
                scratch.execute("CREATE TABLE pieces (bucket INTEGER, piece BLOB)")
                scratch.executemany("INSERT INTO pieces VALUES (?, ?)", self._pieces())
                stored = scratch.execute("SELECT bucket, piece FROM pieces ORDER BY bucket, rowid")
                for _, pieces in groupby(stored, itemgetter(0)):
                    ranks, blocks = zip(*(pickle.loads(piece) for _, piece in pieces), strict=True)
                    order = np.concatenate(ranks).argsort(kind="stable")
                    block, stop = Block.joined(blocks).taken(order.tolist()), 0
                    for rank in np.unique(np.concatenate(ranks)).tolist():
                        yield names[rank], block.part(stop, stop := stop + self.sizes[names[rank]])
        except sqlite3.OperationalError as error:
            fault = f"its rows could not be sorted in the temporary folder ({error}); sort them by item"
            raise InputError(f"{self._header.table.name}: {fault}") from None
