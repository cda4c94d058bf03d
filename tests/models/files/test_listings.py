"""Suppliers and bills of materials in a planner's files."""

import json

import pandas as pd
import pytest
from openpyxl import load_workbook

from rww_models import InputError, read_plan, read_portfolio, write_plan, write_problem
from rww_solvers import solve
from support import EXAMPLES, rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

ITEMS, BILL, VENDORS = (EXAMPLES / f"{name}.csv" for name in ("bicycles", "bom", "vendors"))
COST = 25194


def workbook(path, **changes):
    """The demand sheet is long, and has only what is sold."""
    wide = pd.read_csv(ITEMS)
    months = [title for title in wide if title.startswith("2027")]
    sheets = {
        "Demand": wide[:2].melt("item", months, "month", "forecast"),
        "Items": wide.drop(columns=months).rename(columns={"supplier": "Vendor"}),
        "Structure": pd.read_csv(BILL).set_axis(["Assembly", "Child", "Qty per"], axis=1),
        "Terms": pd.read_csv(VENDORS).set_axis(["Vendor", "Delivery charge", "Minimum order value"], axis=1),
    }
    with pd.ExcelWriter(path) as writer:
        for name, sheet in (sheets | changes).items():
            sheet.to_excel(writer, sheet_name=name, index=False)
    return path


def test_files_sheets_and_json_give_one_portfolio(tmp_path):
    from_files = read_portfolio(ITEMS, suppliers=VENDORS, components=BILL)
    write_problem(from_files, stored := tmp_path / "p.json")
    assert json.loads(stored.read_text())["version"] == 3
    for portfolio in (from_files, read_portfolio(workbook(tmp_path / "w.xlsx")), read_portfolio(stored)):
        assert portfolio.components == {"bicycle": {"wheel": 2, "frame": 1}, "wheel": {"rim": 1, "spoke": 32}}
        assert portfolio.joint_orders["Spoke & Co"].items == ("rim", "spoke")
        assert solve(portfolio).cost == pytest.approx(COST)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_plan_shows_what_parents_take_and_is_read_back(kind, tmp_path):
    plan = solve(portfolio := read_portfolio(ITEMS, suppliers=VENDORS, components=BILL))
    write_plan(plan, path := tmp_path / f"plan.{kind}")
    assert read_plan(path, portfolio).cost == pytest.approx(COST)
    assert plan.to_frame().loc["wheel"].sum()[["own_demand", "taken_by_parents", "demand"]].tolist() == [
        15,
        390,
        405,
    ]


def test_the_order_list_goes_by_supplier_and_a_name_stays_text(tmp_path):
    for path in (ITEMS, VENDORS):
        (tmp_path / path.name).write_text(path.read_text().replace("Tubeworks", "=1+1"))
    command = (
        "solve",
        tmp_path / ITEMS.name,
        "--suppliers",
        tmp_path / VENDORS.name,
        "--components",
        BILL,
        "--orders",
    )
    rows = [line.split(",")[:2] for line in rww(*command).stdout.splitlines()[1:]]
    assert [supplier for supplier, _ in rows] == ["'=1+1"] * 2 + ["Spoke & Co"] * 4 + [""] * 4
    assert rows[2:6] == sorted(rows[2:6])
    rww(*command, "-o", tmp_path / "o.xlsx")
    cell = load_workbook(tmp_path / "o.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert "is an input" in rww(*command, "-o", tmp_path / VENDORS.name).stderr


def test_a_sheet_can_be_left_out_and_a_supplier_column_alone_changes_nothing(tmp_path):
    assert "joint order" not in rww("solve", workbook(tmp_path / "w.xlsx"), "--ignore", "Terms").stdout
    assert "items: 5 optimal" in rww("solve", ITEMS).stderr


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("components", "parent,component,quantity\nbicycle,whel,2", "row 2.*whel is not an item"),
        ("components", "parent,component,quantity\nbicycle,wheel,", "row 2.*quantity"),
        ("components", "parent,component,quantity\nbicycle,wheel,n/a\nwheel,rim,1", "row 2.*quantity"),
        ("components", "parent,component,quantity\nbicycle,wheel,#DIV/0!\nwheel,rim,1", "row 2.*quantity"),
        (
            "components",
            "parent,component,quantity\nwheel,rim,1\nfront wheel set,rim,tbd",
            "row 3: it has no figure",
        ),
        ("components", "parent,component,quantity\n,wheel,2", "row 2.*name is missing"),
        ("components", "parent,component\nbicycle,wheel", "needs a column quantity"),
        ("components", "parent,component,quantity\nrim,wheel,1\nwheel,rim,1", "cycle"),
        ("suppliers", "supplier,cost\nTubeworks,5", "no row for 'Spoke & Co', the supplier of item rim"),
        ("suppliers", "supplier,cost\nTubeworks,5\nTubeworks,6", "row 3.*there twice"),
        ("suppliers", "supplier,cost\nTubeworks,tbd\nSpoke & Co,1", "row 2.*cost"),
        ("suppliers", "supplier,town\nTubeworks,Ely", "needs a column cost or min_value"),
    ],
)
def test_bad_tables(option, text, message, tmp_path):
    (path := tmp_path / "t.csv").write_text(text + "\n")
    with pytest.raises(InputError, match=message):
        read_portfolio(ITEMS, **{option: path})
