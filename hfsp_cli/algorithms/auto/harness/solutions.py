"""Making solutions, and reading them."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.shop import SETUP_TIMES, Shop
from hfsp_cli.kernels.core.solution import NOWHERE, Solution, fill_solution, new_solution
from hfsp_cli.kernels.decoder.batch import decode_permutation
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.schedule import Sequences


class Magnitudes(NamedTuple):
    """The sizes from which temperatures follow, so that the unit of time does not matter."""

    operation: float  # the mean time of an operation in a decent solution, with its setup
    setup: float  # the mean setup there
    changeover: float  # the mean of the setups there that are not 0
    operations: int
    stages: int
    machines: float  # a stage


def decoded_solution(shop: Shop, perm: Ints, rule: int) -> Solution:
    return placed_solution(shop, decode_permutation(shop, perm, rule))


def placed_solution(shop: Shop, placed: Ints) -> Solution:
    """Return the solution that has `placed[stage, place]`, a job and its machine, in that sequence."""
    solution = new_solution(shop)
    fill_solution(solution, placed.reshape(shop.num_stages, shop.num_jobs, 2))
    return solution


def solution_of(shop: Shop, sequences: Sequences) -> Solution:
    placed = np.full((shop.num_stages, shop.num_jobs, 2), -1, np.int64)
    for rows, lines in zip(placed, sequences, strict=True):
        jobs = [job for line in lines for job in line]
        rows[: len(jobs), 0] = jobs
        rows[: len(jobs), 1] = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    return placed_solution(shop, placed)


def sequences_of(shop: Shop, solution: Solution) -> list[list[list[int]]]:
    jobs, sequences = shop.num_jobs, []
    for following, machines in zip(solution.following.tolist(), np.diff(shop.first_machine), strict=True):
        lines: list[list[int]] = [[] for _ in range(machines)]
        for line, job in zip(lines, following[jobs:], strict=False):
            while job < jobs:
                line.append(job)
                job = following[job]
        sequences.append(lines)
    return sequences


def magnitudes_of(shop: Shop, solution: Solution) -> Magnitudes:
    stages, jobs = shop.num_stages, shop.num_jobs
    stage, job = np.nonzero(solution.machine[:, :jobs] != NOWHERE)
    machine, before = shop.first_machine[stage] + solution.machine[stage, job], solution.preceding[stage, job]
    row = shop.table_start[machine] + shop.setup_class[stage, before % jobs] * shop.table_width[stage]
    cells = np.where(before < jobs, row + shop.setup_class[stage, job], shop.initial_start[stage] + job)
    setups = shop.setups[cells]
    if shop.rules:
        changes = (before >= jobs) | (shop.rules.family[before % jobs] != shop.rules.family[job])
        setups = setups + changes * shop.setups[shop.rules.machines[machine, SETUP_TIMES] + job]
    setup, changeover = _trimmed_mean(setups), _trimmed_mean(setups[setups > 0])
    machines = float(np.minimum(np.diff(shop.first_machine), jobs).mean())
    operation = _trimmed_mean(shop.times[machine, job]) + setup or 1.0
    return Magnitudes(operation, setup, changeover, len(job), stages, machines)


def _trimmed_mean(values: Ints) -> float:
    """Return the mean with outliers capped, lest a huge time that stands for "never" set the scale."""
    positive = values[values > 0]
    return float(np.minimum(values, 10 * np.median(positive)).mean()) if positive.size else 0.0
