import csv

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.image import imread
from scipy import stats

from rww_models import InputError
from rww_solvers import study
from rww_solvers.cli import main
from rww_solvers.studies import factorial
from rww_solvers.studies.experiment import Cell, Figure, under_uncertain_costs

LEVELS = {"volatility": (0.3,), "correlation": (-0.4, 0.8), "cost_ratio": (220,), "horizon": (8,)}


def test_a_cell_has_the_mean_and_the_interval_of_its_own_problems():
    result = study(problems=3, levels=LEVELS)
    figure = Figure("costs", "horizon", "budget")
    own = [under_uncertain_costs(Cell(0.3, 0.8, 220, 8), seed)[figure] for seed in (3, 4, 5)]
    (row,) = (
        row
        for row in result.rows("correlation")
        if (row["uncertain"], row["plan"], row["measure"], row["correlation"]) == (*figure, 0.8)
    )
    assert (row["low"], row["high"]) == pytest.approx(stats.t.interval(0.95, 2, np.mean(own), stats.sem(own)))

    means = {(row["uncertain"], row["plan"], row["measure"]): row["mean"] for row in result.rows()}
    assert means["costs", "classical", "overruns"] == pytest.approx(0.5, abs=0.03)
    assert means["costs", "horizon", "overruns"] < 0.05
    assert 0 < means["demand", "order-up-to", "mean cost"] < means["demand", "fixed", "mean cost"]
    assert means["demand", "fixed", "periods short"] < 0.05 < means["demand", "classical", "periods short"]


def test_the_command_writes_tables_and_a_figure(tmp_path, monkeypatch):
    monkeypatch.setattr(factorial, "LEVELS", LEVELS)
    result = CliRunner().invoke(
        main, ["replicate", "--study", "--problems", "2", "--output", str(tmp_path / "out")]
    )
    assert result.exit_code == 0, result.output
    assert "planned again" in result.stdout
    with (tmp_path / "out" / "study.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["factor"] for row in rows} == {"all", *LEVELS}
    assert all(float(row["low"]) <= float(row["mean"]) <= float(row["high"]) for row in rows)
    latex = (tmp_path / "out" / "study.tex").read_text()
    assert latex.count("%") == latex.count(r"\%") > 0
    assert latex.isascii()
    assert imread(tmp_path / "out" / "study.png").std() > 0


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ({"problems": 1}, "problems must be at least 2"),
        ({"problems": 10**5}, "the limit is"),
        ({"levels": {"size": [1]}}, "not a factor"),
        ({"levels": {"correlation": [0, 2]}}, "correlation must be at most 1"),
    ],
)
def test_bad_arguments_are_named(arguments, fault):
    with pytest.raises(InputError, match=fault):
        study(**arguments)
