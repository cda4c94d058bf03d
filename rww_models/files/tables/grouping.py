"""Splits a long table by one column, in memory that does not grow with its rows."""

import pickle
from collections.abc import Iterator
from contextlib import closing
from itertools import groupby
from operator import itemgetter

from ...errors import InputError, note
from .header import Header
from .table import Row, key


class Groups:
    """Runs through the table once to learn the groups, and again for each iteration.

    Attributes:
        sizes: The number of rows in each group, in order of first appearance.
    """

    def __init__(self, header: Header, column: str) -> None:
        self._header, self._index = header, header.columns[column]
        self.sizes: dict[str, int] = {}
        self._are_together = True
        for name, rows in groupby(self._named_rows(quiet=False), itemgetter(0)):
            self._are_together &= name not in self.sizes
            self.sizes[name] = self.sizes.get(name, 0) + sum(1 for _ in rows)
        if not self.sizes:
            raise InputError(f"{header.table.name}: there are no rows under the header")

    def __iter__(self) -> Iterator[tuple[str, Iterator[Row]]]:
        named = self._named_rows(quiet=True) if self._are_together else self._sorted_on_disk()
        return ((name, map(itemgetter(1), rows)) for name, rows in groupby(named, itemgetter(0)))

    def _named_rows(self, *, quiet: bool) -> Iterator[tuple[str, Row]]:
        header, index, name = self._header, self._index, ""
        filled_down = False
        for row in header.body(quiet=quiet):
            if written := row[1][index].strip():
                if written != name and key(written) in ("total", "totals", "subtotal", "grandtotal"):
                    if not quiet:
                        note(f"{header.table.name}: the rows of {written!r} are left out, as they are totals")
                    continue
                name = written
            elif not name:
                raise header.table.error(row[0], header.title(index), "the first row has no name")
            elif not (quiet or filled_down):  # as merged cells and pivot tables leave it
                note(f"{header.table.name}: an empty {header.title(index)} is taken to be the one above it")
                filled_down = True
            yield name, row

    def _sorted_on_disk(self) -> Iterator[tuple[str, Row]]:
        import sqlite3

        names = list(self.sizes)
        ranks = {name: rank for rank, name in enumerate(names)}
        try:
            with closing(sqlite3.connect("")) as scratch:  # no name means a temporary file
                scratch.execute("CREATE TABLE rows (rank INTEGER, row BLOB)")
                ranked = ((ranks[name], pickle.dumps(row)) for name, row in self._named_rows(quiet=True))
                scratch.executemany("INSERT INTO rows VALUES (?, ?)", ranked)
                for rank, row in scratch.execute("SELECT rank, row FROM rows ORDER BY rank, rowid"):
                    yield names[rank], pickle.loads(row)
        except sqlite3.OperationalError as error:
            fault = f"its rows could not be sorted in the temporary folder ({error}); sort them by item"
            raise InputError(f"{self._header.table.name}: {fault}") from None
