"""Sources and lost sales, as problems and in `evaluate`."""

import pickle

import numpy as np
import pandas as pd
import pytest

from rww_models import InputError, LotSizing, Source, UncertainCost, UncertainDemand, evaluate

DEMAND = [60, 100, 140, 200]
SOURCES = {
    "sea": Source(setup_cost=300, unit_cost=5, lead_time=2, min_order=200, discounts={300: 0.1}),
    "local": Source(setup_cost=40, unit_cost=8, max_order=120),
}
ORDERS = {"sea": [340, 0, 0, 0], "local": [60, 100, 0, 0]}
RISKY = UncertainCost(5, sd=1, radius=2)


def item(**changes):
    return LotSizing(**{"demand": DEMAND, "holding_cost": 1, "sources": SOURCES} | changes)


def shop(demand, **changes):
    return LotSizing(demand, **{"setup_cost": 10, "holding_cost": 1, "lost_sale_cost": 4} | changes)


def test_a_plan_has_each_source_and_their_total():
    plan = evaluate(item(unit_cost=2), ORDERS)
    assert plan.orders.tolist() == [400, 100, 0, 0]
    assert plan.sources["sea"].arrivals.tolist() == [0, 0, 340, 0]
    assert plan.arrivals.tolist() == [60, 100, 340, 0]
    assert plan.stock.tolist() == [0, 0, 200, 0]
    assert plan.cost_split == {"setup": 380, "unit": 340 * 4.5 + 160 * 8 + 500 * 2, "holding": 200}
    assert plan.cost == sum(plan.cost_split.values())
    assert [(lot.start, lot.end, lot.quantity) for lot in plan.lots] == [(1, 4, 340), (1, 1, 60), (2, 2, 100)]
    assert plan.to_dict()["lots"][0] == {"start": 1, "end": 4, "quantity": 340, "arrives": 3, "source": "sea"}
    assert plan.to_frame()["order from local"].tolist() == ORDERS["local"]
    assert "setup cost (3 setups)" in str(plan)
    assert pickle.loads(pickle.dumps(plan)).to_dict() == plan.to_dict()


def test_each_uncertain_cost_meets_its_own_worst_case():
    sources = {name: source.replace(unit_cost=RISKY, discounts=None) for name, source in SOURCES.items()}
    plan = evaluate(item(sources=sources, unit_cost=RISKY, scope="horizon"), ORDERS)
    sizes = [340, np.hypot(60, 100), np.hypot(400, 100)]
    assert plan.unit_penalty == pytest.approx(2 * sum(sizes))
    assert plan.cost_sd == pytest.approx(np.linalg.norm(sizes))
    assert plan.worst_case().cost == pytest.approx(plan.cost)
    assert plan.worst_case().sources["sea"].unit_cost.tolist() == [7, 5, 5, 5]
    assert evaluate(plan.problem.with_radius(1), ORDERS).unit_penalty == pytest.approx(sum(sizes))


def test_orders_alone_serve_each_period_as_far_as_the_stock_allows():
    plan = evaluate(shop([50, 50, 50]), [70, 0, 20])
    assert plan.lost.tolist() == [0, 30, 30]
    assert plan.cost_split == {"setup": 20, "unit": 0, "holding": 20, "lost_sale": 240}
    assert evaluate(shop([50, 50, 50]), [70, 0, 20], lost=[30, 0, 30]).stock.tolist() == [50, 0, 0]
    assert evaluate(shop([50, 0], safety_stock=[0, 10]), [50, 0]).lost.tolist() == [10, 0]


def test_a_lost_sale_may_leave_opening_stock_to_expire():
    problem = shop([50, 50, 50], initial_stock=100, shelf_life=2)
    assert not evaluate(problem, [0, 0, 50]).written_off.any()
    plan = evaluate(problem, [0, 0, 50], lost=[20, 0, 0])
    assert (plan.written_off.tolist(), plan.stock.tolist()) == ([0, 20, 0], [70, 0, 0])
    with pytest.raises(InputError, match="50 of what arrives in period 1 is not used within the shelf_life"):
        evaluate(problem.replace(initial_stock=0), [150, 0, 0])


def test_a_sources_figures_may_label_the_periods():
    prices = pd.Series([5, 6, 7, 8], list("abcd"))
    assert list(item(sources={"x": Source(unit_cost=prices)}).periods) == list("abcd")


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"setup_cost": 1}, "setup_cost cannot go beside sources"),
        ({"lead_time": 1}, "lead_time cannot go beside sources"),
        ({"discounts": {5: 0.1}}, "discounts cannot go beside sources"),
        ({"sources": None}, "setup_cost is missing"),
        ({"sources": {}}, "at least one Source"),
        ({"sources": {"x": {}}}, "source x: it must be a Source, not dict"),
        ({"sources": {1: Source(), "1": Source()}}, "the same as text"),
        ({"sources": dict.fromkeys(range(101), Source())}, "101 sources, and the limit is 100"),
        ({"sources": {"x": Source(setup_cost=-1)}}, "source x: setup_cost"),
        ({"sources": {"x": Source(unit_cost=[1, 2])}}, "source x: unit_cost has 2 values for 4 periods"),
        ({"sources": {"x": Source(min_order=9, max_order=8)}}, "source x: min_order of 9 is above"),
        ({"sources": {"x": Source(unit_cost=-1, discounts={5: 0.1})}}, "source x: discounts cannot go"),
        ({"sources": {"x": Source(unit_cost=RISKY)}}, "with uncertain costs, sources need scope='horizon'"),
        ({"lost_sale_cost": -1}, "lost_sale_cost"),
        (
            {"lost_sale_cost": 1, "demand": UncertainDemand(DEMAND, sd=1, radius=1)},
            "cannot go with uncertain",
        ),
    ],
)
def test_bad_input(changes, fault):
    with pytest.raises(InputError, match=fault):
        item(**changes)


@pytest.mark.parametrize(
    ("orders", "lost", "fault"),
    [
        ([500, 0, 0, 0], None, "orders must be a dict by source: sea, local"),
        ({"air": 1}, None, "orders names 'air', which is not a source"),
        (
            ORDERS | {"local": [160, 0, 0, 0]},
            None,
            "source local: the order of 160 in period 1 is above max_order",
        ),
        (ORDERS | {"sea": [0, 0, 340, 0]}, None, "source sea: with a lead_time of 2"),
        ({"local": [60, 100, 0, 0]}, [0] * 4, "orders fall 140 short in period 3"),
        (ORDERS, [70, 0, 0, 0], "70 is lost in period 1, which is above its demand of 60"),
    ],
)
def test_bad_plans(orders, lost, fault):
    with pytest.raises(InputError, match=fault):
        evaluate(item(lost_sale_cost=9), orders, lost=lost)
