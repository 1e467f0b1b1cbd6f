"""Operations and machines as replanning finds them. All times are ticks."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from hfsp_cli.model.instance import UNLIMITED, Instance
from hfsp_cli.model.network import NONE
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

    number: int  # in the network
    job: int
    stage: int  # of its first eligible machine
    status: Status = Status.NEW
    planned: Operation | None = None
    mode: int = NONE  # NONE if the planned machine is gone, or can't take it any more
    is_queued: bool = False  # whether it has not begun, and may stay in its planned place
    start: int = 0
    end: int = 0
    following: "ReplannedOperation | None" = field(default=None, repr=False)  # its one successor in its job

    @property
    def has_begun(self) -> bool:
        return self.status in (Status.PAST, Status.RUNNING)


class Leaving(NamedTuple):
    """The rules between an operation and the next ones of its job."""

    transport: int = 0
    max_wait: int = UNLIMITED
    blocks: bool = False

    @classmethod
    def of_mode(cls, instance: Instance, mode: int) -> "Leaving":
        network = instance.network
        return cls(network.transport.item(mode), network.max_wait.item(mode), network.blocks.item(mode))

    @classmethod
    def of_row(cls, instance: Instance, op: int, row: Operation) -> "Leaving":
        """Return the rules after an operation that ran in the row's stage, whose machine may be gone."""
        network, machines = instance.network, instance.stage_machines.get(row.stage, slice(0, 0))
        for mode in network.modes_of(op):
            if machines.start <= network.machine.item(mode) < machines.stop:
                return cls.of_mode(instance, mode)
        if not network.num_successors[op]:
            return cls()
        job, stage = network.job.item(op), next((s for s in instance.stages if s.name == row.stage), None)
        step = next(step for step in instance.jobs[job].steps if step.name == row.step)
        rules = {"blocks": bool(stage and stage.blocking)}
        for name in ("transport", "max_wait"):
            own, table = getattr(step, name), getattr(stage, name, None)
            if own is not None or table is not None:
                rules[name] = table.item(job) if own is None else own  # type: ignore[union-attr]
        return cls(**rules)


@dataclass(eq=False)
class MachineState:
    """A machine's state at `now`."""

    number: int  # in the whole shop
    free_from: int
    last_job: str | None = None
    family: str | None = None
    last_step: str | None = None
    setup_began: int | None = None  # before `now`, for the first operation of the queue
    last_begun: ReplannedOperation | None = None  # among today's jobs
    queue: list[ReplannedOperation] = field(default_factory=list)  # planned here and not yet begun, in order

    @property
    def first_free(self) -> int:
        """When its next setup begins at the earliest. One that has begun is lost if it is not frozen."""
        if self.setup_began is not None and self.queue[0].status is Status.FROZEN:
            return self.setup_began
        return self.free_from

    def last_kind(self, instance: Instance, before: ReplannedOperation | None) -> tuple[str, str] | None:
        """Return the family and step of `before`, or else of what the machine ran last, if known."""
        if before:
            return instance.step_kind(before.number)
        return (self.family, self.last_step) if self.family and self.last_step else None

    def setup(self, instance: Instance, before: ReplannedOperation | None, mode: int) -> int:
        """Return a mode's whole setup after `before`, or else after what the machine ran last."""
        if before:
            return instance.mode_setup(before.number, mode)
        op, own = instance.network.operation.item(mode), instance.network.step_setup.item(mode)
        is_set_up = not own or self.last_kind(instance, None) == instance.step_kind(op)
        return self.stage_setup(instance, None, instance.network.job.item(op)) + (0 if is_set_up else own)

    def stage_setup(self, instance: Instance, before: ReplannedOperation | None, job: int) -> int:
        """Return the stage's part of that setup, for a job."""
        number, machine = instance.machine_places[self.number]
        stage = instance.stages[number]
        last = before.job if before else instance.job_index.get(self.last_job or "")
        if last is not None or self.family is None:
            return instance.setup_time(stage, machine, last, job)
        setup, family = 0, instance.family_index[job]
        if self.last_family_is_unknown(instance):
            setup = 0 if stage.initial_setups is None else stage.initial_setups.item(job)
        elif stage.setups:
            table = stage.setups.tables[machine % len(stage.setups.tables)]
            setup = table.item(instance.families.index(self.family), family)
        if stage.setup_times is not None and self.family != instance.families[family]:
            setup += stage.setup_times.item(job, machine)
        return setup

    def last_family_is_unknown(self, instance: Instance) -> bool:
        """Return whether the machine's last job has left the shop, and has no row in today's setups."""
        setups = instance.stages[instance.network.stage[self.number]].setups
        if setups is None or self.last_job is None or self.last_job in instance.job_index:
            return False
        return not (setups.by_family and self.family in instance.families)
