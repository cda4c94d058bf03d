import contextlib
import functools
import io
import re
import runpy

import openpyxl
import pytest

from pages import code_blocks
from support import EXAMPLES, ROOT, rww


@functools.cache
def output_of(name):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        runpy.run_path(str(EXAMPLES / f"{name}.py"))
    return output.getvalue()


def test_pyomo_and_cvxpy_agree_on_each_example():
    costs = [
        float(re.findall(r"robust cost[^\d]*([\d.]+)", output_of(name))[-1])
        for name in ("shared_machine", "warehouse", "suppliers")
    ]
    assert re.findall(r"robust cost ([\d.]+)", output_of("in_cvxpy")) == [f"{cost:.2f}" for cost in costs]


def test_the_factory_is_decomposed():
    cost, bound = (float(each.replace(",", "")) for each in re.findall(r"\d+,\d{3}", output_of("factory")))
    assert output_of("factory").startswith("decomposition")
    assert 0.995 * cost <= bound <= cost


def test_caution_changes_the_supplier():
    assert re.findall(r": (\w+),", output_of("suppliers")) == ["cheap", "steady"]


def test_split_sourcing_has_its_known_cost():
    assert float(output_of("split_sourcing").split()[-1]) == pytest.approx(5710.1901, abs=0.006)


def test_more_caution_buys_more_forward_and_costs_more():
    forwards, costs = zip(
        *re.findall(r"(\d+) forward, robust cost ([\d.]+)", output_of("hedge")), strict=True
    )
    assert 0 == int(forwards[0]) < int(forwards[1]) <= int(forwards[2])
    assert float(costs[0]) < float(costs[1]) < float(costs[2])


def test_a_rolling_horizon_keeps_its_firm_orders():
    weeks = re.findall(r"order (\d+), stock (\d+), firm for next week (\d+)", output_of("rolling_horizon"))
    orders, _, firm = zip(*weeks, strict=True)
    assert (len(weeks), orders[1:]) == (6, firm[:-1])
    assert len(set(firm)) > 2


def test_the_wheels_cover_the_bicycles_and_the_spares():
    bicycles, wheels = (
        map(float, re.findall(r"[\d.]+", text))
        for text in re.findall(r"\[.*?]", output_of("bill_of_materials"))[:2]
    )
    assert (sum(bicycles), sum(wheels)) == (180, 375)


def test_the_workbook_is_what_its_script_generates(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / "generate_workbook.py"))
    made, kept = (openpyxl.load_workbook(folder / "bakery.xlsx") for folder in (tmp_path, EXAMPLES))
    assert [list(sheet.values) for sheet in made] == [list(sheet.values) for sheet in kept]


def test_the_messages_on_the_planners_page(monkeypatch):
    monkeypatch.chdir(ROOT)
    said = rww("solve", "examples/bakery.xlsx", "--holding-rate", 0.2, "--lead-time", 3).stderr.splitlines()
    blocks = [code for language, code in code_blocks(ROOT / "docs" / "for-planners.md") if language == "text"]
    assert set("".join(blocks).splitlines()) - set(said) == {"  ..."}
