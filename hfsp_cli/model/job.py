"""A job, its own steps, and pins. All times are ticks (see `units`)."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Step:
    """One operation of a job that has a route of its own."""

    name: str
    machines: tuple[int, ...]  # the eligible ones, numbered through the whole shop
    times: tuple[int, ...]  # one for each of those
    after: tuple[str, ...] | None = None  # the steps that must end first; None for the step before
    release: int = 0
    setup_times: tuple[int, ...] = ()  # as `times`: due unless the machine last ran this step of this family
    transport: int | None = None  # on leaving; None for that of the machine's stage
    max_wait: int | None = None


@dataclass(frozen=True)
class Job:
    name: str
    family: str | None = None
    release: int = 0
    due: int | None = None  # negative if the job is overdue at time 0
    weight: int = 1  # × 10**Instance.weight_decimals
    details: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # for work lists: heading, text
    steps: tuple[Step, ...] = ()  # without any, the job follows the stages
    after: tuple[str, ...] = ()  # the jobs that must have ended before any of its steps is taken
    deadline: int | None = None


@dataclass(frozen=True)
class Pin:
    """An operation that is held to a machine, to a start of processing, or to both."""

    job: str
    step: str
    machine: int | None = None  # numbered through the whole shop
    start: int | None = None
