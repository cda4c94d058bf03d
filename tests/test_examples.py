import contextlib
import functools
import io
import re
import runpy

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


def test_caution_changes_the_supplier():
    assert re.findall(r": (\w+),", output_of("suppliers")) == ["cheap", "steady"]
