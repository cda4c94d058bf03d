"""Stores one of everything that a user can, and tells what each stored thing holds when it is opened."""

import datetime
import json
import math
import pickle
import warnings
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from click.testing import CliRunner

import rww_models as models
import rww_solvers as solvers
import rww_solvers.plugin
from rww_solvers.cli import main

PLAN_KINDS = ("csv", "tsv", "xlsx", "json")


def _problems():
    mixed = models.LotSizing(
        [60, 0, 140.5, 80],
        setup_cost=models.UncertainCost(150, sd=[20, 10, 30, 5], q=math.inf, radius=1),
        unit_cost=models.UncertainCost([7, 6, 8, 7], sd=1.5, correlation=0.8, radius=2),
        holding_cost=models.UncertainCost(1, sd=0.2, correlation=np.eye(4) * 0.5 + 0.5, q=1, radius=1),
        initial_stock=25,
        periods=[datetime.date(2027, month, 1) for month in range(1, 5)],
    )
    certain = models.LotSizing([90, 120, 80], setup_cost=500, holding_cost=2, periods=["=a", "é", "c, d"])
    named = {"paper": models.paper_example(), "mixed": mixed}
    scoped = {
        f"{name}-{s}": each.replace(scope=s) for name, each in named.items() for s in ("lot", "horizon")
    }
    return scoped | {"certain": certain}


def _model(problem):
    model = pyo.ConcreteModel()
    model.item = models.LotSizingBlock(problem=problem, max_end_stock=10)
    model.limit = pyo.Constraint(model.item.periods)
    for t in model.item.periods:
        model.limit[t] = model.item.order[t] <= 180
    model.total = pyo.Objective(expr=model.item.cost)
    solvers.plugin.RwwSolver().solve(model)
    return model


def _results(paper):
    plan, prices = solvers.solve(paper), [20, 21, 19, 22, 21, 20] * 6
    return {
        "attack": models.adversary(plan),
        "worst-case": plan.worst_case(),
        "cost": paper.unit_cost,
        "dialect": models.Dialect(decimal=",", columns={"demand": "Forecast"}),
        "error": models.InputError("demand is empty"),
        "cvxpy": models.CvxpyLotSizing(paper),
        "crosscheck": solvers.crosscheck(paper),
        "comparison": solvers.compare(paper, samples=20),
        "frontier": solvers.frontier(paper),
        "backtest": solvers.backtest(paper, prices, confidence=0.9, warmup=29),
        "validation": solvers.Validation("highs", solvers.validate(count=0).cases[:1]),
        "replication": solvers.replicate(),
    }


def store(folder):
    """Run it in a folder that has the examples."""
    folder.mkdir()
    pickled = _results(models.paper_example())
    for name, problem in _problems().items():
        plan = solvers.solve(problem)
        assert plan.lots  # so that the cached parts are pickled too
        models.write_problem(problem, folder / f"{name}.problem.json")
        for kind in PLAN_KINDS:
            models.write_plan(plan, folder / f"{name}.plan.{kind}")
        pickled |= {f"{name}.problem": problem, f"{name}.plan": plan, f"{name}.model": _model(problem)}
    for name, value in pickled.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(value))

    rows = "".join(f"{item},{t},{d},500,2\n" for item in ("nut", "=bolt") for t, d in ((1, 90), (2, 120.5)))
    (source := Path("items.csv")).write_text(f"item,period,demand,setup_cost,holding_cost\n{rows}")
    for kind in PLAN_KINDS:
        arguments = ["solve", str(source), "--output", str(folder / f"catalogue.plans.{kind}")]
        assert CliRunner().invoke(main, arguments).exit_code == 0
    source.unlink()
    lines = (f" {json.dumps(file.name)}: {json.dumps(contents(file))}" for file in sorted(folder.iterdir()))
    Path("contents.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def contents(file):
    """What the imported release finds in a stored file, as plain data."""
    name, kind = file.name.split(".")[:2]
    if file.suffix == ".pickle":
        return _facts(pickle.loads(file.read_bytes()))
    if kind == "problem":
        return _facts(models.read_problem(file))
    if kind == "plan":
        return _facts(models.read_plan(file, models.read_problem(file.with_name(f"{name}.problem.json"))))
    problem = models.LotSizing([90, 120.5], setup_cost=500, holding_cost=2)
    return _facts(models.read_plan(file, problem, item="=bolt"))


def _facts(value):
    match value:
        case models.LotSizing():
            parts = ("demand", "setup_cost", "unit_cost", "holding_cost", "initial_stock", "scope")
            facts = {part: _facts(getattr(value, part)) for part in parts}
            optimum = solvers.solve(value.replace()).cost
            return facts | {"periods": list(map(str, value.periods)), "optimum": optimum}
        case models.Plan():
            return value.to_dict() | {
                "lots": [lot.quantity for lot in value.lots],
                "printed": bool(str(value)),
            }
        case pyo.ConcreteModel():
            as_stored = value.item.plan().cost
            with warnings.catch_warnings(action="error"):
                pyo.SolverFactory("rww").solve(value)
            return {"as stored": as_stored, "solved again": value.item.plan().cost}
        case models.CvxpyLotSizing():
            return {"problem": _facts(value.problem), "variables": value.order.size}
        case models.UncertainCost() | models.WorstCase() | models.Dialect():
            return {name: _facts(part) for name, part in vars(value).items() if not name.startswith("_")}
        case models.Attack():
            return {"cost": value.cost, "values": [worst.values.tolist() for worst in value.worst_costs]}
        case solvers.Validation() | solvers.Replication() | Exception():
            return str(value)
        case np.ndarray():
            return value.tolist()
    return value.to_dict() if hasattr(value, "to_dict") else value
