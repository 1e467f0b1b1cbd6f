"""The compiled timer and decoder on the network, and the general search's moves, against plain twins."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hfsp_cli.algorithms.auto.general.annealing import anneal_plan
from hfsp_cli.algorithms.auto.general.prices import Prices
from hfsp_cli.algorithms.auto.general.tabu import run_tabu
from hfsp_cli.algorithms.auto.general.worker import GeneralWorker
from hfsp_cli.algorithms.auto.harness.start import share_first_solutions
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.base import Task
from hfsp_cli.algorithms.evaluate import checked_result
from hfsp_cli.algorithms.orders import decoded_sequences
from hfsp_cli.kernels.core.cost import MAKESPAN, TARDINESS, Pricing, goal_of
from hfsp_cli.kernels.general.deadlines import DUE, MOMENTS, Deadlines, find_deadlines
from hfsp_cli.kernels.jit import kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.kernels.network.graph import graph_of
from hfsp_cli.kernels.network.plan import lines_in
from hfsp_cli.kernels.network.record import measure, new_record, plan_in_order, plan_of
from hfsp_cli.kernels.network.timer import BREACH
from hfsp_cli.model.dispatch import MACHINE_RULES, dispatch
from hfsp_cli.model.errors import BreachError, InputError, NoScheduleError
from hfsp_cli.model.feasibility import refuse_infeasible
from hfsp_cli.model.instance import ALL_RULES
from hfsp_cli.model.metrics import METRICS
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.schedule import earliest_schedule
from hfsp_cli.model.sequences import lines_of, sequences_of_lines
from hfsp_cli.runtime.budget import Budget
from tests.shops import BUFFERED_RULES, job_shop, random_routes

KINDS = {  # each compiles anew
    "shifts": BUFFERED_RULES,
    "coupled shifts": ALL_RULES,
    "coupled": tuple(rule for rule in ALL_RULES if rule != "calendars"),
}
each_kind = pytest.mark.parametrize("kind", KINDS)


@cache
def shops(kind, operations=10, jobs=4):
    found = []
    for seed in range(120):
        shop = random_routes(seed, operations, jobs, machines=3, rules=KINDS[kind])
        try:
            refuse_infeasible(shop)
        except InputError:
            continue
        if ("calendars" in shop.rules, shop.is_coupled) == ("shifts" in kind, "coupled" in kind):
            found.append(shop)
    assert len(found) > 30
    return found


def assert_as_plain(shop, plan, times):
    """Hold a plan's times and metrics to the plain timer and the checker. Return what became of it."""
    lines, metrics = lines_in(graph_of(shop), plan), times.metrics.tolist()
    try:
        schedule = earliest_schedule(shop, lines)
    except NoScheduleError:
        assert metrics[MAKESPAN] > shop.horizon, shop.name
        return "no schedule"
    assert times.end[: len(schedule.end)].tolist() == schedule.end, shop.name
    try:
        expected = checked_result(shop, schedule, "setup").metrics
    except BreachError:
        assert metrics[BREACH] > 0, shop.name
        return "breach"
    assert metrics == [*(getattr(expected, name) or 0 for name in METRICS), 0], shop.name
    return "schedule"


@each_kind
def test_any_plan_gets_the_times_of_the_plain_timer_or_none(kind):
    outcomes = set()
    for seed, shop in enumerate(shops(kind)):
        graph, goal, rng = graph_of(shop), goal_of(shop, Objective("setup")), np.random.default_rng(seed)
        for spread in (0.1, 1, 10):
            ranks = rng.permutation(len(shop.jobs))[shop.network.job] + spread * rng.random(
                graph.num_operations
            )
            plan = plan_in_order(graph, ranks, rng.integers(graph.first_mode[:-1], graph.first_mode[1:]))
            measure(graph, goal, plan, record := new_record(graph, goal))
            outcomes.add(assert_as_plain(shop, plan, record.times))
    assert outcomes >= {"schedule", "breach"} | ({"no schedule"} if "coupled" in kind else set())


def test_blocked_jobs_may_not_swap_machines_and_no_order_may_have_a_cycle():
    shop = job_shop([(0, 2), (1, 2)], [(1, 2), (0, 2)], blocking=True)
    graph, goal = graph_of(shop), goal_of(shop, Objective("makespan"))
    for lines, outcome in (([[0, 3], [2, 1]], "no schedule"), ([[0, 3], [1, 2]], "schedule")):
        measure(graph, goal, plan := plan_of(graph, lines, np.arange(4)), record := new_record(graph, goal))
        assert assert_as_plain(shop, plan, record.times) == outcome
    assert plan_of(graph, [[3, 0], [1, 2]], np.arange(4)) is None


@each_kind
@pytest.mark.parametrize("rule", MACHINE_RULES)
def test_the_decoder_places_jobs_as_its_plain_twin(kind, rule):
    placed = 0
    for seed, shop in enumerate(shops(kind)):
        order = np.random.default_rng(seed).permutation(len(shop.jobs))
        try:
            expected = dispatch(shop, order.tolist(), rule)
        except NoScheduleError:
            continue
        assert decoded_sequences(shop, order, MACHINE_RULES.index(rule)) == expected, shop.name
        placed += 1
    assert placed > 25


def worker_for(shop, objective):
    team = Team(
        Task(shop, Objective(objective), 1, Budget(max_evaluations=1500), lower_bound=-1), GeneralWorker
    )
    share_first_solutions(team)
    return team.leader


@each_kind
def test_annealing_keeps_its_plan_and_times_in_step(kind):
    """A move that is timed in part, or undone in part, would show here."""
    moved = 0
    for shop in shops(kind, 30, 8)[:25]:
        worker = worker_for(shop, "flowtime+setup")
        plan, first, sizes = worker.best, worker.best_sequences(), worker.magnitudes()
        anneal_plan(worker, plan, Prices(worker, 0, sizes), 1.0, sizes, 1.0)
        moved += (
            assert_as_plain(shop, plan, worker.record.times) == "schedule"
            and worker.sequences_of(plan) != first
        )
    assert moved > 8


def test_tabu_search_keeps_its_plan_and_times_in_step():
    rules = ("steps", "after", "setup_times", "set_up_for", "transport")
    gains = 0
    for seed in range(25):
        worker = worker_for(shop := random_routes(seed, 40, 8, machines=3, rules=rules), "makespan")
        plan, first = worker.best, worker.values[0]
        best = run_tabu(worker, plan, 1.0)
        assert assert_as_plain(shop, plan, worker.record.times) == "schedule"
        assert worker.offer(best)[MAKESPAN] <= first
        gains += worker.values[0] < first
    assert gains > 15


@kernel
def all_deadlines(graph, pricing, plan, times, is_open, found):
    find_deadlines(lean(graph), lean(pricing), lean(plan), lean(times), is_open, 0, 1, lean(found))


def test_a_deadline_is_the_last_end_that_makes_no_job_late():
    """The plain timer gets the deadline, or a tick more, as the release of the operation's successors."""
    checked = 0
    for seed in range(120):
        shop = random_routes(seed, 9, rules=("steps", "calendars", "setup_times", "transport"))
        if "calendars" not in shop.rules or not shop.network.time.all() or not shop.jobs[0].steps[1:]:
            continue
        lines = lines_of(shop, dispatch(shop, range(3)))
        due = max(earliest_schedule(shop, lines).end) + 7
        shop = replace(shop, jobs=tuple(replace(job, due=due, weight=1) for job in shop.jobs))
        graph, goal, network = graph_of(shop), goal_of(shop, Objective("tardiness")), shop.network
        measure(graph, goal, plan := plan_of(graph, lines, network.order), record := new_record(graph, goal))
        found = Deadlines(
            np.zeros((graph.num_operations, MOMENTS), np.int64), np.zeros((graph.num_operations, 2))
        )
        pricing = Pricing(np.eye(len(METRICS) + 1)[TARDINESS], shop.horizon)
        all_deadlines(graph, pricing, plan, record.times, np.ones(graph.num_machines, np.bool_), found)
        successors = {network.step_names[op] for op in network.successors.to_lists()[0]}

        def tardiness(end, shop=shop, lines=lines, successors=successors, transport=int(plan.transport[0])):
            job, *others = shop.jobs
            steps = (
                replace(s, release=max(s.release, end + transport)) if s.name in successors else s
                for s in job.steps
            )
            later = replace(shop, jobs=(replace(job, steps=tuple(steps)), *others))
            return checked_result(later, sequences_of_lines(later, lines), "setup").metrics.tardiness

        if successors:
            assert tardiness(int(found.moments[0, DUE])) == 0 < tardiness(int(found.moments[0, DUE]) + 1), (
                seed
            )
            checked += 1
    assert checked > 10
