"""From labelled lines of times to stages of machines."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from hfsp_cli.formats.assembly import numbered
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.sheets.grid import Grid
from hfsp_cli.formats.tables import labels
from hfsp_cli.formats.tables.amounts import Amounts, Strip
from hfsp_cli.formats.tables.jobs import JobList, name_at
from hfsp_cli.formats.tables.route import in_number_order, stage_order
from hfsp_cli.formats.tables.words import meaning
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.instance import BARRED, Stage, check_size


@dataclass(frozen=True)
class Line:
    """The times on one machine, or on all machines of one stage. What the table does not say is empty."""

    times: Strip
    jobs: Sequence[int]  # whose times these are
    header: tuple[int, int]  # the cell that labels it
    stage: str = ""
    machine: str = ""
    label: str = ""  # names a stage, a machine or both
    count: int | None = None

    def error(self, problem: str, mend: str) -> InputError:
        return self.times.grid.error(*self.header, problem, mend)


@dataclass
class Layout:
    """What a table of processing times says, before any number is read."""

    jobs: JobList
    lines: list[Line]
    ignored: list[str]
    is_in_order: bool = False  # whether the order of the lines is beyond doubt


@dataclass
class StagePlan:
    name: str
    lines: list[Line]
    count: int | None = None  # of identical machines that share the one line
    machines: tuple[str, ...] = ()


def machine_count(grid: Grid, row: int, column: int) -> int:
    text = name_at(grid, row, column, "number of machines").removesuffix(",0").removesuffix(".0").rstrip("台")
    if not (text.isdecimal() and len(text) < 10 and int(text)):
        raise grid.error(row, column, f"'{text}' is not a number of machines", "Give a whole number from 1.")
    return int(text)


def plan_stages(layout: Layout, reading: Reading, lists: list[Grid], notes: list[str]) -> list[StagePlan]:
    """`lists` are tables of their own that give each stage's machines, or their number."""
    counts, members = _listed_machines(lists)
    lines = _with_stages(layout.lines, members)
    if not lines[0].stage:
        given = [line.label for line in lines]
        if given == sorted(given) and not layout.is_in_order:  # M1, M10, M2, as a pivot table has them
            lines = [lines[index] for index in in_number_order(given)]
        plans = _unstaged(lines, reading.machines or _counts_by_position(lines, counts), counts, notes)
    else:
        groups: dict[str, list[Line]] = {}
        for line in lines:
            groups.setdefault(line.stage, []).append(line)
        plans = [StagePlan(name, group, group[0].count) for name, group in groups.items()]
    if not (layout.is_in_order or reading.stages):
        machines = {plan.name: [line.machine for line in plan.lines] for plan in plans}
        order = stage_order(machines, [list(machines)], lines[0].error)
        plans.sort(key=lambda plan: order.index(plan.name))
    plans = _chosen(plans, reading.stages, notes)
    _apply_listed(plans, counts, members)
    _apply_flag(plans, reading.machines)
    check_size(1, len(plans), sum(plan.count or len(plan.lines) for plan in plans))
    before = 0
    for plan in plans:
        if len(plan.lines) > 1 and any(line.count not in (None, len(plan.lines)) for line in plan.lines):
            problem = f"stage '{plan.name}' has times for {len(plan.lines)} machines, but another count"
            raise plan.lines[0].error(problem, "Make the two agree.")
        size = max(plan.count or 1, len(plan.lines))
        given = [line.machine for line in plan.lines] if size == len(plan.lines) else [""] * size
        defaults = plan.machines or numbered("M", size, before)
        plan.machines = tuple(name or default for name, default in zip(given, defaults, strict=True))
        before += size
        for index, name in enumerate(plan.machines):
            if name in plan.machines[:index]:
                problem = f"stage '{plan.name}' has more than one machine named '{name}'"
                raise plan.lines[index].error(problem, "Give each a name of its own.")
    return plans


def read_stage(plan: StagePlan, jobs: int, amounts: Amounts) -> Stage:
    times = np.full((jobs, len(plan.lines)), BARRED, np.int64)
    for column, line in enumerate(plan.lines):
        times[line.jobs, column] = amounts.read(line.times)
    return Stage(plan.name, plan.machines, times.repeat(len(plan.machines) // len(plan.lines), axis=1))


def _listed_machines(lists: list[Grid]) -> tuple[dict[str, int], dict[str, list[str]]]:
    counts: dict[str, int] = {}
    members: dict[str, list[str]] = {}
    for grid in lists:
        words = list(map(meaning, grid.rows[0]))
        stage, column = "", words.index("count" if "count" in words else "machine")
        for row in range(1, grid.height):
            if grid.rows[row][words.index("stage")] != "" or not stage:
                stage = name_at(grid, row, words.index("stage"), "stage")
            if meaning(stage) == "total":
                continue
            text = name_at(grid, row, column, "machine")
            if words[column] == "count" and text[0].isdigit():
                counts[stage] = machine_count(grid, row, column)
            else:
                members.setdefault(stage, []).extend(labels.split_list(text))
    return counts, members


def _with_stages(lines: list[Line], members: dict[str, list[str]]) -> list[Line]:
    """Either every line gets its stage, or none has one."""
    if lines[0].stage:
        return lines
    parts = labels.split_labels([line.label for line in lines])
    if members and not any(parts):
        pairs = [(stage, machine) for stage, machines in members.items() for machine in machines]
        known = labels.Names([machine for _, machine in pairs])
        places = [known.find(line.label or line.machine) for line in lines]
        if any(place is not None for place in places):
            if None in places:
                raise lines[places.index(None)].error("this machine is in no stage", "Add it to the list.")
            listed = sorted(zip([at or 0 for at in places], lines, strict=True), key=lambda pair: pair[0])
            return [replace(line, stage=pairs[at][0], machine=pairs[at][1]) for at, line in listed]
    if not any(parts):
        return lines
    staged = []
    for line, part in zip(lines, parts, strict=True):
        stage, machine = part or (line.label, "")
        staged.append(replace(line, stage=stage, machine=machine))
    return staged


def _counts_by_position(lines: list[Line], counts: dict[str, int]) -> tuple[int, ...] | None:
    """Listed counts divide a row of machines as --machines would."""
    known = labels.Names(list(counts))
    is_by_name = any(known.find(line.label) is not None for line in lines)
    return tuple(counts.values()) if counts and not is_by_name else None


def _unstaged(
    lines: list[Line], machines: tuple[int, ...] | None, listed: dict[str, int], notes: list[str]
) -> list[StagePlan]:
    names = [line.label or line.machine for line in lines]
    are_machines = all(line.machine or labels.is_machine_label(line.label) for line in lines)
    if machines and sum(machines) == len(lines) and (are_machines or len(machines) < len(lines)):
        rest = (replace(line, machine=name) for line, name in zip(lines, names, strict=True))
        stages = list(listed) if len(listed) == len(machines) else numbered("S", len(machines))
        return [StagePlan(s, [next(rest) for _ in range(n)]) for s, n in zip(stages, machines, strict=True)]
    has_counts = bool(machines or listed) or any(line.count for line in lines)
    if len(lines) > 1 and not has_counts:
        _refuse_unclear(lines, names, are_machines)
    plans: list[StagePlan] = []
    by_name = _counts_by_position(lines, listed) is None
    for number, (line, label) in enumerate(zip(lines, names, strict=True), 1):
        name, count = labels.split_count(label)
        if are_machines or not name or (name.isdecimal() and not listed):
            name = list(listed)[number - 1] if len(listed) == len(lines) and not by_name else f"S{number}"
        if plans and plans[-1].name == name:
            plans[-1].lines.append(line)
        elif any(plan.name == name for plan in plans):
            raise line.error(f"the stage '{name}' comes twice", "Give each stage a name of its own.")
        else:
            plans.append(StagePlan(name, [replace(line, machine=label * are_machines)], line.count or count))
    if not has_counts and len(plans) == len(lines) > 1 and not any(plan.count for plan in plans):
        notes.append("one machine a stage (--machines gives other counts)")
    return plans


def _refuse_unclear(lines: list[Line], names: list[str], are_machines: bool) -> None:
    flow_shop = ",".join("1" * min(len(lines), 12)) + ",..." * (len(lines) > 12)
    if are_machines or all(not name or name.isdecimal() for name in names):
        raise lines[0].error(
            f"the table has times for {len(lines)} machines, but does not say which stage each is in",
            f"Give each stage's number of machines, as in --machines 3,3,2,2; {flow_shop} is one a stage.",
        )
    stems = [(labels.stem_and_number(name) or (name,))[0] for name in names]
    repeated = [stem for stem, count in Counter(stems).items() if count > 1]
    if len(set(names)) == len(names) and repeated and not all(map(labels.stage_number, names)):
        grouped = ",".join(str(len(list(group))) for _, group in groupby(stems))
        first, second = [name for name, stem in zip(names, stems, strict=True) if stem == repeated[0]][:2]
        raise lines[names.index(first)].error(
            f"'{first}' and '{second}' may be machines of one stage, or two stages",
            f"Add --machines {grouped} if they are machines, or --machines {flow_shop} if they are stages.",
        )


def _chosen(plans: list[StagePlan], wanted: tuple[str, ...] | None, notes: list[str]) -> list[StagePlan]:
    if not wanted:
        return plans
    names = [plan.name for plan in plans]
    places = list(map(labels.Names(names).find, wanted))
    if None in places or len(set(places)) < len(places):
        name = next(n for i, n in enumerate(wanted) if places[i] is None or places[i] in places[:i])
        raise InputError(f"the table has no further stage '{name}'", suggest(name, names), place="--stages")
    if left := [name for index, name in enumerate(names) if index not in places]:
        notes.append(f"stages left out: {', '.join(left)}")
    return [plans[place] for place in places if place is not None]


def _apply_listed(plans: list[StagePlan], counts: dict[str, int], members: dict[str, list[str]]) -> None:
    known = labels.Names([plan.name for plan in plans])
    for name, count in (counts | {name: len(machines) for name, machines in members.items()}).items():
        place = known.find(name)
        if place is None:
            mend = suggest(name, [plan.name for plan in plans])
            raise InputError(f"the list of machines has a stage '{name}' with no times", mend)
        plan = plans[place]
        if len(plan.lines) not in (1, count) or plan.count not in (None, count):
            raise plan.lines[0].error(
                f"the list of machines gives stage '{name}' {count}, unlike this table", "Make the two agree."
            )
        plan.count, plan.machines = count, tuple(members.get(name, ()))


def _apply_flag(plans: list[StagePlan], machines: tuple[int, ...] | None) -> None:
    """--machines may set how many identical machines share a line, but not regroup named stages."""
    if not machines:
        return
    sizes = [len(plan.lines) for plan in plans]
    if len(machines) != len(plans) or any(
        size not in (1, n) for size, n in zip(sizes, machines, strict=True)
    ):
        found = f"{sum(sizes)} lines of times" if max(sizes) == 1 else f"machines {','.join(map(str, sizes))}"
        raise (
            plans[0]
            .lines[0]
            .error(
                f"--machines gives {sum(machines)} in {len(machines)} stages, but the table has {found}",
                "Give counts that fit the table, a line a machine or a line a stage.",
            )
        )
    for plan, count in zip(plans, machines, strict=True):
        plan.count, plan.machines = count, plan.machines if len(plan.machines) == count else ()
