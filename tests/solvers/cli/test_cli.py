import json
import os
import re
import signal
import subprocess
import sys

import pytest

from rww_models import write_problem
from rww_models.samples.generated import family_problem
from support import COMMAND, EXAMPLES, PAPER_COST, PAPER_ORDERS, rww

PAPER = EXAMPLES / "paper.json"
GOOD = {"demand": [1, 2], "setup_cost": 5, "holding_cost": 1}


@pytest.mark.parametrize("options", [[], ["--method", "milp"]])
def test_solve(options):
    plan = json.loads(rww("solve", PAPER, "--json", *options).stdout)
    assert (plan["orders"], plan["nominal_cost"]) == (PAPER_ORDERS, 5780)
    assert plan["cost"] == pytest.approx(PAPER_COST)


def test_solve_a_csv_without_unit_costs(tmp_path):
    (tmp_path / "a.csv").write_text("period,demand,setup_cost,holding_cost\nJan,10,50,1\nFeb,10,50,1\n")
    plan = json.loads(rww("solve", tmp_path / "a.csv", "--json").stdout)
    assert (plan["periods"], plan["orders"], plan["cost"]) == (["Jan", "Feb"], [20, 0], 60)


def test_check(monkeypatch):
    result = rww("check", PAPER, "--json")
    assert (result.exit_code, json.loads(result.stdout)["verdict"]) == (0, "same")
    monkeypatch.setattr("rww_models.uncertainty.norms.dual_exponent", lambda q: q)
    result = rww("check", PAPER)
    assert result.exit_code == 1
    assert "verdict: mismatch" in result.stdout


def test_replicate():
    result = rww("replicate")
    assert result.exit_code == 0
    assert all(text in result.stdout for text in ("7122.687464", "6071.781954", "Table 8"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GOOD | {"holding": 1}, "unknown key 'holding'; did you mean 'holding_cost'"),
        (GOOD | {"unit_cost": {"mean": 1, "sd": 1}}, "unit_cost: radius is missing"),
        (GOOD | {"unit_cost": {"mean": 1, "sd": 1, "r": 1}}, "unit_cost: unknown key 'r'"),
        (GOOD | {"periods": ["a", "b"], "unit_cost": {"mean": [1, None]}}, "unit_cost: mean in period b"),
        (GOOD | {"demand": [1, float("nan")]}, "demand in period 2 is missing"),
        (GOOD | {"version": 5}, "version 5 is unknown"),
        ({"demand": [1]}, "setup_cost is missing"),
        ([GOOD], "must be a JSON object"),
        ('{"demand": [1], "demand": [2]}', "'demand' appears twice"),
        ('{"demand": ', "not valid JSON at line 1"),
        (None, "No such file"),
    ],
)
@pytest.mark.parametrize("command", ["solve", "check"])
def test_bad_input(tmp_path, command, content, message):
    file = tmp_path / "bad.json"
    if content is not None:
        file.write_text(content if isinstance(content, str) else json.dumps(content))
    result = rww(command, file)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert "bad.json" in result.stderr
    assert result.stderr.count("\n") == 1


def test_export_prints_nothing(tmp_path):
    command = [*COMMAND, "export", PAPER, tmp_path / "model.lp"]
    assert subprocess.run(command, capture_output=True, check=True).stdout == b""


def test_progress_shows_on_a_terminal(launch, tmp_path):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    write_problem(family_problem("volatile", 100, 1, "horizon"), tmp_path / "hard.json")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    run = launch([*COMMAND, "solve", tmp_path / "hard.json", "--time-limit", "30"], stderr=terminal)
    os.close(terminal)
    shown = b""
    while b"solving" not in shown:
        shown += os.read(screen, 100)
    run.send_signal(signal.SIGINT)
    assert run.wait(60) == -signal.SIGINT
    os.close(screen)


def test_the_help_is_grouped_with_the_usual_options_first():
    first, rest = rww("solve", "--help").stdout.split("This command's own:")
    assert {"--price-history", "--price-today", "--confidence", "--orders"} <= set(
        re.findall(r"--[\w-]+", first.split("Most often:")[1])
    )
    assert re.findall(r"--[\w-]+", rest.split("Uncertainty:")[0]) == ["--json", "--excel", "--plot"]


def test_a_label_outside_the_code_page_is_escaped(tmp_path):
    (path := tmp_path / "t.csv").write_text("period,demand,setup_cost,holding_cost\nŁódź,5,1,1\n", "utf-8")
    command = [sys.executable, "-c", "from rww_solvers.cli import run; run()", "solve", path]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, rb"\u0141" in done.stdout) == (0, True)
