"""Each option takes effect, and each component is solved. Or else it is refused."""

import gc
import io
import itertools
import pickle
import subprocess
import sys
import threading
import time

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.mpec import Complementarity, complements

from rww_models import InputError, InputWarning, LotSizingBlock, PortfolioBlock
from rww_models.samples.generated import family_problem
from rww_models.samples.portfolios import machine_family
from rww_solvers.backends.highs_program import HighsProgram

OPTIMUM = pytest.approx(1696.0105, abs=2e-3)
solvers = pytest.mark.parametrize("solver", ["highs", "scip", "glpk"])


def solved(m, **how):
    return SolverFactory("rww").solve(m, raise_exception_on_nonoptimal_result=False, **how)


def volatile(periods):
    m = pyo.ConcreteModel()
    m.item = LotSizingBlock(problem=family_problem("volatile", periods, 1, "horizon"), accuracy=0.5)
    m.total = pyo.Objective(expr=m.item.cost)
    return m


@solvers
@pytest.mark.parametrize("gaps", [{"abs_gap": 1e-3}, {"rel_gap": 0}, {"rel_gap": 0, "abs_gap": 0}, {}])
def test_a_large_constant_hides_no_gap(m, solver, gaps):
    m.total.expr, m.total.sense = 1e9 - m.item.cost, pyo.maximize
    results = solved(m, solver=solver, **gaps)
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert m.item.plan().cost == OPTIMUM
    assert 0 <= results.objective_bound - results.incumbent_objective <= (1e-3 if gaps else 2e-3)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize("gaps", [{"abs_gap": 3000}, {"rel_gap": 0.1}])
def test_a_wide_gap_ends_the_search_early(solver, gaps):
    results = solved(volatile(16), solver=solver, **gaps)
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert 10 < results.incumbent_objective - results.objective_bound <= 3000


def test_an_option_in_money_keeps_its_meaning(m):
    assert solved(m, solver_options={"objective_bound": 1700}).incumbent_objective == OPTIMUM
    m.total.expr = 1e-9 * m.item.cost
    assert solved(m).incumbent_objective * 1e9 == OPTIMUM


def test_threads_reach_the_solver_or_are_refused(m, monkeypatch):
    counts, solve_milp = set(), HighsProgram.solve_milp

    def watched(self, *arguments):
        counts.add(self._highs.getOptionValue("threads")[1])
        return solve_milp(self, *arguments)

    monkeypatch.setattr(HighsProgram, "solve_milp", watched)
    for threads in (2, 1):
        assert solved(m, threads=threads).incumbent_objective == OPTIMUM
    assert counts >= {1, 2}
    assert solved(m, solver="scip", threads=2).incumbent_objective == OPTIMUM
    with pytest.raises(InputError, match="threads=2 cannot be passed on to glpk"):
        solved(m, solver="glpk", threads=2)


@solvers
@pytest.mark.parametrize(
    ("setups", "logged"),
    [
        ([1, 0, 0, 0], "an objective of 1879"),
        ([1, 1, None, None], "an objective of 1"),
        ([0] * 4, "no solution"),
    ],
)
def test_a_warm_start_is_the_first_solution(m, solver, setups, logged):
    m.item.setup.set_values(dict(enumerate(setups, 1)))
    results = solved(m, solver=solver, warmstart_discrete_vars=True)
    assert f"The start gives {logged}" in results.solver_log
    assert results.incumbent_objective == OPTIMUM


def test_the_classic_interface_keeps_no_option_of_one_call(m):
    plugin, log = pyo.SolverFactory("rww"), io.StringIO()
    plugin.options["random_seed"] = 3
    assert str(plugin.solve(m, timelimit=0).solver.termination_condition) == "maxTimeLimit"
    pyo.assert_optimal_termination(plugin.solve(m, options={"presolve": "off"}))
    assert plugin.warm_start_capable()
    pyo.assert_optimal_termination(plugin.solve(m, warmstart=True, tee=log))
    assert "The start gives an objective of 1696.01" in log.getvalue()
    assert plugin.options.value() == {"random_seed": 3}
    with pytest.raises(InputError, match="did you mean"):
        plugin.solve(m, options={"presolv": "off"})


@solvers
def test_the_log_and_the_working_folder(m, solver, tmp_path, capfd):
    log = io.StringIO()
    results = solved(m, solver=solver, tee=log, working_dir=tmp_path, symbolic_solver_labels=True)
    assert capfd.readouterr().out == ""
    assert log.getvalue() == results.solver_log
    assert solver in log.getvalue().lower()
    assert "item_order(1)" in (tmp_path / "rww.lp").read_text()


def test_availability_is_that_of_the_solver_underneath():
    assert pyo.SolverFactory("rww", solver="glpk").available()
    assert not pyo.SolverFactory("rww", solver="nosuch").available(exception_flag=False)
    assert not pickle.loads(pickle.dumps(SolverFactory("rww", solver="nosuch"))).available()


def test_the_time_limit_covers_reading_and_translating(m, monkeypatch):
    """On a clock that moves by a second whenever it is read."""
    clock = itertools.count(time.perf_counter())
    monkeypatch.setattr("rww_solvers.base.settings.perf_counter", lambda: next(clock))
    results = solved(m, time_limit=5)
    assert results.termination_condition == TerminationCondition.maxTimeLimit
    assert "before the model was read" in results.extra_info.message


def test_a_logical_constraint_must_be_transformed(m):
    m.is_set_up = pyo.BooleanVar(m.item.periods)
    for t in m.item.periods:
        m.is_set_up[t].associate_binary_var(m.item.setup[t])
    m.once = pyo.LogicalConstraint(expr=pyo.atmost(1, m.is_set_up))
    with pytest.raises(
        InputError, match=r"once is an active LogicalConstraint: apply core\.logical_to_linear"
    ):
        solved(m)
    pyo.TransformationFactory("core.logical_to_linear").apply_to(m)
    assert solved(m).incumbent_objective == pytest.approx(1879)


def derivative(m):
    m.time = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.time)
    return DerivativeVar(m.level)


def odd_domain(m):
    m.odd = pyo.Var(domain=pyo.Set(initialize=[1, 3, 8]))
    return pyo.Constraint(expr=m.item.order[1] >= m.odd)


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (
            lambda m: Complementarity(expr=complements(m.item.order[2] >= 0, m.item.stock[1] >= 0)),
            "extra is an",
        ),
        (derivative, r"extra\[0\] is an active DerivativeVar"),
        (odd_domain, "odd has a domain"),
        (lambda m: pyo.Objective(expr=m.item.order[1]), "several active objectives: total, extra"),
        (lambda m: pyo.SOSConstraint(var=m.item.order, sos=1), "extra is a special ordered set"),
        (lambda m: pyo.Constraint(expr=m.item.order[1] * m.item.order[2] <= 9), "extra is nonlinear"),
        (lambda m: pyo.Constraint(expr=float("nan") * m.item.order[1] <= 9), "extra has a coefficient"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(m, component, message):
    m.extra = component(m)
    with pytest.raises(InputError, match=message):
        solved(m)


def test_a_suffix_that_is_not_served_draws_a_warning(m):
    m.priority = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.priority[m.item.setup[1]] = 9
    with pytest.warns(InputWarning, match="suffix priority"):
        solved(m)


def test_a_quadratic_objective(m):
    m.total.expr = m.item.cost + 0.1 * (m.item.order[1] - 50) ** 2
    results = solved(m, solver="scip")
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert (results.incumbent_objective, pyo.value(m.total)) == pytest.approx([1704.67] * 2, abs=0.005)
    with pytest.raises(InputError, match=r"total is nonlinear, and HiGHS .* with integer variables"):
        solved(m)
    with pytest.raises(InputError, match="total is nonlinear, and glpk"):
        solved(m, solver="glpk")

    m.item.setup.fix()
    assert solved(m).incumbent_objective == pytest.approx(1704.67, abs=0.005)
    m.most = pyo.Param(initialize=45, mutable=True)
    m.limit = pyo.Constraint(expr=m.item.order[1] <= m.most)
    dual, optima = solved(m).solution_loader.get_duals()[m.limit], []
    for m.most.value in (44.5, 45.5):
        optima.append(solved(m, solver="scip", rel_gap=0).incumbent_objective)
    assert dual == pytest.approx(optima[1] - optima[0], rel=0.005)

    m.total.expr = m.item.cost - 0.1 * m.item.order[1] * m.item.order[2]
    with pytest.raises(InputError, match="total is not convex"):
        solved(m)


@pytest.mark.parametrize(
    "once",
    [
        lambda m: pyo.SOSConstraint(var=m.item.order, sos=1),
        lambda m: pyo.Constraint(expr=m.item.order[1] ** 2 >= 200**2),
    ],
)
def test_scip_gets_what_it_can_take(m, once):
    m.once = once(m)
    results = solved(m, solver="scip")
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert results.incumbent_objective == pytest.approx(1879)


def test_a_search_that_outruns_the_limit_leaves_its_best_solution(monkeypatch):
    """HiGHS is held inside its search, as a long round of cuts would hold it."""
    keep, released = HighsProgram._keep_solution, threading.Event()

    def keep_and_hang(self, event):
        keep(self, event)
        released.wait(60)

    monkeypatch.setattr(HighsProgram, "_keep_solution", keep_and_hang)
    try:
        results = solved(m := volatile(8), time_limit=3)
    finally:
        released.set()
    assert results.termination_condition == TerminationCondition.maxTimeLimit
    assert results.objective_bound < results.incumbent_objective == pytest.approx(m.item.plan().cost)


def test_a_solve_leaves_no_solver_behind(m):
    def alive():
        gc.collect()
        return sum(isinstance(each, HighsProgram) for each in gc.get_objects())

    before = alive()
    solved(m)
    assert alive() <= before


def ten_on_a_machine():
    m = pyo.ConcreteModel()
    m.all = PortfolioBlock(portfolio=machine_family(10, 6, 1))
    m.total = pyo.Objective(expr=m.all.cost)
    return m


@pytest.mark.parametrize("how", [{"threads": 1}, {"solver_options": {"threads": np.int64(1)}}, {}])
def test_a_count_of_threads_disturbs_no_solver(how):
    m = ten_on_a_machine()
    results = SolverFactory("rww").solve(m, **how)
    plain = SolverFactory("highs").solve(m, threads=1, rel_gap=1e-7)
    assert results.incumbent_objective == pytest.approx(plain.incumbent_objective, rel=1e-3)
    SolverFactory("rww").solve(m, threads=2, rel_gap=0.1)


@pytest.mark.parametrize(("solver", "name"), [("highs", "mip_rel_gap"), ("scip", "limits/gap")])
def test_a_gap_among_the_solvers_options_is_the_gap(solver, name):
    results = pyo.SolverFactory("rww", solver=solver).solve(volatile(16), options={name: 0.1})
    pyo.assert_optimal_termination(results)
    assert 10 < results.problem.upper_bound - results.problem.lower_bound <= 0.1 * results.problem.upper_bound


def test_without_tangents_the_solver_gets_the_whole_gap():
    assert "tolerance: 1.98%" in solved(ten_on_a_machine(), rel_gap=0.02, method="milp").solver_log


@solvers
def test_a_time_limit_of_centuries_is_none(m, solver):
    assert solved(m, solver=solver, time_limit=1e10).incumbent_objective == OPTIMUM


def test_a_thread_that_outlives_the_main_one():
    program = """
import threading
import pyomo.environ as pyo, rww_solvers.plugin
from rww_models import LotSizing, LotSizingBlock
m = pyo.ConcreteModel()
item = LotSizing([90, 120, 80, 70], setup_cost=500, holding_cost=2, max_order=300)
m.item = LotSizingBlock(range(16), problem=item)
m.total = pyo.Objective(expr=sum(item.cost for item in m.item.values()))
def late():
    threading.main_thread().join()
    for method in ("milp", "decomposition"):
        print(round(pyo.SolverFactory("rww").solve(m, timelimit=60, method=method).problem.upper_bound / 16))
threading.Thread(target=late).start()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["1380"] * 2, done.stderr


def test_the_classic_interface_takes_an_option_in_the_factory_or_in_the_call(capsys):
    m = volatile(16)
    results = pyo.SolverFactory("rww", tee=True, load_solutions=False).solve(m, rel_gap=0.1)
    assert "rww: Optimal" in capsys.readouterr().out
    assert m.item.order[1].value is None
    assert results.problem.upper_bound - results.problem.lower_bound > 10
    pyo.SolverFactory("rww", tee=True, rel_gap=0.1).solve(m, False)
    assert capsys.readouterr().out == ""
    with pytest.raises(TypeError, match="rel_gab"):
        pyo.SolverFactory("rww").solve(m, rel_gab=0.1)
