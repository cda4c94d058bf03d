import configparser
import re
import subprocess
import sys

from support import EXAMPLES, ROOT


def test_models_never_import_solvers():
    files = list((ROOT / "rww_models").rglob("*.py"))
    assert files
    importing = re.compile(r"^\s*(from|import)\s+(rww_)?solvers\b", re.MULTILINE)
    assert [file for file in files if importing.search(file.read_text())] == []


def test_the_milp_never_imports_the_dp():
    script = (
        "import sys, rww_models, rww_solvers; paper = rww_models.paper_example();"
        "[rww_solvers.solve(paper.replace(scope=s), m)"
        " for s in ('lot', 'horizon') for m in ('milp', 'cvxpy')];"
        "assert not {'rww_solvers.dp', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_dp_solve_loads_no_modelling_library():
    script = (
        "import sys; from rww_solvers.cli import main;"
        f"main(['solve', {str(EXAMPLES / 'paper.json')!r}], standalone_mode=False);"
        "assert not {'pyomo', 'cvxpy', 'pandas'} & set(sys.modules);"
        "from rww_solvers.dp.kernels import solve_robust; assert solve_robust.nopython_signatures"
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
