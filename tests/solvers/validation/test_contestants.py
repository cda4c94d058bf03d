"""Programs, functions under a time limit, heuristics, and what a failure shows."""

import json
import os
import shlex
import sys
import threading
import time
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import psutil
import pytest
from wrong_algorithms import CLASSICAL

from file_solvers import GLPSOL
from rww_models import InputError, LotSizing, read_problem, write_problem
from rww_models.samples.generated import family_problem
from rww_solvers import solve, solve_by_rule, validate
from support import rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CLASSICAL_SUITE = {"features": [], "count": 0, "tiers": ["small"]}
YEAR = LotSizing([10] * 52, setup_cost=1000, holding_cost=0.1)
THREE = LotSizing([10, 10, 30], setup_cost=25, holding_cost=1)
SILVER_MEAL = partial(solve_by_rule, rule="silver_meal")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def script(text):
    Path("my solver.sh").write_text(text)
    return "sh 'my solver.sh' {mps} {sol}"


@pytest.mark.parametrize("model", ["--freemps {mps}", "--lp {lp}"])
def test_a_real_program_passes(model):
    command = f"{shlex.quote(GLPSOL)} {model} -w {{sol}}"
    write_problem(family_problem("usual", 8, 0), "problem.json")
    result = rww("validate", "--command", command, "--problem", "problem.json", "--time-limit", 60)
    assert result.exit_code == 0, result.stdout


def test_a_programs_failure_is_shrunk_and_replayed():
    no_holding = script(f"sed '/stock.* cost /d' $1 > $1.free; '{GLPSOL}' --freemps $1.free -w $2")
    result = validate(command=no_holding, problem=family_problem("certain", 12, 0), failures="failed")
    assert len(read_problem(result.cases[0].file).periods) <= 3
    assert rww(*shlex.split(result.replays["your problem"])[1:]).exit_code == 1


def test_a_program_that_hangs_is_stopped_with_all_that_it_started():
    result = validate(command=script("sleep 600 & echo $! > pid; wait"), problem=THREE, time_limit=0.5)
    assert result.findings["your problem"].outcome == "late"
    child = int(Path("pid").read_text())
    for _ in range(200):
        if not psutil.pid_exists(child) or psutil.Process(child).status() == psutil.STATUS_ZOMBIE:
            break
        time.sleep(0.01)
    else:
        pytest.fail("the program's child is still running")


@pytest.mark.parametrize(
    ("text", "fault"),
    [("echo no licence; exit 3", "wrote no solution (status 3): no licence"), ("kill -SEGV $$", "signal 11")],
)
def test_a_program_that_gives_no_answer_says_why(text, fault):
    assert fault in validate(command=script(text), problem=THREE).cases[0].detail


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        ("sh {mps}", "needs {sol}"),
        ("no-such-solver {mps} {sol}", "there is no program"),
        ("sh {mps} > {sol}", "without a shell"),
        ("sh '{mps} {sol}", "cannot be read"),
    ],
)
def test_a_bad_command_is_refused_once(command, fault):
    result = rww("validate", "--command", command)
    assert (result.exit_code, fault in result.stderr) == (2, True)


def test_a_function_that_hangs_or_dies_does_not_stop_the_rest():
    def moody(problem):
        while len(problem.demand) == 270:
            pass
        if not problem.demand.any():
            os._exit(1)
        return problem.demand

    result = validate(moody, time_limit=2, **CLASSICAL_SUITE)
    failed = {name: own.outcome for name, own in result.findings.items() if own.outcome != "optimal"}
    assert (failed["270 periods"], failed["no demand at all"]) == ("late", "wrong")
    assert "still running after 2 s" in str(result)
    assert result.findings[result.cases[-1].name].gap is not None


def test_a_function_that_cannot_leave_its_process_is_refused():
    with pytest.raises(InputError, match="can be pickled"):
        validate(partial(print, threading.Lock()), problem=THREE, time_limit=1)


def test_a_heuristic_passes_within_its_gap_and_is_otherwise_unproven():
    gap = SILVER_MEAL(problem := family_problem("certain", 12, 0)).cost / solve(problem).cost - 1
    outcomes = [
        validate(function, problem=problem, allowed_gap=allowed).findings["your problem"][::2]
        for function, allowed in (
            (SILVER_MEAL, 1.01 * gap),
            (SILVER_MEAL, 0.99 * gap),
            (lambda p: SILVER_MEAL(p).orders, None),
        )
    ]
    assert outcomes == [(outcome, pytest.approx(gap)) for outcome in ("within the gap", "unproven", "wrong")]


def test_no_gap_lets_a_false_plan_pass():
    assert not validate(lambda problem: problem.demand / 2, problem=THREE, allowed_gap=10).passed


def test_the_report_has_the_gaps_by_tier():
    result = validate(SILVER_MEAL, features=[], count=3, allowed_gap=1e9)
    gaps = [own.gap for own in result.findings.values() if own.tier == "awkward"]
    assert result.gaps["awkward"] == pytest.approx(
        {"plans": len(gaps), "mean": sum(gaps) / len(gaps), "worst": max(gaps)}
    )
    assert "worst gap" in str(result)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["gaps"].keys() == {"small", "awkward"}


def test_a_solver_at_a_loose_gap_is_unproven_and_not_wrong():
    how = {"problem": family_problem("volatile", 12, 0, "horizon"), "options": {"mip_rel_gap": 0.5}}
    assert validate("highs", **how).findings["your problem"].outcome == "unproven"
    assert validate("highs", allowed_gap=0.5, **how).passed


def test_a_failure_shows_both_plans_on_the_shrunk_problem():
    result = validate(CLASSICAL["looks 12 periods ahead"], problem=YEAR, failures="failed")
    lines = [line.split() for line in result.findings["your problem"].explanation.splitlines()]
    assert lines[0][0] == "LotSizing(13"
    assert lines[1][-4:] == ["the", "function", "the", "best"]
    assert (lines[3][-1], lines[-1]) == ("130", ["total", "2036", "1078"])
    assert result.findings["your problem"].explanation in str(result)


def test_a_crash_names_its_file_and_line():
    line = sys._getframe().f_lineno + 1
    result = validate(lambda problem: problem.replace(demand=[-1]), problem=THREE)
    assert result.cases[0].detail.endswith(f"at test_contestants.py, line {line}")


def test_a_file_that_fails_is_saved_and_the_junit_report_has_what_the_schema_needs():
    rww("suite", "suite", "--tier", "awkward", "--count", 0)
    assert rww("validate", "--solutions", "suite", "--junit", "r.xml").exit_code == 1
    assert len(read_problem(Path("rww-failures") / "awkward-classical-40-periods.json").periods) == 40
    report = ElementTree.parse("r.xml").getroot()
    assert {key: report.get(key) for key in ("tests", "failures", "errors")} == {
        "tests": "2",
        "failures": "2",
        "errors": "0",
    }
