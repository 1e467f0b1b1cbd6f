"""A shop and its jobs. All times are ticks (see `units`)."""

import hashlib
import math
import sys
import weakref
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, cached_property, wraps
from itertools import accumulate, zip_longest
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.model import limits
from hfsp_cli.model.calendar import WorkingTime, check_spans
from hfsp_cli.model.carryover import Carryover
from hfsp_cli.model.errors import InputError, suggest
from hfsp_cli.model.field_types import INSTANCE_FIELDS, changed_fields
from hfsp_cli.model.fingerprint import fingerprint_parts
from hfsp_cli.model.job import Job as Job
from hfsp_cli.model.job import Pin
from hfsp_cli.model.network import NONE, Network
from hfsp_cli.model.stage import BARRED as BARRED
from hfsp_cli.model.stage import UNLIMITED as UNLIMITED
from hfsp_cli.model.stage import Ints as Ints
from hfsp_cli.model.stage import Setups as Setups
from hfsp_cli.model.stage import Stage as Stage
from hfsp_cli.model.units import Number, from_ticks

Derived = TypeVar("Derived")

SETUP_MODES = ("anticipatory", "on_arrival")
RULES = ("calendars", "set_up_for", "setup_times", "transport", "max_wait", "blocking", "replanning")
ROUTE_RULES = ("steps", "after", "pins", "deadlines")
ALL_RULES = (*RULES, *ROUTE_RULES)


@dataclass(frozen=True, eq=False)
class Instance:
    """A shop with its jobs. Two instances are equal when their name, unit and `fingerprint` are."""

    name: str
    jobs: tuple[Job, ...] = field(repr=False)
    stages: tuple[Stage, ...] = field(repr=False)
    setup_mode: str = "anticipatory"
    time_unit: str = ""
    decimals: int = 0
    weight_decimals: int = 0
    start: datetime | None = None  # time 0 on the plant's clock
    other_families: tuple[str, ...] = ()  # without a job, but a machine may be set up for them
    pins: tuple[Pin, ...] = field(default=(), repr=False)
    carryover: Carryover | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name, value in changed_fields(self, INSTANCE_FIELDS).items():
            object.__setattr__(self, name, value)
        check_size(len(self.jobs), len(self.stages), self.machine_count)
        if self.setup_mode not in SETUP_MODES:
            raise InputError(f"unknown setup mode '{self.setup_mode}'", suggest(self.setup_mode, SETUP_MODES))
        _check_unique("job", (job.name for job in self.jobs))
        _check_unique("stage", (stage.name for stage in self.stages))
        for stage in self.stages:
            self._check_stage(stage)
        has_times = np.any([stage.visits for stage in self.stages], axis=0).tolist()
        for job, follows_stages in zip(self.jobs, has_times, strict=True):
            if not (follows_stages or job.steps):
                raise InputError(f"job '{job.name}' skips every stage", "Give it a time, or remove it.")
            if follows_stages and job.steps:
                problem = f"job '{job.name}' has steps, and also times in the stages"
                raise InputError(problem, "Write null as its row in each stage's `times`, or drop its steps.")
        if self.pins or any(job.steps or job.after for job in self.jobs):
            self.network.refuse_coupled_forks()
        self._refuse_overflow()

    def _check_stage(self, stage: Stage) -> None:
        _check_unique(f"machine of stage '{stage.name}'", stage.machines)
        if not stage.has_valid_tables(len(self.jobs), len(self.families)):
            raise InputError(
                f"the tables of stage '{stage.name}' do not fit {len(self.jobs)} jobs "
                f"and {len(stage.machines)} machines",
                "Give a row of non-negative times for each job.",
            )
        for machine, downtime in zip(stage.machines, stage.downtime, strict=False):
            check_spans(f"machine '{machine}' of stage '{stage.name}'", downtime)
        for machine, last in zip(stage.machines, stage.set_up_for, strict=False):
            if last is not None and stage.setups and self._look_up_set_up_for(stage, last)[0] is None:
                known = self.families if stage.setups.by_family else self.job_index
                raise InputError(
                    f"machine '{machine}' is set up for '{last}', which the setups of stage "
                    f"'{stage.name}' do not list",
                    suggest(last, known),
                )

    def _refuse_overflow(self) -> None:
        weights = sum(job.weight for job in self.jobs if job.due is not None)
        dates = [date or 0 for job in self.jobs for date in (job.due, job.deadline)]
        longest = self.horizon - min(0, *dates)
        terms = max(weights, len(self.jobs) + len(self.pins))
        if max(longest, *dates) >= limits.MAX_TICKS or longest * terms >= limits.MAX_SUM:
            raise InputError(
                "the times and weights are too large to add up exactly",
                "Use a larger time unit, smaller weights or fewer decimals.",
            )

    @cached_property
    def network(self) -> Network:
        return Network(self.jobs, self.stages, self.pins)

    @cached_property
    def operation_numbers(self) -> Ints:
        """The network's operation for each [stage, job] of a job that follows the stages, and else NONE."""
        visits = np.array([stage.visits for stage in self.stages])
        return np.where(visits, self.network.first_operation[:-1] + visits.cumsum(axis=0) - 1, NONE)

    @cached_property
    def machine_places(self) -> list[tuple[int, int]]:
        """The stage, and the place within it, of each machine of the whole shop."""
        stages = enumerate(self.stages)
        return [(number, machine) for number, stage in stages for machine in range(len(stage.machines))]

    @cached_property
    def stage_machines(self) -> dict[str, slice]:
        """The numbers that each stage's machines have in the whole shop, by the stage's name."""
        ends = accumulate(len(stage.machines) for stage in self.stages)
        return {s.name: slice(end - len(s.machines), end) for s, end in zip(self.stages, ends, strict=True)}

    @cached_property
    def free_from(self) -> tuple[int, ...]:
        """When each machine of the whole shop can begin its first setup."""
        return (self.carryover and self.carryover.free_from) or (0,) * self.machine_count

    def first_free(self, stage: Stage, machine: int) -> int:
        """Return when a machine of the stage can begin its first setup."""
        return self.free_from[self.stage_machines[stage.name].start + machine]

    def working_time(self, machine: int) -> WorkingTime | None:
        """Return the working time of a machine of the whole shop; None if it never stops."""
        stage, place = self.machine_places[machine]
        return self.working_times[stage][place]

    @cached_property
    def working_times(self) -> list[list[WorkingTime | None]]:
        """Each machine's working time, by [stage][machine]; None if it never stops. Equal ones are shared."""
        shared, rows = cache(WorkingTime), []
        for stage in self.stages:
            row: list[WorkingTime | None] = []
            for machine, calendar, downtime in zip_longest(stage.machines, stage.calendars, stage.downtime):
                working = shared(calendar, downtime or ())
                if working.never_works:
                    raise InputError(
                        f"machine '{machine}' of stage '{stage.name}' never works",
                        "Give it some working time, or remove it.",
                    )
                row.append(None if working.never_stops else working)
            rows.append(row)
        return rows

    @cached_property
    def regular_from(self) -> int:
        """The time from which every calendar has only its recurring shifts."""
        return max((each.regular_from for row in self.working_times for each in row if each), default=0)

    @cached_property
    def transports(self) -> Ints:
        """The transport times, by [stage, job]; 0 unless the job goes on from that stage to another."""
        return self._between_stages([stage.transport for stage in self.stages], 0)

    @cached_property
    def max_waits(self) -> Ints:
        """The limits on waiting, by [stage, job]; UNLIMITED unless the job goes on to another stage."""
        return self._between_stages([stage.max_wait for stage in self.stages], UNLIMITED)

    @cached_property
    def goes_on(self) -> NDArray[np.bool_]:
        """Whether a job visits a stage and also a later one, by [stage, job]."""
        visits = np.array([stage.visits for stage in self.stages])
        return np.asarray(visits & (visits[::-1].cumsum(axis=0)[::-1] > 1))

    def _between_stages(self, rows: list[Ints | None], default: int) -> Ints:
        """Stack the rows into a [stage, job] table, with `default` where a job has no value or next stage."""
        table = np.array([np.broadcast_to(default if row is None else row, len(self.jobs)) for row in rows])
        return np.where(self.goes_on, table, default).astype(np.int64)

    @cached_property
    def rules(self) -> frozenset[str]:
        """The names in ALL_RULES that make a difference in this shop."""
        stages, jobs, carryover = self.stages, self.jobs, self.carryover or Carryover()
        used = {
            "calendars": any(map(any, self.working_times)),
            "set_up_for": any(any(stage.set_up_for) and stage.longest_setup for stage in stages),
            "setup_times": any(stage.setup_times is not None and stage.setup_times.any() for stage in stages),
            "transport": self.transports.any(),
            "max_wait": (self.max_waits != UNLIMITED).any(),
            "blocking": any(s.blocking and row.any() for s, row in zip(stages, self.goes_on, strict=True)),
            "replanning": self.has_earlier_plan or any(self.free_from) or carryover.first_setups is not None,
            "steps": any(job.steps for job in jobs),
            "after": any(job.after for job in jobs),
            "pins": bool(self.pins),
            "deadlines": any(job.deadline is not None for job in jobs),
        }
        if used["steps"]:
            used["transport"], used["blocking"] = self.network.transport.any(), self.network.blocks.any()
            used["max_wait"] = (self.network.max_wait != UNLIMITED).any()
        return frozenset(rule for rule in ALL_RULES if used[rule])

    @property
    def has_routes(self) -> bool:
        """Whether the shop has any of ROUTE_RULES, which only the network can express."""
        return not self.rules.isdisjoint(ROUTE_RULES)

    @property
    def has_hard_limits(self) -> bool:
        """Whether the shop has pins or deadlines, which a schedule can miss."""
        return not self.rules.isdisjoint(("pins", "deadlines"))

    @property
    def is_coupled(self) -> bool:
        """Whether a later stage can hold up an earlier one."""
        return not self.rules.isdisjoint(("max_wait", "blocking"))

    @property
    def has_earlier_plan(self) -> bool:
        return bool(self.carryover and self.carryover.earlier)

    @cached_property
    def _max_passages(self) -> list[int]:
        """An upper bound on each job's time through an empty shop with regular shifts."""
        ticks = self.transports.astype(object).sum(axis=0)
        waits = (self.max_waits != UNLIMITED).sum(axis=0)
        for number, stage in enumerate(self.stages):
            ticks = ticks + self._most_elapsed(number, stage.times.max(axis=1).clip(0).astype(object))
        if "steps" in self.rules:
            network, spans = self.network, np.zeros(len(self.network.time), object)
            stages = network.stage[network.machine]
            for number in range(len(self.stages)):
                modes = np.flatnonzero(stages == number)
                work = network.time[modes].astype(object) + network.step_setup[modes]
                spans[modes] = self._most_elapsed(number, work) + network.transport[modes]
            ticks, waits = (
                np.add.reduceat(
                    np.maximum.reduceat(each, network.first_mode[:-1]), network.first_operation[:-1]
                )
                for each in (spans, (network.max_wait != UNLIMITED).astype(np.int64))
            )
        if periods := {each.period for row in self.working_times for each in row if each and each.period}:
            cycle = min(math.lcm(*periods), 1000 * max(periods))  # after which all calendars meet as before
            ticks = ticks + waits.astype(object) * cycle
        return list(ticks)

    def _most_elapsed(self, number: int, times: NDArray[Any]) -> NDArray[Any]:
        """Return an upper bound on how long each of these times and a setup last in a stage's shifts."""
        slowest = work = times + self.longest_setups[number]
        row = self.working_times[number]
        for period, worked in {(each.period, each.work_per_period) for each in row if each and each.period}:
            slowest = np.maximum(slowest, (work // worked + 1 + (not self.stages[number].pausable)) * period)
        return slowest

    @cached_property
    def longest_passage(self) -> int:
        """An upper bound on any job's time through an empty shop with regular shifts."""
        return max(self._max_passages)

    @cached_property
    def horizon(self) -> int:
        """An upper bound on the makespan of any schedule without needless waiting."""
        releases = (max((job.release, *(step.release for step in job.steps))) for job in self.jobs)
        pinned = (pin.start or 0 for pin in self.pins)
        return max(self.regular_from, *self.free_from, *releases, *pinned) + sum(self._max_passages)

    @property
    def machine_count(self) -> int:
        return sum(len(stage.machines) for stage in self.stages)

    @cached_property
    def has_setups(self) -> bool:
        return any(self.longest_setups) or any(any(s.setup_times) for job in self.jobs for s in job.steps)

    @cached_property
    def longest_setups(self) -> list[int]:
        """An upper bound on each stage's setups, apart from the steps' own."""
        if self.carryover is None or (first := self.carryover.first_setups) is None:
            return [stage.longest_setup for stage in self.stages]
        return [max(s.longest_setup, int(first[:, self.stage_machines[s.name]].max())) for s in self.stages]

    @cached_property
    def families(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*families_of(self.jobs), *self.other_families)))

    @cached_property
    def family_index(self) -> list[int]:
        """The index of each job's family in `families`."""
        index_of = {family: index for index, family in enumerate(self.families)}
        return [index_of[job.family or job.name] for job in self.jobs]

    @cached_property
    def job_index(self) -> dict[str, int]:
        return {job.name: index for index, job in enumerate(self.jobs)}

    def _look_up_set_up_for(self, stage: Stage, name: str) -> tuple[int | None, int]:
        """Return the setup table's row (or None) and the family's index (or -1) for a `set_up_for` name."""
        by_family = bool(stage.setups and stage.setups.by_family)
        job = self.job_index.get(name)
        if name in self.families and (by_family or job is None):
            family = self.families.index(name)
        else:
            family = -1 if job is None else self.family_index[job]
        return (family if family >= 0 else None) if by_family else job, family

    def first_setups(self, stage: Stage, machine: int) -> Ints:
        """Return each job's setup time if it comes first on this machine of the stage."""
        if self.carryover and self.carryover.first_setups is not None:
            return self.carryover.first_setups[:, self.stage_machines[stage.name].start + machine]
        key = stage.name, machine if stage.set_up_for or stage.setup_times is not None else 0
        if key not in self._first_setups:
            last = stage.set_up_for[machine] if stage.set_up_for else None
            row, family = (None, -1) if last is None else self._look_up_set_up_for(stage, last)
            setups = np.zeros(len(self.jobs), np.int64)
            if last is None and stage.initial_setups is not None:
                setups = stage.initial_setups
            elif row is not None and stage.setups:
                setups = stage.setups.tables[machine % len(stage.setups.tables), row]
                setups = setups[self.family_index] if stage.setups.by_family else setups
            if stage.setup_times is not None:
                setups = setups + stage.setup_times[:, machine] * (np.array(self.family_index) != family)
            self._first_setups[key] = setups
        return self._first_setups[key]

    @cached_property
    def _first_setups(self) -> dict[tuple[str, int], Ints]:
        return {}

    def setup_time(self, stage: Stage, machine: int, before: int | None, job: int) -> int:
        """Return the setup time for `job` after `before`, which is None for the machine's first job."""
        if before is None:
            return self.first_setups(stage, machine).item(job)
        families, setup = self.family_index, 0
        if stage.setup_times is not None and families[before] != families[job]:
            setup = stage.setup_times.item(job, machine)
        if stage.setups is None:
            return setup
        if stage.setups.by_family:
            before, job = families[before], families[job]
        return setup + stage.setups.tables.item(machine % len(stage.setups.tables), before, job)

    def mode_setup(self, before: int, mode: int) -> int:
        """Return the whole setup of a mode after the operation `before`, which is NONE for the first."""
        if not self.has_setups:
            return 0
        network = self.network
        op, machine = network.operation.item(mode), network.machine.item(mode)
        number, place = self.machine_places[machine]
        last_job = None if before == NONE else network.job.item(before)
        setup = self.setup_time(self.stages[number], place, last_job, network.job.item(op))
        if own := network.step_setup.item(mode):
            last_steps = self.carryover and self.carryover.last_steps
            last = self.step_kind(before) if before != NONE else last_steps and last_steps[machine]
            setup += own * (last != self.step_kind(op))
        return setup

    def step_kind(self, op: int) -> tuple[str, str]:
        """Return an operation's family and step. Between two of one kind, no step's own setup is due."""
        job = self.jobs[self.network.job.item(op)]
        return job.family or job.name, self.network.step_names[op]

    def time(self, ticks: int) -> Number:
        """Convert ticks to the user's unit."""
        return from_ticks(ticks, self.decimals)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that a schedule depends on; the instance's name and unit are left out."""
        digest, grid = hashlib.sha256(), (self.setup_mode, self.decimals, self.weight_decimals)
        for part in fingerprint_parts(self.jobs, self.stages, self.pins, self.other_families, grid):
            digest.update(part)
        if self.carryover:
            with np.printoptions(threshold=sys.maxsize):
                digest.update(ascii(self.carryover).encode())
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return all(getattr(self, key) == getattr(other, key) for key in ("name", "time_unit", "fingerprint"))

    def __hash__(self) -> int:
        return hash(self.fingerprint)


def per_instance(derive: Callable[[Instance], Derived]) -> Callable[[Instance], Derived]:
    """Cache what a function derives from an instance, for as long as that instance lives."""
    known: dict[int, Derived] = {}

    @wraps(derive)
    def remembered(instance: Instance) -> Derived:
        if id(instance) not in known:
            known[id(instance)] = derive(instance)
            weakref.finalize(instance, known.pop, id(instance), None)
        return known[id(instance)]

    return remembered


def families_of(jobs: Iterable[Job]) -> tuple[str, ...]:
    """Return the jobs' families in order of first use. A job without a family is its own."""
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
        limits.check_limit(what, count, most)


def _check_unique(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"more than one {kind} is named '{name}'", "Give each a name of its own.")
