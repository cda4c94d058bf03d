"""CSV and TSV files, read a piece at a time."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice, repeat

from ...base import limits
from ..source import Source
from .bulk import Parser
from .numerals import looks_numeric
from .table import Block, Row, Table

_CHARACTERS_AT_ONCE = 2**18
_ROWS_AT_ONCE = 100


def delimited_table(source: Source) -> Table:
    delimiter = _delimiter(source)
    return Table(str(source.path), partial(_chunks, source, delimiter), delimiter)


def _texts(source: Source) -> Iterator[str]:
    """Whole lines, many at a time."""
    most = limits.LINE_CHARACTERS
    with source.text() as file:
        while text := file.read(_CHARACTERS_AT_ONCE):
            rest = file.readline(most)
            if len(rest) == most or "\0" in text or "\0" in rest:
                raise source.error(
                    f"this is no table: it is binary, or has a line of over {most:,} characters"
                )
            yield text + rest


def _lines(texts: Iterable[str]) -> Iterator[str]:
    return chain.from_iterable(io.StringIO(text, newline="") for text in texts)


def _chunks(source: Source, delimiter: str, parser: Parser | None) -> Iterator[Block | list[Row]]:
    """Text without quotes is simply split. From the first quote on, the csv module takes over."""
    texts, done = _texts(source), 0
    for text in texts:
        if '"' in text:
            yield from _parsed(source, _lines(chain([text], texts)), delimiter, done)
            return
        if done and parser and (columns := parser(text)):
            yield Block(range(done + 1, (done := done + len(columns[0])) + 1), columns)
            continue
        lines = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").split("\n")
        numbers = range(done + 1, (done := done + len(lines)) + 1)
        if len(counts := set(map(str.count, lines, repeat(delimiter)))) == 1:
            cells, width = delimiter.join(lines).split(delimiter), counts.pop() + 1
            yield Block(numbers, [cells[index::width] for index in range(width)])
        else:
            yield [(number, line.split(delimiter)) for number, line in zip(numbers, lines, strict=True)]


def _parsed(source: Source, lines: Iterator[str], delimiter: str, done: int) -> Iterator[list[Row]]:
    rows: list[Row] = []
    number = done
    try:
        # Strict, because a quote that is never closed would otherwise swallow the rows after it.
        for number, cells in enumerate(
            csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), done + 1
        ):
            rows.append((number, cells))
            if len(rows) == _ROWS_AT_ONCE or len(cells) > _ROWS_AT_ONCE:
                yield rows
                rows = []
    except csv.Error as error:
        raise source.error(
            f"row {number + 1} has a quote out of place, or too long a cell ({error})"
        ) from None
    yield rows


def _delimiter(source: Source) -> str:
    filled = filter(str.strip, _lines(_texts(source)))
    lines = [line[:2000].strip("\r\n") for line in islice(filled, 200)]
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
