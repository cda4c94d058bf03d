"""Files in the shapes that planners keep. Those in cases/ were each once misread or refused."""

import datetime
import io
import json
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from rww_models import Dialect, InputError, InputWarning, read_catalogue, read_plan, read_problem
from rww_solvers import solve
from support import EXAMPLES, rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = Path(__file__).parent / "cases"


def costs(path, *options):
    result = rww("solve", path, "--json", *options)
    assert result.exit_code == 0, result.stderr
    plans = json.loads(result.stdout)
    return {plan["item"]: plan["cost"] for plan in plans} if isinstance(plans, list) else plans["cost"]


@pytest.mark.parametrize(
    ("line", "cost"),
    [
        ("holding_right.csv", 12540),
        ("holding_per_year.csv", 12540),
        ("holding_percent_title.csv", 12540),
        ("holding_percent_sign.csv --holding-rate 0.24", 12540),
        ("holding_percent_cell.csv --unit holding_cost=%/year", 12540),
        ("holding_percent_format.xlsx --unit holding_cost=%/year", 12540),
        ("sd_percent.csv --confidence 0.95", 13967.7078),
        ("missing_months_regular.csv --per month", {"A": 250, "B": 300}),
        ("demand_only.csv --setup-cost 100 --holding-cost 1", 250),
        ("mrp_across.csv", 250),
        ("two_sheets.xlsx", {"A": 250}),
        ("costs_first_row.csv", 250),
        ("units_row.csv", 250),
        ("wide_demand.csv", {"A": 250, "B": 160}),
        ("sku_column.csv", {"A": 160, "B": 140}),
        ("order_lines.csv --per month", {"A": 250}),
        ("missing_months.csv --per month", {"A": 260}),
        ("planner_columns.csv", 2140),
    ],
)
def test_known_costs(line, cost):
    name, *options = line.split()
    assert costs(CASES / name, *options) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("holding_percent_sign.csv", "--holding-rate"),
        ("holding_percent_cell.csv", "--holding-rate"),
        ("holding_percent_format.xlsx", "--holding-rate"),
        ("missing_months_regular.csv", "item B: .*--per month"),
        ("order_lines.csv", "--per month"),
        ("item_master.csv", "these are items"),
        ("demand_only.csv", "--setup-cost"),
    ],
)
def test_known_refusals(name, remedy):
    with pytest.raises(InputError, match=remedy):
        read_catalogue(CASES / name)


def two_rows(titles, cells, labels=("2027-01", "2027-02")):
    return [f"period,{titles}", *(f"{label},{cells}" for label in labels)]


WEEKS = ("2027-W01", "2027-W02")


@pytest.mark.parametrize(
    ("rows", "field", "value"),
    [
        (two_rows("demand,Annual holding cost", "5,24"), "holding_cost", 2),
        (two_rows("demand,holding cost p.a.", "5,52", WEEKS), "holding_cost", 1),
        (two_rows("demand,Holding cost/day", "5,2", WEEKS), "holding_cost", 14),
        (two_rows("demand,holdingCostPerYear", "5,8", ("W1", "W2")), "holding_cost", 8 / 52),
        (two_rows("demand,price,holding_rate", "5,60,0.2"), "holding_cost", 1),
        (two_rows("demand,price,Carrying cost (% per month)", "5,60,2"), "holding_cost", 1.2),
        (two_rows("demand,price,Holding cost p.a.", '5,60,"20,0 %"'), "holding_cost", 1),
        (two_rows("demand (kg),Price (EUR/t),holding_cost", "5,2000,1"), "unit_cost", 2),
        (two_rows("Demand in tonnes,Price per kg,holding_cost", "5,2,1"), "unit_cost", 2000),
        (two_rows("demand,Price per 100,holding_cost", "5,250,1"), "unit_cost", 2.5),
        (two_rows("demand ('000),price per unit,holding cost per unit", "5,2,1"), "holding_cost", 1000),
        (two_rows("demand,price (k€),holding_cost (EUR)", "5,2,1"), "unit_cost", 2000),
        (two_rows("demand (kg),price per 50 kg,holding_cost", "5,100,1"), "unit_cost", 2),
        (two_rows("demand,holding_cost,Lead time (working days)", "0,1,6", WEEKS), "lead_time", 2),
        (two_rows("demand (kg),MOQ (t),holding_cost", "5,2,1"), "min_order", 2000),
        (two_rows("demand,holding_cost,Lead time (days)", "0,1,31"), "lead_time", 1),
        (two_rows("demand,holding_cost,Lead time (days)", "0,1,10", WEEKS), "lead_time", 2),
        (
            ["period,demand,holding_cost", ",kg,EUR/t/year", "2027-01,5,12000", "2027-02,5,12000"],
            "holding_cost",
            1,
        ),
    ],
)
def test_a_plain_unit_is_converted_with_a_note(saved, rows, field, value):
    with pytest.warns(InputWarning, match="by its unit"):
        read = getattr(read_problem(saved(*rows), setup_cost=1), field)
    assert np.ravel(read.mean if "cost" in field else read)[0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (two_rows("demand,holding cost per year", "5,1", (1, 2)), "--per month"),
        (two_rows("demand,holding_cost,lead time (days)", "5,1,7", (1, 2)), "--per month"),
        (two_rows("demand,price (EUR/kg),holding_cost (EUR/t)", "5,1,1"), "--unit demand=kg"),
        (two_rows("demand (pcs),price (EUR/kg),holding_cost", "5,1,1"), "--unit unit_cost="),
        (two_rows("demand,price (USD),holding_cost (EUR)", "5,1,1"), "USD"),
        (two_rows("demand (thousands),holding_cost", "5,1"), "counted in 1,000s"),
        (two_rows("demand (kg),price per drum,holding_cost", "5,1,1"), "cannot be converted"),
        (two_rows("demand,holding cost per 4 weeks", "5,1"), "for 4 weeks"),
        (two_rows("demand,holding cost (24% p.a.)", "5,1"), "for a year or for a period"),
        (two_rows("Annual demand,holding_cost", "5,1"), "by the year"),
        (two_rows("demand,holding_cost,Safety stock (days)", "5,1,3"), "must be a quantity"),
        (two_rows("demand,holding_cost", "5%,1"), "cannot be a percentage"),
        (two_rows("demand,price,holding cost (% p.a.)", "5,9,0.24"), "a share or a percentage"),
        (two_rows("demand,price,holding rate", "5,9,24"), "a share or a percentage"),
        (two_rows("demand,holding cost (% p.a.)", "5,24"), "--unit-cost"),
        (two_rows("forecast,sales,holding_cost", "5,6,1"), "--column demand=TITLE"),
        (
            ["period,demand,holding_cost", "1,5,1", "2,5,", "3,5,2"],
            "row 3, column holding_cost: the cell is empty",
        ),
        (
            ["SKU,holding_cost,Jan,Feb", "a,1,5,", "b,1,5,6"],
            r"row 2, column D \(Feb\): the cell is empty.*--per",
        ),
        (["SKU,holding_cost,Jan,Feb,Apr", "a,1,5,6,7"], "Apr is not one period after Feb"),
        (["SKU,holding_cost,Jan,Febuary,Mar", "a,1,5,6,7"], "stands with the periods"),
        (["period,Past due,1,2", "demand,3,5,6", "holding_cost,,1,1"], "stands with the periods"),
        (["SKU,holding_cost,on order,Jan,Feb", "a,1,50,5,6"], "the period of its arrival"),
        (["period,1,2", "demand,5,6", "holding_cost,1,x"], r"row 3, column C \(2\): 'x'"),
    ],
)
def test_a_doubt_is_refused_with_its_remedy(saved, rows, message):
    with pytest.raises(InputError, match=message):
        read_catalogue(saved(*rows), setup_cost=1)


@pytest.mark.parametrize(
    "titles",
    [
        "Demand (d),Setup cost (K),Unit cost (c),Holding cost (h)",
        "demand (d_t),setup cost (K_t),unit cost (c_t),holding cost (h_t)",
        "Monthly demand (units),Cost per order,Price (incl. 19% VAT),Holding cost (EUR/unit/month)",
    ],
)
def test_titles_that_change_no_figure(saved, titles):
    assert solve(read_problem(saved(*two_rows(f"{titles},Qty per pallet", "5,10,2,1,9")))).cost == 35


def test_a_unit_in_a_cell_format(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["period", "demand", "unit_cost", "unit_cost_sd", "holding_cost"])
    for month in (1, 2):
        book.active.append([datetime.date(2027, month, 1), 5, 2, 0.05, 12])
        for cell, style in zip(
            book.active[month + 1][1:], ('0.0,"k t"', '0.00 [$€-407]"/kg"', "0%", '0" p.a."'), strict=True
        ):
            cell.number_format = style
    book.save(tmp_path / "a.xlsx")
    problem = read_problem(tmp_path / "a.xlsx", setup_cost=1, radius=1)
    figures = problem.unit_cost.mean[0], problem.unit_cost.sd[0], problem.holding_cost.mean[0]
    assert figures == pytest.approx((2000, 100, 1))


@pytest.mark.parametrize(
    "rows",
    [
        ["Part no,Jan-27,Feb-27,Mar-27", "A,40,60,50", "B,10,0,30"],
        [
            "Forecast 2027",
            "",
            "Teil,Name,W1,W2,W3,Total",
            "A,bolt,40,60,50,150",
            "B,nut,10,0,30,40",
            "Total,,50,60,80,190",
        ],
        [",1,2,3", "A,40,60,50", "B,10,0,30"],
        ["id,d_1,d_2,d_3", "A,40,60,50", "B,10,0,30"],
        ["item,Mar 2027,Feb 2027,Jan 2027,Q1 2027,H1,2027", "A,50,60,40,150,150,150", "B,30,0,10,40,40,40"],
        [",2026,,2027", "SKU,Nov,Dec,Jan", "A,40,60,50", "B,10,0,30"],
        ["SKU,Annual demand,Demand 2027-01,Demand 2027-02,Demand 2027-03", "A,9,40,60,50", "B,9,10,0,30"],
        [
            "item,row,1,2,3",
            "A,Gross requirements,40,60,50",
            ",Planned orders,1,2,3",
            "B,Gross requirements,10,0,30",
        ],
        [
            "Year,Month,Product,Qty",
            *(
                f"2027,{m},{n},{q}"
                for n, m, q in zip("AAABBB", [1, 2, 3] * 2, (40, 60, 50, 10, 0, 30), strict=True)
            ),
        ],
    ],
)
def test_layouts(saved, rows):
    problems = read_catalogue(saved(*rows), setup_cost=100, holding_cost=1)
    assert {name: each.demand.tolist() for name, each in problems.items()} == {
        "A": [40, 60, 50],
        "B": [10, 0, 30],
    }


def test_a_wide_table_has_each_item_s_rules(saved):
    path = saved(
        "SKU,price,stock,MOQ,pack size,lead time,1,2,3", "A,2,45,100,12,1,40,60,50", "B,3,,,,,10,0,30"
    )
    a, b = read_catalogue(path, setup_cost=9, holding_rate=0.24, per="month").values()
    assert (a.initial_stock, a.min_order[0], a.order_multiple, a.lead_time) == (45, 100, 12, 1)
    assert (b.min_order, b.lead_time, b.holding_cost.mean[0]) == (None, 0, pytest.approx(0.06))


def test_one_series_is_the_demand_whatever_its_title(saved):
    with pytest.warns(InputWarning, match="reads 'Gasoline' as demand"):
        problem = read_problem(
            saved("Week,Gasoline", "2027-01-15,6", "2027-01-08,5"), setup_cost=1, holding_cost=1
        )
    assert problem.demand.tolist() == [5, 6]


def test_a_column_that_was_once_left_out_has_a_note_and_can_be_left_out(saved):
    path = saved(
        "SKU,period,demand,setup_cost,holding_cost,price,lead_time", "A,1,0,5,1,3,1", "A,2,9,5,1,3,1"
    )
    assert "'price' as unit_cost, 'lead_time' (--ignore" in rww("solve", path).stderr
    assert (costs(path), costs(path, "--ignore", "price")) == (32, 5)
    assert read_problem(path, dialect=Dialect(ignore=["Lead time"])).lead_time == 0


@pytest.mark.parametrize(
    "labels",
    [("2027-01-04", "2027-01-11", "2027-01-18", "2027-02-01"), (1, 2, 3, 5), ("Jan", "Feb", "Mar", "May")],
)
def test_a_catalogue_has_one_calendar(saved, labels):
    rows = [f"A,{label},1" for label in labels[:3]] + [f"B,{labels[at]},1" for at in (0, 2, 3)]
    path = saved("item,period,demand", *rows)
    with pytest.raises(InputError, match=r"item B: .* is not one period after"):
        read_catalogue(path, setup_cost=1, holding_cost=1)
    per = "week" if len(str(labels[0])) == 10 else "month"
    problems = read_catalogue(path, setup_cost=1, holding_cost=1, per=per)
    assert [each.demand.tolist() for each in problems.values()] == [[1, 1, 1, 0, 0], [1, 0, 1, 0, 1]]


def test_order_lines_with_returns_and_their_own_prices(saved):
    path = saved(
        "Order no,Due date,Qty,Unit price",
        "7,20/03/2027,5,4",
        "8,04/01/2027,10,2",
        "9,28/01/2027,30,4",
        "9,21/03/2027,-2,4",
    )
    problem = read_problem(path, setup_cost=1, holding_cost=1, per="month")
    assert problem.periods == ("2027-01", "2027-02", "2027-03")
    assert (problem.demand.tolist(), problem.unit_cost.mean.tolist()) == ([40, 0, 3], [3.5, 3.5, 4])
    assert read_problem(path, setup_cost=1, holding_cost=1, per="quarter").periods == ("2027-Q1",)
    with pytest.raises(InputError, match="is a month, and cannot be split by week"):
        read_problem(EXAMPLES / "plan.csv", per="week")
    with pytest.raises(InputError, match="more than the limit"):
        read_problem(
            saved("period,demand", "1,1", "2,1", "99999999,1"), setup_cost=1, holding_cost=1, per="day"
        )


def test_an_item_sheet_beside_a_wide_one(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        items = pd.DataFrame({"Part": [2, 1], "Demand": 9, "Order cost": [80, 100], "Holding cost": [2, 1]})
        items.to_excel(book, sheet_name="Items", index=False)
        demand = pd.DataFrame(
            [[1, 40, 60, 50], [2, 10, 0, 30], [3, 1, 1, 1]], columns=["SKU", "Jan", "Feb", "Mar"]
        )
        demand.to_excel(book, sheet_name="Plan", index=False)
    result = rww("solve", path, "--json")
    assert [plan.get("cost") for plan in json.loads(result.stdout)] == [250, 160, None]
    assert "sheet Items: it has no row for this item" in result.stderr


def test_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    sheet, styles = book.add_sheet("plan"), ["DD.MM.YYYY", "0", "0", "0", "0%"]
    for at, title in enumerate(["date", "demand", "setup cost", "price", "holding cost p.a."]):
        sheet.write(0, at, title)
        for month in range(1, 7):
            value = [datetime.date(2027, month, 1), 100, 150, 20, 0.24][at]
            sheet.write(month, at, value, xlwt.easyxf(num_format_str=styles[at]))
    book.save(tmp_path / "a.xls")
    assert costs(tmp_path / "a.xls") == pytest.approx(12540)


def test_a_data_frame_stands_for_a_file():
    table = pd.read_csv(EXAMPLES / "plan.csv")
    prices = pd.read_csv(EXAMPLES / "prices.csv", comment="#", index_col=0, parse_dates=True)
    by_file = solve(
        read_problem(EXAMPLES / "plan.csv", history={"unit_cost": EXAMPLES / "prices.csv"}, radius=1)
    )
    for frame in (table, table[::-1], table.set_index("period"), table.set_index("period").T):
        problem = read_problem(frame, history={"unit_cost": prices}, radius=1)
        assert solve(problem).cost == by_file.cost
    assert read_plan(by_file.to_frame(), problem).cost == pytest.approx(by_file.cost)
    assert read_problem(table, cov={"unit_cost": pd.DataFrame(np.eye(12))}, radius=1).unit_cost.cov[0, 0] == 1
    assert list(read_catalogue(pd.read_csv(CASES / "wide_demand.csv"))) == ["A", "B"]
    with pytest.raises(InputError, match="the DataFrame, row 3, column demand"):
        read_problem(table.assign(demand=table["demand"].where(table.index != 1)))


def test_a_printed_plan_ends_with_its_totals_and_a_hint():
    options = "--price-history", EXAMPLES / "prices.csv", "--confidence", 0.95
    plain, robust, packed = (
        " ".join(rww("solve", EXAMPLES / "plan.csv", *more).stdout.split())
        for more in ((), options, (*options, "--order-multiple", 1))
    )
    assert (
        "total 1980 1980 setup cost (4 setups) 1600 unit cost 39600 holding cost 808 total cost 42008"
        in plain
    )
    assert ["order_multiple" in text for text in (plain, robust, packed)] == [False, True, False]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_just_the_orders_by_date(saved, tmp_path, kind):
    path = saved("item,lead time,Feb 2027,Mar 2027,Apr 2027", "=A,1,0,0,5", "B,0,7,0,2.5")
    options = "--setup-cost", 1, "--holding-cost", 1, "--orders"
    result = rww("solve", path, *options, "-o", out := tmp_path / f"orders.{kind}")
    assert result.stderr.endswith("total cost of the plans: 3\n")
    rows = (
        {"csv": pd.read_csv, "xlsx": partial(pd.read_excel, engine="openpyxl"), "json": pd.read_json}[kind](
            out
        )
        .to_numpy()
        .tolist()
    )
    name = "'=A" if kind == "csv" else "=A"
    feb, mar, apr = map(pd.Timestamp if kind == "xlsx" else str, ("2027-02", "2027-03", "2027-04"))
    assert rows == [[feb, "B", 7, feb, 0, 0], [mar, name, 5, apr, 0, 0], [apr, "B", 2.5, apr, 0, 0]]
    assert len(pd.read_csv(io.StringIO(rww("solve", EXAMPLES / "plan.csv", "--orders").stdout))) == 4


def test_negative_stock_is_demand_that_is_due(saved):
    result = rww("solve", CASES / "negative_stock.csv", "--orders")
    assert pd.read_csv(io.StringIO(result.stdout))["order"].tolist() == [13]
    assert "Note: item bolt: its stock on hand is -3" in result.stderr
    assert read_catalogue(CASES / "negative_stock.csv", initial_stock=2)["bolt"].demand.tolist() == [10, 0]
    many = saved("item,setup_cost,holding_cost,on hand,w1,w2", *(f"i{n},5,1,{n - 1},10,0" for n in range(6)))
    orders = pd.read_csv(io.StringIO(rww("solve", many, "--orders").stdout))["order"]
    assert orders.tolist() == [11, 10, 9, 8, 7, 6]


def test_a_title_that_only_looks_like_an_items_code():
    options = "--per", "day", "--setup-cost", 1, "--holding-cost", 1
    assert costs(CASES / "item_code_unknown.csv", *options) == {"a": 2, "b": 1}
