"""The moves on machine sequences, against a soft makespan that is worked out from scratch."""

import threading

import numpy as np
import pytest

from hfsp_cli.algorithms.auto.flow.soft_makespan import Resequencer
from hfsp_cli.algorithms.auto.flow.solutions import sequences_of, solution_of
from hfsp_cli.algorithms.auto.flow.worker import FlowWorker
from hfsp_cli.algorithms.base import Task
from hfsp_cli.algorithms.evaluate import checked_result
from hfsp_cli.kernels.flow.soft_makespan.energy import Energy
from hfsp_cli.model.dispatch import dispatch
from hfsp_cli.model.instance import Instance, Job, Setups, Stage
from hfsp_cli.runtime.budget import Budget
from tests.shops import random_shop

SOFTNESS = 6.0


def soft_ends(instance, sequences):
    """The rules for start times, with each max made soft."""

    def later(one, other):
        return SOFTNESS * np.logaddexp(one / SOFTNESS, other / SOFTNESS)

    ends = [job.release for job in instance.jobs]
    for stage, lines in zip(instance.stages, sequences, strict=True):
        for machine, line in enumerate(lines):
            free = 0
            for before, job in zip([None, *line], line, strict=False):
                setup = instance.setup_time(stage, machine, before, job)
                arrival = ends[job] + setup * (instance.setup_mode == "on_arrival")
                free = ends[job] = later(free + setup, arrival) + stage.times[job, machine]
    return np.array(ends)


def soft_makespan(instance, sequences):
    return SOFTNESS * np.logaddexp.reduce(soft_ends(instance, sequences) / SOFTNESS)


def walk_on(instance, objective="makespan"):
    worker = FlowWorker(
        Task(instance, objective, 1, Budget(max_evaluations=10**4)), 0, 10**9, threading.Event()
    )
    return Resequencer(worker, solution_of(worker.shop, dispatch(instance, range(len(instance.jobs)))))


@pytest.mark.parametrize("seed", range(30))
def test_hot_moves_keep_the_solution_valid_and_the_weights_true(seed):
    instance = random_shop(seed, jobs=10, stages=1 + seed % 4, plain=seed % 5 == 0)
    walk = walk_on(instance)
    for per_setup in (0.0, 1.0):
        walk.sweep(energy := Energy(SOFTNESS, 5.0, per_setup, 1.0, 0.0))
        walk.reinsert(energy)
        sequences = sequences_of(walk.worker.shop, walk.solution)
        assert checked_result(instance, sequences, "makespan").value == walk.makespan
    walk.worker.allowance = walk.worker.used  # so that this call only renews the weights
    walk.sweep(energy)
    heads = SOFTNESS * np.log(walk.paths.heads[-1] / walk.paths.origin)
    assert heads == pytest.approx(soft_ends(instance, sequences))


@pytest.mark.parametrize("per_setup", [0.0, 2.0])
@pytest.mark.parametrize("seed", range(30))
def test_cold_moves_never_raise_the_energy(seed, per_setup):
    """A move that was judged wrongly would show as a rise."""
    instance = random_shop(seed, jobs=12, stages=1 if per_setup else 3, plain=seed % 5 == 0)
    walk, energies = walk_on(instance), []
    for _ in range(25):
        sequences = sequences_of(walk.worker.shop, walk.solution)
        setups = checked_result(instance, sequences, "setup").value
        energies.append(soft_makespan(instance, sequences) + per_setup * setups)
        walk.worker.allowance = walk.worker.used + 40
        walk.sweep(energy := Energy(SOFTNESS, 1e-9, per_setup, 1.0, 0.0))
        if not per_setup:
            walk.worker.allowance = walk.worker.used + 20
            walk.reinsert(energy)
    assert np.diff(energies).max() < 1e-6
    assert energies[-1] < energies[0]


@pytest.mark.parametrize("objective", ["tardiness", "flowtime"])
@pytest.mark.parametrize("seed", range(15))
def test_cold_moves_by_tangents_never_raise_the_soft_objective(seed, objective):
    instance = random_shop(seed, jobs=12, stages=3)
    walk, costs = walk_on(instance, objective), []
    shop = walk.worker.shop
    for _ in range(25):
        ends = soft_ends(instance, sequences_of(shop, walk.solution))
        tardiness = shop.weight @ np.logaddexp(0, (ends - shop.due) / SOFTNESS)
        costs.append(tardiness if objective == "tardiness" else ends.sum())
        walk.worker.allowance = walk.worker.used + 80
        walk.sweep(Energy(SOFTNESS, 1e-9, 0.0, 1e-12, 0.0, by_tangents=True))
    assert np.diff(costs).max() < 1e-6
    assert costs[-1] < costs[0]


def test_cold_machines_trade_whole_lines_where_only_that_is_free_of_setup():
    """Each chain of jobs starts on the machine that is slow for it."""
    table = 1000 * (1 - np.eye(40, k=1, dtype=np.int64) - np.eye(40, dtype=np.int64))
    table[19, 20] = 1000
    initial = 1000 * (np.arange(40) % 20 > 0)
    stage = Stage("S", ("M1", "M2"), np.repeat([[3, 1], [1, 3]], 20, axis=0), Setups(table[None]), initial)
    worker = walk_on(Instance("chains", tuple(Job(f"J{job}") for job in range(40)), (stage,))).worker
    walk = Resequencer(worker, solution_of(worker.shop, [[list(range(20)), list(range(20, 40))]]))
    for _ in range(5):
        walk.sweep(Energy(SOFTNESS, 1e-9, 1.0, 1.0, 0.0))
    assert walk.makespan == 20


def test_a_sweep_stops_at_the_first_solution_that_beats_the_known_ones():
    walk, energy = walk_on(random_shop(1, jobs=12, stages=3)), Energy(SOFTNESS, 1.0, 1.0, 1.0, 0.0)
    walk.worker.grant = lambda *_, **__: 50_000
    known = walk.worker.record.times.metrics[None, :2].copy()
    walk.sweep(energy, known=known)
    assert walk.beats(known)
    assert walk.worker.evaluations < 5000
    walk.sweep(energy)
    assert walk.worker.evaluations > 45_000
