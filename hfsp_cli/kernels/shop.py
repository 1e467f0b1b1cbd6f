"""An instance as the flat arrays that kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.jit import inline
from hfsp_cli.model.instance import BARRED, Instance, Ints, per_instance
from hfsp_cli.model.limits import MAX_SUM

SETUP, MAKESPAN, TARDINESS, FLOWTIME = range(4)
NEVER = 2 * MAX_SUM  # above every time and every cost

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]


class Shop(NamedTuple):
    """Machines are numbered through the whole shop."""

    first_machine: Ints  # [stage], and the number of machines last
    times: Ints  # [machine, job]
    has_barred: Flags  # [stage]; skipping counts
    setups: Ints  # a row of zeros, then every distinct table, flat
    has_setups: Flags  # [stage]
    by_family: Flags  # [stage]
    table_start: Ints  # [machine]
    table_width: Ints  # [stage]; 0 where it has no table
    initial_start: Ints  # [stage]: its initial setups, one a job
    setup_class: Ints  # [stage, job]: the job's row and column in the stage's tables
    release: Ints
    due: Ints
    weight: Ints  # 0 for a job without a due date
    on_arrival: bool


class Goal(NamedTuple):
    objective: int
    max_makespan: int


@per_instance
def shop_of(instance: Instance) -> Shop:
    jobs, stages = instance.jobs, instance.stages
    blocks = [np.zeros(len(jobs), np.int64)]
    starts: dict[int, int] = {}

    def start_of(table: Ints | None) -> int:
        if table is not None and id(table) not in starts:
            starts[id(table)] = sum(block.size for block in blocks)
            blocks.append(table.ravel())
        return starts.get(id(table), 0)

    table_start: list[int] = []
    for stage in stages:
        tables = stage.setups.tables if stage.setups else None
        stride = tables[0].size if tables is not None and len(tables) > 1 else 0
        table_start += [start_of(tables) + stride * machine for machine in range(len(stage.machines))]
    initial_start = [start_of(stage.initial_setups) for stage in stages]
    by_family = np.array([bool(stage.setups and stage.setups.by_family) for stage in stages])
    return Shop(
        first_machine=np.cumsum([0] + [len(stage.machines) for stage in stages], dtype=np.int64),
        times=np.ascontiguousarray(np.vstack([stage.times.T for stage in stages]), np.int64),
        has_barred=np.array([(stage.times == BARRED).any() for stage in stages]),
        setups=np.concatenate(blocks, dtype=np.int64),
        has_setups=np.array([stage.longest_setup > 0 for stage in stages]),
        by_family=by_family,
        table_start=np.array(table_start, np.int64),
        table_width=np.array([s.setups.tables.shape[1] if s.setups else 0 for s in stages], np.int64),
        initial_start=np.array(initial_start, np.int64),
        setup_class=np.where(by_family[:, None], instance.family_index, np.arange(len(jobs))),
        release=np.array([job.release for job in jobs], np.int64),
        due=np.array([job.due or 0 for job in jobs], np.int64),
        weight=np.array([0 if job.due is None else job.weight for job in jobs], np.int64),
        on_arrival=instance.setup_mode == "on_arrival",
    )


@inline
def setup_cell(shop: Shop, stage: int, machine: int, before: int, job: int) -> int:
    """Where in `shop.setups` the setup for the job stands; `before` is -1 for a machine's first job."""
    if before < 0:
        return shop.initial_start[stage] + job
    row = shop.setup_class[stage, before] * shop.table_width[stage]
    return shop.table_start[machine] + row + shop.setup_class[stage, job]


@inline
def start_time(shop: Shop, free: int, ready: int, setup: int) -> int:
    return max(free, ready) + setup if shop.on_arrival else max(free + setup, ready)


@inline
def cost_of(goal: Goal, value: int, makespan: int) -> int:
    """The objective's value, or for a schedule that ends too late, MAX_SUM plus how much too late."""
    return value if makespan <= goal.max_makespan else MAX_SUM + makespan - goal.max_makespan
