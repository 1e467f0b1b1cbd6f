"""A quicker decoder for identical machines without setups, in 32-bit lanes.

A stage is a sorted queue of keys, one a machine, each packing an end time and a job. A job that enters
takes the place of the least key, whose job moves on to the next stage. So jobs leave in order of time
without any sorting, and the queues are all the state: equal prefixes share that work.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.jit import kernel, step
from hfsp_cli.kernels.jit.simd import gather, greater, lesser, load, store
from hfsp_cli.model.instance import Ints

Int32s = NDArray[np.int32]
DRAINED = 2**31 - 1


class Pipeline(NamedTuple):
    first_machine: Ints  # [stage]; also how many jobs enter the shop before one reaches that stage
    times: Int32s  # [stage, job + 1], in a key's upper bits
    entry: Int32s  # [job]: its key as it enters the shop
    job_bits: int


@step
def advance(line: Pipeline, state: Int32s, perms: Int32s, jobs: int, first_turn: int, end_turn: int) -> None:
    """Run the pipeline from `first_turn` to before `end_turn`, on the first `jobs` jobs of each lane.

    In each turn a job enters each stage that is at work.
    `state` has a row for each machine's key, then one for each stage's work so far.
    """
    stages, first_machine, job_mask = len(line.times), line.first_machine, (1 << line.job_bits) - 1
    machines, width = first_machine[stages], line.times.shape[1]
    finished = 0
    for turn in range(first_turn, end_turn):
        while turn >= jobs + first_machine[finished + 1]:
            finished += 1
        # Past the last job, the stage that has had them all hands on those that it still holds.
        key = gather(line.entry, 0, load(perms, turn)) if turn < jobs else load(state, turn - jobs)
        for stage in range(finished + (turn >= jobs), stages):
            first, end = first_machine[stage], first_machine[stage + 1]
            if turn < first:
                break
            job, leaving = key & job_mask, load(state, first)
            time = gather(line.times, stage * width, job)
            store(state, machines + stage, load(state, machines + stage) + (time >> line.job_bits))
            rising = ((greater(key, leaving) & ~job_mask) | job) + time
            for machine in range(first + 1, end):
                other = load(state, machine)
                store(state, machine - 1, lesser(rising, other))
                rising = greater(rising, other)
            store(state, end - 1, rising)
            key = leaving


@kernel
def place_jobs(line: Pipeline, arrivals: Int32s, keys: Int32s, placed: Ints, fronts: Int32s) -> None:
    """Decode one sequence of entry keys, and record each job's machine and each machine's last key."""
    jobs, job_mask = len(arrivals), (1 << line.job_bits) - 1
    for stage in range(len(line.times)):
        first, end = line.first_machine[stage], line.first_machine[stage + 1]
        for turn in range(jobs + end - first):
            chosen = first
            for machine in range(first, end):
                if keys[machine] < keys[chosen]:
                    chosen = machine
            leaving, keys[chosen] = keys[chosen], DRAINED
            if turn < jobs:
                job = arrivals[turn] & job_mask
                start = max(arrivals[turn], leaving) & ~job_mask
                keys[chosen] = fronts[chosen] = (start | job) + line.times[stage, job]
                placed[stage, turn, 0], placed[stage, turn, 1] = job - 1, chosen - first
            if turn >= end - first:
                arrivals[turn - (end - first)] = leaving
