"""The compiled timing and decoder under a plant's rules, against plain Python and the checker."""

import numpy as np
import pytest

from hfsp_cli.algorithms.auto.flow.solutions import solution_of
from hfsp_cli.algorithms.evaluate import checked_result
from hfsp_cli.algorithms.orders import decoded_sequences
from hfsp_cli.kernels.core.cost import MAKESPAN, goal_of, packed_cost
from hfsp_cli.kernels.core.schedule import measure, new_record
from hfsp_cli.kernels.core.shop import shop_of
from hfsp_cli.kernels.decoder.batch import decode, new_batch
from hfsp_cli.kernels.jit import kernel
from hfsp_cli.model.dispatch import MACHINE_RULES, dispatch
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import BARRED, RULES
from hfsp_cli.model.metrics import METRICS, ceilings
from hfsp_cli.model.objectives import Objective
from tests.shops import random_plant, random_shop

BUFFERED = tuple(rule for rule in RULES if rule not in ("max_wait", "blocking"))


def plants(rules, count, jobs):
    """Those with calendars only, since each kind of shop compiles anew."""
    shops = (
        random_plant(seed, jobs=2 + seed % jobs, stages=3, machines=3, rules=rules) for seed in range(count)
    )
    return [shop for shop in shops if "calendars" in shop.rules and shop.is_coupled == (rules == RULES)]


def plain_metrics(instance, sequences):
    try:
        metrics = checked_result(instance, sequences(), "setup").metrics
    except NoScheduleError:
        return None
    return [getattr(metrics, name) or 0 for name in METRICS]


def compiled_metrics(instance, metrics):
    return metrics.tolist() if metrics[MAKESPAN] <= instance.horizon else None


@pytest.mark.parametrize("rules", [BUFFERED, RULES], ids=["buffered", "coupled"])
@pytest.mark.parametrize("rule", MACHINE_RULES)
def test_the_decoder_gives_the_schedule_of_its_plain_twin(rules, rule):
    shops, code = plants(rules, 60, 8), MACHINE_RULES.index(rule)
    assert len(shops) > 20
    for seed, instance in enumerate(shops):
        order = np.random.default_rng(seed).permutation(len(instance.jobs))
        batch = new_batch(shop_of(instance))
        batch.queue[:, 0], batch.queue[:, 1] = order[::-1], order
        decode(shop_of(instance), batch, len(order), code, 2)
        expected = plain_metrics(instance, lambda: dispatch(instance, order.tolist(), rule))  # noqa: B023
        assert compiled_metrics(instance, batch.metrics[:, 1]) == expected, instance.name
        if expected:
            assert decoded_sequences(instance, order, code) == dispatch(instance, order.tolist(), rule)


def random_sequences(instance, rng):
    """Mostly one order for all stages, so that many have a schedule."""
    sequences, order = [], rng.permutation(len(instance.jobs))
    for stage in instance.stages:
        order = rng.permutation(order) if rng.random() < 0.4 else order
        sequences.append([[] for _ in stage.machines])
        for job in order[stage.visits[order]].tolist():
            sequences[-1][rng.choice(np.flatnonzero(stage.times[job] != BARRED))].append(job)
    return sequences


@pytest.mark.parametrize("rules", [BUFFERED, RULES], ids=["buffered", "coupled"])
def test_any_sequences_get_the_times_of_the_plain_timetable_or_none(rules):
    outcomes = []
    for seed, instance in enumerate(plants(rules, 150, 4)):
        shop, goal = shop_of(instance), goal_of(instance, Objective("setup"))
        sequences, record = random_sequences(instance, np.random.default_rng(seed)), new_record(shop, goal)
        measure(shop, goal, solution_of(shop, sequences), record)
        outcomes.append(plain_metrics(instance, lambda: sequences))  # noqa: B023
        assert compiled_metrics(instance, record.times.metrics) == outcomes[-1], instance.name
    assert sum(map(bool, outcomes)) > 30
    assert None in outcomes or rules == BUFFERED


@kernel
def pack(goal, metrics):
    return packed_cost(goal, metrics)


def test_packed_costs_are_in_the_order_of_the_levels():
    instance, rng = random_shop(3, jobs=9), np.random.default_rng(1)
    goal, most = goal_of(instance, Objective("late_jobs,setup+2*makespan,tardiness")), ceilings(instance)
    rows = [np.array([rng.choice([0, 1, most[name]]) for name in METRICS]) for _ in range(100)]
    by_levels = sorted((row[4], row[0] + 2 * row[1], row[2]) for row in rows)
    by_cost = sorted(rows, key=lambda row: pack(goal, row))
    assert [(row[4], row[0] + 2 * row[1], row[2]) for row in by_cost] == by_levels
    assert [goal.first_level(pack(goal, row)) for row in by_cost] == [levels[0] for levels in by_levels]
