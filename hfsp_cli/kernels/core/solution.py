"""A whole schedule as the sequence of jobs on each machine."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.shop import Shop
from hfsp_cli.kernels.jit import inline, kernel, step
from hfsp_cli.model.instance import Ints

NOWHERE = -1


class Solution(NamedTuple):
    """A ring of nodes for each machine of each stage. Nodes are the jobs, then an anchor for each machine."""

    following: Ints  # [stage, node]
    preceding: Ints
    machine: Ints  # within the stage; NOWHERE for a job that is not in it
    nodes: int


def new_solution(shop: Shop) -> Solution:
    """Return a solution in which no job has a machine yet."""
    jobs = shop.num_jobs
    nodes = np.arange(jobs + np.diff(shop.first_machine).max())
    rows = nodes, nodes, np.where(nodes < jobs, NOWHERE, nodes - jobs)
    following, preceding, machine = (np.tile(row.astype(np.int64), (shop.num_stages, 1)) for row in rows)
    return Solution(following, preceding, machine, len(nodes))


def clone(solution: Solution) -> Solution:
    following, preceding, machine, nodes = solution
    return Solution(following.copy(), preceding.copy(), machine.copy(), nodes)


@step
def copy_stages(source: Solution, target: Solution, first: int, end: int) -> None:
    for stage in range(first, end):
        for node in range(source.nodes):
            target.following[stage, node] = source.following[stage, node]
            target.preceding[stage, node] = source.preceding[stage, node]
            target.machine[stage, node] = source.machine[stage, node]


@inline
def link(solution: Solution, stage: int, node: int, follower: int) -> None:
    solution.following[stage, node] = follower
    solution.preceding[stage, follower] = node


@inline
def put_after(solution: Solution, stage: int, node: int, job: int) -> None:
    link(solution, stage, job, solution.following[stage, node])
    link(solution, stage, node, job)
    solution.machine[stage, job] = solution.machine[stage, node]


@inline
def take_out(solution: Solution, stage: int, job: int) -> None:
    link(solution, stage, solution.preceding[stage, job], solution.following[stage, job])
    solution.machine[stage, job] = NOWHERE


@kernel
def fill_solution(solution: Solution, placed: Ints) -> None:
    """Append jobs to their machines; `placed[stage]` lists pairs of job and machine, or -1 for none."""
    jobs = placed.shape[1]
    for stage in range(len(placed)):
        for place in range(jobs):
            job, machine = placed[stage, place, 0], placed[stage, place, 1]
            if machine >= 0:
                put_after(solution, stage, solution.preceding[stage, jobs + machine], job)
