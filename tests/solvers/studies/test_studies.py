import json

import numpy as np
import pytest
from matplotlib.image import imread

from rww_models import (
    InputError,
    InputWarning,
    LotSizing,
    UncertainCost,
    UncertainDemand,
    UncertainLeadTime,
    read_history,
    read_problem,
)
from rww_solvers import backtest, compare, frontier, solve
from support import EXAMPLES, rww

pytestmark = pytest.mark.filterwarnings("ignore::rww_models.InputWarning")

FILES = [EXAMPLES / "plan.csv", "--price-history", EXAMPLES / "prices.csv", "--confidence", 0.95]
SHORT = LotSizing([100, 80, 120], setup_cost=60, holding_cost=0.4)


def test_from_two_files_to_a_decision():
    result = rww("solve", *FILES)
    assert all(
        text in result.stdout for text in ("expected cost", "budget at 95% confidence", "changed order")
    )
    assert result.stderr.startswith("Note: unit_cost comes from")
    assert result.stderr.count("\n") == 1  # and no progress bar, as this is no terminal
    plan = json.loads(rww("solve", *FILES, "--json").stdout)
    assert plan["scope"] == "horizon"
    assert plan["budget"] == pytest.approx(plan["expected_cost"] + 19**0.5 * plan["cost_sd"])
    assert plan["classical"]["orders"] == solve(read_problem(FILES[0])).orders.tolist()
    assert (
        plan["classical"]["expected_cost"]
        < plan["expected_cost"]
        < plan["budget"]
        < plan["classical"]["budget"]
    )


def test_the_budget_in_lot_scope_is_still_the_horizons_worst_case():
    plan = json.loads(rww("solve", *FILES, "--scope", "lot", "--json").stdout)
    assert (plan["scope"], plan["budget"]) == ("lot", plan["worst_case_cost"])
    assert "no guarantee" in rww("solve", *FILES, "--scope", "lot").stdout


def test_an_estimate_can_be_pasted_into_a_problem():
    cost = json.loads(rww("estimate", EXAMPLES / "prices.csv", "--periods", 12, "--json").stdout)
    problem = read_problem(FILES[0], history={"unit_cost": FILES[2]}, radius=1)
    assert np.array_equal(UncertainCost(**cost, radius=1).cov, problem.unit_cost.cov)


def test_simulated_costs_have_the_given_moments_and_their_shapes(paper):
    result = compare(paper, samples=200_000)
    skewness, kurtosis = {}, {}
    for distribution, by_plan in result.costs.items():
        for name, costs in by_plan.items():
            plan = result.plans[name]
            scores = (costs - plan.nominal_cost) / plan.cost_sd
            assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.015)
            skewness[distribution], kurtosis[distribution] = (scores**3).mean(), (scores**4).mean()
    assert abs(skewness["normal"]) < 0.05 < 1 < skewness["skewed"]
    assert kurtosis["normal"] < 3.1 < 5 < kurtosis["heavy-tailed"]
    figures, classical = result.to_dict()["classical"]["normal"], result.plans["classical"]
    assert figures["overrun_rate"] == pytest.approx(0.5, abs=0.01)
    tail = [(figures[name] - classical.cost) / classical.cost_sd for name in ("p95", "cvar95")]
    assert tail == pytest.approx([1.645, 2.063], abs=0.02)


def test_the_plans_meet_the_same_seeded_costs(paper):
    first, again, other = (compare(paper, samples=50, seed=seed).costs["skewed"] for seed in (1, 1, 2))
    assert np.array_equal(first["lot"], again["lot"])
    assert not np.array_equal(first["lot"], other["lot"])
    assert first["lot"] == pytest.approx(first["horizon"])  # here the two plans are one


@pytest.mark.parametrize(("scope", "margin"), [("lot", 1e-7), ("horizon", 0.02)])
def test_the_frontier_finds_each_change(scope, margin):
    problem = read_problem(FILES[0], history={"unit_cost": FILES[2]}, radius=4, scope=scope)
    result = frontier(problem)

    def setups_at(radius):
        return solve(problem.with_radius(radius)).setups.tolist()

    assert len(result.changes) >= 2
    assert all(
        setups_at(radius * (1 - margin)) != setups_at(radius * (1 + margin)) for radius in result.changes
    )
    for radius in np.linspace(0, 4, 200 if scope == "lot" else 12):
        point = [point for point in result.points if point.radius <= radius][-1]
        assert point.plan.setups.tolist() == setups_at(radius)
    assert (np.diff([point["expected_cost"] for point in result.to_dict()["points"]]) > 0).all()


@pytest.mark.parametrize("study", [compare, frontier])
def test_certain_costs_leave_nothing_to_study(study):
    with pytest.raises(InputError, match="every cost is certain"):
        study(SHORT)


def test_later_prices_cannot_leak_into_a_backtest():
    prices = read_history(EXAMPLES / "prices.csv").iloc[:36]
    altered = prices.copy()
    altered.iloc[29:] *= np.array([3, 0.2, 5, -1, 0, 2, 9])
    real, other = (backtest(SHORT, history, confidence=0.9) for history in (prices, altered))
    unaffected = real.dates.index(prices.index[28]) + 1
    for name in ("classical", "lot", "horizon"):
        same = [
            (one.cost, one.orders.tolist()) == (two.cost, two.orders.tolist())
            for one, two in zip(real.plans[name], other.plans[name], strict=True)
        ]
        assert same == [True] * unaffected + [False] * (len(same) - unaffected)
        assert real.paid[name][unaffected - 1] != other.paid[name][unaffected - 1]


def test_a_backtest_pays_the_real_prices():
    prices = [10, 11, 10, 11, 10, 11, 14, 8, 9, np.nan, 9, 9]
    with pytest.warns(InputWarning) as notes:
        result = backtest(SHORT, prices, confidence=0.9, warmup=6, buffer=0.1)
    assert any("3 dates are left out" in str(note.message) for note in notes)
    assert result.plans["classical"][0].orders.tolist() == [180, 0, 120]
    figures = result.to_dict()["classical"]
    assert (result.dates, figures["mean_cost"], figures["overrun_rate"]) == (
        (6,),
        152 + 180 * 14 + 120 * 9,
        1,
    )
    assert figures["with_buffer"]["overrun_rate"] == 0


def test_the_backtest_command():
    figures = json.loads(rww("backtest", *FILES, "--warmup", 57, "--json").stdout)
    assert list(figures) == ["classical", "lot", "horizon"]
    assert all({"mean_cost", "worst_cost", "overrun_rate"} <= set(plan) for plan in figures.values())
    assert rww("backtest", *FILES[:3]).exit_code == rww("backtest", *FILES, "--warmup", 70).exit_code == 2


@pytest.mark.parametrize("command", ["solve", "compare", "frontier"])
def test_pictures(tmp_path, command):
    assert rww(command, EXAMPLES / "paper.json", "--plot", tmp_path / "a.png").exit_code == 0
    assert len(np.unique(imread(tmp_path / "a.png"))) > 10
    result = rww(command, EXAMPLES / "paper.json", "--plot", tmp_path / "a.doc")
    assert (result.exit_code, result.stdout) == (2, "")


def test_a_label_is_drawn_as_it_is_written(tmp_path):
    figure = solve(SHORT.replace(periods=["$1 or $2", r"$\x$", "<b>"])).plot(tmp_path / "a.svg")
    assert [label.get_text() for label in figure.axes[1].get_xticklabels()] == ["$1 or $2", r"$\x$", "<b>"]


def test_the_classical_plan_has_no_cover_and_the_baseline_has_its_buffer():
    problem = SHORT.replace(demand=UncertainDemand([100, 80, 120], sd=20, radius=2), policy="order_up_to")
    result = compare(problem, samples=4000, buffer=0.1)
    figures = result.to_dict()
    assert list(figures) == ["classical", "fixed", "horizon"]
    assert figures["classical"]["orders"] == solve(SHORT).orders.tolist()
    baseline, with_stock = figures["classical"]["with_buffer"], solve(SHORT.replace(safety_stock=10))
    assert baseline["orders"] == with_stock.orders.tolist()
    assert baseline["stated_cost"] == pytest.approx(1.1 * with_stock.cost)
    worst = [
        max(own["normal"]["shortage_rate"]) for own in (figures["classical"], baseline, figures["horizon"])
    ]
    assert worst[0] == pytest.approx(0.5, abs=0.03)
    assert worst[0] > worst[1] > 0.03 > worst[2]
    rows = result.plot().axes[0].get_yticklabels()
    assert [label.get_text() for label in rows] == ["classical", "classical + 10%", "fixed", "order-up-to"]


def test_a_lead_time_alone_is_worth_comparing():
    lead = UncertainLeadTime(0.9, 0.3, radius=3)
    problem = LotSizing([50] * 8, setup_cost=60, holding_cost=1, initial_stock=100, lead_time=lead)
    rates = compare(problem, samples=2000).shortages["normal"]
    assert rates["classical"].max() > 0.3 > 0.01 > rates["horizon"].max()


@pytest.mark.parametrize("distribution", ["normal", "any"])
def test_the_promise_is_the_confidence_asked_for(distribution):
    asked = ["--demand-sd", 10, "--confidence", 0.95, "--distribution", distribution, "--samples", 100]
    lines = [line.split() for line in rww("compare", FILES[0], *asked, "--buffer", 0.2).stdout.splitlines()]
    assert lines[-1][1] == "5.00%"
    assert [line[1] for line in lines if line[:1] == ["normal"]] == ["classical", "classical", "robust"]
