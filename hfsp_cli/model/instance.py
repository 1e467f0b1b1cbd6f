"""A shop and its jobs. All times are ticks (see `units`)."""

import hashlib
import weakref
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.model import limits
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.units import Number, from_ticks

Ints = NDArray[np.int64]
Derived = TypeVar("Derived")

BARRED = -1
SETUP_MODES = ("anticipatory", "on_arrival")


@dataclass(frozen=True)
class Job:
    name: str
    family: str | None = None
    release: int = 0
    due: int | None = None
    weight: int = 1  # × 10**Instance.weight_decimals


@dataclass(frozen=True, eq=False)
class Setups:
    """Setup times `tables[machine, from, to]`; a single table serves every machine of the stage.

    Rows and columns are jobs, with a zero diagonal, or else `Instance.families`.
    Stages that share their setups hold the same object.
    """

    tables: Ints
    by_family: bool = False


@dataclass(frozen=True, eq=False)
class Stage:
    """`times[job, machine]` is BARRED where the machine can't take the job; a whole such row skips it."""

    name: str
    machines: tuple[str, ...]
    times: Ints
    setups: Setups | None = None
    initial_setups: Ints | None = None  # one a job

    @cached_property
    def visits(self) -> NDArray[np.bool_]:
        """For each job, whether it passes through this stage."""
        return np.asarray((self.times != BARRED).any(axis=1))

    @cached_property
    def longest_setup(self) -> int:
        tables = (self.setups.tables if self.setups else None, self.initial_setups)
        return max((int(table.max()) for table in tables if table is not None), default=0)


@dataclass(frozen=True, eq=False)
class Instance:
    """Two instances are equal when their name, unit and `fingerprint` are."""

    name: str
    jobs: tuple[Job, ...] = field(repr=False)
    stages: tuple[Stage, ...] = field(repr=False)
    setup_mode: str = "anticipatory"
    time_unit: str = ""
    decimals: int = 0
    weight_decimals: int = 0

    def __post_init__(self) -> None:
        check_size(len(self.jobs), len(self.stages), self.machine_count)
        if self.setup_mode not in SETUP_MODES:
            raise InputError(f"unknown setup mode '{self.setup_mode}'", suggest(self.setup_mode, SETUP_MODES))
        _check_unique("job", (job.name for job in self.jobs))
        _check_unique("stage", (stage.name for stage in self.stages))
        for stage in self.stages:
            _check_unique(f"machine of stage '{stage.name}'", stage.machines)
            self._check_shapes(stage)
        idle = np.flatnonzero(~np.any([stage.visits for stage in self.stages], axis=0))
        if idle.size:
            name = self.jobs[idle[0]].name
            raise InputError(f"job '{name}' skips every stage", "Give it a time, or remove it.")
        self._check_range()

    def _check_shapes(self, stage: Stage) -> None:
        jobs, machines = len(self.jobs), len(stage.machines)
        fits = machines > 0 and stage.times.shape == (jobs, machines) and stage.times.min() >= BARRED
        if stage.setups:
            side = len(self.families) if stage.setups.by_family else jobs
            tables = stage.setups.tables
            fits = fits and tables.shape in ((1, side, side), (machines, side, side)) and tables.min() >= 0
        if stage.initial_setups is not None:
            fits = fits and stage.initial_setups.shape == (jobs,) and stage.initial_setups.min() >= 0
        if not fits:
            raise InputError(
                f"the tables of stage '{stage.name}' do not fit {jobs} jobs and {machines} machines",
                "Give a row of non-negative times for each job.",
            )

    def _check_range(self) -> None:
        weights = sum(job.weight for job in self.jobs if job.due is not None)
        latest = max(self.horizon, *(job.due or 0 for job in self.jobs))
        if latest >= limits.MAX_TICKS or self.horizon * max(weights, len(self.jobs)) >= limits.MAX_SUM:
            raise InputError(
                "the times and weights are too large to add up exactly",
                "Use a larger time unit, smaller weights or fewer decimals.",
            )

    @cached_property
    def horizon(self) -> int:
        """No schedule without needless waiting ends later than this."""
        work = sum(sum(stage.times.max(axis=1).clip(0).tolist()) for stage in self.stages)
        setups = len(self.jobs) * sum(stage.longest_setup for stage in self.stages)
        return max(job.release for job in self.jobs) + work + setups

    @property
    def machine_count(self) -> int:
        return sum(len(stage.machines) for stage in self.stages)

    @cached_property
    def has_setups(self) -> bool:
        return any(stage.longest_setup for stage in self.stages)

    @cached_property
    def families(self) -> tuple[str, ...]:
        return families_of(self.jobs)

    @cached_property
    def family_index(self) -> list[int]:
        """Each job's place in `families`."""
        place = {family: index for index, family in enumerate(self.families)}
        return [place[job.family or job.name] for job in self.jobs]

    @cached_property
    def job_index(self) -> dict[str, int]:
        return {job.name: index for index, job in enumerate(self.jobs)}

    def setup_time(self, stage: Stage, machine: int, before: int | None, job: int) -> int:
        """The setup for `job` on a machine of the stage; `before` is None for the machine's first job."""
        if before is None:
            return 0 if stage.initial_setups is None else stage.initial_setups.item(job)
        if stage.setups is None:
            return 0
        if stage.setups.by_family:
            before, job = self.family_index[before], self.family_index[job]
        tables = stage.setups.tables
        return tables.item(machine if len(tables) > 1 else 0, before, job)

    def time(self, ticks: int) -> Number:
        """Ticks in the user's unit."""
        return from_ticks(ticks, self.decimals)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a schedule depends on; the instance's name and unit are left out."""
        jobs = [(job.name, job.family, job.release, job.due, job.weight) for job in self.jobs]
        digest = hashlib.sha256(ascii((jobs, self.setup_mode, self.decimals, self.weight_decimals)).encode())
        for stage in self.stages:
            digest.update(
                ascii((stage.name, stage.machines, stage.setups and stage.setups.by_family)).encode()
            )
            for table in (stage.times, stage.setups and stage.setups.tables, stage.initial_setups):
                digest.update(b"-" if table is None else np.ascontiguousarray(table, "<i8").data)
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return (self.name, self.time_unit, self.fingerprint) == (
            other.name,
            other.time_unit,
            other.fingerprint,
        )

    def __hash__(self) -> int:
        return hash(self.fingerprint)


def per_instance(derive: Callable[[Instance], Derived]) -> Callable[[Instance], Derived]:
    """Remember what a function derives from an instance for as long as that instance lives."""
    known: dict[int, Derived] = {}

    @wraps(derive)
    def remembered(instance: Instance) -> Derived:
        if id(instance) not in known:
            known[id(instance)] = derive(instance)
            weakref.finalize(instance, known.pop, id(instance), None)
        return known[id(instance)]

    return remembered


def families_of(jobs: Iterable[Job]) -> tuple[str, ...]:
    """The families in order of first use. A job without a family is its own."""
    return tuple(dict.fromkeys(job.family or job.name for job in jobs))


def check_size(jobs: int, stages: int, machines: int) -> None:
    """Refuse a shop past the limits. Readers call this before they build anything large."""
    for what, count, most in (
        ("jobs", jobs, limits.MAX_JOBS),
        ("stages", stages, limits.MAX_STAGES),
        ("machines", machines, limits.MAX_MACHINES),
        ("pairs of job and machine", jobs * machines, limits.MAX_TIME_CELLS),
    ):
        if count < 1:
            raise InputError(f"the shop has no {what}", "Give at least one.")
        if count > most:
            raise InputError(
                f"{count:,} {what} pass the limit of {most:,}", "Split the shop into smaller ones."
            )


def _check_unique(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"more than one {kind} is named '{name}'", "Give each a name of its own.")
