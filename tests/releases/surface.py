"""Describes, as plain data, what a program can rely on in whichever release is imported."""

import dataclasses
import inspect
import json
import warnings

import click
from click.testing import CliRunner

import rww_models
import rww_solvers
from rww_solvers.cli import main

PLANNED = "examples/plan.csv --price-history examples/prices.csv --confidence 0.95"
SHARED = "examples/workshop.csv --capacity press=20 --overtime-cost press=15 --capacity store=250"
POOLED = (
    "examples/demand.csv --holding-rate 0.2 --price-history examples/commodities.csv --keep-prices "
    "--confidence 0.95 --pool"
)
JSON_COMMANDS = (
    "solve examples/paper.json",
    f"solve {PLANNED}",
    "solve examples/catalogue.csv --radius 1",
    "check examples/paper.json",
    "check examples/catalogue.csv --radius 1 --workers 1",
    "estimate examples/prices.csv --periods 3",
    "compare examples/paper.json --samples 100",
    "frontier examples/paper.json",
    f"backtest {PLANNED} --warmup 59",
    f"solve {PLANNED} --distribution history",
    "solve examples/plan.csv --lead-time 1 --initial-stock 200 --min-order 150 --order-multiple 24",
    "solve examples/plan.csv --backlog-cost 2 --orders",
    f"solve {SHARED}",
    f"check {SHARED}",
    f"solve {POOLED}",
    f"compare {POOLED} --samples 100",
    f"backtest {POOLED} --warmup 132",
)


def names():
    """Each public name and member, with its parameters if it can be called."""
    found = {}
    for package in (rww_models, rww_solvers):
        for name in package.__all__:
            found |= _described(f"{package.__name__}.{name}", getattr(package, name))
    return found | _records()


def _described(path, value):
    if path.endswith("Block"):  # Pyomo hands its keywords to `build`
        value = value._ComponentDataClass
        methods = [name for name in ("plan", "update", "worst_case") if hasattr(value, name)]
        found = {f"{path}.{name}": _parameters(getattr(value, name)) for name in methods}
        return {path: _parameters(value.build)} | found
    if not inspect.isclass(value):
        return {path: _parameters(value)}
    if issubclass(value, Exception):
        return {f"{path} is a {base.__name__}": None for base in value.__mro__}
    found = {path: _parameters(value)}
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    for name in (*fields, *dir(value)):
        if not name.startswith("_"):
            member = getattr(value, name, None)
            found[f"{path}.{name}"] = _parameters(member) if inspect.isfunction(member) else None
    return found


def _parameters(function):
    return [
        f"{each.name} {each.kind.name.lower()}"
        + ("" if each.default is each.empty else f" = {each.default!r}")
        for each in inspect.signature(function).parameters.values()
        if not each.name.startswith("_")
    ]


def _records():
    """What only an instance shows: the embeddings' parts, and the named tuples in results."""
    import pyomo.environ as pyo

    paper = rww_models.paper_example()
    check, model = rww_solvers.crosscheck(paper), pyo.ConcreteModel()
    model.item = rww_models.LotSizingBlock(problem=paper)
    parts = ("problem", "periods", "setup", "order", "stock", "constraints", "cost", "nominal_cost")
    parts += ("setup_penalty", "unit_penalty", "holding_penalty", "backlog", "extra_demand")
    parts += ("portfolio", "item", "load_on", "overtime", "capacity")
    late = {"problem": paper.replace(scope="horizon", backlog_cost=9), "max_extra_demand": 5}
    portfolio = rww_models.Portfolio({"a": paper}, resources={"r": rww_models.Resource(500, per_unit=1)})
    model.late, model.all = rww_models.LotSizingBlock(**late), rww_models.PortfolioBlock(portfolio=portfolio)
    embeddings = [
        ("LotSizingBlock", model.item),
        ("LotSizingBlock", model.late),
        ("PortfolioBlock", model.all),
        ("CvxpyLotSizing", rww_models.CvxpyLotSizing(paper)),
        ("CvxpyLotSizing", rww_models.CvxpyLotSizing(**late)),
        ("CvxpyPortfolio", rww_models.CvxpyPortfolio(portfolio)),
    ]
    tuples = {
        "CrossCheck.routes": check.routes["dp"],
        "Attack.worst_costs": rww_models.adversary(check.routes["dp"].plan).worst_costs[0],
        "Frontier.points": rww_solvers.frontier(paper).points[0],
        "Validation.cases": rww_solvers.validate(count=0).cases[0],
    }
    return {
        f"{name}().{part}": None for name, item in embeddings for part in parts if hasattr(item, part)
    } | {f"{name}[] has {', '.join(record._fields)}": None for name, record in tuples.items()}


def commands():
    """For each command, what each of its flags and arguments takes."""
    return {name: dict(_flags(command)) for name, command in main.commands.items()}


def _flags(command):
    context = click.Context(command)
    for place, each in enumerate(command.params):
        default = each.get_default(context)
        takes = {
            "required": each.required,
            "repeats": each.multiple,
            "value": not getattr(each, "is_flag", False),
            "default": default if isinstance(default, str | int | float) else None,
            "choices": list(getattr(each.type, "choices", [])),
        }
        if isinstance(each, click.Argument):
            place = sum(isinstance(other, click.Argument) for other in command.params[:place])
            yield f"argument {place + 1}", takes
        else:
            yield from ((flag, takes) for flag in each.opts)


def json_keys(lines=JSON_COMMANDS):
    """The paths to all values that each command prints. It is run in a folder with the examples."""
    found = {}
    for line in lines:
        with warnings.catch_warnings(action="ignore"):
            result = CliRunner().invoke(main, [*line.split(), "--json"], catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        found[line] = sorted(set(_paths(json.loads(result.stdout), "")))
    return found


def _paths(value, path):
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _paths(part, f"{path}.{key}")
    elif isinstance(value, list):
        for part in value:
            yield from _paths(part, f"{path}[]")
    else:
        yield path
