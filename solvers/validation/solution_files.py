"""Reads a solution file: MIPLIB's format, and the styles that HiGHS, SCIP, CBC, GLPK and Gurobi write.

A style is known by the file's first lines. A variable that is left out is 0.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import dropwhile, takewhile
from pathlib import Path
from typing import NamedTuple

from rww_models import InfeasibleError, SolverError

ALL_DIGITS = 15
_FEWEST_DIGITS = 6  # that C prints by default. Figures with fewer are round, and not rounded
_CBC_DIGITS = 8
_MOST_BYTES = 64 * 2**20
_OBJECTIVE = re.compile(r"(?:=obj=|#?\s*objective(?: value)?\s*[:=]?)\s+(\S+)\s*", re.IGNORECASE)
_CBC_STATUS = re.compile(r"(.*) - objective value\s+(\S+)")
_CBC_VALUE = re.compile(r"(?:\*\*\s*)?\d+\s+(\S+)\s+(\S+)\s+\S+")
_NAME_AND_VALUE = re.compile(r"(\S+)\s+(\S+)(?:\s+\(obj:\S+\))?")  # SCIP adds the objective's coefficient
_ROW = re.compile(r"[cr]_[elu]_.*_")  # as Pyomo names them
_INFEASIBLE = re.compile(r"(integer )?(infeasible|empty)\b.*", re.IGNORECASE)
_OPTIMAL = re.compile(r"(integer )?optimal( solution found)?", re.IGNORECASE)
_UNSOLVED = re.compile(r".*(no (integer )?solution|undefined|unbounded).*", re.IGNORECASE)


class Answer(NamedTuple):
    values: dict[str, float]
    objective: float | None = None
    digits: int = ALL_DIGITS  # the significant ones of its values
    is_proven: bool = True  # unless the file says otherwise


class _Line(NamedTuple):
    number: int
    text: str


class _Reading:
    """Gathers what a style finds."""

    def __init__(self, name: str, columns: Callable[[], Sequence[str]]) -> None:
        self.name, self.columns = name, columns
        self.values: dict[str, float] = {}
        self.objective: float | None = None
        self.digits: int | None = None  # if the style fixes them
        self.is_proven, self._most_digits = True, 0

    def status(self, text: str) -> None:
        if _INFEASIBLE.fullmatch(text := text.strip()):
            raise InfeasibleError
        if _UNSOLVED.fullmatch(text):
            raise self.no_solution(text)
        self.is_proven = bool(_OPTIMAL.fullmatch(text))

    def add(self, line: _Line, name: str, value: str) -> None:
        if name in self.values:
            raise self.error(line, f"{name[:40]} is there twice")
        self.values[name] = self.number(line, value)
        if re.search("[.eE]", value):
            self._most_digits = max(self._most_digits, len(re.sub(r"[eE].*|\D", "", value).lstrip("0")))

    def add_by_place(self, line: _Line, place: int, value: str) -> None:
        if not 0 <= place < len(columns := self.columns()):
            raise self.error(line, f"the model has no column {place + 1}")
        self.add(line, columns[place], value)

    def add_match(self, line: _Line, pattern: re.Pattern[str]) -> None:
        if not (found := pattern.fullmatch(line.text)):
            raise self.error(line, f"{line.text[:40]!r} is not a name and a value")
        if not _ROW.fullmatch(found[1]):
            self.add(line, found[1], found[2])

    def number(self, line: _Line, text: str) -> float:
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise self.error(line, f"{text[:40]!r} is not a finite number")

    def error(self, line: _Line, fault: str) -> SolverError:
        return SolverError(f"{self.name}, line {line.number}: {fault}")

    def no_solution(self, status: str) -> SolverError:
        return SolverError(f"{self.name} has no solution, and no claim that there is none: {status[:50]!r}")

    def answer(self) -> Answer:
        if self.objective is None and not self.values:
            raise SolverError(f"{self.name} is empty")
        shown = self._most_digits if self._most_digits >= _FEWEST_DIGITS else ALL_DIGITS
        return Answer(self.values, self.objective, min(self.digits or shown, ALL_DIGITS), self.is_proven)


def read_solution(path: Path, columns: Callable[[], Sequence[str]]) -> Answer:
    """`columns` gives the model's names in the order of its file, for the styles that have none.

    Raises:
        InfeasibleError: If the file claims that there is no solution.
        SolverError: With the line, for a file that is missing or malformed.
    """
    lines, reading = _lines(path), _Reading(path.name, columns)
    first = lines[0].text if lines else ""
    style = next((style for start, style in _STYLES.items() if re.match(start, first)), _miplib)
    try:
        style(lines, reading)
    except (LookupError, StopIteration, TypeError, ValueError):
        raise SolverError(f"{path.name} begins with {first[:30]!r}, and is not whole in that style") from None
    return reading.answer()


def _miplib(lines: list[_Line], reading: _Reading) -> None:
    """Also SCIP's, and Gurobi's .sol."""
    for line in lines:
        if line.text == "=infeas=" and not reading.values:
            raise InfeasibleError
        if line.text.lower().startswith(("solution status:", "no solution", "infeasible")):
            reading.status(line.text.split(":")[-1])
        elif found := _OBJECTIVE.fullmatch(line.text):
            reading.objective = reading.number(line, found[1])
        elif not line.text.startswith("#"):
            reading.add_match(line, _NAME_AND_VALUE)


def _cbc(lines: list[_Line], reading: _Reading) -> None:
    """With `printingOptions all`, the rows come first."""
    status, objective = _CBC_STATUS.findall(lines[0].text)[0]
    reading.status(status)
    reading.objective, reading.digits = reading.number(lines[0], objective), _CBC_DIGITS
    for line in lines[1:]:
        reading.add_match(line, _CBC_VALUE)


def _cbc_csv(lines: list[_Line], reading: _Reading) -> None:
    reading.digits = _CBC_DIGITS
    for line in lines[1:]:
        reading.add_match(line, re.compile(r"(\S+),(\S+)"))


def _highs_raw(lines: list[_Line], reading: _Reading) -> None:
    """The sparse style adds each column's number."""
    reading.status(lines[1].text)
    if not (solution := _after(lines, "Feasible")):
        raise reading.no_solution(lines[1].text)
    reading.objective = reading.number(solution[0], solution[0].text.split()[1])
    for line in takewhile(lambda line: not line.text.startswith("#"), _after(solution, "# Columns")):
        reading.add_match(line, re.compile(r"(\S+)\s+(\S+)(?:\s+\d+)?"))


def _highs_pretty(lines: list[_Line], reading: _Reading) -> None:
    """Before the value stand the column's number, any basis status, and its two bounds."""
    reading.status(status := _field(lines, "Model status:").text)
    objective = _field(lines, "Objective value:")
    if objective.text == "inf":
        raise reading.no_solution(status)
    reading.objective, reading.digits = reading.number(objective, objective.text), _FEWEST_DIGITS
    for line in takewhile(lambda line: line.text != "Rows", lines[2:]):
        _, *cells = line.text.split()
        reading.add(line, cells[-1], cells[3 if cells[0].isupper() else 2])


def _highs_old(lines: list[_Line], reading: _Reading) -> None:
    reading.digits = ALL_DIGITS
    for place, line in enumerate(takewhile(lambda line: line.text != "Rows", _after(lines, "Columns"))):
        reading.add_by_place(line, place, line.text.split()[0])


def _glpk_raw(lines: list[_Line], reading: _Reading) -> None:
    """As `glpsol -w` writes it."""
    reading.status(_field(lines, "c Status:").text)
    summary = _field(lines, "s ")
    reading.objective = reading.number(summary, summary.text.split()[-1])
    for line in lines:
        if line.text.startswith("j "):
            _, place, *cells = line.text.split()
            reading.add_by_place(line, int(place) - 1, cells[cells[0].isalpha()])


def _glpk_pretty(lines: list[_Line], reading: _Reading) -> None:
    """As `glpsol -o` writes it. A long name has a line to itself, and a star marks an integer."""
    reading.status(_field(lines, "Status:").text)
    objective = _field(lines, "Objective:")
    reading.objective, reading.digits = reading.number(objective, objective.text.split()[-2]), _FEWEST_DIGITS
    rows: Iterator[_Line] = iter(_after(lines, "No. Column name")[1:])
    for line in takewhile(lambda line: line.text[0].isdigit(), rows):
        _, name, *cells = line.text.split()
        cells = cells or next(rows).text.split()
        reading.add(line, name, cells[cells[0] == "*" or cells[0].isalpha()])


# By how the first line begins.
_STYLES = {
    r".* - objective value": _cbc,
    r"name,solution$": _cbc_csv,
    r"Model status$": _highs_raw,
    r"Columns$": _highs_pretty,
    r"\d+ \d+ : Number of columns": _highs_old,
    r"c Problem:": _glpk_raw,
    r"Problem:": _glpk_pretty,
}


def _after(lines: list[_Line], heading: str) -> list[_Line]:
    return list(dropwhile(lambda line: not line.text.startswith(heading), lines))[1:]


def _field(lines: list[_Line], label: str) -> _Line:
    number, text = next(line for line in lines if line.text.startswith(label))
    return _Line(number, text.removeprefix(label).strip())


def _lines(path: Path) -> list[_Line]:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise SolverError(f"{path.name} is over {_MOST_BYTES // 2**20} MB")
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except FileNotFoundError:
        raise SolverError(f"{path.name} is missing") from None
    except (OSError, UnicodeDecodeError):
        raise SolverError(f"{path.name} cannot be read as text") from None
    return [_Line(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
