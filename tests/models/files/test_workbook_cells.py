"""Cells that are not what they store: formulas without a value, errors, merged ranges and number formats."""

import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xlwt

from rww_models import InputError, InputWarning, read_catalogue, read_history, read_portfolio, read_problem
from rww_solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = Path(__file__).parent / "cases"
COSTS = {"setup_cost": 100, "holding_cost": 1}
problem_in, catalogue_in = partial(read_problem, **COSTS), partial(read_catalogue, **COSTS)


def edited(path, target, *replacements):
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            for before, after in replacements:
                text = text.replace(before, after)
            new.writestr(name, text)
    return target


def test_a_formula_counts_once_it_is_calculated(tmp_path):
    path = CASES / "uncalculated_stock.xlsx"
    with pytest.raises(InputError, match=r"item A.*B2 holds a formula that was never calculated"):
        catalogue_in(path)
    values = ("20+30</f><v>", "20+30</f><v>50"), ("2*100</f><v>", "2*100</f><v>200")
    assert solve(catalogue_in(edited(path, tmp_path / "saved.xlsx", *values))["A"]).orders.tolist() == [
        200,
        0,
    ]


def test_an_uncalculated_order_line_is_not_an_empty_one():
    with pytest.raises(InputError, match="B3 holds a formula"):
        problem_in(CASES / "uncalculated_lines.xlsx", per="month")


def test_a_stored_zero_is_unknown_only_in_a_file_that_asks_to_be_calculated(tmp_path):
    path, zero = CASES / "uncalculated_lines.xlsx", ("</f><v>", "</f><v>0")
    with pytest.raises(InputError, match="B3 holds a formula"):
        problem_in(edited(path, tmp_path / "zero.xlsx", zero), per="month")
    saved = edited(path, tmp_path / "saved.xlsx", zero, ('fullCalcOnLoad="1"', ""))
    assert problem_in(saved, per="month").demand.tolist() == [30, 0, 40]


def test_a_formula_whose_result_is_empty_text_is_an_empty_cell(tmp_path):
    blank = edited(CASES / "uncalculated_lines.xlsx", tmp_path / "blank.xlsx", ('r="B3"', 'r="B3" t="str"'))
    assert problem_in(blank, per="month").demand.tolist() == [30, 0, 40]


@pytest.mark.parametrize("unknown", ["=A1", "#N/A", "#REF!"])
@pytest.mark.parametrize("column", range(7))
def test_no_column_takes_an_unknown_cell_for_an_empty_one(workbook, column, unknown):
    titles = ["item", "period", "demand", "price", "MOQ", "receipts", "lead time"]
    second = ["A", "2027-02", 20, 5, 10, 0, 0]
    second[column] = unknown
    with pytest.raises(InputError, match=r"row 3.*(never calculated|unknown)"):
        catalogue_in(workbook(titles, ["A", "2027-01", 10, 5, 10, 0, 0], second))


def test_nor_does_a_title_a_listing_or_a_history(workbook):
    with pytest.raises(InputError, match="D1 holds a formula"):
        catalogue_in(workbook(["item", "Jan 2027", "Feb 2027", "=EDATE(C1,1)"], ["A", 1, 2, 3]))
    demand = [["item", "supplier", "Jan 2027", "Feb 2027"], ["A", "acme", 1, 2]]
    suppliers = [["supplier", "cost", "min value"], ["acme", 50, "=2*100"]]
    with pytest.raises(InputError, match="C2 holds a formula"):
        read_portfolio(workbook(demand=demand, suppliers=suppliers), **COSTS)
    prices = [["month", "price"], *([f"2026-{month:02}", 20 + month] for month in range(1, 9))]
    prices[4][1] = "#N/A"
    assert read_history(workbook(*prices)).isna().sum() == 1
    prices[4][1] = "=B4"
    with pytest.raises(InputError, match="B5 holds a formula"):
        read_history(workbook(*prices))


def test_a_mark_that_counts_as_empty_is_noted(saved):
    with pytest.warns(InputWarning, match="column MOQ: 'n/a' is taken to mean that there is none"):
        assert problem_in(saved("period,demand,MOQ", "1,5,n/a", "2,5,n/a")).min_order is None


def test_a_merged_price_holds_for_each_of_its_cells(tmp_path):
    assert problem_in(CASES / "merged_price.xlsx").unit_cost.mean.tolist() == [5, 5, 9, 9]
    book = xlwt.Workbook()
    sheet = book.add_sheet("old")
    for row, cells in enumerate([["", "Jan 2027", "Feb 2027"], ["demand", 10, 20], ["price"]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write_merge(2, 2, 1, 2, 7)
    book.save(tmp_path / "old.xls")
    assert problem_in(tmp_path / "old.xls").unit_cost.mean.tolist() == [7, 7]


def test_a_merged_rule_holds_for_each_item_and_a_merged_quantity_is_refused(workbook):
    rows = ["item", "MOQ", "on hand", "Jan 2027", "Feb 2027"], ["A", 50, 5, 10, 20], ["B", 1, 1, 30, 40]
    assert catalogue_in(workbook(*rows, merged=["B2:B3"]))["B"].min_order.tolist() == [50, 50]
    for cells in ("C2:C3", "D3:E3"):
        with pytest.raises(InputError, match=f"item B.*the cells {cells} are merged"):
            catalogue_in(workbook(*rows, merged=[cells]))


def test_merged_titles_and_dates(workbook):
    rows = ["Order lines"], ["date", "quantity"], [], ["2027-01-05", 10], [None, 20], ["2027-02-05", 5]
    path = workbook(*rows, merged=["A1:B1", "A2:A3", "B2:B3", "A4:A5"])
    assert problem_in(path, per="month").demand.tolist() == [30, 5]


def test_a_figure_that_is_shown_in_tonnes_is_stored_in_kilograms():
    assert solve(problem_in(CASES / "shown_in_tonnes.xlsx")).cost == 54_200


@pytest.mark.parametrize(
    ("demand", "price", "value"),
    [
        ((12, '0.0"t"'), (2, '0.00" €/kg"'), 24_000),
        ((12_000, '0.0,"t"'), (2000, '0" €/t"'), 24_000),
        ((12_000, '0.0," k t"'), (2, '0" €/t"'), 24_000),
        ((12_000_000, '0.0,," t"'), (2, '0" €/kg"'), 24_000),
        ((12, '0" kg"'), (2000, '0.0," €/kg"'), 24),
        ((12, '#,##0" t"'), (2000, '0.0," k€/t"'), 24_000),
        ((12_000, '0," pcs"'), (2000, '0," €"'), 24_000_000),
    ],
)
def test_a_unit_in_a_format_describes_the_figure_as_it_is_shown(workbook, demand, price, value):
    problem = problem_in(workbook(["period", "demand", "price"], [1, demand, price], [2, demand, price]))
    assert np.allclose(problem.demand * problem.unit_cost.mean, value)


def test_a_code_is_read_as_it_is_shown(workbook):
    assert list(catalogue_in(CASES / "padded_codes.xlsx")) == ["004711", "000815"]
    demand = [["item", "Jan 2027", "Feb 2027"], [(815, "00000"), (7, "000"), 2], [(4711, r"000\-000"), 1, 2]]
    items = [["item", "price"], [815, 3], ["004-711", 4]]
    found = catalogue_in(workbook(demand=demand, items=items))
    assert {name: (own.demand[0], own.unit_cost.mean[0]) for name, own in found.items()} == {
        "00815": (7, 3),
        "004-711": (1, 4),
    }


def test_a_character_that_a_workbook_has_escaped(workbook):
    path = workbook(("item", "w1", "w2"), ("hex_x0020_bolt_x000D_", 5, 5))
    assert list(read_catalogue(path, setup_cost=1, holding_cost=1)) == ["hex bolt"]


def test_an_item_sheet_may_spell_a_name_in_another_case(workbook):
    demand = [("item", "w1", "w2"), ("Hex  bolt", 5, 5), ("ab", 5, 5), ("AB", 5, 5)]
    costs = [("item", "setup_cost"), ("HEX BOLT", 1), ("AB", 2), ("ab", 3)]
    items = read_catalogue(workbook(*demand, costs=costs), holding_cost=1)
    assert {name: item.setup_cost.mean[0] for name, item in items.items()} == {
        "Hex  bolt": 1,
        "ab": 3,
        "AB": 2,
    }
