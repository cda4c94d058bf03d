"""Real solvers that read a model file, and write a solution in their own format."""

import shutil
import subprocess
import sysconfig

import highspy

GLPSOL = shutil.which("glpsol", path=sysconfig.get_path("scripts")) or "glpsol"


def highs(model, solution, style=0, **options):
    solver = highspy.Highs()
    for name, value in ({"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0} | options).items():
        solver.setOptionValue(name, value)
    solver.readModel(str(model))
    solver.run()
    solver.writeSolution(str(solution), style)


def scip(model, solution):
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(model))
    solver.optimize()
    if solver.getStatus() == "infeasible":
        solution.write_text("=infeas=\n")
    elif solver.getNSols():
        solver.writeBestSol(str(solution))


def cbc(model, solution, style="normal"):
    command = ["cbc", model, "printingOptions", style, "solve", "solution", solution]
    subprocess.run(command, check=True, capture_output=True)


def glpk(model, solution, style="-w"):
    kind = "--freemps" if model.suffix == ".mps" else "--lp"
    subprocess.run([GLPSOL, kind, model, style, solution], check=True, capture_output=True)


def gurobi(model, solution):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0}) as env, gurobipy.read(str(model), env) as solver:
        solver.optimize()
        if solver.SolCount:
            solver.write(str(solution))
        elif solver.Status == gurobipy.GRB.INFEASIBLE:
            solution.write_text("=infeas=\n")


def solve_all(solver, folder, **options):
    for model in sorted([*folder.glob("*.mps"), *folder.glob("*.lp")]):
        solver(model, model.with_suffix(".sol"), **options)
