"""An item's supplier, description, unit and currency, from wherever its file has them."""

import pytest

from rww_models import Dialect, InputWarning
from rww_models.files.problems.reading import opened

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")


def labels(path, **dialect):
    file = opened(path, dialect=Dialect(**dialect), setup_cost=1, holding_cost=1)
    return [tuple(item.reading.labels) for item in file.all_items()]


def test_in_the_demand_table(saved):
    path = saved("SKU,Text,Vendor,Unit,price,w1,w2", "a,Hex bolt,Acme,kg,$2,5,5", "b,Nut,,pcs,3,5,5")
    assert labels(path) == [("Acme", "", "kg", "$"), ("", "", "pcs", "")]
    assert labels(path, columns={"description": "Text"}, ignore=["Vendor"])[0] == ("", "Hex bolt", "kg", "$")


def test_on_a_sheet_of_their_own_but_not_on_a_list_of_orders(workbook):
    orders = [("item", "supplier", "qty"), ("a", "Other", 5)]
    texts = [("item", "description", "UoM"), ("A", "Hex bolt", "box")]
    path = workbook(("item", "price (EUR)", "w1", "w2"), ("a", 1, 5, 5), old=orders, texts=texts)
    assert labels(path) == [("", "Hex bolt", "box", "EUR")]


def test_a_business_unit_is_no_unit(saved):
    assert labels(saved("item,Unit,w1,w2", "a,North,5,5")) == [("", "", "", "")]


def test_rows_in_two_units_get_a_note(saved):
    with pytest.warns(InputWarning, match="column uom: one item has rows in kg and in t"):
        assert labels(saved("period,demand,uom", "1,5,kg", "2,5,t")) == [("", "", "", "")]
