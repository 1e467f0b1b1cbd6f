"""A schedule as every Gantt chart sees it: a lane a machine."""

from typing import NamedTuple

from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation


class Lane(NamedTuple):
    stage: str
    machine: str
    operations: list[Operation]


def lanes_of(instance: Instance, result: Result) -> list[Lane]:
    """Every machine in the shop's order, idle ones too, with its operations in running order."""
    lanes = {
        (stage.name, machine): Lane(stage.name, machine, [])
        for stage in instance.stages
        for machine in stage.machines
    }
    for operation in sorted(result.operations, key=lambda operation: (operation.start, operation.end)):
        lanes[operation.stage, operation.machine].operations.append(operation)
    return list(lanes.values())


def stage_rows(instance: Instance) -> list[tuple[str, range]]:
    """Each stage's name, and the numbers of its lanes."""
    rows, first = [], 0
    for stage in instance.stages:
        rows.append((stage.name, range(first, first + len(stage.machines))))
        first += len(stage.machines)
    return rows
