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
RULES = ("uncertain_demand", "lead_time", "receipts", "safety_stock", "min_order", "max_order")
RULES += ("order_multiple", "max_stock", "backlog_cost", "discounts")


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
    ruled = certain.replace(
        demand=models.UncertainDemand([90, 120, 80], sd=5, correlation=0.5, radius=1),
        initial_stock=110,
        lead_time=1,
        receipts=[0, 20, 0],
        safety_stock=5,
        min_order=48,
        max_order=[180, 156, None],
        order_multiple=12,
        max_stock=150,
    )
    late = mixed.replace(scope="horizon", backlog_cost=3)
    budgeted = models.UncertainCost(7, sd=1.5, gamma=1.5)
    priced = mixed.replace(scope="horizon", unit_cost=budgeted, discounts={100: 0.05, 250: 0.1})
    items = {"certain": certain, "ruled": ruled, "late": late, "priced": priced}
    return scoped | items | _portfolios(mixed)


def _portfolios(mixed):
    price = models.UncertainCost(4, sd=0.3, radius=2)
    bolt = models.LotSizing([40, 60, 30], setup_cost=200, unit_cost=price, holding_cost=0.5)
    press = models.Resource([15, 9, None], per_unit=0.1, per_setup={"=bolt": 3}, overtime_cost=50)
    steel = models.PriceFactor(sd=0.5, correlation=0.8, weights={"=bolt": 1, "nut": -0.5})
    items = {"=bolt": bolt, "nut": bolt.replace(demand=[0, 50, 80], order_multiple=10)}
    pooled = models.Portfolio(items, resources={"press": press}, factors={"steel": steel}, radius=2)
    store = models.Resource(100, per_stock=1)
    items = {"lot": mixed, "horizon": mixed.replace(scope="horizon")}
    shared = models.Portfolio(items, resources={"store": store})
    frame = models.LotSizing([40, 60, 30], setup_cost=200, unit_cost=4, holding_cost=2)
    tube = frame.replace(demand=[0, 10, 0], holding_cost=0.5)
    coordinated = models.Portfolio(
        {"frame": frame, "tube": tube},
        joint_orders={"truck": models.JointOrder(90, ["frame", "tube"], min_value=100)},
        components={"frame": {"tube": 3}},
    )
    return {"pooled": pooled, "shared": shared, "coordinated": coordinated}


def _model(problem):
    model = pyo.ConcreteModel()
    if isinstance(problem, models.Portfolio):
        model.item = models.PortfolioBlock(portfolio=problem, accuracy=0.1)
    else:
        model.item = models.LotSizingBlock(problem=problem, max_end_stock=10, accuracy=0.1)
        model.limit = pyo.Constraint(model.item.periods)
        for t in model.item.periods:
            model.limit[t] = model.item.order[t] <= 180
    model.total = pyo.Objective(expr=model.item.cost)
    solvers.plugin.RwwSolver().solve(model)
    return model


def _results(paper):
    plan, prices = solvers.solve(paper), [20, 21, 19, 22, 21, 20] * 6
    pooled, open_demand = _problems()["pooled"], pyo.ConcreteModel()
    open_demand.item = models.LotSizingBlock(problem=paper.with_radius(0), max_extra_demand=30)
    open_demand.more = pyo.Constraint(expr=open_demand.item.extra_demand[2] >= 20)
    open_demand.total = pyo.Objective(expr=open_demand.item.cost)
    (plugin := solvers.plugin.RwwSolver(rel_gap=1e-7)).solve(open_demand)
    hedged = pyo.ConcreteModel()
    hedged.item = models.LotSizingBlock(problem=paper.with_radius(0))
    freight = models.UncertainCost(1, sd=0.4, correlation=0.6, radius=1.5)
    hedged.freight = models.RobustCostBlock(cost=freight, on=hedged.item.order)
    hedged.total = pyo.Objective(expr=hedged.item.cost + hedged.freight.cost)
    plugin.solve(hedged)
    return {
        "open-demand": open_demand,
        "hedged": hedged,
        "plugin": plugin,
        "calibration": solvers.calibrate(paper, prices * 3, confidence=0.9),
        "pooled-attack": models.adversary(solvers.solve(pooled)),
        "pooled-cvxpy": models.CvxpyPortfolio(pooled),
        "pooled-crosscheck": solvers.crosscheck(pooled),
        "pooled-comparison": solvers.compare(pooled, samples=20),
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
        _facts(plan)  # so that the cached parts are pickled too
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
            facts |= {rule: _facts(getattr(value, rule)) for rule in RULES}
            optimum = solvers.solve(value.replace()).cost
            return facts | {"periods": list(map(str, value.periods)), "optimum": optimum}
        case models.Portfolio():
            facts = {
                part: {name: _facts(each) for name, each in getattr(value, part).items()}
                for part in ("items", "resources", "factors", "joint_orders", "components")
            }
            return facts | {"radius": value.radius, "optimum": solvers.solve(value.replace(), gap=1e-7).cost}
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
        case models.CvxpyPortfolio():
            return {name: _facts(item) for name, item in value.item.items()}
        case solvers.plugin.RwwSolver():
            return {"solver": value.config.solver, "rel_gap": value.config.rel_gap}
        case (
            models.UncertainCost()
            | models.WorstCase()
            | models.Dialect()
            | models.Resource()
            | models.PriceFactor()
            | models.JointOrder()
        ):
            return {name: _facts(part) for name, part in vars(value).items() if not name.startswith("_")}
        case models.Attack():
            return {"cost": value.cost, "values": [worst.values.tolist() for worst in value.worst_costs]}
        case solvers.Validation() | solvers.Replication() | Exception():
            return str(value)
        case np.ndarray():
            return value.tolist()
    return value.to_dict() if hasattr(value, "to_dict") else value
