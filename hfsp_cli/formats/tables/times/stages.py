"""From labelled lines of times to stages of machines."""

from collections import Counter
from dataclasses import replace
from itertools import groupby

from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.machines import MachineList
from hfsp_cli.formats.tables.times.layout import MachineTimes, StageLayout, TimesLayout
from hfsp_cli.formats.tables.times.route import in_number_order, stage_order
from hfsp_cli.formats.tables.vocabulary import PROCESS
from hfsp_cli.formats.values.draft import numbered
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.mappings import grouped


def lay_out_stages(
    layout: TimesLayout, reading: Reading, listed: MachineList, has_orders: bool, notes: list[str]
) -> list[StageLayout]:
    """Return the stages in order, each with its times. `staffing` gives them their machines."""
    columns = _with_stages(layout.times, listed.pairs)
    if not columns[0].stage:
        given = [times.label for times in columns]
        if given == sorted(given) and not layout.is_in_order:  # M1, M10, M2, as a pivot table has them
            columns = [columns[index] for index in in_number_order(given)]
        if has_orders and not reading.machines and _are_work_centres(given):
            columns = [replace(times, machine="") for times in columns]
        counts = listed.counts if not has_orders else {}
        machine_counts = reading.machines or _counts_by_position(columns, counts)
        stages = _infer_stages(columns, machine_counts, counts, [] if listed.stages else notes)
    else:
        groups = grouped((times.stage, times) for times in columns)
        stages = [StageLayout(name, group, group[0].count) for name, group in groups.items()]
    if not (layout.is_in_order or reading.stages):
        machines = {stage.name: [times.machine for times in stage.times] for stage in stages}
        order = stage_order(machines, {"": list(machines)}, columns[0].table, columns[0].column)
        stages.sort(key=lambda stage: order.index(stage.name))
    return _pick_stages(stages, reading.stages, notes)


def _are_work_centres(names: list[str]) -> bool:
    """Return whether names are processes such as `Cutting` and `Welding`, unlike `Line A` and `Line B`."""
    processes = [found[0] for name in names if (found := PROCESS.search(folded(name)))]
    return len(set(processes)) == len(processes) > len(names) / 2


def _with_stages(columns: list[MachineTimes], pairs: list[tuple[str, str]]) -> list[MachineTimes]:
    """Give all columns their stage, from their labels or the listed `pairs`, or else give none one."""
    if columns[0].stage:
        return columns
    parts = labels.split_labels([times.label for times in columns])
    if pairs and not any(parts):
        known = labels.Names([machine for _, machine in pairs])
        places = [known.find(times.label or times.machine) for times in columns]
        if any(place is not None for place in places):
            if None in places:
                raise columns[places.index(None)].error("this machine is in no stage", "Add it to the list.")
            listed = sorted(zip([at or 0 for at in places], columns, strict=True), key=lambda pair: pair[0])
            return [replace(times, stage=pairs[at][0], machine=pairs[at][1]) for at, times in listed]
    if not any(parts):
        return columns
    staged = []
    for times, part in zip(columns, parts, strict=True):
        stage, machine = part or (times.label, "")
        staged.append(replace(times, stage=stage, machine=machine))
    return staged


def _counts_by_position(columns: list[MachineTimes], counts: dict[str, int]) -> tuple[int, ...] | None:
    """Return the listed counts if no label matches them, to divide the columns as --machines would."""
    known = labels.Names(list(counts))
    is_by_name = any(known.find(times.label) is not None for times in columns)
    return tuple(counts.values()) if counts and not is_by_name else None


def _infer_stages(
    columns: list[MachineTimes], machines: tuple[int, ...] | None, listed: dict[str, int], notes: list[str]
) -> list[StageLayout]:
    names = [times.label or times.machine for times in columns]
    are_machines = all(times.machine or labels.is_machine_label(times.label) for times in columns)
    if machines and sum(machines) == len(columns) and (are_machines or len(machines) < len(columns)):
        rest = (replace(times, machine=name) for times, name in zip(columns, names, strict=True))
        titles = list(listed) if len(listed) == len(machines) else numbered("S", len(machines))
        return [StageLayout(s, [next(rest) for _ in range(n)]) for s, n in zip(titles, machines, strict=True)]
    has_counts = bool(machines or listed) or any(times.count for times in columns)
    if len(columns) > 1 and not has_counts:
        _refuse_unclear_stages(columns, names, are_machines)
    stages: list[StageLayout] = []
    by_name = _counts_by_position(columns, listed) is None
    for number, (times, label) in enumerate(zip(columns, names, strict=True), 1):
        name, count = labels.split_count(label)
        if are_machines or not name or (name.isdecimal() and not listed):
            name = list(listed)[number - 1] if len(listed) == len(columns) and not by_name else f"S{number}"
        if stages and stages[-1].name == name:
            stages[-1].times.append(times)
        elif any(stage.name == name for stage in stages):
            raise times.error(f"the stage '{name}' comes twice", "Give each stage a name of its own.")
        else:
            own = replace(times, machine=label * are_machines)
            stages.append(StageLayout(name, [own], times.count or count))
    if not has_counts and len(stages) == len(columns) > 1 and not any(stage.count for stage in stages):
        notes.append("one machine a stage (--machines gives other counts)")
    return stages


def _refuse_unclear_stages(columns: list[MachineTimes], names: list[str], are_machines: bool) -> None:
    flow_shop = ",".join("1" * min(len(columns), 12)) + ",..." * (len(columns) > 12)
    if are_machines or all(not name or name.isdecimal() for name in names):
        raise columns[0].error(
            f"the table has times for {len(columns)} machines, but does not say which stage each is in",
            f"Give each stage's number of machines, as in --machines 3,3,2,2; {flow_shop} is one a stage.",
        )
    stems = [(labels.stem_and_number(name) or (name,))[0] for name in names]
    repeated = [stem for stem, count in Counter(stems).items() if count > 1]
    if len(set(names)) == len(names) and repeated and not all(map(labels.stage_number, names)):
        counts = ",".join(str(len(list(group))) for _, group in groupby(stems))
        first, second = [name for name, stem in zip(names, stems, strict=True) if stem == repeated[0]][:2]
        raise columns[names.index(first)].error(
            f"'{first}' and '{second}' may be machines of one stage, or two stages",
            f"Add --machines {counts} if they are machines, or --machines {flow_shop} if they are stages.",
        )


def _pick_stages(
    stages: list[StageLayout], wanted: tuple[str, ...] | None, notes: list[str]
) -> list[StageLayout]:
    if not wanted:
        return stages
    names = [stage.name for stage in stages]
    places = list(map(labels.Names(names).find, wanted))
    if None in places or len(set(places)) < len(places):
        name = next(n for i, n in enumerate(wanted) if places[i] is None or places[i] in places[:i])
        raise InputError(f"the table has no further stage '{name}'", suggest(name, names), place="--stages")
    if left := [name for index, name in enumerate(names) if index not in places]:
        notes.append(f"stages left out: {', '.join(left)}")
    return [stages[place] for place in places if place is not None]
