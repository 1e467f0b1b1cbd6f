"""Schedules: from the order of the jobs on each machine to timed operations."""

from collections.abc import Sequence
from typing import NamedTuple

from hfsp_cli.model.instance import Instance
from hfsp_cli.model.units import Number

# sequences[stage][machine] lists job numbers in running order.
Sequences = Sequence[Sequence[Sequence[int]]]


class Operation(NamedTuple):
    """One job on one machine, in the user's unit. `start` and `end` are those of processing."""

    job: str
    stage: str
    machine: str
    setup: Number
    start: Number
    end: Number


def timetable(instance: Instance, sequences: Sequences) -> tuple[Operation, ...]:
    """Start everything as early as the sequences allow. The operations come by stage, machine and time."""
    ready = [job.release for job in instance.jobs]
    on_arrival = instance.setup_mode == "on_arrival"
    time = instance.time if instance.decimals else int
    operations = []
    for stage, stage_sequences in zip(instance.stages, sequences, strict=True):
        for machine, sequence in enumerate(stage_sequences):
            free, before = 0, None
            for job in sequence:
                setup = instance.setup_time(stage, machine, before, job)
                start = max(free, ready[job]) + setup if on_arrival else max(free + setup, ready[job])
                free = ready[job] = start + stage.times.item(job, machine)
                before = job
                names = instance.jobs[job].name, stage.name, stage.machines[machine]
                operations.append(Operation(*names, time(setup), time(start), time(free)))
    return tuple(operations)
