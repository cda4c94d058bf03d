"""Reads a solver's solution file: MIPLIB's format, and what HiGHS, SCIP, CBC and Gurobi write.

All have one line for each variable. A variable that is left out is 0.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

from rww_models import SolverError

_MOST_BYTES = 64 * 2**20
_OBJECTIVE = re.compile(
    r"(?:=obj=|#?\s*objective(?: value)?\s*[:=]?|.* - objective value)\s+(\S+)\s*", re.IGNORECASE
)
_INFEASIBLE = re.compile(r"=infeas=|(?:solution status: |integer )?infeasible\b(?: - .*)?", re.IGNORECASE)
_NO_SOLUTION = re.compile(r"no solution available|.*no integer solution.*", re.IGNORECASE)
# CBC numbers its lines and adds a reduced cost, and SCIP adds the objective's coefficient.
_VALUE = re.compile(r"(?:(?:\*\*\s*)?\d+\s+(\S+)\s+(\S+)\s+\S+|(\S+)\s+(\S+)(?:\s+\(obj:\S+\))?)")


class Answer(NamedTuple):
    values: dict[str, float] | None  # None for a claim that there is no solution
    objective: float | None = None


def read_solution(path: Path) -> Answer:
    """Raises `SolverError`, with the line, for a file that is missing or malformed."""
    lines = _lines(path)
    if lines and lines[0][1] == "Model status":
        lines = _of_highs(path, lines)
    values: dict[str, float] = {}
    objective = None
    for number, line in lines:
        if _INFEASIBLE.fullmatch(line) and not values:
            return Answer(None)
        if _NO_SOLUTION.fullmatch(line):
            raise SolverError(f"{path.name} has no solution, and no claim that there is none")
        if found := _OBJECTIVE.fullmatch(line):
            objective = _number(found[1], path, number)
        elif not line.startswith(("#", "solution status:")):
            if not (found := _VALUE.fullmatch(line)):
                raise SolverError(f"{path.name}, line {number}: {line[:40]!r} is not a name and a value")
            if (name := found[1] or found[3]) in values:
                raise SolverError(f"{path.name}, line {number}: {name[:40]} is there twice")
            values[name] = _number(found[2] or found[4], path, number)
    if objective is None and not values:
        raise SolverError(f"{path.name} is empty")
    return Answer(values, objective)


def _lines(path: Path) -> list[tuple[int, str]]:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise SolverError(f"{path.name} is over {_MOST_BYTES // 2**20} MB")
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except FileNotFoundError:
        raise SolverError(f"{path.name} is missing") from None
    except (OSError, UnicodeDecodeError):
        raise SolverError(f"{path.name} cannot be read as text") from None
    return [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]


def _of_highs(path: Path, lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Its status if that is a claim, or else the objective and the columns. Rows and duals follow those."""
    texts = [line for _, line in lines]
    if texts[1:2] == ["Infeasible"]:
        return lines[1:2]
    if "Feasible" not in texts:
        raise SolverError(f"{path.name} has no solution, and its status is {' '.join(texts[1:2])[:40]!r}")
    first = texts.index("Feasible") + 1
    sections = [*(at for at in range(first, len(texts)) if texts[at].startswith("#")), len(texts), len(texts)]
    columns = next((at for at in sections[:-2] if texts[at].startswith("# Columns")), len(texts))
    return [*lines[first : first + 1], *lines[columns : sections[sections.index(columns) + 1]]]


def _number(text: str, path: Path, line: int) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise SolverError(f"{path.name}, line {line}: {text[:40]!r} is not a finite number")
