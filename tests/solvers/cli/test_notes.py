"""The command says once how a file was read, and sets apart what may change the plan."""

from support import EXAMPLES, rww


def remarks(*arguments):
    return [
        line for line in rww("solve", *arguments).stderr.splitlines() if line.startswith(("Read", "Note"))
    ]


def test_a_usual_run_has_one_line_on_the_file():
    (line,) = remarks(EXAMPLES / "demand.csv", "--holding-rate", 0.2)
    assert line.startswith("Read ")
    assert "'SKU' as item" in line
    assert "not used are the columns 'commodity'" in line


def test_what_may_change_the_plan_comes_last_and_alone(tmp_path):
    (path := tmp_path / "t.csv").write_text("month,sales,cover,colour\nFeb,5,2,red\nJan,7,2,red\n")
    account, doubt = remarks(path, "--setup-cost", 5, "--unit-cost", 1, "--holding-cost", 1)
    assert "'sales' as demand" in account
    assert "put in order of month" in account
    assert doubt == f"Note: {path}: not used are the columns 'cover', 'colour'"


def test_a_flood_of_one_kind_hides_no_other(tmp_path):
    rows = [f"i{n},1,1,1,{10 + n},9,,5,5" for n in range(40)]
    titles = "item,setup_cost,holding_cost,lead_time,safety_stock,initial_stock,min_order,w1,w2"
    (path := tmp_path / "t.csv").write_text("\n".join([titles, *rows, "last,1,1,0,0,0,n/a,5,5"]))
    lines = remarks(path)
    assert len(lines) < 12
    assert lines[1].startswith("Note: item i0: period w1 ends with 4 in stock")
    assert sum("further notes of this kind are not shown" in line for line in lines) == 1
    assert sum("'n/a' is taken to mean" in line for line in lines) == 1
