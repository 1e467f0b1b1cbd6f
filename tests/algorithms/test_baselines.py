"""NEH against a plain twin, what iterated greedy adds to it, and random orders."""

from collections import Counter

import numpy as np
import pytest

from hfsp_cli import evaluate, solve
from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.model.instance import Instance, Job, Stage
from tests.shops import random_shop


def makespan_of(shop, order):
    """The part of the shop that has only these jobs, run in this order."""
    stages = tuple(Stage(stage.name, stage.machines, stage.times[order]) for stage in shop.stages)
    part = Instance("part", tuple(shop.jobs[job] for job in order), stages)
    return evaluate_order(part, machine_rule="earliest_finish").value


@pytest.mark.parametrize("seed", range(6))
def test_neh_inserts_the_longest_job_first_at_its_first_best_place(seed):
    shop, order = random_shop(seed, jobs=20, plain=True), []
    for job in sorted(range(20), key=lambda job: -sum(stage.times[job, 0] for stage in shop.stages)):
        options = [[*order[:place], job, *order[place:]] for place in range(len(order) + 1)]
        order = min(options, key=lambda option: makespan_of(shop, option))
    expected = evaluate(shop, [shop.jobs[job].name for job in order], machine_rule="earliest_finish")
    result = solve(shop, "neh")
    assert (result.operations, result.evaluations) == (expected.operations, sum(range(2, 21)))


def test_iterated_greedy_starts_from_neh_and_improves_on_it():
    shop = random_shop(4, jobs=25, stages=5)
    result = solve(shop, "ig", objective="makespan", generations=30)
    assert result.value < result.trace[0].value == solve(shop, "neh", objective="makespan").value
    assert result.generations == 30


def one_machine(times):
    jobs = tuple(Job(f"J{number}") for number in range(len(times)))
    return Instance("one", jobs, (Stage("S", ("M",), np.array(times)[:, None]),))


def test_random_draws_each_order_alike():
    shop = one_machine([1, 2, 4])
    runs = (solve(shop, "random", objective="flowtime", seed=seed, max_evaluations=1) for seed in range(240))
    counts = Counter(result.value for result in runs)
    assert len(counts) == 6 and 22 < min(counts.values()) <= max(counts.values()) < 58


def test_random_keeps_the_best_order_that_it_has_drawn():
    shop = one_machine([5, 1, 4, 2, 3])
    result = solve(shop, "random", objective="flowtime", max_evaluations=2000)
    assert result.value == 1 + 3 + 6 + 10 + 15
    for point in result.trace[1:]:
        before = solve(shop, "random", objective="flowtime", max_evaluations=point.evaluations - 1)
        then = solve(shop, "random", objective="flowtime", max_evaluations=point.evaluations)
        assert before.value > then.value == point.value
