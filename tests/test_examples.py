import contextlib
import functools
import io
import re
import runpy

import pytest

from support import EXAMPLES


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


def test_the_wheels_cover_the_bicycles_and_the_spares():
    bicycles, wheels = (
        map(float, re.findall(r"[\d.]+", text))
        for text in re.findall(r"\[.*?]", output_of("bill_of_materials"))[:2]
    )
    assert (sum(bicycles), sum(wheels)) == (180, 375)
