"""The problem object against the plain decoder, timetable and checker."""

import copy
import gc
import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from hfsp_cli import BudgetSpent, HfspError, InputError, NoScheduleError, Problem, check, read_instance, solve
from hfsp_cli.algorithms.evaluate import checked_result
from hfsp_cli.model.dispatch import MACHINE_RULES, dispatch
from tests.experiment.helpers import ROOT
from tests.shops import random_plant, random_shop, stage_layouts

OBJECTIVES = ["makespan", "late_jobs", "tardiness+2.5*setup", "max_tardiness,0.5*flowtime+setup,makespan"]
STEEL = read_instance("steel-plant")


def is_fully_ruled(shop):
    return shop.is_coupled and "calendars" in shop.rules


def shops(count):
    """Plain ones and ones with every rule, since each other kind would compile anew; some with decimals."""
    for seed in range(count):
        shop = random_plant(seed, jobs=4) if seed % 3 else random_shop(seed, jobs=4, stages=2)
        if shop.rules and not is_fully_ruled(shop):
            continue
        shop = replace(shop, decimals=seed % 4 // 2, weight_decimals=seed % 2)
        with suppress(InputError):  # a job that fits no shift
            yield (
                shop,
                Problem(shop, OBJECTIVES[seed // 3 % 4], machine_rule=MACHINE_RULES[seed // 2 % 3]),
                seed,
            )


def plain_value(shop, objective, make_sequences):
    try:
        values = checked_result(shop, make_sequences(), objective).values
    except NoScheduleError:
        values = (math.inf,) * len(objective.split(","))
    return values if len(values) > 1 else values[0]


def test_orders_have_the_plain_decoders_values_singly_and_in_tables():
    for shop, problem, seed in shops(48):
        rule, rng = MACHINE_RULES[seed // 2 % 3], np.random.default_rng(seed)
        orders = rng.permuted(np.tile(np.arange(4), (19, 1)), axis=1)
        expected = [
            plain_value(shop, problem.objective, lambda: dispatch(shop, order, rule))  # noqa: B023
            for order in orders.tolist()
        ]
        assert problem.evaluate_many(orders).tolist() == expected, seed
        assert [problem.evaluate(order) for order in orders] == expected, seed
        if problem.best is not None:
            assert problem.best == min(expected) and problem.evaluations == 38
            assert problem.best_order.tolist() == orders[expected.index(min(expected))].tolist()
            result = problem.result()
            assert check(shop, result) and problem.best in (result.value, result.values)


def test_sequences_have_the_plain_timetables_values_or_infinity():
    seen = []
    for shop, problem, seed in shops(36):
        layouts, rng = [list(stage_layouts(stage)) for stage in shop.stages], np.random.default_rng(seed)
        for _ in range(8):
            sequences = [choices[rng.integers(len(choices))] for choices in layouts]
            seen.append(plain_value(shop, problem.objective, lambda: sequences))  # noqa: B023
            assert problem.evaluate_sequences(sequences) == seen[-1], (seed, sequences)
            assert problem.evaluate_sequences([line for stage in sequences for line in stage]) == seen[-1]
        if problem.best is not None:
            assert problem.best == min(seen[-8:]) == problem.evaluate_sequences(problem.best_sequences)
            assert problem.best_order is None and check(shop, problem.result())
    assert math.inf in seen


def test_the_trace_is_the_same_from_single_calls_and_from_tables():
    orders = np.random.default_rng(1).permuted(np.tile(np.arange(12), (200, 1)), axis=1)
    singly, at_once = Problem(STEEL), Problem("steel-plant")
    values = [singly.evaluate(order) for order in orders.tolist()]
    for part in (orders[:70].astype(np.int32), orders[70:70], orders[70:].astype(float).tolist()):
        at_once.evaluate_many(part)
    falls = [
        (count, value) for count, value in enumerate(values, 1) if value < min(values[: count - 1] or [1e9])
    ]
    for problem in (singly, at_once):
        assert [(point.evaluations, point.value) for point in problem.result().trace] == falls
        assert (problem.done, problem.progress, problem.result().evaluations) == (False, 0, 200)


def test_the_best_is_kept_though_the_caller_changes_its_lists():
    problem, order = Problem(STEEL), np.arange(12)
    value, sequences = problem.evaluate(order), problem.decode(order)
    order[:] = problem.best_order[:] = 0
    assert problem.result().value == value == Problem(STEEL).evaluate_sequences(sequences)
    with pytest.raises(AttributeError):
        problem.best = 0


def test_ranked_values_compare_by_rank_in_python_and_in_numpy():
    problem = Problem(STEEL, "late_jobs,makespan,setup")
    orders = np.random.default_rng(2).permuted(np.tile(np.arange(12), (60, 1)), axis=1)
    values = problem.evaluate_many(orders)
    rows = [tuple(value) for value in values]
    assert rows[values.argmin()] == rows[np.argmin(list(values))] == min(rows) == problem.best
    singly = Problem(STEEL, problem.objective)
    assert list(map(singly.evaluate, orders)) == rows and singly.best == min(rows) != rows[0]
    assert [rows[place] for place in values.argsort()] == sorted(rows)
    assert (values < values[0]).tolist() == [row < rows[0] for row in rows]
    assert [np.sign(value - values[0]) for value in values] == [(r > rows[0]) - (r < rows[0]) for r in rows]


def test_a_schedule_past_the_limit_on_the_makespan_is_worse_than_any_other_by_how_late_it_is():
    orders = np.random.default_rng(3).permuted(np.tile(np.arange(12), (99, 1)), axis=1)
    setups, ends = (Problem(STEEL, name).evaluate_many(orders) for name in ("setup", "makespan"))
    limit = int(np.median(ends))
    problem = Problem(STEEL, "setup", max_makespan=limit)
    values = problem.evaluate_many(orders)
    assert (values[ends <= limit] == setups[ends <= limit]).all()
    (penalty,) = set((values - (ends - limit))[ends > limit])
    assert penalty > setups.max() and problem.result().value == setups[ends <= limit].min()
    with pytest.raises(NoScheduleError, match="the nearest ends at"):
        solve(STEEL, lambda problem, rng: problem.evaluate(orders[ends.argmax()]), max_makespan=limit)


def endless(problem, rng, rows=0):
    while True:
        with suppress(Exception):
            orders = [rng.permutation(12) for _ in range(rows or 1)]
            problem.evaluate_many(orders) if rows else problem.evaluate(orders[0])


def test_a_loop_without_an_end_stops_at_exactly_the_budget():
    results = [
        solve(STEEL, endless, max_evaluations=50, parameters={"rows": rows}) for rows in (0, 7, 25, 99)
    ]
    assert {(result.evaluations, result.operations) for result in results} == {(50, results[0].operations)}
    orders = np.tile(np.arange(12), (40_000, 1))
    assert solve(STEEL, lambda problem, rng: problem.evaluate_many(orders)).evaluations == 30_000
    problem = Problem(STEEL, max_evaluations=2)
    assert len(problem.evaluate_many(orders[:2])) == 2 and problem.done and problem.progress == 1
    with pytest.raises(BudgetSpent):
        problem.evaluate_sequences(problem.best_sequences)


def test_nothing_counts_after_the_time_limit_but_a_first_evaluation():
    def dawdler(problem, rng):
        time.sleep(0.02)
        while not problem.done:
            problem.evaluate(range(12))
        problem.evaluate(range(12))
        raise AssertionError("the evaluation past the budget ends the run")

    assert solve(STEEL, dawdler, time_limit=0.01).evaluations == 1
    with pytest.raises(HfspError, match="nothing was evaluated"):
        solve(STEEL, lambda problem, rng: all(iter(lambda: not problem.done, False)), time_limit=0.01)


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ([0, 1], "leaves out job 2"),
        ([0, 1, 1], "has job 1 2 times and leaves out job 2"),
        ([1, 2, 3], "has 3, which is no job's index"),
        ([-1, 0, 1], "has -1"),
        ([0, 1, 2, 0], "has job 0 2 times"),
        (np.array([2**64 - 1, 0, 1], np.uint64), "no job's index"),
        ([2**70, 0, 1], "no permutation"),
        ([0, 1, 2.5], "no permutation"),
        ([0, 1, math.nan], "no permutation"),
        (["0", "1", "2"], "no permutation"),
        ([0, [1], 2], "no permutation"),
        ({0, 1, 2}, "no permutation"),
        (None, "no permutation"),
        ([], "leaves out job 0"),
    ],
)
def test_what_is_no_permutation_is_named_and_does_not_count(order, message):
    problem = Problem(random_shop(1, jobs=3))
    with pytest.raises(InputError, match=message):
        problem.evaluate(order)
    with pytest.raises(InputError, match=f"row 1.*{message}"):
        problem.evaluate_many([[0, 1, 2], order])
    assert problem.evaluations == 0


@pytest.mark.parametrize(
    ("sequences", "message"),
    [
        ([[[0], [1]], [[0, 1]]], "machine 0 .* is not eligible for job 0"),
        ([[[], [1]], [[0, 1]]], "stage 'cut' leaves out job 0"),
        ([[[1], [1]], [[0, 1]]], "stage 'cut' has job 1 2 times"),
        ([[[], [0, 1]], [[0, 7]]], "stage 'sew' has 7"),
        ([[[], [0, 1]], [[0, -1]]], "stage 'sew' has -1"),
        ([[[1], [0, 1]], [[0]]], "stage 'cut' has job 1 2 times"),
        ([[[], [0, 1]], [["J1", "J2"]]], "no list of job indices"),
        ([[[0, 1]], [[0, 1]]], "do not fit the stages' machines"),
        ([0, 1], "do not fit"),
        (None, "do not fit"),
    ],
)
def test_faulty_sequences_are_named(sequences, message):
    stages = [
        {"name": "cut", "machines": 2, "times": [[None, 2], [3, 4]]},
        {"name": "sew", "machines": 1, "times": [5, 6]},
    ]
    problem = Problem({"jobs": 2, "stages": stages})
    with pytest.raises(InputError, match=message):
        problem.evaluate_sequences(sequences)
    assert problem.evaluate_sequences([[[1], [0]], [[0, 1]]]) == 13


def test_the_shops_data_is_in_the_users_unit_and_read_only():
    for shop, problem, _ in shops(18):
        for number, stage in enumerate(shop.stages):
            for (job, machine), ticks in np.ndenumerate(stage.times):
                assert problem.times[number][job, machine] == (shop.time(ticks) if ticks >= 0 else math.inf)
                setups = [
                    problem.first_setups[number][machine, job],
                    *problem.setups[number][machine, :, job],
                ]
                assert setups == [
                    shop.time(shop.setup_time(stage, machine, at, job)) for at in (None, *range(4))
                ]
        assert problem.due.tolist() == [
            math.inf if job.due is None else shop.time(job.due) for job in shop.jobs
        ]
        by_job = problem.release, problem.due, problem.weight, problem.family, problem.mean_times
        tables = problem.transport, problem.max_wait, *problem.times, *problem.setups, *problem.first_setups
        assert not any(array.flags.writeable for array in (*by_job, *tables))


def test_a_function_that_changes_its_instance_changes_no_result():
    def vandal(problem, rng):
        problem.instance.stages[0].times[:] = 0
        problem.evaluate(range(12))

    assert solve(STEEL, vandal).metrics == solve("steel-plant", lambda p, rng: p.evaluate(range(12))).metrics


@pytest.mark.parametrize("example", ["annealer", "deap_ga"])
def test_the_examples_beat_random_orders_and_take_rules_and_ranks(example):
    if example == "deap_ga":
        pytest.importorskip("deap")
    name, shop = f"{ROOT}/examples/{example}.py:search", random_shop(5, jobs=25)
    ours, random = (
        solve(shop, each, objective="flowtime", max_evaluations=2000) for each in (name, "random")
    )
    assert ours.evaluations == 2000 and ours.value < random.value
    for plant in (next(filter(is_fully_ruled, map(random_plant, range(9)))), random_shop(2, jobs=1)):
        assert check(plant, solve(plant, name, objective="tardiness,setup", max_evaluations=200))


def test_a_deep_copy_evaluates_on_its_own_once_the_original_is_gone():
    """Libraries such as pymoo copy their problem, and the scoring kernel is given an address."""
    original = Problem("steel-plant", "makespan,setup")
    original.evaluate(range(12)[::-1])
    twin = copy.deepcopy(original)
    del original
    gc.collect()
    assert twin.evaluate(range(12)) == (339, 147)
