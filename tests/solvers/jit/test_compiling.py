"""Upgrades a copy of the package in place, as pip would, and watches what is compiled again."""

import os
import pty
import shutil
import subprocess
import sys

import pytest

from support import ROOT

SCRIPT = """
from rww_models import LotSizing
from rww_solvers import solve
from rww_solvers.dp import kernels
from rww_solvers.jit import compiling

compiling._INTERPRETING_SECONDS = 0
print(solve(LotSizing([10, 10], setup_cost=50, holding_cost=1)).cost)
assert not kernels.solve_robust.compiled.signatures
print(bool(kernels.solve_classical.compiled.stats.cache_misses))
"""


@pytest.fixture
def installed(tmp_path):
    shutil.copytree(ROOT / "solvers", tmp_path / "rww_solvers", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path / "rww_solvers"


def run(installed, first=""):
    """The cost, whether it was compiled, and whether the terminal was told."""
    reading, terminal = pty.openpty()
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    printed = subprocess.check_output(
        [sys.executable, "-B", "-c", first + SCRIPT],
        cwd=installed.parent,
        env=environment,
        stderr=terminal,
        text=True,
    )
    os.write(terminal, b".")
    shown = os.read(reading, 1000)
    os.close(reading), os.close(terminal)
    cost, compiled = printed.split()
    return float(cost), compiled == "True", b"Compiling" in shown


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_only_a_change_to_compiled_source_recompiles(installed):
    assert run(installed) == (60, True, True)

    for file in installed.rglob("*.py"):
        os.utime(file, (0, 1e9))
    for name in ("routes.py", "dp/robust.py"):
        edit(installed / name, '."""\n', '."""\n# changed\n')
    assert run(installed) == (60, False, False)

    edit(installed / "dp" / "double_double.py", "return a[0] > b[0] or", "return a[0] < b[0] or")
    assert run(installed) == (100, True, True)


def test_a_damaged_cache_is_rebuilt(installed):
    run(installed)
    for pattern, damaged in (
        ("*.nbc", lambda _: b""),
        ("*.nbc", lambda whole: whole[:2000] + bytes(2000) + whole[4000:]),
        ("*.nbi", lambda whole: whole[: len(whole) // 2]),
    ):
        (file,) = installed.rglob(pattern)
        file.write_bytes(damaged(file.read_bytes()))
        assert run(installed) == (60, True, True)
    assert run(installed) == (60, False, False)


def test_a_cache_that_cannot_be_written_costs_only_time(installed):
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert run(installed, full_disk) == (60, True, True)
    assert not list(installed.rglob("*.nb*"))


def test_rww_compile_runs_every_kernel():
    script = (
        "from rww_solvers.cli.precompiling import compile_kernels; compile_kernels();"
        "from rww_solvers.jit.compiling import KERNELS;"
        "print(sum(bool(kernel.compiled.signatures) for kernel in KERNELS))"
    )
    written = sum(file.read_text().count("\n@kernel\n") for file in (ROOT / "solvers").rglob("*.py"))
    assert int(subprocess.check_output([sys.executable, "-c", script])) == written
