"""The options with which commands read their files."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import wraps
from itertools import starmap
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from rww_models import InputError, LotSizing, Portfolio
from rww_models.files.cells.breaks import breaks_in
from rww_models.files.dialect import Dialect
from rww_models.files.layouts.titles import RULE_COLUMNS
from rww_models.files.problems.assumptions import COST_OPTIONS, Assumptions, without_none
from rww_models.files.problems.portfolio_table import basket_of
from rww_models.files.problems.problem_file import Item, ProblemFile
from rww_models.periods.dates import Span
from rww_models.plan.text import printable
from rww_models.problem.lot_sizing import COST_FIELDS
from rww_models.problem.reviews import POLICIES
from rww_models.problem.rules import RULES, Rule

from . import options
from .notes import show_notes

if TYPE_CHECKING:
    from ..studies.calibration import Calibration


@dataclass(frozen=True)
class Input:
    """A command's FILE, and all that was said about it."""

    path: Path
    assumptions: Assumptions
    dialect: Dialect

    def open(self, default_radius: float | None = None, *, is_replayed: bool = False) -> ProblemFile:
        return ProblemFile(
            self.path, replace(self.assumptions, is_replayed=is_replayed), self.dialect, default_radius
        )

    def problem(self, file: ProblemFile) -> LotSizing | Portfolio:
        if not file.is_portfolio:
            return self.finished(file, file.only_item())
        said, basket = self.assumptions, basket_of(file)
        portfolio = basket.estimated(said.keep_prices)
        show_notes()
        if said.distribution != "history":
            return portfolio
        if not basket.commodities:
            raise InputError("for a portfolio, --distribution history needs --pool")
        from ..studies.calibration import calibrate

        assert said.confidence is not None
        found = calibrate(
            basket.portfolio,
            basket.histories,
            confidence=said.confidence,
            commodities=basket.commodities,
            keep_prices=said.keep_prices,
            known_price=len(basket.quotes) == len(basket.commodities),
        )
        click.echo(found, err=True)
        return found.apply(portfolio)

    def finished(self, file: ProblemFile, item: Item) -> LotSizing:
        problem, calibration = self.calibrated(file, item)
        if calibration:
            click.echo(f"{f'Item {printable(item.name)}: ' * file.is_catalogue}{calibration}", err=True)
        return problem

    def calibrated(self, file: ProblemFile, item: Item) -> tuple[LotSizing, "Calibration | None"]:
        said = self.assumptions
        if not file.is_catalogue:
            show_notes()
        if said.distribution != "history" or (prices := file.prices_of(item)) is None:
            return item.problem, None
        from ..studies.calibration import calibrate
        from ..studies.replaying import with_price_radius

        assert said.confidence is not None
        found = calibrate(
            item.problem,
            prices,
            confidence=said.confidence,
            keep_prices=said.keep_prices,
            known_price=item.reading.quote is not None,
        )
        return with_price_radius(item.problem, found.radius), found

    def protect(self, *outputs: Path | None) -> None:
        """An input is never overwritten, under whatever name it is reached."""
        said = self.assumptions
        sources = [self.path, *said.side_files.values(), *said.cov.values(), *said.history.values()]
        for output in filter(None, outputs):
            if not output.parent.is_dir():
                raise InputError(f"cannot write {output}: there is no folder {output.parent}")
            if output.exists() and any(
                isinstance(source, Path) and source.exists() and output.samefile(source) for source in sources
            ):
                raise InputError(f"{output} is an input of this command; write to another file")


def _file(*names: str, help: str) -> options.Decorator:
    return click.option(*names, type=options.PATH, metavar="FILE", help=help)


dialect = options.together(
    click.option(
        "--decimal", type=click.Choice([".", ","]), help="The decimal mark, where a file does not show it."
    ),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="Likewise for dates."),
    click.option("--encoding", metavar="NAME", help="The code page of a file that is not Unicode."),
    click.option("--sheet", metavar="NAME", help="The sheet to read in a workbook."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="OURS=YOURS",
        callback=options.pairs,
        help="Your title for a column, such as demand=Plan or history=Resin. Repeat it for more.",
    ),
    click.option(
        "--where",
        multiple=True,
        metavar="TITLE=VALUE",
        help="Keep only such rows, as in Status=Shipped or Status!=Cancelled. Repeat it for more.",
    ),
    click.option(
        "--unit",
        "units",
        multiple=True,
        metavar="OURS=UNIT",
        callback=options.pairs,
        help="A column's unit, such as demand=kg or 'holding_cost=% per year', in place of the file's.",
    ),
)
history = options.together(
    click.option("--as-series", is_flag=True, help="Read a history of years by months as one series."),
    click.option("--since", metavar="DATE", help="Use a history from this date on."),
)
_assumptions = options.together(
    click.option(
        "--confidence",
        type=float,
        help="The chance that the budget holds, such as 0.95. Selects horizon scope.",
    ),
    click.option(
        "--distribution",
        type=click.Choice(["any", "normal", "history"]),
        default="any",
        help=(
            "What --confidence may assume of the costs. Default: any distribution. With history, "
            "the radius is sized by how earlier plans turned out."
        ),
    ),
    click.option("--radius", type=float, help="The size of every uncertainty set, in place of --confidence."),
    click.option("--q", type=float, help="The norm of every uncertainty set, from 1 to inf. Default: 2."),
    click.option(
        "--gamma",
        type=float,
        help="In place of --q: about how many periods' costs may move. --radius is then 1 by default.",
    ),
    options.scope,
    _file(
        "--price-history", "--unit-history", "unit_cost_history", help="Past unit costs: a series, or cycles."
    ),
    click.option(
        "--keep-prices", is_flag=True, help="Take only the relative risk from a history, not its level."
    ),
    click.option(
        "--price-today", type=float, metavar="PRICE", help="A quote: the first period's price is certain."
    ),
    history,
    _file("--setup-history", "setup_cost_history", help="Past setup costs."),
    _file("--holding-history", "holding_cost_history", help="Past holding costs."),
    _file("--unit-cov", "unit_cost_cov", help="The covariance of the unit costs."),
    _file("--setup-cov", "setup_cost_cov", help="The covariance of the setup costs."),
    _file("--holding-cov", "holding_cost_cov", help="The covariance of the holding costs."),
    click.option("--correlation", type=float, help="Between neighbouring periods, for the *_sd columns."),
    click.option("--initial-stock", type=float, help="Stock on hand before the first period."),
)


def _figures(_context: Any, _parameter: Any, text: str | None) -> float | list[float] | None:
    try:
        figures = [float(part) for part in text.split(",")] if text is not None else [None]
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number, or one a period with commas between") from None
    return figures[0] if len(figures) == 1 else figures  # type: ignore[return-value]


_costs = options.together(
    *(
        click.option(name, metavar="N[,N...]", callback=_figures, help=text)
        for name, text in {
            "--setup-cost": "For a file that lacks the column: one number, or one a period.",
            "--unit-cost": "Likewise.",
            "--holding-cost": "Likewise, for a unit and a period.",
        }.items()
    ),
    click.option("--holding-rate", type=float, help="In its place: a fraction of the unit cost, each year."),
    click.option(
        "--per",
        type=click.Choice(get_args(Span)),
        help="Sum the rows into such periods; one with no row has no demand.",
    ),
)


def _breaks(_context: Any, _parameter: Any, text: str | None) -> Any:
    try:
        return None if text is None else breaks_in(text, ".") or ()
    except InputError as error:
        hint = "; for a file, give --price-breaks" * Path(text or "").suffix[1:].isalpha()
        raise click.BadParameter(f"{error}{hint}") from None


def _rule_option(name: str, rule: Rule) -> options.Decorator:
    how: dict[str, Any] = {"metavar": "N[,N...]", "callback": _figures}  # one number, or one a period
    if rule.unit == "breaks":
        how = {"metavar": "N:SHARE[,...]", "callback": _breaks}
    elif rule.check:
        how = {"type": float} | ({"metavar": "PERIODS"} if rule.unit == "periods" else {})
    return click.option(f"--{name.replace('_', '-')}", help=rule.help, **how)


_rules = options.together(
    *starmap(_rule_option, RULES.items()),
    click.option(
        "--demand-sd",
        metavar="N[,N...]",
        callback=_figures,
        help="Demand's standard deviation. --confidence or --radius makes it a buffer.",
    ),
    click.option(
        "--lead-time-sd",
        type=float,
        metavar="PERIODS",
        help="The lead time's standard deviation. --confidence or --radius says how much of it to allow for.",
    ),
    click.option(
        "--policy",
        type=click.Choice(POLICIES),
        help="With order_up_to, the dates are fixed and the quantities follow demand. Default: fixed.",
    ),
    _file("--price-breaks", help="The same by item, as rows of item, quantity and price."),
    _file("--open-orders", help="What is on order, as rows of item, quantity and due date."),
)


def _by_resource(*arguments: Any) -> dict[str, Any]:
    return {name: _figures(None, None, text) for name, text in options.pairs(*arguments).items()}


sharing = options.together(
    click.option("--pool", is_flag=True, help="One budget for all the items of a catalogue."),
    *(
        click.option(name, multiple=True, metavar="NAME=N[,N...]", callback=_by_resource, help=text)
        for name, text in {
            "--capacity": "Of a resource that the items share, by the columns NAME_per_unit, NAME_per_setup "
            "and NAME_per_stock. Repeat it for more.",
            "--overtime-cost": "Allows any excess of that resource, at this cost a unit.",
        }.items()
    ),
    _file("--suppliers", help="Rows of supplier, cost and min_value, for items with a supplier column."),
    _file("--components", help="The bill of materials: rows of parent, component and quantity."),
    _file("--resources", help="Rows of resource, capacity and overtime_cost, in place of those options."),
)


def take(kind: Any, arguments: dict[str, Any]) -> Any:
    """Move the arguments that are fields of a dataclass into one."""
    return kind(
        **{field.name: arguments.pop(field.name) for field in fields(kind) if field.name in arguments}
    )


def problem_file(*own_options: options.Decorator) -> options.Decorator:
    """Hands a command FILE and the options for reading it, as one `Input`."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(command)
        def run(file: Path, **arguments: Any) -> Any:
            for kind in ("history", "cov"):
                paths = {field: arguments.pop(f"{field}_{kind}") for field in COST_FIELDS}
                arguments[kind] = {field: path for field, path in paths.items() if path}
            arguments["rules"] = without_none(**{name: arguments.pop(name) for name in RULE_COLUMNS})
            arguments["costs"] = without_none(**{name: arguments.pop(name) for name in COST_OPTIONS})
            return command(Input(file, take(Assumptions, arguments), take(Dialect, arguments)), **arguments)

        return options.together(
            click.argument("file", type=options.PATH),
            *own_options,
            _costs,
            _assumptions,
            _rules,
            dialect,
            click.option(
                "--ignore", multiple=True, metavar="TITLE", help="A column to leave out. Repeat it for more."
            ),
            click.option(
                "--as-written",
                is_flag=True,
                help="Take the rows as consecutive periods, whatever their labels.",
            ),
        )(run)

    return decorate
