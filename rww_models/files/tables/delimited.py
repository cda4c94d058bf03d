"""CSV and TSV files, read a row at a time."""

import csv
import re
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import islice

from ... import limits
from ..source import Source
from .numerals import looks_numeric
from .table import Row, Table


def delimited_table(source: Source) -> Table:
    delimiter = _delimiter(source)
    return Table(str(source.path), partial(_rows, source, delimiter), delimiter)


def _lines(source: Source) -> Iterator[str]:
    most = limits.LINE_CHARACTERS
    with source.text() as text:
        while line := text.readline(most):
            if len(line) == most or "\0" in line:
                raise source.error(
                    f"this is no table: it is binary, or has a line of over {most:,} characters"
                )
            yield line


def _rows(source: Source, delimiter: str) -> Iterator[Row]:
    number = 0
    # Strict, because a quote that is never closed would otherwise swallow the rows after it.
    reader = csv.reader(_lines(source), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for number, cells in enumerate(reader, 1):
            if "".join(cells).strip(" \t\xa0\x1a\ufeff"):
                yield number, cells
    except csv.Error as error:
        raise source.error(
            f"row {number + 1} has a quote out of place, or too long a cell ({error})"
        ) from None


def _delimiter(source: Source) -> str:
    with closing(_lines(source)) as every_line:  # type: ignore[type-var]
        lines = [line.strip("\r\n")[:2000] for line in islice(every_line, 200) if line.strip()]
    if not lines:
        raise source.error("the file is empty")
    if declared := re.fullmatch(r'"?sep=([,;|\t:])"?', lines[0], re.IGNORECASE):
        return declared[1]
    # A comma may be a decimal mark, so any other delimiter that sets numbers apart comes first.
    numeric = [line for line in lines if re.search("[0-9]", line)]
    for delimiter in "\t;|":
        split = [line.split(delimiter) for line in numeric if delimiter in line]
        found = sum(any(looks_numeric(cell.strip('" ')) for cell in cells) for cells in split)
        if found and 2 * found >= sum(any(map(looks_numeric, line.split(","))) for line in numeric):
            return delimiter
    one_column = "," not in lines[0] and all(map(looks_numeric, lines[1:]))
    return ";" if one_column else ","
