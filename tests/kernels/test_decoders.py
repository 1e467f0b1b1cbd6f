"""Both compiled decoders, and the timing of solutions, against plain Python."""

import heapq

import numpy as np
import pytest

from hfsp_cli.algorithms.auto.flow.solutions import sequences_of, solution_of
from hfsp_cli.algorithms.auto.flow.two_ends import pipelines_of
from hfsp_cli.algorithms.evaluate import checked_result
from hfsp_cli.algorithms.orders import decoded_sequences
from hfsp_cli.kernels.core.cost import goal_of
from hfsp_cli.kernels.core.schedule import measure, new_record
from hfsp_cli.kernels.core.shop import shop_of
from hfsp_cli.kernels.decoder.batch import decode, new_batch
from hfsp_cli.kernels.flow.pipeline import advance
from hfsp_cli.kernels.jit import kernel
from hfsp_cli.kernels.jit.simd import LANES, lane_array
from hfsp_cli.model.dispatch import MACHINE_RULES, dispatch
from hfsp_cli.model.objectives import Objective
from tests.shops import random_shop


@pytest.mark.parametrize("rule", MACHINE_RULES)
@pytest.mark.parametrize("seed", range(25))
def test_each_lane_gives_the_schedule_of_the_plain_decoder(seed, rule):
    """Short times make ties common, where the two could differ."""
    instance = random_shop(seed, jobs=1 + seed, stages=1 + seed % 4, longest=(3, 30)[seed % 2])
    shop, rng = shop_of(instance), np.random.default_rng(seed)
    orders = [rng.permutation(len(instance.jobs)) for _ in range(LANES)]
    batch = new_batch(shop)
    batch.queue[:] = np.transpose(orders)
    decode(shop, batch, len(instance.jobs), MACHINE_RULES.index(rule), LANES)
    for order, metrics in zip(orders, batch.metrics.T.tolist(), strict=True):
        sequences = dispatch(instance, order.tolist(), rule)
        assert decoded_sequences(instance, order, MACHINE_RULES.index(rule)) == sequences
        assert tuple(metrics[:4]) == checked_result(instance, sequences, "setup").metrics


@pytest.mark.parametrize("seed", range(25))
def test_a_solution_has_the_metrics_that_the_checker_finds(seed):
    instance = random_shop(seed, jobs=9)
    shop, sequences = shop_of(instance), dispatch(instance, range(9))
    solution, record = solution_of(shop, sequences), new_record(shop, goal_of(instance, Objective("setup")))
    measure(shop, goal_of(instance, Objective("setup")), solution, record)
    assert tuple(record.times.metrics[:4]) == checked_result(instance, sequences, "setup").metrics
    assert sequences_of(shop, record.solution) == sequences


@kernel
def run_pipeline(line, state, orders, jobs, first_turn, end_turn):
    advance(line, state, orders, jobs, first_turn, end_turn)


@pytest.mark.parametrize("seed", range(15))
def test_the_pipeline_is_first_come_first_served_wherever_it_pauses(seed):
    jobs = 2 + seed
    line = pipelines_of(random_shop(seed, jobs=jobs, stages=4, machines=4, plain=True))[0]
    rng, orders = np.random.default_rng(seed), lane_array(jobs, np.int32)
    orders[:] = np.transpose([rng.permutation(jobs) for _ in range(LANES)])
    state, turns = lane_array(line.first_machine[-1] + 4, np.int32), int(jobs + line.first_machine[-2])
    pause = int(rng.integers(turns))
    run_pipeline(line, state, orders, jobs, 0, pause)
    run_pipeline(line, state, orders, jobs, pause, turns)
    for lane in range(LANES):
        arrivals, fronts = [(0, job) for job in orders[:, lane].tolist()], []
        for times, machines in zip(line.times >> line.job_bits, np.diff(line.first_machine), strict=True):
            free, ends = [0] * machines, []
            for ready, job in arrivals:
                ends.append((max(ready, heapq.heappop(free)) + times[job + 1], job))
                heapq.heappush(free, ends[-1][0])
            arrivals, fronts = sorted(ends), fronts + sorted(free)
        assert (state[: len(fronts), lane] >> line.job_bits).tolist() == fronts
