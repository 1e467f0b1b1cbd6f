"""Making plans, and reading them."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.decoder import decode, new_batch
from hfsp_cli.kernels.plan import NOWHERE, Plan, fill_plan, new_plan
from hfsp_cli.kernels.shop import Shop
from hfsp_cli.model.instance import Ints
from hfsp_cli.model.schedule import Sequences


class Scale(NamedTuple):
    """The sizes from which temperatures follow, so that the unit of time does not matter."""

    operation: float  # the mean time of an operation in a decent plan, with its setup
    setup: float  # the mean setup there
    operations: int
    stages: int
    machines: float  # a stage


def decoded_plan(shop: Shop, order: Ints, rule: int) -> Plan:
    batch = new_batch(shop)
    batch.queue[:] = order[:, None]
    decode(shop, batch, len(order), rule)
    return placed_plan(shop, batch.placed)


def placed_plan(shop: Shop, placed: Ints) -> Plan:
    plan = new_plan(shop)
    fill_plan(plan, placed)
    return plan


def plan_of(shop: Shop, sequences: Sequences) -> Plan:
    placed = np.full((*shop.setup_class.shape, 2), -1, np.int64)
    for rows, lines in zip(placed, sequences, strict=True):
        jobs = [job for line in lines for job in line]
        rows[: len(jobs), 0] = jobs
        rows[: len(jobs), 1] = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    return placed_plan(shop, placed)


def sequences_of(shop: Shop, plan: Plan) -> list[list[list[int]]]:
    jobs, sequences = len(shop.release), []
    for following, machines in zip(plan.following.tolist(), np.diff(shop.first_machine), strict=True):
        lines: list[list[int]] = [[] for _ in range(machines)]
        for line, job in zip(lines, following[jobs:], strict=False):
            while job < jobs:
                line.append(job)
                job = following[job]
        sequences.append(lines)
    return sequences


def scale_of(shop: Shop, plan: Plan) -> Scale:
    stages, jobs = shop.setup_class.shape
    stage, job = np.nonzero(plan.machine[:, :jobs] != NOWHERE)
    machine, before = shop.first_machine[stage] + plan.machine[stage, job], plan.preceding[stage, job]
    row = shop.table_start[machine] + shop.setup_class[stage, before % jobs] * shop.table_width[stage]
    setups = shop.setups[
        np.where(before < jobs, row + shop.setup_class[stage, job], shop.initial_start[stage] + job)
    ]
    setup = _trimmed_mean(setups)
    machines = float(np.minimum(np.diff(shop.first_machine), jobs).mean())
    return Scale(_trimmed_mean(shop.times[machine, job]) + setup or 1.0, setup, len(job), stages, machines)


def _trimmed_mean(values: Ints) -> float:
    """A huge time that stands for "never" must not set the scale."""
    positive = values[values > 0]
    return float(np.minimum(values, 10 * np.median(positive)).mean()) if positive.size else 0.0
