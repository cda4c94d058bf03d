import datetime

import numpy as np
import openpyxl
import pytest

from rww_models import Dialect, InputError, InputWarning, read_problem
from support import costs_of

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

TITLES = "period,demand,setup_cost,unit_cost,holding_cost"
CLEAN = (
    f"{TITLES}\n2027-01-15,1200,1400.5,20,0.4\n2027-02-15,90,1400.5,20,0.4\n2027-03-15,140,1400.5,20,0.4\n"
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, *ROWS = CLEAN.splitlines()
DATES = ["2027-01-15", "2027-02-15", "2027-03-15"]


@pytest.fixture
def read(tmp_path):
    def read(content, name="plan.csv", **arguments):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_problem(tmp_path / name, **arguments)

    return read


def lines(*rows):
    return "\n".join(rows) + "\n"


def labelled(*labels):
    return lines(TITLES, *(f'"{label}",{10 + i * i},50,1,1' for i, label in enumerate(labels)))


def assert_clean(problem):
    assert list(problem.periods) == DATES
    assert problem.demand.tolist() == [1200, 90, 140]
    assert [cost.mean.tolist() for cost in costs_of(problem)] == [[1400.5] * 3, [20] * 3, [0.4] * 3]


SAME_AS_CLEAN = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")},
    "windows": GERMAN.replace("1400,5", "1.400,50 €").replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "declared delimiter": "sep=;\n" + GERMAN,
    "thousands": CLEAN.replace("1200", '"1,200"').replace("1400.5", '"$1,400.50"'),
    "german thousands": GERMAN.replace("1200", "1.200"),
    "french": GERMAN.replace("1200", "1\u202f200").replace("1400,5", "1 400,5 EUR"),
    "full width": CLEAN.replace("1400.5", "１４００．５").replace("0.4", "0．4").replace(",", "\t"),
    "swiss": CLEAN.replace("1400.5", "CHF 1'400.50"),
    "quoted decimal commas": CLEAN.replace("0.4", '"0,4"').replace("1400.5", '"1400,5"'),
    "titles": lines(" Month ,DEMAND (units),Setup Cost,unitCost,holding-cost [€]", *ROWS),
    "title and blanks": lines("Plan for 2027, draft", "", ",,,,", HEADER, ROWS[0], "", *ROWS[1:], ",,,,"),
    "extra columns": lines(f"id,{HEADER},notes", *(f"{i},{row},a; b" for i, row in enumerate(ROWS))),
    "newest first": lines(HEADER, *ROWS[::-1]),
    "shuffled": lines(HEADER, ROWS[1], ROWS[2], ROWS[0]),
    "totals": CLEAN + "Total,1430,,,\n",
    "totals in another language": CLEAN + "Yhteensä,1430,4201.5,,\n",
    "unlabelled totals": CLEAN + ",1430,4201.5,60,1.2\n",
    "footnote": CLEAN + "\nSource: our own forecast\n",
    "header again": lines(HEADER, ROWS[0], HEADER, *ROWS[1:]),
    "dates under another title": CLEAN.replace("period", "Monat"),
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
def test_files_as_people_save_them(read, name):
    assert_clean(read(SAME_AS_CLEAN[name]))


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%y", "%d %B %Y"),
        *("%b %d, %Y", "%A, %B %dth, %Y", "%Y-%m-%d 00:00:00", "%m/%d/%Y 12:00 AM", "%Y年%m月%d日"),
    ],
)
def test_spellings_of_a_day(read, spelling):
    days = [datetime.date.fromisoformat(day).strftime(spelling) for day in DATES]
    problem = read(labelled(*days[::-1]))
    assert (list(problem.periods), problem.demand.tolist()) == (DATES, [14, 11, 10])


@pytest.mark.parametrize(
    ("labels", "periods"),
    [
        (["Jan 2027", "Dec 2026"], ["2026-12", "2027-01"]),
        (["Dec-26", "Jan-27"], ["2026-12", "2027-01"]),
        (["Feb 2027", "März 2027"], ["2027-02", "2027-03"]),
        (["12/2026", "1/2027"], ["2026-12", "2027-01"]),
        (["Q1 2027", "2026Q4"], ["2026-Q4", "2027-Q1"]),
        (["2026-W53", "2027-W01"], ["2026-W53", "2027-W01"]),
        (["46402", "46433", "46461"], DATES),
        (["2027-01-07", "2027-01-08", "2027-01-11"], ["2027-01-07", "2027-01-08", "2027-01-11"]),
        (["3", "2", "1"], [1, 2, 3]),
        (["Week 51", "Week 52", "Week 1"], ["Week 51", "Week 52", "Week 1"]),
        (["Jan", "Dec", "Nov"], ["Nov", "Dec", "Jan"]),
        (["Spr", "Sum", "Aut"], ["Spr", "Sum", "Aut"]),
        (["01/03/2027", "01/04/2027"], ["01/03/2027", "01/04/2027"]),  # in the same order either way
        (["01/11/2026", "01/12/2026", "01/01/2027"], ["2026-11-01", "2026-12-01", "2027-01-01"]),
    ],
)
def test_periods(read, labels, periods):
    assert list(read(labelled(*labels)).periods) == periods


@pytest.mark.parametrize(
    ("content", "message", "dialect", "demand"),
    [
        (
            lines(TITLES, '1,"1,200",5,1,1'),
            "row 2, column demand: '1,200' may be .* --decimal",
            {"decimal": "."},
            [1200],
        ),
        (
            lines(TITLES, "1,1.200,5,1,1").replace(",", ";"),
            "row 2, column demand.*--decimal",
            {"decimal": ","},
            [1200],
        ),
        (
            labelled("03/04/2027", "04/03/2027"),
            "row 2, column period.*--date-order",
            {"as_written": True},
            [10, 11],
        ),
        (labelled("01/02/2027", "02/01/2027"), "--date-order dmy or mdy", {"date_order": "dmy"}, [11, 10]),
        (
            labelled("2027-01", "2027-02", "2027-04"),
            "row 4, column period.*--as-written",
            {"as_written": True},
            [10, 11, 14],
        ),
        (
            labelled(1, 2, 4),
            "row 4, column period: 4 is not one period after 2",
            {"as_written": True},
            [10, 11, 14],
        ),
        (labelled("03/04", "10/04"), "year is not plain.*--as-written", {"as_written": True}, [10, 11]),
        (labelled("Jan 18", "Jan 25", "Feb 01"), "a day or in a year", {"as_written": True}, [10, 11, 14]),
        (
            lines(TITLES, "a,1,5,1,1", "b,2,5,1,1", "all,3,10,2,2"),
            "row 4.*totals",
            {"as_written": True},
            [1, 2, 3],
        ),
        (
            lines(f"{HEADER},Stores", *(f"{row},4" for row in ROWS)).replace("demand", "Outlook"),
            "row 1: .*--column demand=",
            {"columns": {"demand": "outlook"}},
            [1200, 90, 140],
        ),
        (
            CLEAN.replace("unit_cost", "unit_cots"),
            "--column unit_cost=",
            {"columns": {"unit_cost": "unit_cots"}},
            [1200, 90, 140],
        ),
    ],
)
def test_a_doubt_is_named_with_the_option_that_settles_it(read, content, message, dialect, demand):
    with pytest.raises(InputError, match=rf"plan\.csv.*{message}"):
        read(content)
    assert read(content, dialect=Dialect(**dialect)).demand.tolist() == demand


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (labelled("Jan 2027", "2027-01"), "row 3, column period: period 2027-01 is already in row 2"),
        (CLEAN.replace("1200", "1,200"), "row 2, column F: there are more cells than titles"),
        (lines(f"{HEADER},notes", ROWS[0].replace("1200", "1,200") + ","), "more cells than titles"),
        (CLEAN.replace("90", ""), "row 3, column demand: the cell is empty"),
        (CLEAN.replace("90", "-90"), "row 3, column demand: '-90' must not be negative"),
        (CLEAN.replace("90", "(90)"), "must not be negative"),
        (CLEAN.replace("90", "9k"), "'9k' is not a number"),
        (CLEAN.replace("90", "9_0"), "'9_0' is not a number"),
        (CLEAN.replace("0.4", "2%"), "row 2, column holding_cost: .*--holding-rate"),
        (CLEAN.replace("90", '"9,5"'), "'9,5' is in doubt: '1400.5' in row 2 has a decimal point"),
        (
            CLEAN.replace("1400.5", "$5", 1).replace("1400.5", "€5"),
            "row 3, column setup_cost: '€5' is not in",
        ),
        (lines(f"{HEADER},notes", f'{ROWS[0]},"open', *ROWS[1:]), "row 2 has a quote out of place"),
        (CLEAN.replace("unit_cost", "Demand"), "is demand too"),
        (lines(f"year,{HEADER}".replace("period", "month"), "1,1,1,1,1,1"), "--column period=TITLE"),
        (labelled("äöü", "éèç").encode() + b"\xe9", "stray byte"),
        (HEADER, "no rows under the header"),
        ("", "the file is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as xlsx"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
    ],
)
def test_faults(read, content, message):
    with pytest.raises(InputError, match=rf"plan\.csv.*{message}"):
        read(content)


def test_an_option_never_overrules_what_a_file_shows(read):
    assert_clean(read(CLEAN, dialect=Dialect(decimal=",", date_order="mdy", encoding="cp1251")))
    with pytest.raises(InputError, match="--decimal says otherwise"):
        read(CLEAN.replace("1200", '"1,200"'), dialect=Dialect(decimal=","))


def test_a_point_in_a_clean_file_is_a_decimal_point(read):
    assert read(lines(TITLES, "1,1.125,5,1,1")).demand.tolist() == [1.125]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("windows", "read as cp1252"),
        ("extra columns", "not used are the columns 'id', 'notes'"),
        ("newest first", "put in order"),
        ("totals", "row 5 is left out"),
        ("unlabelled totals", "row 5 is left out"),
        ("footnote", "row 6 is left out"),
    ],
)
def test_nothing_is_changed_silently(read, name, message):
    with pytest.warns(InputWarning, match=message):
        read(SAME_AS_CLEAN[name])


@pytest.mark.parametrize(
    ("labels", "encoding", "option"),
    [
        (["Frühling", "été"], "cp1252", None),
        (["весна", "лето"], "cp1251", None),
        (["Łódź", "żniwa"], "cp1250", "cp1250"),
    ],
)
def test_code_pages(read, labels, encoding, option):
    assert list(read(labelled(*labels).encode(encoding), dialect=Dialect(encoding=option)).periods) == labels


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_json_in_other_encodings(read, encoding):
    text = '{"periods": ["März"], "demand": [3], "setup_cost": 5, "holding_cost": 1}'
    assert read(text.encode(encoding), "plan.json").periods == ("März",)


def test_initial_stock(read):
    content = lines(f"{HEADER},Opening stock", ROWS[2], ROWS[1], ROWS[0] + ",30")
    assert (read(content).initial_stock, read(content, initial_stock=5).initial_stock) == (30, 5)
    with pytest.raises(InputError, match="row 3, column Opening stock"):
        read(content.replace(ROWS[1], ROWS[1] + ",7"))


def workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


SHEET = [["A title"], [], [None, *TITLES.split(",")]] + [
    [None, datetime.datetime.fromisoformat(day), demand, 1400.5, "20,0 €", 0.4]
    for day, demand in zip(DATES, [1200, 90, "140"], strict=True)
]
COV = np.array([[4, 1, 0.125], [1, 5, 2], [0.125, 2, 6]])


def test_a_workbook_with_a_covariance_sheet(tmp_path):
    path = workbook(tmp_path / "a.xlsx", notes=[["hello"]], plan=SHEET, **{"Unit cost cov": COV.tolist()})
    problem = read_problem(path, radius=1)
    assert_clean(problem)
    assert np.array_equal(problem.unit_cost.cov, COV)


def test_two_sheets_that_would_do(tmp_path):
    path = workbook(tmp_path / "a.xlsx", old=SHEET[:4], new=SHEET)
    with pytest.raises(InputError, match=r"'old' and 'new'.*--sheet"):
        read_problem(path)
    assert_clean(read_problem(path, dialect=Dialect(sheet="new")))


def matrix_file(order, *, header, index):
    rows = [[DATES[i]] * index + [str(COV[i, j]) for j in order] for i in order]
    return lines(*(",".join(row) for row in [[""] * index + [DATES[j] for j in order]] * header + rows))


@pytest.mark.parametrize(("header", "index"), [(0, 0), (0, 1), (1, 0), (1, 1)])
def test_a_covariance_file(read, tmp_path, header, index):
    order = [2, 1, 0] if header or index else [0, 1, 2]
    (tmp_path / "cov.csv").write_text("Covariance\n" + matrix_file(order, header=header, index=index))
    cost = read(CLEAN, cov={"setup_cost": tmp_path / "cov.csv"}, q="inf", radius=2).setup_cost
    assert np.array_equal(cost.cov, COV)
    assert (cost.mean[0], cost.q, cost.radius) == (1400.5, np.inf, 2)


@pytest.mark.parametrize(
    ("plan", "cov", "message"),
    [
        (SAME_AS_CLEAN["newest first"], "1,0,0\n0,1,0\n0,0,1", "label the covariance"),
        (CLEAN, "1,0\n0,1", "2×2 for 3 periods"),
        (CLEAN, "1,2,0\n2,1,0\n0,0,1", "not positive semidefinite"),
        (CLEAN, "1,0,0\n0,x,0\n0,0,1", "row 2, column B: 'x'"),
        (CLEAN, "a,b,c\n1,0,0\n0,1,0\n0,0,1", "labelled 'a' where period '2027-01-15'"),
    ],
)
def test_a_bad_covariance_file(read, tmp_path, plan, cov, message):
    (tmp_path / "cov.csv").write_text(cov)
    with pytest.raises(InputError, match=rf"cov\.csv.*{message}"):
        read(plan, cov={"unit_cost": tmp_path / "cov.csv"}, radius=1)


def test_standard_deviations_and_the_options(read):
    content = lines(f"{HEADER},Unit cost SD", *(f"{row},2" for row in ROWS))
    problem = read(content, confidence=0.9, correlation=0.5)
    cost = problem.unit_cost
    assert (problem.scope, cost.sd.tolist(), cost.correlation) == ("horizon", [2, 2, 2], 0.5)
    assert cost.radius == pytest.approx(3)
    assert read(content, confidence=0.9, scope="lot").scope == "lot"
    for file, arguments, message in [
        (content, {}, "radius is missing; give --radius"),
        (content, {"radius": 1, "confidence": 0.9}, "not both"),
        (content, {"confidence": 0.9, "q": 1}, "needs q of at least 2"),
        (CLEAN, {"confidence": 0.9}, "no cost is uncertain"),
        (CLEAN, {"correlation": 0.9}, "needs standard deviations"),
    ]:
        with pytest.raises(InputError, match=message):
            read(file, **arguments)


def test_a_workbook_with_the_plan_and_its_history(tmp_path):
    past = [["Month", "Paid"], *([datetime.date(2026, month, 15), 7 + month] for month in range(1, 13))]
    path = workbook(tmp_path / "a.xlsx", old=SHEET[:4], new=SHEET, past=past, setup_cov=COV.tolist())
    problem = read_problem(path, history={"unit_cost": path}, radius=1, dialect=Dialect(sheet="new"))
    assert (problem.unit_cost.mean.tolist(), problem.setup_cost.cov.tolist()) == ([19] * 3, COV.tolist())
