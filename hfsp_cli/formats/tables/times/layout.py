"""What a table of processing times says, before any number in it is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hfsp_cli.formats.tables.amounts import Strip
from hfsp_cli.formats.tables.jobs import JobList
from hfsp_cli.formats.tables.roles.table import ColumnRole, ShopTable
from hfsp_cli.model.errors import InputError


@dataclass(frozen=True)
class MachineTimes:
    """The times on one machine, or on all machines of one stage. What the table does not say is empty."""

    table: ShopTable
    column: ColumnRole
    rows: Sequence[int]
    owners: Sequence[int]  # the job or product of each row
    header: tuple[int, int]  # the cell that labels it
    stage: str = ""
    machine: str = ""
    label: str = ""  # names a stage, a machine or both
    count: int | None = None

    @property
    def strip(self) -> Strip:
        return self.table.strip(self.column, self.rows)

    def beside(self, role: str) -> Strip | None:
        """Return the cells of the same rows in a routing's column of this role."""
        column = self.table.column(role) if self.table.kind == "routings" else None
        return self.table.strip(column, self.rows) if column else None

    def error(self, problem: str, hint: str) -> InputError:
        return self.table.grid.error(*self.header, problem, hint)


@dataclass
class TimesLayout:
    owners: JobList  # the jobs, or in an order book the products
    times: list[MachineTimes]
    is_in_order: bool = False  # whether the order of the stages is beyond doubt


@dataclass
class StageLayout:
    name: str
    times: list[MachineTimes]
    count: int | None = None  # of identical machines that share their times
    machines: tuple[str, ...] = ()
    named: list[str] = field(default_factory=list)  # the machines whose names the user gave

    def machine_indices(self, times: MachineTimes) -> list[int]:
        return [self.machines.index(times.machine)] if times.machine else list(range(len(self.machines)))
