"""Lists of machines: which each stage has, and what else is said of each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from hfsp_cli.formats.sheets.grid import Grid, text_of
from hfsp_cli.formats.tables.amounts import Amounts, Strip
from hfsp_cli.formats.tables.cells import is_blank, rough_value
from hfsp_cli.formats.tables.jobs import name_at
from hfsp_cli.formats.tables.labels import Names, split_names, stage_number
from hfsp_cli.formats.tables.roles.table import ColumnRole, ShopTable
from hfsp_cli.formats.tables.roles.totals import is_total_label
from hfsp_cli.formats.values.numbers import ONE

Place = tuple[int, int]  # a stage, and a machine of it


class _Entry(NamedTuple):
    table: ShopTable
    row: int
    stage: str
    machines: list[str]  # none for a row about the whole stage


class MachineFinder:
    """An index of the shop's machines, by what another table may call them."""

    def __init__(self, stages: Sequence[tuple[str, Sequence[str]]]) -> None:
        self.stages = stages
        self._stages = Names([name for name, _ in stages])
        self._machines = [Names(machines) for _, machines in stages]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for stage, machines in self.stages for name in (*machines, stage)))

    def stage(self, label: str) -> int | None:
        """Return the index of the stage that a label names or numbers."""
        place, number = self._stages.find(label), stage_number(label) or 0
        are_named = all(stage_number(name) is None for name, _ in self.stages)
        return number - 1 if place is None and are_named and 0 < number <= len(self.stages) else place

    def find(self, stage: str = "", machine: str = "") -> list[Place]:
        """Return a stage's machines, one machine, or with neither all. `machine` may name a stage."""
        place = self.stage(stage) if stage else None
        among = range(len(self.stages)) if place is None else [place]
        if machine:
            found = [(at, own) for at in among if (own := self._machines[at].find(machine)) is not None]
            is_stage = not (found or stage) and self._stages.find(machine) is not None
            return self.find(machine) if is_stage else found
        if stage and place is None:
            return [(at, own) for at in among if (own := self._machines[at].find(stage)) is not None]
        return [(at, own) for at in among for own in range(len(self.stages[at][1]))]


@dataclass
class MachineList:
    counts: dict[str, int] = field(default_factory=dict)  # by stage
    members: dict[str, list[str]] = field(default_factory=dict)  # by stage
    entries: list[_Entry] = field(default_factory=list)

    @property
    def stages(self) -> list[str]:
        return list(self.counts | self.members)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """Each listed (stage, machine)."""
        return [(stage, machine) for stage, machines in self.members.items() for machine in machines]

    def cells(self, role: str, finder: MachineFinder) -> Iterator[tuple[ColumnRole, Strip, list[Place]]]:
        """Yield each filled cell in a column of this role, and the machines that it is about."""
        for table, row, stage, machines in self.entries:
            for column in table.read(role):
                if not is_blank(table.grid.rows[row][column.index]):
                    places = [place for machine in machines or [""] for place in finder.find(stage, machine)]
                    yield column, table.strip(column, [row]), places

    def check_related(self, finder: MachineFinder) -> None:
        """Refuse a list that would have no effect, since the routings name none of its entries."""
        found = (finder.find(each.stage, name) for each in self.entries for name in each.machines or [""])
        if self.entries and not any(found):
            table = self.entries[0].table
            flag = table.table_flag("ignore")
            hint = f"Give each its work centre in a column, or pass over them with {flag}."
            raise table.error(None, "the routings name none of these machines", hint)


def read_machine_list(tables: Sequence[ShopTable], names_machines: bool) -> MachineList:
    """Read the lists of machines. With `names_machines`, `Laser` × 2 gives `Laser 1` and `Laser 2`."""
    listed = MachineList()
    for table in tables:
        grid, stage = table.grid, ""
        stages, machine, count = (table.column(role) for role in ("stage", "machine", "count"))
        is_one_a_stage = stages is not None and len(table.values(stages)) == len(table.rows)
        for row in table.rows:
            if stages and (grid.rows[row][stages.index] != "" or not stage):
                stage = name_at(grid, row, stages.index, "stage")
            if is_total_label(stage) or is_total_label(grid.rows[row][0]):
                continue
            number = read_machine_count(grid, row, count.index) if count else 1
            names = []
            if machine and (not count or names_machines or not is_one_a_stage):
                text = name_at(grid, row, machine.index, "machine")
                names = split_names(text) if is_one_a_stage and "(" not in text else [text]
                if number > 1:
                    names = [f"{name} {copy + 1}" for name in names for copy in range(number)]
            if stage and names:
                listed.members.setdefault(stage, []).extend(names)
            elif stage and count:
                listed.counts[stage] = number
            listed.entries.append(_Entry(table, row, stage, names))
    listed.members = {stage: list(dict.fromkeys(names)) for stage, names in listed.members.items()}
    return listed


def read_machine_count(grid: Grid, row: int, column: int) -> int:
    text = name_at(grid, row, column, "number of machines").removesuffix(",0").removesuffix(".0").rstrip("台")
    if not (text.isdecimal() and len(text) < 5 and int(text)):
        raise grid.error(row, column, f"'{text}' is not a number of machines", "Give a whole number from 1.")
    return int(text)


def read_speeds(listed: MachineList, finder: MachineFinder, amounts: Amounts) -> dict[Place, Fraction]:
    """Read each machine's speed as a factor: a machine at 0.8 takes a quarter longer."""
    speeds: dict[Place, Fraction] = defaultdict(lambda: Fraction(1))
    for column, strip, places in listed.cells("speed", finder):
        text = text_of(strip.cells[0])
        if text.endswith("%") and rough_value(text[:-1]):
            speed = Fraction(text[:-1].strip().replace(",", ".")) / 100
        else:
            speed = Fraction(amounts.exact(strip, "number")[0] or 0, ONE * (100 if column.unit == "%" else 1))
        if speed <= 0:
            raise strip.error(0, f"'{text}' is not a speed", "Give a number above 0, such as 100% or 0.8.")
        speeds.update(dict.fromkeys(places, speed))
    return speeds
