import json

import numpy as np
import pytest

from rww_models import (
    InfeasibleError,
    InputError,
    InputWarning,
    LotSizing,
    evaluate,
    read_problem,
    write_problem,
)
from rww_solvers import crosscheck, solve

DEMAND = [60, 100, 140, 200, 120, 80]


def item(demand=DEMAND, **changes):
    return LotSizing(demand, **{"setup_cost": 900, "holding_cost": 0.2, "shelf_life": 3} | changes)


def test_no_order_outlives_it():
    assert solve(item(shelf_life=None)).orders.tolist() == [700, 0, 0, 0, 0, 0]
    assert solve(item()).orders.tolist() == [300, 0, 0, 400, 0, 0]
    assert solve(item(shelf_life=1)).orders.tolist() == DEMAND
    with pytest.raises(InputError, match="stock of 640 in period 1 is above shelf_life limit of 240"):
        evaluate(item(), [700, 0, 0, 0, 0, 0])


def test_opening_stock_that_cannot_be_used_is_written_off():
    with pytest.warns(InputWarning, match="written off: 200 \\(first in period 3"):
        plan = solve(item(initial_stock=500))
    assert plan.written_off.tolist() == [0, 0, 200, 0, 0, 0]
    assert plan.stock.tolist() == [440, 340, 0, 200, 80, 0]
    assert plan.cost == 900 + 0.2 * 1060
    assert plan.to_dict()["written_off"] == plan.to_frame()["written_off"].tolist() == [0, 0, 200, 0, 0, 0]


@pytest.mark.filterwarnings("ignore:.*written off")
def test_a_buffer_that_is_older_than_a_receipt_goes_first():
    problem = item([10] * 8, safety_stock=15, receipts=[0, 0, 0, 500, 0, 0, 0, 0])
    assert solve(problem).written_off.tolist() == [0, 0, 0, 0, 0, 485, 0, 0]
    assert crosscheck(problem).verdict == "same"


def test_a_buffer_that_would_expire_leaves_no_plan():
    with pytest.raises(
        InfeasibleError, match="period 1 needs a buffer of 300, above its shelf_life limit of 240"
    ):
        solve(item(safety_stock=300))


@pytest.mark.parametrize("life", [0, 1.5, -1, "two", [2, 3]])
def test_it_is_a_whole_number_of_periods(life):
    with pytest.raises(InputError, match="shelf_life"):
        item(shelf_life=life)


def test_a_file_keeps_it(tmp_path):
    write_problem(item(), path := tmp_path / "item.json")
    assert json.loads(path.read_text())["version"] == 4
    assert read_problem(path).shelf_life == 3


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("title", "cell", "life"),
    [
        ("shelf_life", 3, 3),
        ("Shelf life (days)", 30, 4),
        ("Shelf life (days)", 3, 1),
        ("shelf life", 0, None),
    ],
)
def test_a_table_gives_it_in_any_unit_of_time(tmp_path, title, cell, life):
    weeks = np.datetime64("2026-01-05") + 7 * np.arange(6)
    rows = (f"{week},{demand},{cell}\n" for week, demand in zip(weeks, DEMAND, strict=True))
    (path := tmp_path / "item.csv").write_text(f"period,demand,{title}\n{''.join(rows)}")
    assert read_problem(path, setup_cost=900, holding_cost=0.2).shelf_life == life
