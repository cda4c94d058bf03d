"""Kernels as plain Python, which is how a new installation runs them."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest

from rww_models import InfeasibleError, InputError, write_problem
from rww_models.samples import generated
from rww_models.samples.portfolios import small_portfolio
from rww_solvers import solve
from rww_solvers.dp.horizon import start
from rww_solvers.jit import compiling, interpreting
from support import COMMAND, EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")


@pytest.fixture
def interpreted(monkeypatch):
    """Solves with no kernel compiled. Giving up is an error here."""

    def run(kernel, *arguments):
        return interpreting.interpret(kernel.compiled.py_func, arguments, 60)

    def interpreted(problem):
        with monkeypatch.context() as patch:
            patch.setattr(compiling.Kernel, "__call__", run)
            return solve(problem, "dp")

    return interpreted


def new_machine(tmp_path, *command):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    return subprocess.run(list(map(str, command)), env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("scope", ["lot", "horizon"])
@pytest.mark.parametrize("kind", ["awkward", "ruled", "budgeted", "discounted"])
def test_plain_python_gives_what_machine_code_gives(interpreted, kind, scope):
    compared = 0
    for seed in range(20):
        problem = getattr(generated, f"{kind}_problem")(seed, scope, 6)
        with suppress(InputError, InfeasibleError):
            expected = solve(problem, "dp")
            plan, compared = interpreted(problem), compared + 1
            assert (plan.status, plan.cost) == (expected.status, pytest.approx(expected.cost, rel=2e-6))
    assert compared >= 8


def test_so_it_does_in_a_decomposition(interpreted):
    for seed in (1, 2, 3):
        expected = solve(small_portfolio(seed), "dp")
        assert interpreted(small_portfolio(seed)).cost == pytest.approx(expected.cost, rel=2e-4)


def test_a_call_that_is_given_up_leaves_its_arguments_as_they_were():
    search, *_ = start.new_search(generated.family_problem("usual", 300, 0, "horizon"), 1e-6)
    before = [array.tobytes() for array in interpreting._arrays_in(search)]
    (advance,) = (
        kernel.compiled.py_func for kernel in compiling.KERNELS if kernel.compiled.__name__ == "advance"
    )
    with pytest.raises(interpreting.GivenUp):
        interpreting.interpret(advance, (search, None), 1e-3)
    assert before == [array.tobytes() for array in interpreting._arrays_in(search)]


def test_the_first_run_of_the_readme_compiles_nothing(tmp_path):
    options = "--price-history", EXAMPLES / "prices.csv", "--confidence", 0.95, "--json"
    plan = json.loads(new_machine(tmp_path, *COMMAND, "solve", EXAMPLES / "plan.csv", *options).stdout)
    assert (plan["status"], plan["cost"]) == ("optimal", pytest.approx(50670.40611))
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_time_limit_holds_on_a_new_machine(tmp_path):
    write_problem(problem := generated.family_problem("volatile", 52, 0, "horizon"), tmp_path / "hard.json")
    done = new_machine(tmp_path, *COMMAND, "solve", tmp_path / "hard.json", "--time-limit", 0.5, "--json")
    plan, best = json.loads(done.stdout), solve(problem).cost
    assert plan["status"] == "time limit"
    assert plan["lower_bound"] <= best <= plan["cost"] * (1 + 1e-6)
    assert "run `rww compile`" in done.stderr
    assert not list(tmp_path.rglob("*.nbc"))


def test_much_work_is_compiled_in_mid_call_and_the_plan_is_the_same(tmp_path):
    script = (
        "from rww_models.samples.generated import family_problem; from rww_solvers import solve;"
        "from rww_solvers.jit import compiling; compiling._INTERPRETING_SECONDS = 0.05;"
        "print(solve(family_problem('certain', 50_000, 0)).cost)"
    )
    cost = float(new_machine(tmp_path, sys.executable, "-c", script).stdout)
    assert cost == solve(generated.family_problem("certain", 50_000, 0)).cost
    assert len(list(tmp_path.rglob("*.nbc"))) == 1


def test_the_users_random_numbers_stay_as_they_were():
    def seeded(seed):
        np.random.seed(seed)  # noqa: NPY002
        return np.random.random()  # noqa: NPY002

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    assert interpreting.interpret(seeded, (3,), 60) == np.random.RandomState(3).random()
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


def test_rww_compile_fails_where_nothing_can_be_stored(tmp_path):
    script = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100));" + COMMAND[-1]
    done = new_machine(tmp_path, sys.executable, "-B", "-c", script, "compile")
    assert (done.returncode, "cannot be stored" in done.stderr) == (2, True)
