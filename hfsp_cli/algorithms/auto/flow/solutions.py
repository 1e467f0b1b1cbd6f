"""Making solutions, and reading them."""

import numpy as np

from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.kernels.core.shop import SETUP_TIMES, Shop
from hfsp_cli.kernels.core.solution import NOWHERE, Solution, fill_solution, new_solution
from hfsp_cli.kernels.decoder.batch import decode_permutation
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.schedule import Sequences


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
    jobs = shop.num_jobs
    stage, job = np.nonzero(solution.machine[:, :jobs] != NOWHERE)
    machine, before = shop.first_machine[stage] + solution.machine[stage, job], solution.preceding[stage, job]
    row = shop.table_start[machine] + shop.setup_class[stage, before % jobs] * shop.table_width[stage]
    cells = np.where(before < jobs, row + shop.setup_class[stage, job], shop.initial_start[stage] + job)
    setups = shop.setups[cells]
    if shop.rules:
        changes = (before >= jobs) | (shop.rules.family[before % jobs] != shop.rules.family[job])
        setups = setups + changes * shop.setups[shop.rules.machines[machine, SETUP_TIMES] + job]
    return Magnitudes.of(shop.times[machine, job], setups, np.minimum(np.diff(shop.first_machine), jobs))
