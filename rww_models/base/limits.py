"""The sizes past which work is refused before anything is allocated. docs/limits.md explains them."""

from ..errors import InputError

DENSE_PERIODS = 5_000
MILP_PERIODS = 2_000
LOTS = MILP_PERIODS * (MILP_PERIODS + 1) // 2
LEVEL_CELLS = 20_000_000
SEARCH_CELLS = 1_000_000  # horizon scope fills the table thousands of times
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


def require_few_lots(lots: int, remedy: str) -> None:
    if lots > LOTS:
        raise InputError(
            f"the model would have {lots:,} lots, and the limit is {LOTS:,} (all those of "
            f"{MILP_PERIODS:,} periods); {remedy}"
        )
