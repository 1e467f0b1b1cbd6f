"""Giving each stage its machines: those of its times, those of a list of machines, or a number of them."""

from dataclasses import replace

from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.machines import MachineList
from hfsp_cli.formats.tables.times.layout import MachineTimes, StageLayout
from hfsp_cli.formats.values.draft import numbered
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import check_size


def assign_machines(stages: list[StageLayout], listed: MachineList, counts: tuple[int, ...] | None) -> None:
    """Name each stage's machines. The machine list and `counts` (--machines) must fit the times."""
    _apply_listed(stages, listed.counts, listed.members)
    _apply_machines_flag(stages, counts)
    check_size(1, len(stages), sum(stage.count or len(stage.times) for stage in stages))
    before = 0
    for stage in stages:
        if len(stage.times) > 1 and any(each.count not in (None, len(stage.times)) for each in stage.times):
            problem = f"stage '{stage.name}' has times for {len(stage.times)} machines, but another count"
            raise stage.times[0].error(problem, "Make the two agree.")
        size = max(stage.count or 1, len(stage.times))
        given = [each.machine for each in stage.times] if size == len(stage.times) else [""] * size
        stage.named = list(filter(None, given)) or list(stage.machines)
        defaults = stage.machines or numbered("M", size, before)
        stage.machines = tuple(name or default for name, default in zip(given, defaults, strict=True))
        names = stage.machines if size == len(stage.times) else [""]
        stage.times = [replace(each, machine=name) for each, name in zip(stage.times, names, strict=True)]
        before += size
        for index, name in enumerate(stage.machines):
            if name in stage.machines[:index]:
                problem = f"stage '{stage.name}' has more than one machine named '{name}'"
                raise stage.times[index].error(problem, "Give each a name of its own.")


def assign_work_centre_machines(
    stages: list[StageLayout], listed: MachineList, counts: tuple[int, ...] | None, faults: list[InputError]
) -> None:
    """Name each stage's machines in an order book. A step may use them all, unless it names one."""
    known = labels.Names(listed.stages)
    for stage in stages:
        place = known.find(stage.name)
        if place is None and listed.stages:
            problem = f"the list of machines has no work centre '{stage.name}'"
            hint = f"Add it there. {suggest(stage.name, listed.stages)}"
            faults += _error_per_row(stage.times, problem, hint)
        name = "" if place is None else listed.stages[place]
        stage.count = listed.counts.get(name, stage.count)
        if members := listed.members.get(name):
            stage.machines, stage.named = tuple(members), list(members)
            stage.times = [_match_machine(each, name, members, faults) for each in stage.times]
        else:
            stage.named = [each.machine for each in stage.times if each.machine]
    _apply_machines_flag(stages, counts)
    check_size(1, len(stages), sum(stage.count or len(stage.times) for stage in stages))
    for stage in (stage for stage in stages if not stage.machines):
        # One heading may stand over several columns.
        if len(stage.times) > 1 and not stage.named and stage.times[0].table.kind == "times":
            stage.times = [
                replace(each, machine=f"{stage.name} {n}") for n, each in enumerate(stage.times, 1)
            ]
        names = list(dict.fromkeys(each.machine for each in stage.times if each.machine)) or [stage.name]
        if len(names) < (stage.count or 1):
            names = list(numbered(f"{names[0]} ", stage.count or 1))
            stage.times = [replace(each, machine="") for each in stage.times]
        stage.machines = tuple(names)


def _match_machine(
    times: MachineTimes, stage: str, members: list[str], faults: list[InputError]
) -> MachineTimes:
    place = labels.Names(members).find(times.machine)
    if times.machine and place is None:
        problem = f"the list of machines has no '{times.machine}' in '{stage}'"
        faults += _error_per_row([times], problem, f"Add it there. {suggest(times.machine, members)}")
    return replace(times, machine="" if place is None else members[place])


def _error_per_row(columns: list[MachineTimes], problem: str, hint: str) -> list[InputError]:
    if columns[0].table.kind != "routings":
        return [columns[0].error(problem, hint)]
    return [
        each.table.grid.error(row, each.header[1], problem, hint) for each in columns for row in each.rows
    ]


def _apply_listed(stages: list[StageLayout], counts: dict[str, int], members: dict[str, list[str]]) -> None:
    """Give the stages the counts and machine names from the list of machines."""
    known = labels.Names([stage.name for stage in stages])
    for name, count in (counts | {name: len(machines) for name, machines in members.items()}).items():
        place = known.find(name)
        if place is None:
            hint = suggest(name, [stage.name for stage in stages])
            raise InputError(f"the list of machines has a stage '{name}' with no times", hint)
        stage = stages[place]
        if len(stage.times) not in (1, count) or stage.count not in (None, count):
            problem = f"the list of machines gives stage '{name}' {count}, unlike this table"
            raise stage.times[0].error(problem, "Make the two agree.")
        stage.count, stage.machines = count, tuple(members.get(name, ()))


def _apply_machines_flag(stages: list[StageLayout], machines: tuple[int, ...] | None) -> None:
    """Set the machine counts of --machines, which may share out times but not regroup named stages."""
    if not machines:
        return
    sizes = [len(stage.times) for stage in stages]
    fits = (size in (1, count) for size, count in zip(sizes, machines, strict=True))
    if len(machines) != len(stages) or not all(fits):
        found = f"{sum(sizes)} lines of times" if max(sizes) == 1 else f"machines {','.join(map(str, sizes))}"
        problem = f"--machines gives {sum(machines)} in {len(machines)} stages, but the table has {found}"
        hint = "Give counts that fit the table, a line a machine or a line a stage."
        raise stages[0].times[0].error(problem, hint)
    for stage, count in zip(stages, machines, strict=True):
        stage.count, stage.machines = count, stage.machines if len(stage.machines) == count else ()
