"""Operations and machines as replanning finds them. All times are ticks."""

from dataclasses import dataclass, field
from enum import Enum, auto

from hfsp_cli.model.instance import Instance
from hfsp_cli.model.schedule import Operation


class Status(Enum):
    PAST = auto()
    RUNNING = auto()
    FROZEN = auto()
    FREE = auto()
    NEW = auto()


@dataclass(eq=False)
class ReplannedOperation:
    """One of the operations that today's shop asks for, with what the earlier plan said of it."""

    job: int
    stage: int
    status: Status = Status.NEW
    planned: Operation | None = None
    machine: int | None = None  # None if the planned one is gone, or can't take the job any more
    start: int = 0
    end: int = 0
    previous: "ReplannedOperation | None" = field(default=None, repr=False)  # on the job's route
    following: "ReplannedOperation | None" = field(default=None, repr=False)

    @property
    def has_begun(self) -> bool:
        return self.status in (Status.PAST, Status.RUNNING)


@dataclass(eq=False)
class MachineState:
    """A machine's state at `now`."""

    stage: int
    machine: int
    free_from: int
    last_job: str | None = None
    family: str | None = None
    last_begun: ReplannedOperation | None = None  # among today's jobs
    queue: list[ReplannedOperation] = field(default_factory=list)  # planned here and not yet begun, in order

    def setup(self, instance: Instance, before: ReplannedOperation | None, job: int) -> int:
        """Return the setup time for `job` after `before`, or else after what the machine ran last."""
        stage = instance.stages[self.stage]
        last = before.job if before else instance.job_index.get(self.last_job or "")
        if last is not None or self.family is None:
            return instance.setup_time(stage, self.machine, last, job)
        setup, family = 0, instance.family_index[job]
        if self.last_family_is_unknown(instance):
            setup = 0 if stage.initial_setups is None else stage.initial_setups.item(job)
        elif stage.setups:
            table = stage.setups.tables[self.machine % len(stage.setups.tables)]
            setup = table.item(instance.families.index(self.family), family)
        if stage.setup_times is not None and self.family != instance.families[family]:
            setup += stage.setup_times.item(job, self.machine)
        return setup

    def last_family_is_unknown(self, instance: Instance) -> bool:
        """Return whether the machine's last job has left the shop, and has no row in today's setups."""
        setups = instance.stages[self.stage].setups
        if setups is None or self.last_job is None or self.last_job in instance.job_index:
            return False
        return not (setups.by_family and self.family in instance.families)
