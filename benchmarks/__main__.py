import os
import platform
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from rww_solvers.cli.precompiling import compile_kernels

from .sizes import TOY_VARIABLE

BENCHMARKS = (
    "dp",
    "milp",
    "horizon",
    "plugin",
    "rules",
    "gamma",
    "robust_costs",
    "rsome_peer",
    "scale",
    "first_run",
    "catalogue",
    "walk_catalogue",
    "wide_catalogue",
    "capacitated",
    "portfolios",
    "blocks",
    "coordination",
    "flows",
    "in_cvxpy",
    "reacting",
    "zoo.ordinary",
    "zoo.published",
    "heuristics",
    "endings",
    "crosscheck",
    "agreement",
    "mixes",
    "portfolio_agreement",
    "plugin_agreement",
    "suite",
    "other_solvers",
    "study",
    "markets",
)


def main(names: list[str]) -> None:
    if "--toy" in names:
        os.environ[TOY_VARIABLE] = "1"
        names.remove("--toy")
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"unknown benchmark {unknown.pop()!r}; choose from {', '.join(BENCHMARKS)}")
    sys.path.append(str(Path(__file__).parents[1] / ".peers"))
    libraries = ", ".join(
        f"{name} {version(name)}" for name in ("numpy", "numba", "pyomo", "highspy", "cvxpy")
    )
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}")
    compile_kernels()
    for name in names or BENCHMARKS:
        print(f"\n## {name}\n", flush=True)
        import_module(f"benchmarks.{name}").main()


if __name__ == "__main__":
    main(sys.argv[1:])
