"""Lead times in days, on plans with and without weekends."""

import datetime
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from rww_models import Dialect, InputWarning, read_problem
from rww_solvers import solve

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

CASES = Path(__file__).parent / "cases"
MARCH = [datetime.date(2027, 3, day) for day in range(1, 32)]
problem_in = partial(read_problem, setup_cost=1, holding_cost=1)


def order_dates(problem):
    return [problem.periods[t] for t in np.flatnonzero(solve(problem).orders)]


def arrival(placed, days, kind):
    while kind == "working" and placed.weekday() > 4:
        placed += datetime.timedelta(1)
    while days:
        placed += datetime.timedelta(1)
        days -= kind == "calendar" or placed.weekday() < 5
    return placed


def dates_for(kind):
    return [date for date in MARCH if kind == "working" or date.weekday() < 5]


@pytest.mark.parametrize(("kind", "date"), [("calendar", "2027-03-08"), ("working", "2027-03-11")])
def test_known_dates(kind, date):
    assert order_dates(problem_in(CASES / f"lead_{kind}_days.csv")) == [date]


@pytest.mark.parametrize("kind", ["calendar", "working"])
@pytest.mark.parametrize("days", [1, 2, 3, 6, 9])
def test_one_demand_is_ordered_on_the_last_day_that_brings_it_in_time(saved, kind, days):
    dates = dates_for(kind)
    for due in dates[-7:]:
        rows = (f"{date},{50 * (date == due)},{days}" for date in dates)
        latest = max(date for date in dates if arrival(date, days, kind) <= due)
        assert order_dates(problem_in(saved(f"date,demand,lead time ({kind} days)", *rows))) == [str(latest)]


def test_where_it_varies_no_demand_is_late_and_a_note_says_so(saved):
    rows = (f"{date},{50 * (date.day > 7)},2" for date in MARCH)
    with pytest.warns(InputWarning, match="taken as 4 periods.*approximation.*2 to 4"):
        problem = problem_in(saved("date,demand,lead time (business days)", *rows))
    placed = map(datetime.date.fromisoformat, order_dates(problem))
    assert all(arrival(date, 2, "working") <= due for date, due in zip(placed, MARCH[7:], strict=True))


def test_a_buffer_is_needed_on_every_day(saved):
    path = saved("date,demand,lead time (working days)", *(f"{d},{50 * (d.day == 17)},2" for d in MARCH))
    assert (problem_in(path).lead_time, problem_in(path, safety_stock=5).lead_time) == (2, 4)


def test_order_lines_that_are_summed_by_day(saved):
    path = saved("date,qty,lead time (working days)", "2027-03-01,0,2", "2027-03-15,20,2", "2027-03-15,30,2")
    assert order_dates(problem_in(path, per="day")) == ["2027-03-11"]


@pytest.mark.parametrize(
    ("title", "figure", "units"),
    [("leadtime", 259200, {"lead_time": "seconds"}), ("lead time (s)", 259200, {}), ("LT [hours]", 50, {})],
)
def test_a_lead_time_by_the_clock(saved, title, figure, units):
    path = saved(f"date,demand,{title}", *(f"{day},1,{figure}" for day in MARCH))
    assert problem_in(path, dialect=Dialect(units=units)).lead_time == 3
