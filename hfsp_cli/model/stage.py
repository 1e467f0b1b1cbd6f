"""A stage: its machines, their times, and the rules that hold there. All times are ticks (see `units`)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.model.calendar import Calendar, Spans

Ints = NDArray[np.int64]

BARRED = -1  # as a time: the machine is not eligible for the job
UNLIMITED = -1  # as a max_wait
OPTIONAL_TIME_TABLES = ("initial_setups", "setup_times", "transport", "max_wait")  # of Stage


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
    """A stage of parallel machines.

    `times[job, machine]` is BARRED where the machine can't take the job; a whole such row skips the stage.
    A job with steps of its own has such a row in every stage.
    The tuples after `initial_setups` have an item a machine, or are empty.
    """

    name: str
    machines: tuple[str, ...]
    times: Ints
    setups: Setups | None = None
    initial_setups: Ints | None = None  # one a job
    setup_times: Ints | None = None  # [job, machine]: due after another family or none, on top of the above
    set_up_for: tuple[str | None, ...] = ()  # the family or job that the machine ran last
    calendars: tuple[Calendar | None, ...] = ()
    downtime: tuple[Spans, ...] = ()
    pausable: bool = True
    transport: Ints | None = None  # one a job, on leaving this stage
    max_wait: Ints | None = None  # one a job, or UNLIMITED
    blocking: bool = False

    @cached_property
    def visits(self) -> NDArray[np.bool_]:
        """For each job, whether it passes through this stage."""
        return np.asarray((self.times != BARRED).any(axis=1))

    @cached_property
    def longest_setup(self) -> int:
        tables = (self.setups.tables if self.setups else None, self.initial_setups)
        longest = max((int(table.max()) for table in tables if table is not None), default=0)
        return longest + (0 if self.setup_times is None else int(self.setup_times.max()))

    def has_valid_tables(self, num_jobs: int, num_families: int) -> bool:
        """Return whether every table has the right shape, and no negative time."""
        machines = len(self.machines)
        tables = [
            (self.times, (num_jobs, machines), BARRED),
            (self.initial_setups, (num_jobs,), 0),
            (self.setup_times, (num_jobs, machines), 0),
            (self.transport, (num_jobs,), 0),
            (self.max_wait, (num_jobs,), UNLIMITED),
        ]
        if self.setups:
            side = num_families if self.setups.by_family else num_jobs
            num_tables = machines if len(self.setups.tables) > 1 else 1
            tables.append((self.setups.tables, (num_tables, side, side), 0))
        by_machine = self.set_up_for, self.calendars, self.downtime
        if not machines or any(len(items) not in (0, machines) for items in by_machine):
            return False
        return all(each is None or (each.shape == shape and each.min() >= low) for each, shape, low in tables)
