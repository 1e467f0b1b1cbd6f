"""A shop as a network: operations, the modes in which each can run, and the arcs between them.

Operations are numbered job by job, each job's in a topological order. Machines are numbered through the whole
shop. A mode is an operation on one eligible machine. All times are ticks.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.model.errors import InputError, first_few, suggest
from hfsp_cli.model.job import Job, Pin, Step
from hfsp_cli.model.limits import MAX_ARCS, MAX_STEPS, MAX_TIME_CELLS, check_limit
from hfsp_cli.model.precedence import order_of_jobs, order_of_steps
from hfsp_cli.model.stage import BARRED, UNLIMITED, Ints, Stage

NONE = -1  # in place of an operation, a mode, a machine or a time


class Adjacency(NamedTuple):
    """The operations that arcs join to each operation."""

    first: Ints  # [operation], and the number of arcs last
    operations: Ints

    @classmethod
    def of(cls, count: int, owners: Ints, others: Ints) -> "Adjacency":
        return cls(_offsets(np.bincount(owners, minlength=count)), others[np.argsort(owners, kind="stable")])

    def to_lists(self) -> list[list[int]]:
        operations = self.operations.tolist()
        return [operations[low:high] for low, high in pairwise(self.first.tolist())]


def _offsets(counts: Sequence[int] | Ints) -> Ints:
    return np.concatenate(([0], np.cumsum(counts)), dtype=np.int64)


class Network:
    """The network of a shop. Building it refuses steps, `after` and pins that name what is not there."""

    def __init__(self, jobs: Sequence[Job], stages: Sequence[Stage], pins: Sequence[Pin] = ()) -> None:
        self._jobs, self._stages = jobs, stages
        check_limit("steps", sum(len(job.steps) for job in jobs), MAX_STEPS)
        self.first_machine = _offsets(
            [len(stage.machines) for stage in stages]
        )  # [stage], and the count last
        self.stage = np.repeat(np.arange(len(stages)), np.diff(self.first_machine))  # [machine]
        self.num_machines = len(self.stage)
        visits = np.array([stage.visits for stage in stages]).T
        counts = visits.sum(axis=1) + [len(job.steps) for job in jobs]
        self.first_operation = _offsets(counts)  # [job], and the count last
        self.num_operations = int(self.first_operation[-1])
        self.job = np.repeat(np.arange(len(jobs)), counts)  # [operation]
        self.is_step = np.repeat([bool(job.steps) for job in jobs], counts)  # else its job follows the stages
        self._steps: list[Step] = []  # those of the operations with `is_step`
        self._visited = np.nonzero(visits)[1]  # the stages of the others
        self._add_arcs()
        self._add_modes()
        self.release = np.array([job.release for job in jobs], np.int64)[self.job]  # [operation]
        self.release[self.is_step] = self.release[self.is_step].clip(self._of_steps("release"))
        self.pinned_machine, self.pinned_start = np.full((2, self.num_operations), NONE, np.int64)
        for pin in pins:
            self._add_pin(pin)

    def _of_steps(self, field: str) -> Ints:
        values = (getattr(step, field) for step in self._steps)
        return np.array([NONE if value is None else value for value in values], np.int64)

    def _add_arcs(self) -> None:
        """Join each job's operations, and then each job's last ones to the first ones of those after it."""
        count, arcs = self.num_operations, list[tuple[int, int]]()
        for job, first in zip(self._jobs, self.first_operation.tolist(), strict=False):
            if job.steps:
                order, predecessors = order_of_steps(job)
                number = {step: first + place for place, step in enumerate(order)}
                arcs += ((number[other], number[step]) for step in order for other in predecessors[step])
                self._steps += (job.steps[step] for step in order)
        staged = np.flatnonzero(~self.is_step[1:] & (self.job[1:] == self.job[:-1]))
        pairs = np.array(arcs, np.int64).reshape(-1, 2)
        tails, heads = np.append(pairs[:, 0], staged), np.append(pairs[:, 1], staged + 1)
        self.num_successors = np.bincount(tails, minlength=count)  # [operation]: within its job
        self.successor = np.full(count, NONE, np.int64)  # [operation]: within its job, if it has just one
        self.successor[tails] = np.where(self.num_successors[tails] == 1, heads, NONE)
        self.job_order, self.job_predecessors = order_of_jobs(self._jobs)
        sinks, sources = self._by_job(self.num_successors == 0), self._by_job(~np.isin(range(count), heads))
        links = [(other, job) for job, earlier in enumerate(self.job_predecessors) for other in earlier]
        total = len(tails) + sum(len(sinks[other]) * len(sources[job]) for other, job in links)
        check_limit("links between operations", total, MAX_ARCS)
        arcs = [(tail, head) for other, job in links for tail in sinks[other] for head in sources[job]]
        pairs = np.array(arcs, np.int64).reshape(-1, 2)
        tails, heads = np.append(tails, pairs[:, 0]), np.append(heads, pairs[:, 1])
        self.predecessors, self.successors = (
            Adjacency.of(count, heads, tails),
            Adjacency.of(count, tails, heads),
        )

    def _by_job(self, chosen: NDArray[np.bool_]) -> list[list[int]]:
        return Adjacency.of(len(self._jobs), self.job[chosen], np.flatnonzero(chosen)).to_lists()

    def _add_modes(self) -> None:
        steps, staged = self._steps, np.flatnonzero(~self.is_step)
        sizes = np.array([len(step.machines) for step in steps], np.int64)
        check_limit("pairs of step and machine", int(sizes.sum()), MAX_TIME_CELLS)
        times = np.hstack([stage.times for stage in self._stages])
        jobs, machines = np.nonzero(times != BARRED)
        counts = np.zeros(self.num_operations, np.int64)
        counts[self.is_step] = sizes
        eligible = np.array([(stage.times != BARRED).sum(axis=1) for stage in self._stages])
        counts[staged] = eligible[self._visited, self.job[staged]]
        self.first_mode = _offsets(counts)  # [operation], and the count last
        self.operation = np.repeat(np.arange(self.num_operations), counts)  # [mode]
        # By mode, each operation's by rising machine. `step_setup` is the step's own `setup_time`.
        self.machine, self.time, self.step_setup = (np.zeros(len(self.operation), np.int64) for _ in range(3))
        own = self.is_step[self.operation]
        self.machine[~own], self.time[~own] = machines, times[jobs, machines]
        for op, step in zip(np.flatnonzero(self.is_step).tolist(), steps, strict=True):
            self._check_step(op, step)
        listed = np.fromiter(chain.from_iterable(step.machines for step in steps), np.int64)
        order = np.lexsort((listed, self.operation[own]))
        setups = (step.setup_times or (0,) * len(step.times) for step in steps)
        self.machine[own] = listed[order]
        self.time[own] = np.fromiter(chain.from_iterable(step.times for step in steps), np.int64)[order]
        self.step_setup[own] = np.fromiter(chain.from_iterable(setups), np.int64)[order]

    def _check_step(self, op: int, step: Step) -> None:
        machines = step.machines
        if not machines:
            raise InputError(f"{self.describe(op)} has no machine", "Give it a stage and a time, or `times`.")
        fits = len(set(machines)) == len(machines) == len(step.times) and max(machines) < self.num_machines
        if not fits or len(step.setup_times) not in (0, len(machines)):
            hint = f"Give distinct machines from 0 to {self.num_machines - 1}, and a time for each."
            raise InputError(f"the machines and times of {self.describe(op)} do not fit the shop", hint)

    def _add_pin(self, pin: Pin) -> None:
        if pin.job not in self._job_index:
            raise InputError(f"a pin names an unknown job '{pin.job}'", suggest(pin.job, self._job_index))
        if (op := self.index.get((pin.job, pin.step))) is None:
            steps = (self.step_names[op] for op in self.operations_of(self._job_index[pin.job]))
            problem = f"a pin names an unknown step '{pin.step}' of job '{pin.job}'"
            raise InputError(problem, suggest(pin.step, steps))
        if pin.machine is None and pin.start is None:
            raise InputError(f"the pin of {self.describe(op)} holds nothing", "Give it a machine or a start.")
        if pin.machine is not None and self.mode_on(op, pin.machine) == NONE:
            name = self.machine_names[pin.machine] if pin.machine < self.num_machines else pin.machine
            able = first_few([self.machine_names[self.machine[mode]] for mode in self.modes_of(op)], 20)
            problem = f"{self.describe(op)} is pinned to machine '{name}', which can't take it"
            raise InputError(problem, f"Pin it to one of: {able}.")
        for kind, pinned in (("machine", self.pinned_machine), ("start", self.pinned_start)):
            if (value := getattr(pin, kind)) is not None:
                if pinned[op] not in (NONE, value):
                    raise InputError(f"{self.describe(op)} is pinned to two {kind}s", "Keep one of its pins.")
                pinned[op] = value

    @cached_property
    def _job_index(self) -> dict[str, int]:
        return {job.name: number for number, job in enumerate(self._jobs)}

    @cached_property
    def step_names(self) -> list[str]:
        """Each operation's step. A job that follows the stages has a step named after each."""
        names = np.empty(self.num_operations, object)
        names[self.is_step] = [step.name for step in self._steps]
        names[~self.is_step] = np.array([stage.name for stage in self._stages], object)[self._visited]
        return names.tolist()

    @cached_property
    def machine_names(self) -> list[str]:
        """Each machine's name, as `stage/machine` where another has the same."""
        pairs = [(stage.name, machine) for stage in self._stages for machine in stage.machines]
        stages_with = {machine: stage for stage, machine in pairs}
        shared = {machine for stage, machine in pairs if stages_with[machine] != stage}
        return [f"{stage}/{machine}" if machine in shared else machine for stage, machine in pairs]

    @cached_property
    def keys(self) -> list[tuple[str, str]]:
        """Each operation's names of job and step."""
        names = [job.name for job in self._jobs]
        return list(zip(map(names.__getitem__, self.job.tolist()), self.step_names, strict=True))

    @cached_property
    def index(self) -> dict[tuple[str, str], int]:
        """The operation for each pair of names of job and step."""
        return {key: op for op, key in enumerate(self.keys)}

    @cached_property
    def order(self) -> Ints:
        """The operations job by job, each after its predecessors."""
        return np.argsort(np.argsort(self.job_order)[self.job], kind="stable")

    @cached_property
    def predecessor_lists(self) -> list[list[int]]:
        """The operations that must end before each is taken: of its job, and of jobs that it is after."""
        return self.predecessors.to_lists()

    @cached_property
    def is_allowed(self) -> NDArray[np.bool_]:
        """Whether each mode keeps its operation's pin to a machine."""
        pinned = self.pinned_machine[self.operation]
        return np.asarray((pinned == NONE) | (pinned == self.machine))

    @cached_property
    def transport(self) -> Ints:
        """Each mode's transport time on leaving; 0 unless its job goes on."""
        return self._on_leaving("transport", 0)

    @cached_property
    def max_wait(self) -> Ints:
        """Each mode's limit on the wait after it; UNLIMITED unless its job goes on."""
        return self._on_leaving("max_wait", UNLIMITED)

    @cached_property
    def blocks(self) -> NDArray[np.bool_]:
        """Whether the job stays on the machine until its next operation takes it, for each mode."""
        is_blocking = np.array([stage.blocking for stage in self._stages])[self.stage]
        return np.asarray(is_blocking[self.machine] & (self.num_successors > 0)[self.operation])

    def _on_leaving(self, rule: str, default: int) -> Ints:
        rows, own = [getattr(stage, rule) for stage in self._stages], np.full(self.num_operations, NONE)
        own[self.is_step] = self._of_steps(rule)
        if all(row is None for row in rows) and own.max() == NONE:
            return np.broadcast_to(np.int64(default), len(self.operation))
        table = np.array([np.broadcast_to(default if row is None else row, len(self._jobs)) for row in rows])
        own = own[self.operation]
        values = np.where(own == NONE, table[self.stage[self.machine], self.job[self.operation]], own)
        return np.where(self.num_successors[self.operation] > 0, values, default).astype(np.int64)

    def refuse_coupled_forks(self) -> None:
        """Raise an InputError for `max_wait` or blocking on a step that has several successors."""
        forks = self.num_successors[self.operation] > 1
        for rule, has_rule in (("max_wait", self.max_wait != UNLIMITED), ("blocking", self.blocks)):
            for mode in np.flatnonzero(forks & has_rule)[:1].tolist():
                op, machine = self.operation.item(mode), self.machine_names[self.machine[mode]]
                raise InputError(
                    f"{self.describe(op)} has {self.num_successors[op]} successors, so it can't have {rule} "
                    f"(on machine '{machine}')",
                    f"Let only one step come after it, or drop {rule} there.",
                )

    def operations_of(self, job: int) -> range:
        return range(self.first_operation.item(job), self.first_operation.item(job + 1))

    def modes_of(self, op: int) -> range:
        return range(self.first_mode.item(op), self.first_mode.item(op + 1))

    def mode_on(self, op: int, machine: int) -> int:
        """Return the operation's mode on this machine, or NONE."""
        modes = self.modes_of(op)
        machines = self.machine[modes.start : modes.stop].tolist()
        return modes[machines.index(machine)] if machine in machines else NONE

    def modes_on(self, ops: Ints, machines: Ints) -> Ints:
        """Return each operation's mode on the machine beside it, or NONE."""
        known, wanted = self.operation * self.num_machines + self.machine, ops * self.num_machines + machines
        modes = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        return np.where(known[modes] == wanted, modes, NONE)

    def describe(self, op: int) -> str:
        """Name an operation for a message."""
        job, step = self.keys[op]
        return f"step '{step}' of job '{job}'"
