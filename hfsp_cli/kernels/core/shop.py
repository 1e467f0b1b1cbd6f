"""An instance as the flat arrays that kernels read."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.core.calendar import Shifts, shifts_of
from hfsp_cli.model.instance import BARRED, Instance, Ints, per_instance
from hfsp_cli.model.limits import MAX_SUM, MAX_TICKS

NEVER = 2 * MAX_SUM  # above every time and every cost

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]


FIRST_SETUPS, SETUP_TIMES, FREE_FROM = range(3)  # the first two: where a row of them starts in `Shop.setups`
TRANSPORT, EARLIER_MACHINE, EARLIER_BEFORE = range(3)
MAX_WAIT, BLOCKS = range(2)


class PlantRules(NamedTuple):
    """The tables of a shop with any of `Instance.rules`. Only a shop without them may ignore these."""

    machines: Ints  # [machine]: FIRST_SETUPS, SETUP_TIMES, FREE_FROM
    operations: Ints  # [stage × jobs + job]: TRANSPORT, EARLIER_MACHINE, EARLIER_BEFORE
    family: Ints  # [job]
    has_earlier_plan: bool


class Coupling(NamedTuple):
    """How later stages hold up earlier ones."""

    operations: Ints  # [stage × jobs + job]: MAX_WAIT, BLOCKS
    has_breaks: bool
    regular_from: int
    longest_passage: int


class Shop(NamedTuple):
    """An instance as flat arrays. Machines are numbered through the whole shop."""

    num_jobs: int
    num_stages: int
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
    due: Ints  # MAX_TICKS for a job without a due date
    weight: Ints  # 0 for a job without a due date
    on_arrival: bool
    horizon: int
    rules: PlantRules | None
    shifts: Shifts | None
    coupling: Coupling | None
    graph: Any = None  # the network, where the decoders need it: see `decoder.batch.decoder_shop`


@per_instance
def shop_of(instance: Instance) -> Shop:
    jobs, stages = instance.jobs, instance.stages
    blocks = [np.zeros(len(jobs), np.int64)]
    starts: dict[int, int] = {}
    kept: list[Ints] = []  # an id is unique only while its object lives

    def offset_of(table: Ints | None) -> int:
        if table is not None and id(table) not in starts:
            starts[id(table)] = sum(block.size for block in blocks)
            blocks.append(table.ravel())
            kept.append(table)
        return starts.get(id(table), 0)

    table_start: list[int] = []
    for stage in stages:
        tables = stage.setups.tables if stage.setups else None
        stride = tables[0].size if tables is not None and len(tables) > 1 else 0
        table_start += [offset_of(tables) + stride * machine for machine in range(len(stage.machines))]
    initial_start = [offset_of(stage.initial_setups) for stage in stages]
    by_family = np.array([bool(stage.setups and stage.setups.by_family) for stage in stages])
    rules = _plant_rules_of(instance, offset_of) if instance.rules else None
    return Shop(
        num_jobs=len(jobs),
        num_stages=len(stages),
        first_machine=np.cumsum([0] + [len(stage.machines) for stage in stages], dtype=np.int64),
        times=np.ascontiguousarray(np.vstack([stage.times.T for stage in stages]), np.int64),
        has_barred=np.array([(stage.times == BARRED).any() for stage in stages]),
        setups=np.concatenate(blocks, dtype=np.int64),
        has_setups=np.array(instance.longest_setups) > 0,
        by_family=by_family,
        table_start=np.array(table_start, np.int64),
        table_width=np.array([s.setups.tables.shape[1] if s.setups else 0 for s in stages], np.int64),
        initial_start=np.array(initial_start, np.int64),
        setup_class=np.where(by_family[:, None], instance.family_index, np.arange(len(jobs))),
        release=np.array([job.release for job in jobs], np.int64),
        due=np.array([MAX_TICKS if job.due is None else job.due for job in jobs], np.int64),
        weight=np.array([0 if job.due is None else job.weight for job in jobs], np.int64),
        on_arrival=instance.setup_mode == "on_arrival",
        horizon=instance.horizon,
        rules=rules,
        shifts=shifts_of(instance) if "calendars" in instance.rules else None,
        coupling=_coupling_of(instance) if instance.is_coupled else None,
    )


def _plant_rules_of(instance: Instance, offset_of: Callable[[Ints | None], int]) -> PlantRules:
    machines: list[tuple[int, int, int]] = []
    operations = np.full((*instance.transports.shape, 3), -1, np.int64)
    operations[:, :, TRANSPORT] = instance.transports
    if instance.carryover and (earlier := instance.carryover.earlier):
        ops = instance.operation_numbers
        befores = earlier.before[ops]
        operations[:, :, EARLIER_MACHINE] = np.where(ops < 0, -1, earlier.machine[ops])
        operations[:, :, EARLIER_BEFORE] = np.where(befores < 0, -1, instance.network.job[befores])
    for stage in instance.stages:
        for machine in range(len(stage.machines)):
            setup_times = None if stage.setup_times is None else stage.setup_times[:, machine]
            first_setups = offset_of(instance.first_setups(stage, machine))
            machines.append((first_setups, offset_of(setup_times), instance.first_free(stage, machine)))
    family, by_machine = np.array(instance.family_index, np.int64), np.array(machines, np.int64)
    return PlantRules(by_machine, operations.reshape(-1, 3), family, instance.has_earlier_plan)


def _coupling_of(instance: Instance) -> Coupling:
    blocks = instance.goes_on & np.array([[stage.blocking] for stage in instance.stages])
    operations = np.stack([instance.max_waits.ravel(), blocks.ravel()], axis=1)
    has_breaks = "calendars" in instance.rules
    return Coupling(operations, has_breaks, instance.regular_from, instance.longest_passage)
