"""What `validate` found, as a table, JSON and JUnit."""

import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple
from xml.etree import ElementTree

from rww_models.base.frozen import set_fields
from rww_models.base.html import ShownAsTables
from rww_models.base.replacing import FilePath, replacing
from rww_models.plan.text import printable, table

from .features import Problem
from .judging import Result


class Case(NamedTuple):
    name: str
    passed: bool
    detail: str
    seconds: float | None
    problem: Problem
    file: Path | None = None


class Finding(NamedTuple):
    outcome: Result
    tier: str
    gap: float | None
    explanation: str


_MOST_EXPLANATIONS = 3
_LABELS = {"unproven": "UNPROVEN", "late": "LATE", "wrong": "FAIL"}


@dataclass(frozen=True, repr=False)
class Validation(ShownAsTables):
    """What `validate` found. It prints as a table.

    Attributes:
        solver: The name of the solver, the function or the folder.
        cases: For each problem, a named tuple of its `name`, whether it `passed`, a line of `detail`,
            the solver's `seconds`, the `problem`, and the `file` to which a failure was written.
        replays: By the name of each failure that was written: the line that replays it.
        left_out: By the name of each problem that was not posed: the features that it needs.
        findings: By the name of each case, a named tuple. Its `outcome` is `"optimal"`, `"within the gap"`,
            `"unproven"`, `"late"` or `"wrong"`. It also has its `tier`, the `gap` of a true plan, and for a
            failure an `explanation` with both plans.
    """

    solver: str
    cases: tuple[Case, ...]
    replays: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    findings: dict[str, Finding] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        set_fields(
            self, **{"replays": {}, "left_out": {}, "findings": {}} | state
        )  # which earlier releases lack

    @property
    def passed(self) -> bool:
        """Whether every case passed."""
        return all(case.passed for case in self.cases)

    @property
    def gaps(self) -> dict[str, dict[str, float]]:
        """By tier: how many true `plans` there were, and their `mean` and `worst` gap to the optimum."""
        by_tier: dict[str, list[float]] = {}
        for finding in self.findings.values():
            if finding.gap is not None:
                by_tier.setdefault(finding.tier, []).append(finding.gap)
        return {
            tier: {"plans": len(own), "mean": fmean(own), "worst": max(own)} for tier, own in by_tier.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """The result as plain lists and numbers."""
        cases = [
            {name: getattr(case, name) for name in ("name", "passed", "detail", "seconds")}
            | {"file": case.file and str(case.file), "replay": self.replays.get(case.name)}
            | _for_json(self._finding(case)._asdict())
            for case in self.cases
        ]
        gaps = {tier: _for_json(own) for tier, own in self.gaps.items()}
        return {
            "solver": self.solver,
            "passed": self.passed,
            "cases": cases,
            "left_out": self.left_out,
            "gaps": gaps,
        }

    def write_junit(self, path: FilePath) -> None:
        """Write a JUnit XML report, in which the problems that were left out are skipped tests."""
        counts = (
            len(self.cases) + len(self.left_out),
            sum(not case.passed for case in self.cases),
            0,
            len(self.left_out),
        )
        totals = dict(zip(("tests", "failures", "errors", "skipped"), map(str, counts), strict=True))
        suite = ElementTree.Element("testsuite", totals, name=printable(self.solver))
        for case in self.cases:
            test = ElementTree.SubElement(
                suite, "testcase", classname="rww", name=case.name, time=f"{case.seconds or 0:.3f}"
            )
            if not case.passed:
                outcome, *_, shown = self._finding(case)
                failure = ElementTree.SubElement(
                    test, "failure", message=printable(case.detail), type=outcome
                )
                failure.text = printable(self.replays.get(case.name, ""))
                ElementTree.SubElement(test, "system-out").text = shown
        for name, needed in self.left_out.items():
            test = ElementTree.SubElement(suite, "testcase", classname="rww", name=name)
            ElementTree.SubElement(test, "skipped", message=f"it needs {', '.join(needed)}")
        with replacing(path) as draft:
            ElementTree.ElementTree(suite).write(draft, "utf-8", xml_declaration=True)

    def __str__(self) -> str:
        rows = [
            (
                case.name,
                _LABELS.get(self._finding(case).outcome, "pass"),
                case.detail,
                case.seconds and f"{case.seconds:.3f}",
            )
            for case in self.cases
        ]
        lines = [table(rows, ("problem", "result", "detail", "seconds"), text_columns=3), ""]
        shown = {name: own.explanation for name, own in self.findings.items() if own.explanation}
        for name in sorted(shown, key=lambda name: len(shown[name]))[:_MOST_EXPLANATIONS]:
            lines += f"From {name!r}:", shown[name], ""
        if any(own["worst"] for own in self.gaps.values()):
            gaps = [
                (tier, own["plans"], f"{own['mean']:.3%}", f"{own['worst']:.3%}")
                for tier, own in self.gaps.items()
            ]
            lines += table(gaps, ("tier", "true plans", "mean gap", "worst gap")), ""
        if needed := Counter(name for own in self.left_out.values() for name in own):
            lines.append(f"{len(self.left_out)} problems are left out, as they need {', '.join(needed)}")
        passed = sum(case.passed for case in self.cases)
        return "\n".join([*lines, f"{printable(self.solver)} passed {passed} of {len(self.cases)} problems"])

    def __repr__(self) -> str:
        return f"Validation(solver={self.solver!r}, passed={self.passed})"

    def _finding(self, case: Case) -> Finding:
        """An earlier release's result has none."""
        return self.findings.get(case.name) or Finding("optimal" if case.passed else "wrong", "", None, "")


def _for_json(figures: dict[str, Any]) -> dict[str, Any]:
    """A gap is infinite where the optimum is 0."""
    return {name: None if figure == math.inf else figure for name, figure in figures.items()}
