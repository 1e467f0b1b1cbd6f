"""Ruin and recreate on one stage, against the model's setup times and a known optimum."""

from dataclasses import replace

import numpy as np
import pytest

from hfsp_cli import solve
from hfsp_cli.algorithms.auto.flow.one_stage import parallel_machines_of, suits_one_stage_search
from hfsp_cli.kernels.core.rng import new_rng
from hfsp_cli.kernels.flow.one_stage import (
    LOAD,
    MOVES_PER_REPRICING,
    lines_of,
    new_loading,
    ruin_and_recreate,
)
from hfsp_cli.model.instance import BARRED, Instance, Job, Setups, Stage
from tests.shops import random_shop


def shops(count, jobs, machines):
    drawn = (random_shop(seed, jobs, 1, machines) for seed in range(count))
    released = (replace(shop, jobs=tuple(replace(job, release=0) for job in shop.jobs)) for shop in drawn)
    return list(filter(suits_one_stage_search, released))


def plain_loads(shop, lines):
    [stage] = shop.stages
    assert sorted(job for line in lines for job in line) == list(range(len(shop.jobs)))
    assert all(BARRED not in stage.times[line, machine] for machine, line in enumerate(lines))
    return [
        sum(
            shop.setup_time(stage, machine, before, job) + stage.times[job, machine]
            for before, job in zip([None, *line], line, strict=False)
        )
        for machine, line in enumerate(lines)
    ]


def start_on(shop, target):
    stage = parallel_machines_of(shop)
    slowest = shop.stages[0].times.argmax(axis=1)
    lines = [np.flatnonzero(slowest == machine).tolist() for machine in range(len(stage.first_row))]
    return stage, new_loading(stage, lines, 0.5)._replace(target=target)


@pytest.mark.parametrize("shop", shops(30, 14, 5))
def test_hot_moves_keep_the_lines_valid_and_the_loads_true(shop):
    (stage, loading), rng, seen = start_on(shop, 5), new_rng(1), set()
    for _ in range(10):
        assert ruin_and_recreate(stage, loading, rng, 300, 20.0) == 300
        assert loading.lines[:, LOAD].tolist() == plain_loads(shop, lines_of(loading))
        seen.add(str(lines_of(loading)))
    assert len(seen) > 1


@pytest.mark.parametrize("shop", shops(30, 14, 5))
def test_cold_moves_never_raise_the_cost(shop):
    (stage, loading), rng, costs = start_on(shop, 15), new_rng(1), []
    for _ in range(MOVES_PER_REPRICING):
        loads = plain_loads(shop, lines_of(loading))
        costs.append(sum(load + loading.penalty * max(0, load - 15) for load in loads))
        ruin_and_recreate(stage, loading, rng, 1, 1e-9)
    assert costs == pytest.approx(sorted(costs, reverse=True))
    assert costs[-1] < costs[0]


def test_auto_finds_hidden_lines_without_setups_on_the_quickest_machines():
    rng = np.random.default_rng(1)
    times, tables = (
        rng.integers(10, 30, (40, 8)),
        rng.integers(1, 30, (8, 40, 40)) * (1 - np.eye(40, dtype=int)),
    )
    for machine, line in enumerate(rng.permutation(40).reshape(8, 5)):
        times[line, machine], tables[machine, line[:-1], line[1:]] = 10, 0
    stage = Stage("S", tuple("ABCDEFGH"), times, Setups(tables))
    shop = Instance("hidden", tuple(Job(f"J{job}") for job in range(40)), (stage,))
    assert suits_one_stage_search(shop)
    assert solve(shop, "auto", objective="makespan", max_evaluations=10_000_000).value == 50
