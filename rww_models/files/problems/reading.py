"""Reads one problem, or a catalogue of them, from a file."""

from collections.abc import Mapping
from datetime import date
from typing import Any, cast

from numpy.typing import ArrayLike

from ...base.errors import InputError
from ...periods.dates import Span
from ...problem.lot_sizing import LotSizing, Scope
from ...problem.portfolio import Portfolio
from ...uncertainty.confidence import Distribution
from ..dialect import Dialect
from ..source import Readable
from .assumptions import Assumptions
from .portfolio_table import basket_of
from .problem_file import ProblemFile


def read_problem(
    path: Readable,
    *,
    q: float | str | None = None,
    gamma: float | None = None,
    radius: float | None = None,
    confidence: float | None = None,
    distribution: Distribution = "any",
    scope: Scope | None = None,
    correlation: float | None = None,
    initial_stock: float | None = None,
    cov: Mapping[str, Readable] | None = None,
    history: Mapping[str, Readable] | None = None,
    dialect: Dialect | None = None,
    setup_cost: ArrayLike | None = None,
    unit_cost: ArrayLike | None = None,
    holding_cost: ArrayLike | None = None,
    holding_rate: float | None = None,
    price_today: float | None = None,
    price_breaks: "Readable | None" = None,
    open_orders: "Readable | None" = None,
    per: Span | None = None,
    keep_prices: bool = False,
    as_series: bool = False,
    since: str | int | date | None = None,
    **rules: Any,
) -> LotSizing:
    """Read a JSON problem file, or a table in CSV, TSV, xlsx or xls. What you give here overrides the file.

    Whatever is left out, reordered or inferred is said in an `InputWarning`. A JSON file that holds a
    portfolio gives that portfolio; `read_portfolio` is the typed way to it.

    Args:
        path: The file. Here and below, a DataFrame may stand in for a table.
        q: The norm for every uncertain cost.
        gamma: In its place: Bertsimas and Sim's budget, for every uncertain cost.
        radius: The radius for every uncertain cost.
        confidence: In place of `radius`. It selects horizon scope, unless `scope` is given.
        distribution: With `confidence`; see `radius_for`.
        scope: `"lot"` or `"horizon"`.
        correlation: ρ between neighbouring periods, for every cost with standard deviations.
        initial_stock: Stock on hand before the first period.
        cov: Files that hold covariances, by cost: `{"unit_cost": "cov.csv"}`.
        history: Files of past costs, likewise. `estimate` then gives that cost's mean and covariance.
        dialect: Settles what the files leave open.
        setup_cost: The mean, for a file that lacks it: one number, or one a period.
        unit_cost: Likewise.
        holding_cost: Likewise.
        holding_rate: In its place: a fraction of the unit cost, each year.
        price_today: A quote for the first period, whose price is then certain.
        price_breaks: A table with rows of item, quantity and price, which gives the `discounts`.
        open_orders: A table with rows of item, quantity and due date, which gives the `receipts`.
        per: Sum the rows by `"day"`, `"week"`, `"month"`, `"quarter"` or `"year"`. A period with no row
            has no demand. For periods without dates, it gives their length.
        keep_prices: Keep the plan's own means, and take only the relative risk from a history.
        as_series: Read a history of years by months as one series.
        since: Use a history from this date on.
        **rules: Ordering rules, as for `LotSizing`, and `policy`, `demand_sd` and `lead_time_sd`.
    """
    file = opened(**{name: value for name, value in locals().items() if name != "rules"}, **rules)
    if file.is_portfolio and not file.stored_portfolio:
        raise InputError(
            "resources, suppliers, components and pooled risk make a portfolio, which read_portfolio reads"
        )
    return cast(LotSizing, file.stored_portfolio) or file.problem()


def read_portfolio(
    path: Readable,
    *,
    pool: bool = False,
    capacity: Mapping[str, ArrayLike] | None = None,
    overtime_cost: Mapping[str, ArrayLike] | None = None,
    suppliers: "Readable | None" = None,
    components: "Readable | None" = None,
    resources: "Readable | None" = None,
    **options: Any,
) -> Portfolio:
    """Read a portfolio's JSON file, or a table of items. It also takes `read_problem`'s options.

    Args:
        path: The file, or a DataFrame.
        pool: Give all the items one budget. With a history of prices, the factors are estimated from the
            series that the `commodity` column names.
        capacity: By resource. What an item uses of `"press"` is in the columns `press_per_unit`,
            `press_per_setup` and `press_per_stock`.
        overtime_cost: Likewise.
        suppliers: A table with rows of supplier, cost and min_value. Each is a joint order for the items
            that name it in their `supplier` column. A workbook may have this, or the next two, as sheets.
        components: A table with rows of parent, component and quantity.
        resources: A table with rows of resource, capacity and overtime_cost, and perhaps a period.
    """
    shared: dict[str, Any] = {
        "capacity": capacity,
        "overtime_cost": overtime_cost,
        "suppliers": suppliers,
        "components": components,
        "resources": resources,
    }
    file = opened(path, pool=pool, **shared, **options)
    return basket_of(file).estimated(file.given.keep_prices)


def read_catalogue(path: Readable, **options: Any) -> dict[str, LotSizing]:
    """Read a table of many items, long or wide, into problems by name. It takes `read_problem`'s options.

    Raises:
        InputError: For the first item that has bad input, by name.
    """
    return {item.name: item.problem for item in opened(path, **options).all_items()}


def opened(path: Readable, *, dialect: Dialect | None = None, **options: Any) -> ProblemFile:
    if options.get("distribution") == "history":
        raise InputError(
            "a radius from the history takes solving: read with a confidence, and call `calibrate`"
        )
    return ProblemFile(path, Assumptions.of(options), dialect or Dialect())
