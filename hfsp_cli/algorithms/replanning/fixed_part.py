"""The times of the fixed operations, and what they leave to the others. All times are ticks."""

from collections.abc import Iterator

from hfsp_cli.algorithms.replanning.current_shop import CurrentShop
from hfsp_cli.algorithms.replanning.state import Leaving, MachineState, ReplannedOperation, Status
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import UNLIMITED
from hfsp_cli.model.network import NONE
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.timing import Timing, assign, pinned_end, setup_start, taken_at, time_operation

Layout = dict[MachineState, list[ReplannedOperation]]  # the sequence on each machine


class FixedPart:
    """The facts, and a layout of operations that follow them.

    It is timed in rounds, since a layout may lack operations, and a fact may block but is never delayed.
    """

    def __init__(self, current: CurrentShop, layout: Layout) -> None:
        self.current, self.instance, self.layout = current, current.instance, layout
        self.timings = dict(current.facts)
        self.rounds = 0  # that have been run
        self.placed = [
            (state, before, op)
            for state, ops in layout.items()
            for before, op in zip((None, *ops), ops, strict=False)
        ]
        mode_on = self.instance.network.mode_on
        self.modes = {op: mode_on(op.number, state.number) for state, _, op in self.placed}
        self._leaving = {op: Leaving.of_mode(self.instance, mode) for op, mode in self.modes.items()}

    def settle(self, most_rounds: int = 0) -> bool:
        """Time the layout as early as the rules allow, and return whether the times have come to rest."""
        setups = [state.setup(self.instance, before, self.modes[op]) for state, before, op in self.placed]
        while self.rounds < (most_rounds or 4 * len(setups) + 2000 // (len(setups) + 1)):
            has_moved, self.rounds = False, self.rounds + 1
            for (state, before, op), setup in zip(self.placed, setups, strict=True):
                timing = self._earliest(op, self.free(state, before, op), setup)
                if timing.end >= FOREVER:
                    return False
                has_moved |= self.timings.get(op) != timing
                self.timings[op] = timing
            if not has_moved:
                return True
        return False

    def _earliest(self, op: ReplannedOperation, free: int, setup: int) -> Timing:
        """Return an operation's earliest timing given the others; if frozen, no sooner than planned."""
        instance, mode = self.instance, self.modes[op]
        assigned, least_end = assign(instance, mode, free, setup), pinned_end(instance, mode)
        if (max_wait := self.leaving(op).max_wait) != UNLIMITED:
            least_end = max(least_end, self._departure(op) - max_wait)
        timing = time_operation(instance, assigned, self.ready(op), least_end)
        if op.status is not Status.FROZEN or timing.start >= op.start:
            return timing
        held_back = assigned._replace(free=op.start, setup=0)
        _, start, end = time_operation(instance, held_back, 0, least_end)
        taken = taken_at(instance, assigned, timing.taken, start) if end < FOREVER else start
        return Timing(taken, start, end)

    def leaving(self, op: ReplannedOperation) -> Leaving:
        if op not in self._leaving and op.planned:
            self._leaving[op] = Leaving.of_row(self.instance, op.number, op.planned)
        return self._leaving[op]

    def ready(self, op: ReplannedOperation) -> int:
        """Return when the operation can be taken, by its release and those predecessors that have times."""
        timed = [other for other in self.current.predecessors(op) if other in self.timings]
        arrivals = [self.timings[other].end + self.leaving(other).transport for other in timed]
        is_under_way = timed and timed[0].job == op.job and not self.instance.jobs[op.job].steps
        return max((0 if is_under_way else self.instance.network.release.item(op.number), *arrivals))

    def free(
        self, state: MachineState, before: ReplannedOperation | None, op: ReplannedOperation | None = None
    ) -> int:
        """Return when the machine can begin a setup after `before`. A job does not block its next step."""
        if (before := before or state.last_begun) is None:
            return state.first_free
        is_held = before.following is not op and self.is_blocking(before)
        return max(state.first_free, self.timings[before].end, self._departure(before) if is_held else 0)

    def is_blocking(self, op: ReplannedOperation) -> bool:
        """Return whether the job stays on the machine for an operation that has not begun."""
        return bool(op.following and not op.following.has_begun and self.leaving(op).blocks)

    def last_on(self, state: MachineState) -> ReplannedOperation | None:
        return self.layout[state][-1] if self.layout[state] else None

    def free_at_last(self, state: MachineState) -> int:
        """Return when the machine can begin a setup for an operation that is not fixed."""
        return max(self.current.now, self.free(state, self.last_on(state)))

    def _departure(self, op: ReplannedOperation) -> int:
        """Return when the job sets out for its next operation, or 0 if that has no timing."""
        if op.following is None or op.following not in self.timings:
            return 0
        return self.timings[op.following].taken - self.leaving(op).transport

    def overlong_waits(self) -> list[ReplannedOperation]:
        """Return the operations that have begun, and after which the job waits beyond its `max_wait`."""
        return [
            op
            for op in self.current.facts
            if op.following and not op.following.has_begun
            if (max_wait := self.leaving(op).max_wait) != UNLIMITED
            if op.following not in self.timings or self._departure(op) > op.end + max_wait
        ]

    def missed_pins(self, with_setups: bool = True) -> dict[ReplannedOperation, int]:
        """Return the start of each operation that misses its pin. Those not fixed each count as next."""
        instance, missed, arrivals = self.instance, {}, dict[ReplannedOperation, int]()
        for op in self.current.leading_to_pins:
            if op in self.timings:
                start = self.timings[op].start
            else:
                ready = max((self.ready(op), *(arrivals.get(o, 0) for o in self.current.predecessors(op))))
                start = arrivals[op] = FOREVER
                for state, mode in self.current.allowed_modes(op):
                    setup = state.setup(instance, self.last_on(state), mode) * with_setups
                    assigned = assign(instance, mode, self.free_at_last(state), setup)
                    timing = time_operation(instance, assigned, ready, pinned_end(instance, mode))
                    arrival = timing.end + instance.network.transport.item(mode)
                    start, arrivals[op] = min(start, timing.start), min(arrivals[op], arrival)
            if instance.network.pinned_start[op.number] not in (NONE, start):
                missed[op] = start
        return missed

    def missed_deadlines(self) -> dict[int, int]:
        """Return when each job's fixed work ends, if after its deadline. Not so for a job of facts alone."""
        instance, missed = self.instance, dict[int, int]()
        for op, (_, _, end) in self.timings.items() if "deadlines" in instance.rules else ():
            deadline = instance.jobs[op.job].deadline
            if deadline is not None and end > missed.get(op.job, deadline):
                ops = (self.current.operations[number] for number in instance.network.operations_of(op.job))
                if not all(other.has_begun for other in ops):
                    missed[op.job] = end
        return missed

    def rows(self) -> Iterator[Operation]:
        """Yield the layout's operations, with names and in the user's unit."""
        instance, time = self.instance, self.instance.time
        for state, before, op in self.placed:
            setup, (_, start, end) = state.setup(instance, before, self.modes[op]), self.timings[op]
            begin = setup_start(instance, state.number, self.free(state, before, op), setup, start)
            (job, step), where = instance.network.keys[op.number], self.current.machine_keys[state.number]
            yield Operation(job, *where, time(setup), time(start), time(end), step, time(begin))
