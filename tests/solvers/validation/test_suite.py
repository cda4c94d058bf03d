"""The suite as files and through functions, and that it bites."""

import importlib.util
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from wrong_algorithms import wagner_whitin

import file_solvers
from rww_models import InputError, LotSizing, read_problem
from rww_solvers import solve, solve_by_rule, validate
from rww_solvers.validation.features import FEATURES
from support import rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

SMALL = "--tier", "small", "--count", 4
REAL_SOLVERS = [
    file_solvers.highs,
    file_solvers.scip,
    pytest.param(file_solvers.cbc, marks=pytest.mark.skipif(not shutil.which("cbc"), reason="not installed")),
    pytest.param(
        file_solvers.gurobi,
        marks=pytest.mark.skipif(not importlib.util.find_spec("gurobipy"), reason="not installed"),
    ),
]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("suite")
    assert rww("suite", folder, *SMALL).exit_code == 0
    return folder


@pytest.fixture(autouse=True)
def failures_go_to_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written, tmp_path / "suite")


def only(folder, name):
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["problems"] = [each for each in manifest["problems"] if each["name"] == name]
    (folder / "manifest.json").write_text(json.dumps(manifest))
    return folder / f"{name}.mps", folder / f"{name}.sol"


def failures(*arguments):
    result = rww("validate", *arguments, "--json")
    report = json.loads(result.stdout)
    assert result.exit_code == (not report["passed"])
    return {case["name"]: case["detail"] for case in report["cases"] if not case["passed"]}


def test_it_has_every_linear_feature_and_the_same_bytes_in_another_process(written, tmp_path):
    listed = json.loads((written / "manifest.json").read_text())["problems"]
    assert {name for each in listed for name in each["features"]} == set(FEATURES) - {"cones"}
    optima = [line.split() for line in (written / "optima.solu").read_text().splitlines()]
    assert [line[1] for line in optima] == [each["name"] for each in listed]
    assert ["=inf=", "small-packs-in-too-small-a-store"] in optima
    assert float(optima[0][2]) == pytest.approx(7122.687464)
    command = [
        sys.executable,
        "-c",
        "from rww_solvers.cli import run; run()",
        "suite",
        tmp_path,
        *map(str, SMALL),
    ]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert all(path.read_bytes() == (tmp_path / path.name).read_bytes() for path in written.iterdir())


@pytest.mark.parametrize("solver", REAL_SOLVERS)
def test_real_solvers_pass(solver, folder):
    file_solvers.solve_all(solver, folder)
    assert failures("--solutions", folder) == {}


def test_lp_files_and_solutions_in_a_folder_of_their_own(tmp_path):
    rww("suite", tmp_path, "--lp", *SMALL)
    file_solvers.solve_all(file_solvers.highs, tmp_path)
    (tmp_path / "manifest.json").unlink()
    (tmp_path / "small-tie.sol").unlink()
    assert failures("--solutions", tmp_path, *SMALL) == {"small-tie": "small-tie.sol is missing"}


def test_a_loose_gap_is_caught(folder):
    model, solution = only(folder, "small-horizon-volatile-family-gamma-2-5")
    file_solvers.highs(model, solution, mip_rel_gap=0.2)
    assert "more than that of dp" in failures("--solutions", folder).popitem()[1]
    assert not validate(
        "highs", scope="horizon", count=0, features=["uncertain_costs"], options={"mip_rel_gap": 0.2}
    ).passed


def test_wrong_and_malformed_answers_are_named(folder):
    _, solution = only(folder, "small-late-demand")
    right = "setup(2) 1\norder(2) 9\nstock(2) 9\nstock(3) 9\n"
    for text, fault in {
        f"=obj= 48\n{right}": None,
        f"\ufeff# a comment\r\n{right}": None,
        f"=obj= 47\n{right}": "it claims 47, and its values cost 48",
        "setup(4) 1\norder(4) 9": "costs 12 more",
        right.replace("setup(2) 1", "setup(2) 0.5"): r"setup\(2\) is 0.5, and must be whole",
        right.replace("setup(2) 1", "setup(2) 0"): r"needs_setup\(2\).* past its limit",
        right.replace("order(2) 9", "order(2) 8"): r"balance\(2\).* past its limit",
        "=infeas=": "says that there is no plan",
        f"{right}x 1": "no variable 'x'",
        f"{right}order(2) 9": "line 5: .* twice",
        "order(2) nan": "line 1: 'nan' is not a finite number",
        "order(2) = 9 units": "line 1: .* is not a name and a value",
        "no solution available": "has no solution",
        "Model status\nTime limit reached\n\n# Primal solution values\nNone": "has no solution",
        "": "is empty",
    }.items():
        solution.write_text(text)
        details = list(failures("--solutions", folder).values())
        assert details == [] if fault is None else re.search(fault, details[0]), (text, details)


def test_a_solution_to_an_infeasible_problem_fails(folder):
    _, solution = only(folder, "small-packs-in-too-small-a-store")
    file_solvers.highs(folder / "small-packs-in-a-store.mps", solution)
    assert "past its limit" in failures("--solutions", folder).popitem()[1]


def test_the_fault_of_highs_at_a_tight_tolerance_is_caught():
    tight = {"mip_feasibility_tolerance": 1e-8}
    result = validate("highs", scope="horizon", count=0, features=["uncertain_costs", "cones"], options=tight)
    assert any("fading" in case.name and "more than that of dp" in case.detail for case in result.cases)


def one_rate(problem):
    return wagner_whitin(problem, "holds at the order's own rate")


def test_a_function_that_supports_only_the_classical_problem(tmp_path):
    result = validate(wagner_whitin, features=[], count=8)
    assert result.passed, str(result)
    assert (len(result.cases) > 12, result.left_out["packs"]) == (True, ["order_multiple"])
    assert "problems are left out" in str(result)
    result.write_junit(tmp_path / "r.xml")
    assert len(ElementTree.parse(tmp_path / "r.xml").findall("testcase/skipped")) == len(result.left_out)


@pytest.mark.parametrize("scope", ["lot", "horizon"])
def test_our_own_orders_pass_with_every_feature(scope):
    assert validate(lambda problem: solve(problem).orders, scope=scope, count=4).passed


@pytest.mark.parametrize(
    ("wrong", "fault"),
    [
        (lambda problem: solve_by_rule(problem, "silver_meal"), "more than that of dp"),
        (lambda problem: solve(problem.with_radius(0)), "more than that of dp"),
        (lambda problem: solve(problem.replace(min_order=None)).orders, "below min_order"),
        (lambda problem: np.floor(solve(problem).orders), "short"),
        (lambda problem: None, "says that there is no plan"),
        (lambda problem: problem.demand, "its orders are no plan"),
        (lambda problem: [1 / 0], "raised ZeroDivisionError"),
    ],
)
def test_wrong_functions_are_caught(wrong, fault):
    cases = validate(wrong, count=0).cases
    assert any(fault in case.detail and not case.passed for case in cases)


def test_a_failure_is_shrunk_saved_and_replayed(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(
        f"from {__name__} import one_rate as _one\ndef plan(p): return _one(p)\n"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    command = "validate", "--function", "mine:plan", "--features", "none", "--count", 0, "--junit", "r.xml"
    assert rww(*command).exit_code == 1
    saved = tmp_path / "rww-failures" / "lot-certain-family-seed-0.json"
    assert len(read_problem(saved).periods) <= 8
    replay = json.loads(saved.read_text())["replay"]
    assert list(failures(*shlex.split(replay)[2:])) == ["your problem"]
    assert replay in [each.text for each in ElementTree.parse("r.xml").findall("testcase/failure")]


def test_a_cvxpy_solver_and_portfolios():
    result = validate("HIGHS", method="cvxpy", count=2, features=FEATURES)
    assert result.passed, str(result)
    assert {"an assembly", "packs in too small a store"} <= {case.name for case in result.cases}
    assert not validate("HIGHS", method="cvxpy", count=0, options={"mip_rel_gap": 0.5}).passed


def test_bad_arguments(tmp_path):
    for arguments, message in (
        ({"features": ["pakcs"]}, "not a feature"),
        ({"tiers": ["huge"]}, "not a tier"),
        ({"solver": len, "options": {"a": 3}}, "this is a function"),
        (
            {"problem": LotSizing([1], setup_cost=1, holding_cost=1, min_order=2), "features": []},
            "left to pose",
        ),
    ):
        with pytest.raises(InputError, match=message):
            validate(**arguments)
    (tmp_path / "manifest.json").write_text("[]")
    for arguments, message in (
        (("--solutions", tmp_path), "not a manifest"),
        (("--solutions", tmp_path / "none"), "no folder"),
        (("--solutions", tmp_path, "--solver", "scip"), "--solver cannot go with"),
        (("--function", "no.such:thing"), "No module"),
    ):
        result = rww("validate", *arguments)
        assert (result.exit_code, message in result.stderr) == (2, True)
