"""Times the first release, from this repository's history, in a process of its own."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from rww_models import LotSizing

COMMIT = "ec7e459"

_TIME_EACH = """
import pickle, sys, time, rww_solvers
assert rww_solvers.__file__.startswith(sys.argv[1])
problems, repeats = pickle.load(sys.stdin.buffer)
rww_solvers.solve(problems[0])
for problem in problems:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        plan = rww_solvers.solve(problem)
        times.append(time.perf_counter() - began)
    print(min(times), plan.cost)
"""


def solve_times(problems: list[LotSizing], repeats: int = 1) -> list[tuple[float, float]]:
    """The seconds and the cost of each problem. Empty without the history."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=Path(__file__).parents[1], capture_output=True)
    if archive.returncode:
        print(f"Skipped: this checkout does not have the commit {COMMIT}.")
        return []
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        Path(folder, "solvers").rename(Path(folder, "rww_solvers"))
        output = subprocess.check_output(
            [sys.executable, "-c", _TIME_EACH, folder],
            input=pickle.dumps((problems, repeats)),
            cwd=folder,
            env=os.environ | {"PYTHONPATH": folder},
        )
    return [(float(seconds), float(cost)) for seconds, cost in map(bytes.split, output.splitlines())]
