"""Whatever is in a file, the outcome is a result or an InputError."""

import contextlib
import io
import json
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rww_models import InputError, LotSizing, estimate, read_history, read_plan, read_problem
from rww_models import read_catalogue as read_every_item
from rww_models.files.dialect import Dialect
from rww_models.files.problems.assumptions import Assumptions
from rww_models.files.problems.problem_file import ProblemFile

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

PLAN = "period,demand,setup_cost,holding_cost\n2027-01,10,50,1\n2027-02,20,50,1.5\n2027-03,5,50,1\n"
TABLES = [
    PLAN,
    "item,date,demand,setup_cost,holding_cost,unit_cost_sd,initial_stock\na,1,10,50,1,2,3\na,2,1,5,1,2,\nb,1,1,5,1,2,",
    "date,price\n" + "".join(f"2026-{month:02}-15,{month}.5\n" for month in range(1, 10)),
    "year,Jan,Feb,Mar\n" + "".join(f"{2020 + k},{k + 1},{k * k + 1},7\n" for k in range(4)),
    ",2027-01,2027-02,2027-03\n2027-01,2,1,0\n2027-02,1,2,0\n2027-03,0,0,1\n",
    "period,order,setup\n1,3,1\n2,0,0\n",
    "SKU,setup cost,holding cost p.a.,MOQ,2027-01,2027-02\na,5,1,3,10,20\nb,5,1,,1,2\n",
    "item,row,1,2\na,demand,1,2\n,setup_cost,5,\n,holding_cost,1,1\n",
    "year,month,commodity,price\n"
    + "".join(f"2026,{month},{name},5\n" for month in range(1, 8) for name in "ab"),
    ",Oil,Tin\n,($/t),%\n" + "".join(f"2026M0{month},{month},..\n" for month in range(1, 9)),
]
WORDS = [
    *(
        "",
        " ",
        "0",
        "-1",
        "1,200",
        "1.200",
        "1e999",
        "1e-320",
        "1e49",
        "9" * 30,
        "nan",
        "$",
        "-",
        "(",
        "²",
        "٣",
    ),
    *(
        "Total",
        "Jan",
        "May",
        "Q5 2027",
        "2027-W60",
        "2026",
        "2026-12",
        "03/04/05",
        "1/2",
        "46402",
        "20270101",
    ),
    *(
        "2027-01-01 25:61",
        "0001-01-01",
        "9999-12-31",
        "2027-01-01T08:00",
        "demand",
        "period",
        "item",
        "price",
    ),
    *('"', "# a", "a b: c", "\r", "\ufeff", "\x1a", "sep=;"),
]
CELLS = st.sampled_from(WORDS) | st.text(max_size=4)
KEYS = st.sampled_from(
    [
        *(
            "demand",
            "setup_cost",
            "unit_cost",
            "holding_cost",
            "periods",
            "scope",
            "initial_stock",
            "version",
        ),
        *("mean", "sd", "cov", "correlation", "q", "radius", "orders", "setups", "item"),
    ]
)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | CELLS | st.just(10**400) | st.just([1, 2]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)


@st.composite
def grids(draw):
    rows = [line.split(",") for line in draw(st.sampled_from(TABLES)).splitlines()]
    for _ in range(draw(st.integers(0, 4))):
        row = draw(st.sampled_from(rows))
        at = draw(st.integers(0, len(row)))
        match draw(st.sampled_from(["cell", "cell", "cells", "row", "column", "drop"])):
            case "cell":
                row[at : at + 1] = [draw(CELLS)]
            case "cells":
                row[at : at + draw(st.integers(0, 9))] = draw(st.lists(CELLS, max_size=2))
            case "row":
                rows.insert(draw(st.integers(0, len(rows))), list(row))
            case "column":
                cell = draw(st.lists(CELLS, max_size=1))
                for other in rows[1:]:
                    other[at : at + 1] = cell
            case "drop":
                del rows[draw(st.integers(1, len(rows))) :]
    return rows


@st.composite
def damaged(draw, content):
    data = bytearray(content)
    for _ in range(draw(st.integers(0, 2))):
        at = draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 3))] = draw(st.binary(max_size=3))
    return bytes(data)


@pytest.fixture(scope="module")
def read_every_way(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzzing")
    (plan := folder / "plan.csv").write_text(PLAN)
    small = LotSizing([1, 2], setup_cost=1, holding_cost=1)

    def read_catalogue(path):
        file = ProblemFile(path, Assumptions(radius=1), Dialect())
        return list(file.items()) if file.is_catalogue else file.problem()

    def read_every_way(name, content):
        (path := folder / name).write_bytes(content)
        for read in (
            read_problem,
            read_catalogue,
            lambda path: read_every_item(path, per="month", unit_cost=1, holding_rate=0.2),
            lambda path: estimate(read_history(path, column="a", as_series=True, since=2020), 3, radius=1),
            lambda path: read_problem(plan, radius=1, cov={"unit_cost": path}),
            lambda path: read_problem(plan, radius=1, history={"unit_cost": path}),
            lambda path: estimate(read_history(path), 3, radius=1),
            lambda path: read_plan(path, small),
        ):
            with contextlib.suppress(InputError):
                assert read(path) is not None

    return read_every_way


@settings(max_examples=250)
@given(grids(), st.sampled_from(",;\t"), st.sampled_from(["utf-8", "utf-16", "cp1252"]), st.data())
def test_delimited_files(read_every_way, grid, delimiter, encoding, data):
    content = "\n".join(map(delimiter.join, grid)).encode(encoding, "replace")
    read_every_way("a.csv", data.draw(st.just(content) | damaged(content)))


@settings(max_examples=400)
@given(st.dictionaries(KEYS, VALUES, max_size=2), st.dictionaries(KEYS, VALUES, max_size=2), st.data())
def test_json_files(read_every_way, outer, inner, data):
    cost = {"mean": [1, 2], "sd": 1, "radius": 1} | inner
    problem = {"demand": [1, 2], "setup_cost": 1, "holding_cost": 1, "unit_cost": cost}
    plan = {"periods": [1, 2], "orders": [3, 0]}
    content = json.dumps(data.draw(st.sampled_from([problem, problem, plan])) | outer).encode()
    read_every_way("a.json", data.draw(st.just(content) | damaged(content)))


@given(grids(), st.data())
def test_workbooks(read_every_way, grid, data):
    book, saved, repacked = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in grid:
        book.active.append(
            [int(cell) if cell.isdecimal() else "".join(filter(str.isprintable, cell)) for cell in row]
        )
    book.save(saved)
    with zipfile.ZipFile(saved) as before, zipfile.ZipFile(repacked, "w") as after:
        victim = data.draw(st.sampled_from([None, None, "xl/workbook.xml", "xl/worksheets/sheet1.xml"]))
        for name in before.namelist():
            after.writestr(
                name, data.draw(damaged(before.read(name))) if name == victim else before.read(name)
            )
    read_every_way("a.xlsx", repacked.getvalue())
