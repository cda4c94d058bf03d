import ast
import configparser
import subprocess
import sys
from importlib import import_module

import pytest

from benchmarks.__main__ import BENCHMARKS
from rww_models.base.former_modules import FORMER_MODULES
from support import EXAMPLES, ROOT


def test_a_dp_solve_loads_no_modelling_library():
    script = (
        "import sys; from rww_solvers.cli import main;"
        f"main(['solve', {str(EXAMPLES / 'paper.json')!r}], standalone_mode=False);"
        "assert not {'pyomo', 'cvxpy', 'pandas'} & set(sys.modules);"
        "from rww_solvers.dp.kernels import solve_robust; assert solve_robust.compiled.nopython_signatures"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


def test_every_package_is_shipped():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    found = {
        ".".join(file.parent.relative_to(ROOT).parts).replace("solvers", "rww_solvers")
        for package in ("rww_models", "solvers")
        for file in (ROOT / package).rglob("__init__.py")
    }
    assert set(config["options"]["packages"].split()) == found


def test_every_benchmark_is_listed():
    runnable = {
        ".".join(file.relative_to(ROOT / "benchmarks").with_suffix("").parts)
        for file in (ROOT / "benchmarks").rglob("[a-z]*.py")
        if "\ndef main(" in file.read_text()
    }
    assert runnable == set(BENCHMARKS)


def test_no_init_holds_an_implementation():
    for file in (*(ROOT / "rww_models").rglob("__init__.py"), *(ROOT / "solvers").rglob("__init__.py")):
        module = ast.parse(file.read_text())
        assert ast.get_docstring(module), file
        assert not any(isinstance(node, ast.FunctionDef | ast.ClassDef) for node in ast.walk(module)), file


@pytest.mark.parametrize(("former", "present"), FORMER_MODULES.items())
def test_former_modules_lead_to_their_successors(former, present):
    old, new = import_module(former), import_module(present)
    assert all(getattr(old, name) is value for name, value in vars(new).items() if name[0].isupper())
