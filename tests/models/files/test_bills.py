"""Bills of materials in the shapes that ERP systems and recipes give them."""

from pathlib import Path

import pytest

from rww_models import InputError, InputWarning, read_portfolio
from rww_solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = Path(__file__).parent / "cases"
CYCLES = {"bike": {"wheel": 2}, "wheel": {"spoke": 30}, "trike": {"wheel": 3}}


def bill(saved, *rows, items="items", **options):
    items = CASES / f"{items}.csv" if isinstance(items, str) else items
    return read_portfolio(items, components=saved(*rows, name="bill.csv"), **options).components


@pytest.mark.parametrize(
    ("items", "name", "part", "total"),
    [
        ("items_in_kg", "in_grams", "glue", 5),
        ("items", "in_percent", "leg", 20),
        ("items_cycles", "exploded", "spoke", 1500),
        ("items", "with_dates", "leg", 400),
        ("items", "for_ten", "leg", 400),
        ("items", "with_scrap", "leg", 500),
    ],
)
def test_what_is_ordered(items, name, part, total):
    portfolio = read_portfolio(CASES / f"{items}.csv", components=CASES / f"bill_{name}.csv")
    assert solve(portfolio).plans[part].orders.sum() == pytest.approx(total)


@pytest.mark.parametrize(
    "rows",
    [
        "level,item,qty|0,bike,|1,wheel,2|2,spoke,30|0,trike,1|1,wheel,3|2,spoke,30",
        "Lvl,Part number,Qty|.1,bike,1|..2,wheel,2|...3,spoke,30|.1,trike,1|..2,wheel,3",
        "level,component,qty|1,bike,1|1.1,wheel,2|1.1.1,spoke,30|2,trike,1|2.1,wheel,3|2.1.1,spoke,30",
        "parent,child,qty|bike,wheel,2|wheel,spoke,30|trike,wheel,3|wheel,spoke,30",
        "level,parent,child,qty|1,bike,wheel,2|1,trike,wheel,3|2,wheel,spoke,30|2,wheel,spoke,30",
        "level,parent,child,qty|1,bike,wheel,2|2,wheel,spoke,30|1,trike,wheel,3|1,wheel,spoke,30",
        "level,item,qty|0,bike,|1,wheel,1|2,spoke,10|2,spoke,20|1,wheel,1|2,spoke,10|2,spoke,20|0,trike,|1,wheel,3",
        "ProductAssemblyID,ComponentID,PerAssemblyQty,UnitMeasureCode,BOMLevel,StartDate,EndDate|"
        "NULL,bike,1,EA ,0,2010-05-26,NULL|,trike,1,EA ,0,2010-05-26,|bike,wheel,2,EA ,1,2010-05-26,NULL|"
        "trike,wheel,3,EA ,1,2010-05-26,NULL|wheel,spoke,36,EA ,2,2010-03-04,2010-05-25|"
        "wheel,spoke,30,EA ,2,2010-05-26,NULL",
        "parent,component,quantity|NULL,bike,1|BIKE,Wheel,2|wheel,spoke,10|,spoke,20|Trike,wheel,3",
        "Material,Component,Qty per 10|bike,wheel,20|wheel,spoke,300|trike,wheel,30",
        "item,material,qty,yield,scrap|bike,wheel,1,50%,|wheel,spoke,24,,0.25|trike,wheel,2,0.8,20%",
        "parent,component,quantity,valid from|bike,wheel,9,2001-01-01|bike,wheel,2,2002-01-01|"
        "wheel,spoke,30,|trike,wheel,3,",
    ],
)
def test_ways_to_write_the_same_bill(saved, rows):
    assert bill(saved, *rows.split("|"), items="items_cycles") == CYCLES


@pytest.mark.parametrize(
    "rows",
    [
        "parent,component,quantity|sauce,salt,20000 g",
        "parent,component,quantity,UoM|sauce,salt,0.02,t",
        "parent,component,quantity (g/kg)|sauce,salt,20",
        "parent,component,quantity|sauce,salt,2%",
        "parent,component,qty,unit|sauce,salt,2,%",
        "parent,base qty,base unit,component,qty,unit|sauce,100,kg,salt,2000,g",
        "parent,batch size,component,qty per batch|sauce,0.5 t,salt,4|,,salt,6",
    ],
)
def test_each_item_has_its_own_unit(saved, rows):
    items = saved("item,UoM,setup_cost,holding_cost,w1,w2", "sauce,t,1,1,5,5", "salt,KG,1,1,0,0")
    assert bill(saved, *rows.split("|"), items=items) == {"sauce": {"salt": 20}}


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (
            "parent,component,qty,version|bike,wheel,2,A|bike,wheel,3,B",
            "row 3.*row 2 has another version for bike",
        ),
        ("parent,component,qty,vendor|bike,wheel,2,A|bike,wheel,2,B", "another supplier for wheel"),
        ("parent,component,qty,Is substitute|bike,wheel,2,|bike,spoke,2,x", "may change what a row means"),
        ("parent,component,qty,Fixed scrap qty|bike,wheel,2,5", "may change what a row means"),
        ("parent,component,qty,scrap|bike,wheel,2,5", "a scrap must be a share"),
        ("parent,component,qty,yield|bike,wheel,2,12", "--column components.batch_size='yield'"),
        ("parent,component,qty,batch size|bike,wheel,2,0", "must be above 0"),
        ("parent,component,qty per batch|bike,wheel,2", "add a column batch_size"),
        ("level,item,qty|0,bike,|2,spoke,60", "row 3, column level: no row above it"),
        ("level,item,qty|1,wheel,2|2,spoke,30", "row 2, column level: it has a quantity, and no parent"),
        ("level,item,qty|0,bike,|1,wheel,2|2,spoke,60|0,trike,|1,wheel,3|2,spoke,90", "are not the same"),
        ("parent,component,qty|car,wheel,4", "car is not an item, and nor is any other parent"),
        ("parent,component,qty|bike,bell,1", "bell is not an item, and so setup_cost is missing"),
    ],
)
def test_a_bill_whose_meaning_is_unclear(saved, rows, fault):
    with pytest.raises(InputError, match=fault):
        bill(saved, *rows.split("|"), items="items_cycles")


def test_kilograms_are_no_pieces(saved):
    items = saved("item,UoM,setup_cost,holding_cost,w1,w2", "table,pcs,1,1,5,5", "leg,pcs,1,1,0,0")
    with pytest.raises(InputError, match="row 2, column qty: its unit cannot be converted to that of leg"):
        bill(saved, "parent,component,qty,unit", "table,leg,2,kg", items=items)


def test_a_part_that_only_the_bill_names_takes_the_options(saved):
    rows = "parent,component,qty", "table,Top,1", "top,screw,8", "chair,seat,1"
    with pytest.warns(InputWarning) as notes:
        portfolio = read_portfolio(CASES / "items.csv", components=saved(*rows), setup_cost=7, holding_cost=1)
    assert portfolio.components == {"table": {"Top": 1}, "Top": {"screw": 8}}
    assert solve(portfolio).plans["screw"].cost == 7
    said = " ".join(str(note.message) for note in notes)
    assert "only the bill names Top, screw" in said
    assert "left out are the parts of chair" in said
