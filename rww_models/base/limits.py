"""The sizes past which work is refused before anything is allocated. docs/limits.md explains them."""

from .errors import InputError

DENSE_PERIODS = 5_000
MILP_PERIODS = 2_000
POLICY_PERIODS = 1_000
LOTS = MILP_PERIODS * (MILP_PERIODS + 1) // 2
PIECES = 20_000_000
SEARCH_PIECES = 1_000_000  # a search runs the DP thousands of times
PRICE_BREAKS = 50
SOURCES = 100  # of one item
PORTFOLIO_ITEMS = 50_000
PORTFOLIO_CELLS = 3_000_000  # items × periods
FACTORS = 500
RESOURCE_ROWS = 10_000  # resources × periods
LOT_TABLE_CELLS = 50_000_000
FILE_BYTES = 512 * 2**20
TABLE_ROWS = 2_000_000
LINE_CHARACTERS = 2**20
JSON_DEPTH = 16
WORKBOOK_BYTES = 256 * 2**20
WORKBOOK_CELLS = 20_000_000


def require_dense(periods: int, field: str) -> None:
    if periods > DENSE_PERIODS:
        raise InputError(
            f"{field} needs a matrix over {periods:,} periods, and the limit is {DENSE_PERIODS:,}; "
            "give standard deviations without a correlation, or use longer periods"
        )


def require_milp(periods: int) -> None:
    if periods > MILP_PERIODS:
        raise InputError(
            f"horizon scope or a MILP over {periods:,} periods is past the limit of {MILP_PERIODS:,}; "
            "solve it in lot scope by the DP, or use longer periods"
        )


def require_small_portfolio(items: int, periods: int = 0, factors: int = 0, resources: int = 0) -> None:
    for what, count, most, remedy in (
        ("items", items, PORTFOLIO_ITEMS, "split it, or solve the items apart as a catalogue"),
        ("items × periods", items * periods, PORTFOLIO_CELLS, "split it, or use longer periods"),
        ("price factors", factors, FACTORS, "keep the largest"),
        ("resources × periods", resources * periods, RESOURCE_ROWS, "keep those that can run short"),
    ):
        if count > most:
            raise InputError(f"the portfolio has {count:,} {what}, and the limit is {most:,}; {remedy}")
    require_milp(periods)


def require_few_lots(lots: int, remedy: str) -> None:
    if lots > LOTS:
        raise InputError(
            f"the model would have {lots:,} lots, and the limit is {LOTS:,} (all those of "
            f"{MILP_PERIODS:,} periods); {remedy}"
        )
