"""The suite as files: what real solvers pass, and how long its harder tiers take the DP and HiGHS."""

import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from rww_models import read_problem
from rww_solvers import solve
from rww_solvers.base.defaults import AWKWARD_PROBLEMS, TIERS
from rww_solvers.validation.suite_files import write_suite
from rww_solvers.validation.validating import validate_solutions

from .sizes import sized
from .timing import duration, fastest, timed


def main() -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    solvers, count = import_module("file_solvers"), sized(AWKWARD_PROBLEMS, 1)
    with TemporaryDirectory() as name:
        write_suite(folder := Path(name), "mps", count, 0, tiers := sized(TIERS, ["awkward"]))
        for model in (*sorted(folder.glob("medium*.mps")), *sorted(folder.glob("hard*.mps"))):
            seconds, _ = timed(solvers.highs, model, model.with_suffix(".sol"), time_limit=60.0)
            status = model.with_suffix(".sol").read_text().splitlines()[1]
            ours = fastest(2, solve, read_problem(model.with_suffix(".json")))
            print(f"| {model.stem} | {duration(ours)} | {duration(seconds)}, {status} |", flush=True)
        for solver in sized(("highs", "scip", "cbc", "gurobi"), ("highs",)):
            try:
                for model in (*folder.glob("small*.mps"), *folder.glob("awkward*.mps")):
                    model.with_suffix(".sol").unlink(missing_ok=True)
                    getattr(solvers, solver)(model, model.with_suffix(".sol"))
            except (ImportError, FileNotFoundError):
                print(f"| {solver} | not installed |")
                continue
            results = (validate_solutions(folder, count, 0, None, [tier]).cases for tier in tiers[:2])
            counts = (f"{sum(case.passed for case in cases)} of {len(cases)}" for cases in results)
            print(f"| {solver} | {' | '.join(counts)} |", flush=True)
