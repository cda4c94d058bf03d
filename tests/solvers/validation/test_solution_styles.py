"""Each style of solution file, as the real program writes it."""

import shutil
from functools import partial

import pytest

import file_solvers
from rww_models import LotSizing, export
from rww_models.samples.generated import awkward_problem
from rww_solvers.validation.judging import judge
from rww_solvers.validation.model_answers import by_file
from rww_solvers.validation.suite import entries

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

NEEDS_CBC = pytest.mark.skipif(not shutil.which("cbc"), reason="not installed")
STYLES = [
    *(
        pytest.param(partial(file_solvers.highs, style=style), id=f"highs {style}")
        for style in (0, 1, 2, 3, 4)
    ),
    *(pytest.param(partial(file_solvers.glpk, style=style), id=f"glpsol {style}") for style in ("-o", "-w")),
    *(
        pytest.param(partial(file_solvers.cbc, style=style), id=f"cbc {style}", marks=NEEDS_CBC)
        for style in ("normal", "all")
    ),
    pytest.param(file_solvers.scip, id="scip"),
]
WITHOUT_A_STATUS = [
    pytest.param(partial(file_solvers.highs, style=-1), id="highs -1"),
    pytest.param(partial(file_solvers.cbc, style="csv"), id="cbc csv", marks=NEEDS_CBC),
]
THIRDS = LotSizing(
    [1e5 / 3, 1 / 3, 200 / 7], setup_cost=50, unit_cost=1e3, holding_cost=1.1, max_order=1e5 / 3 + 0.1
)
SMALL = {entry.name: entry.problem for entry in entries("lot", 0, 0, ["small"])}


def verdict(solver, problem, model):
    export(problem, model)
    solver(model, model.with_suffix(".sol"))
    return judge(problem, by_file(model.with_suffix(".sol")))


@pytest.mark.parametrize("solver", STYLES + WITHOUT_A_STATUS)
def test_a_right_answer_passes_to_the_digits_that_it_has(solver, tmp_path):
    for problem, kind in ((THIRDS, "mps"), (SMALL["overtime"], "lp"), (SMALL["the paper's example"], "mps")):
        found = verdict(solver, problem, tmp_path / f"{id(problem)}.{kind}")
        assert found.passed, found.detail


@pytest.mark.parametrize("solver", STYLES)
def test_a_claim_that_there_is_no_solution_is_read(solver, tmp_path):
    assert verdict(solver, SMALL["packs in too small a store"], tmp_path / "m.mps")[:2] == (True, "no plan")


def test_eight_digits_are_enough_for_demands_of_very_different_sizes(tmp_path):
    def to_eight_digits(model, solution):
        file_solvers.scip(model, solution)
        cells = (line.split() for line in solution.read_text().splitlines()[1:])
        solution.write_text("".join(f"{name} {float(value):.8g}\n" for name, value, _ in cells))

    assert verdict(to_eight_digits, awkward_problem(29), tmp_path / "m.mps").passed


def test_few_digits_excuse_no_dearer_plan(tmp_path):
    problem = LotSizing([100 / 3, 100 / 3], setup_cost=0, holding_cost=1)
    for early, passes in ((0, True), (0.001, False)):
        orders = f"order(1) {100 / 3 + early:.6g}\nstock(1) {early}\norder(2) {100 / 3 - early:.6g}"
        (path := tmp_path / "m.sol").write_text(f"setup(1) 1\nsetup(2) 1\n{orders}")
        assert judge(problem, by_file(path)).passed == passes


@pytest.mark.parametrize("solver", STYLES[:7])
def test_a_file_that_is_cut_short_is_named(solver, tmp_path):
    def cut_short(model, solution):
        solver(model, solution)
        solution.write_text(solution.read_text().splitlines()[0])

    found = verdict(cut_short, THIRDS, tmp_path / "m.mps")
    assert (found.passed, "m.sol begins with" in found.detail) == (False, True)
