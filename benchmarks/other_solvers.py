"""`validate` on solvers that are not installed by default. `make other-solvers` runs it."""

from rww_models import InputError
from rww_solvers import validate
from rww_solvers.base.defaults import AWKWARD_PROBLEMS
from rww_solvers.base.progress import chatter_diverted

from .sizes import sized

SOLVERS = ("highs", "scip", "glpk", "cbc", "gurobi_direct", "cplex_direct", "xpress")


def main() -> None:
    for solver in sized(SOLVERS, ("highs",)):
        try:
            with chatter_diverted():
                results = [
                    validate(solver, scope=scope, time_limit=30, count=sized(AWKWARD_PROBLEMS, 0))
                    for scope in ("lot", "horizon")
                ]
        except InputError as error:
            print(f"| `{solver}` | {error} |")
            continue
        counts = (f"{sum(case.passed for case in each.cases)} of {len(each.cases)}" for each in results)
        print(f"| `{solver}` | {' | '.join(counts)} |", flush=True)
        for case in (case for each in results for case in each.cases if not case.passed):
            print(f"    {case.problem.scope} scope, {case.name}: {case.detail}")


if __name__ == "__main__":
    main()
