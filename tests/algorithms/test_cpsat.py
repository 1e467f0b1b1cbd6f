"""The exact back end against brute force, and `auto` against the exact back end."""

import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hfsp_cli import read_instance
from hfsp_cli.algorithms import cpsat
from hfsp_cli.algorithms.base import NO_LIMIT, Task
from hfsp_cli.algorithms.evaluate import checked_result, evaluate_order
from hfsp_cli.algorithms.run import Request, result_of, run
from hfsp_cli.formats.read import instance_from_dict
from hfsp_cli.model.calendar import Calendar
from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.errors import InputError, NoScheduleError
from hfsp_cli.model.instance import RULES, Instance, Job, Setups, Stage
from hfsp_cli.model.limits import MAX_SUM
from hfsp_cli.model.metrics import METRICS, OBJECTIVES
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.monitor import Monitor
from tests.brute_force import all_sequences, optimum
from tests.shops import all_figures, random_plant, random_shop

pytest.importorskip("ortools")

COLD = {"warm_start": False}


def proved(instance, objective, max_makespan=NO_LIMIT):
    """Return the metrics of the model's optimum, with no help from our bounds or our search."""
    task = Task(instance, objective, 1, Budget(time_limit=300), max_makespan)
    outcome = cpsat.search(task, cpsat.CpsatParameters(**COLD))
    result = checked_result(instance, outcome.sequences, objective)
    assert outcome.lower_bound == outcome.value == result.value
    return result.metrics


@pytest.mark.parametrize("seed", range(30))
def test_the_model_has_the_optimum_of_brute_force(seed):
    """Short times make ties and operations of no length common."""
    shop = random_shop(
        seed, jobs=3 + seed % 2, stages=3 - seed % 2, machines=2, longest=(3, 20, 20)[seed % 3]
    )
    outcomes = all_figures(shop)
    for column, objective in enumerate(OBJECTIVES):
        assert proved(shop, objective)[column] == min(row[column] for row in outcomes)
    assert proved(shop, "setup")[:2] == min(outcomes)[:2]


@pytest.mark.parametrize("seed", range(40, 50))
def test_the_limit_on_the_makespan_holds_exactly(seed):
    shop = random_shop(seed, jobs=4, stages=2, machines=2)
    outcomes = all_figures(shop)
    least = min(row[1] for row in outcomes)
    for column, objective in enumerate(OBJECTIVES):
        metrics = proved(shop, objective, least + 2)
        assert metrics.makespan <= least + 2
        assert metrics[column] == min(row[column] for row in outcomes if row[1] <= least + 2)
    with pytest.raises(NoScheduleError, match="proved"):
        proved(shop, "setup", least - 1)


GOALS = (*METRICS, "tardiness+2.5*setup", "late_jobs,setup+makespan", "max_tardiness,changes,flowtime")


@pytest.mark.parametrize("seed", range(24))
def test_the_model_has_the_optimum_of_a_plant(seed):
    jobs, stages, machines = [(3, 2, 2), (4, 2, 1), (3, 3, 1)][seed % 3]
    shop = random_plant(seed, jobs, stages, machines, longest=(3, 9)[seed % 2], rules=RULES)
    for objective in GOALS[seed % 5 :: 5]:
        task = Task(shop, objective, 1, Budget(time_limit=300))
        if "changes" in objective and not shop.has_earlier_plan:
            continue
        if optimum(shop, objective) is None:
            with pytest.raises(NoScheduleError, match="proved"):
                cpsat.search(task, cpsat.CpsatParameters(**COLD))
            continue
        result = result_of(task, Request("cpsat"), cpsat.search(task, cpsat.CpsatParameters(**COLD)), 0, 0)
        assert (result.values, result.status) == (optimum(shop, objective), "optimal")


def test_a_schedule_is_found_where_the_files_order_has_none():
    """The machine works from 0 to 5 and from 7 to 9, and the long job fits the first shift only."""
    calendar = Calendar("last days", ((0, 1),), 1, open=((0, 5), (7, 9)))
    stage = Stage("oven", ("M1",), np.array([[2], [5]]), calendars=(calendar,), pausable=False)
    assert proved(Instance("scarce", (Job("short"), Job("long")), (stage,)), "makespan").makespan == 9


def test_a_result_is_optimal_only_when_every_level_is_proved():
    shop = random_shop(1, jobs=14, plain=True)  # it has no due dates
    request = Request("cpsat", "late_jobs,flowtime", budget=Budget(max_evaluations=2000), parameters=COLD)
    result = run(shop, request)
    assert (result.value, result.lower_bound, result.status) == (0, 0, "feasible")


def magnified(shop, factor, seed):
    """The shop with each time multiplied by about that factor."""
    rng = np.random.default_rng(seed)

    def grown(table):
        if table is None:
            return None
        return np.where(table > 0, table * factor * rng.uniform(0.6, 1.4, table.shape), table).astype(int)

    jobs = [replace(job, release=job.release * factor, due=job.due and job.due * factor) for job in shop.jobs]
    stages = [
        replace(
            stage,
            times=grown(stage.times),
            initial_setups=grown(stage.initial_setups),
            setups=stage.setups and replace(stage.setups, tables=grown(stage.setups.tables)),
        )
        for stage in shop.stages
    ]
    return replace(shop, jobs=tuple(jobs), stages=tuple(stages), decimals=0)


@pytest.mark.parametrize("name", ["cpsat-crash", "cpsat-false-optimal"])
def test_times_with_many_digits_have_the_optimum_of_brute_force(name):
    """CP-SAT's presolve overflowed on these shops, and on about one in ten of their relatives."""
    sample = read_instance(Path(__file__).parent / "samples" / f"{name}.json")
    relatives = [magnified(sample, (1, 1, 3, 10, 100, 3000)[seed % 6], seed) for seed in range(22, 36)]
    for shop in (replace(sample, decimals=0), *relatives):
        assert proved(shop, "makespan").makespan == min(row[1] for row in all_figures(shop))


@pytest.mark.parametrize(("seed", "longest"), [(4, 10**10), (8, 10**12), (10, 10**10), (26, 10**12)])
def test_shifts_with_many_digits_have_the_best_timetable(seed, longest):
    """CP-SAT's default settings call these shops infeasible."""
    shop = random_plant(seed, longest=longest, rules=("calendars", "transport", "set_up_for"))
    least = min(checked_result(shop, sequences, "tardiness").value for sequences in all_sequences(shop))
    assert proved(shop, "tardiness").tardiness == least


@pytest.mark.parametrize("seed", range(3))
def test_the_largest_sums_that_are_accepted_stay_exact(seed):
    shop = random_shop(seed, jobs=3, stages=2, machines=2, longest=9 * 10**13)
    weight = (MAX_SUM - 1) // shop.horizon // 3
    shop = replace(shop, jobs=tuple(replace(job, due=job.release, weight=weight) for job in shop.jobs))
    assert proved(shop, "tardiness").tardiness == min(row[2] for row in all_figures(shop))


def test_a_limit_on_evaluations_alone_ends_though_the_count_stands_still(monkeypatch):
    monkeypatch.setattr(cpsat.limits, "STALL_SECONDS", 0.3)
    monkeypatch.setattr(cpsat.limits, "STALL_SECONDS_PER_WORK_SECOND", 0)
    request = Request("cpsat", "flowtime", budget=Budget(max_evaluations=10**12), parameters=COLD)
    with pytest.warns(UserWarning, match="may not repeat"):
        assert run(random_shop(1, jobs=14), request).status == "feasible"


def test_jobs_of_no_length_can_not_dodge_their_setups_in_a_ring():
    setups = Setups(np.zeros((1, 3, 3), np.int64))
    stage = Stage("S1", ("M1",), np.zeros((3, 1), np.int64), setups, np.array([5, 6, 7]))
    assert proved(Instance("ring", tuple(map(Job, "abc")), (stage,)), "setup").setup == 5


def test_decimals_and_weights_stay_exact():
    jobs = [{"name": "a", "due": 0.1, "weight": 0.5}, {"name": "b", "due": 0.2, "weight": 3}]
    shop = instance_from_dict({"jobs": jobs, "stages": [{"machines": 1, "times": [0.1, 0.25]}]})
    result = run(shop, Request("cpsat", "tardiness", parameters=COLD))
    assert (result.value, result.lower_bound, result.status) == (0.275, 0.275, "optimal")


@pytest.mark.parametrize("seed", range(6))
def test_a_whole_hint_is_a_solution_of_the_model(seed):
    """A hint that breaks a constraint is dropped without a word, and the warm start with it."""
    from hfsp_cli.algorithms.cpsat.lexicographic import LexicographicSearch

    instance = random_plant(seed, jobs=5, stages=3, rules=RULES, chance=0.6 * (seed > 1))
    exact = LexicographicSearch(Task(instance, "+".join(METRICS[:-1]), 1, Budget(time_limit=300)), None)
    exact.offer(dispatch(instance, range(5)))
    shop, (goal,) = exact._build()
    exact._hint(shop)
    solver = exact._solver(1)
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.solve(shop.model)
    assert len(shop.model.proto.solution_hint.vars) == len(shop.model.proto.variables)
    assert solver.value(goal) == evaluate_order(instance, objective=exact.objective).value


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_auto_meets_the_proved_optimum_on_six_jobs(seed, objective):
    shop = random_shop(seed)
    best = proved(shop, objective)
    found = run(shop, Request("auto", objective, budget=Budget(max_evaluations=1_000_000)))
    assert found.value == getattr(best, objective) >= found.lower_bound
    assert objective != "setup" or found.metrics.makespan == best.makespan


def test_a_limit_on_evaluations_repeats():
    request = Request("cpsat", "makespan", 7, Budget(max_evaluations=40_000), workers=None)
    first, second = (run(read_instance("steel-plant"), request) for _ in range(2))
    assert first.operations == second.operations
    assert (first.evaluations, first.lower_bound, first.workers) == (
        second.evaluations,
        second.lower_bound,
        1,
    )
    assert first.status == "feasible" and first.trace[-1].value == first.value


def test_a_stop_ends_the_solver_and_leaves_no_thread():
    class Impatient(Monitor):
        def progress(self, share, best):
            self.stop()

    shop, threads = read_instance("steel-plant"), threading.active_count()
    result = run(shop, Request("cpsat", "flowtime", budget=Budget(3600), parameters=COLD), Impatient())
    assert result.status == "interrupted"
    assert result.value <= evaluate_order(shop, objective="flowtime").value
    assert threading.active_count() == threads


def test_a_shop_too_large_for_the_model_gets_the_warm_start():
    shop = random_shop(1, jobs=400)
    request = Request("cpsat", "makespan", budget=Budget(max_evaluations=2000))
    with pytest.warns(UserWarning, match="too large for cpsat"):
        result = run(shop, request)
    assert result.operations == run(shop, replace(request, algorithm="auto")).operations


def test_without_the_extra_one_line_says_how_to_install_it(monkeypatch):
    monkeypatch.delitem(sys.modules, "hfsp_cli.algorithms.cpsat.lexicographic", raising=False)
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)
    with pytest.raises(InputError, match=r'^cpsat needs OR-Tools.*pip install "\.\[exact\]".*$'):
        run(random_shop(1), Request("cpsat"))
