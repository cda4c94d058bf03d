"""Where no plan exists, the command names an option that gives one."""

import re
import shlex

import pytest

from support import rww

COSTS = "--setup-cost", 9, "--holding-cost", 1


@pytest.mark.parametrize(
    ("table", "further", "options"),
    [
        ("period,demand,lead_time|1,5,1|2,5,1", "", "--backlog-cost N"),
        ("period,demand,lead_time|1,5,2|2,5,2", "", "--lost-sale-cost N"),
        ("item,lead_time,1,2|a,0,5,5|b,1,5,5|c,1,7,0", "", "--backlog-cost N"),
        ("item,safety_stock,max_order,1,2|a,9,5,5,5|b,0,5,5,5", "", "--safety-stock 0"),
        ("item,safety_stock,moq,shelf_life,1,2,3|a,0,50,2,5,5,5|b,0,0,0,1,1,1", "", "--backlog-cost N"),
        ("item,on hand,max_stock,1,2|a,50,10,5,5|b,0,10,5,5", "", "--max-stock inf"),
        ("item,press_per_unit,1,2|a,1,5,5|b,1,5,5", "--capacity press=6", "--overtime-cost press=N"),
        ("item,lead_time,press_per_unit,1,2|a,1,1,5,5|b,1,1,5,5", "--capacity press=60", "--backlog-cost N"),
    ],
)
def test_the_option_that_is_named_gives_a_plan(tmp_path, table, further, options):
    (path := tmp_path / "items.csv").write_text(table.replace("|", "\n"))
    result = rww("solve", path, *COSTS, *further.split())
    assert result.exit_code == 1
    assert re.findall("With (.*) there is a plan anyway", result.stderr) == [options]
    assert (
        rww("solve", path, *COSTS, *further.split(), *shlex.split(options.replace("N", "7"))).exit_code == 0
    )


def test_a_shelf_life_of_0_is_none(tmp_path):
    (path := tmp_path / "item.csv").write_text("period,demand,shelf_life\n1,5,1\n2,5,1")
    assert "total cost 14" in rww("solve", path, *COSTS, "--shelf-life", 0, "--orders").stderr
