"""An operation as the checker sees it. Times count in millionths, as edited plans may be finer than ticks."""

from dataclasses import dataclass

from hfsp_cli.model.checker.calendar import NEVER, PlainCalendar
from hfsp_cli.model.job import Step
from hfsp_cli.model.limits import MAX_DECIMALS
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.stage import Stage
from hfsp_cli.model.units import Number, exact_ticks, from_ticks

_ALWAYS = PlainCalendar(None, (), 1)


@dataclass(eq=False, slots=True)
class CheckedOperation:
    """An operation of the schedule, with the times that the checker works out for it."""

    row: Operation
    job: int
    step: Step | None  # if its job has steps
    stage: Stage | None  # None if it ran in one that the shop no longer has
    start: int
    end: int
    has_begun: bool  # before the replanning
    hours: PlainCalendar = _ALWAYS  # its machine's
    setup: int = 0
    setup_begins: int = 0  # at the latest
    arrival: int = 0  # the earliest that its job's rules let it be taken
    taken: int = 0
    vacated: int = 0  # when the job leaves the machine
    blocks_for: "CheckedOperation | None" = None  # the successor that it waits for on its machine
    transport: int = 0  # to that successor

    @property
    def step_name(self) -> str:
        return self.step.name if self.step else self.row.stage

    @property
    def name(self) -> str:
        return f"step {self.step.name} of job {self.row.job}" if self.step else f"job {self.row.job}"

    def __str__(self) -> str:
        return f"{self.name} on machine {self.row.machine} ({self.row.stage})"

    def too_early_fault(self, arrival: int, event: str) -> str:
        if self.start < arrival:
            return f"{self} starts at {self.row.start}, before {event}"
        return self.no_setup_room_fault(arrival)

    def no_setup_room_fault(self, begin: int) -> str:
        end = self.hours.earliest_end(begin, self.setup)
        when = "in the working time left" if end >= NEVER else f"before {shown(end)}"
        return f"{self} starts at {self.row.start}, but its setup of {shown(self.setup)} can't be done {when}"


def to_millionths(time: Number) -> int:
    return round(exact_ticks(time, MAX_DECIMALS))


def shown(millionths: int) -> Number:
    """Convert millionths to the user's unit, for a message."""
    return from_ticks(millionths, MAX_DECIMALS)
