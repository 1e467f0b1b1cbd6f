"""The operations that are fixed before the search: the frozen ones, and those that rules tie to them.

A job that may not wait, or that blocks its machine, can't be handed to the search halfway. So its next
operations are placed here, with all that is ahead of them: as planned, unless another place is sooner.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise, takewhile
from typing import NamedTuple

from hfsp_cli.algorithms.replanning.current_shop import CurrentShop
from hfsp_cli.algorithms.replanning.state import MachineState, ReplannedOperation, Status
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import BARRED, UNLIMITED
from hfsp_cli.model.timing import AssignedOperation, Timing, taken_at, time_operation

MAX_OPERATIONS_TIMED = 100_000  # in looking for better positions
SPARE_ROUNDS = 30  # beyond the usual, before a position that is tried counts as a deadlock

Layout = dict[MachineState, list[ReplannedOperation]]  # the sequence on each machine
Timings = dict[ReplannedOperation, Timing]


class FixedPart(NamedTuple):
    layout: Layout
    timings: Timings  # also of the operations that have begun
    rounds: int  # that it took for the timings to come to rest


def fix_operations(current: CurrentShop) -> FixedPart:
    """Place and time the operations that the search can't move. Lift the freeze if it has no schedule."""
    fixer = _Fixer(current)
    if found := fixer.as_planned():
        return fixer.improved(found)
    unfrozen = [op for op in current.operations.values() if op.status is Status.FROZEN]
    for op in unfrozen:
        op.status = Status.FREE
    for state in current.machines.values():
        state.free_from = max(state.free_from, current.now)
    if unfrozen:
        note = "Nothing is frozen: today's rules leave those operations no schedule as planned."
        current.notes.append(note)
    if found := fixer.afresh():
        return fixer.improved(found)
    raise NoScheduleError("the shifts leave no time to finish the jobs that are under way. Add working time.")


def vacated_at(current: CurrentShop, op: ReplannedOperation | None, timings: Timings) -> int:
    """Return when the job leaves its machine, as far as its next operation is placed; 0 without one."""
    if op is None:
        return 0
    end, following = timings[op].end, op.following
    is_held = current.instance.stages[op.stage].blocking and following and not following.has_begun
    return max(end, _departure(current, op, timings)) if is_held else end


def overlong_waits(current: CurrentShop, timings: Timings) -> list[ReplannedOperation]:
    """Return the operations that have begun, and after which the job waits beyond its `max_wait`."""
    return [
        op
        for op in timings
        if op.has_begun and op.following and not op.following.has_begun
        if (deadline := _max_wait_deadline(current, op)) is not None
        if op.following not in timings or _departure(current, op, timings) > deadline
    ]


def _departure(current: CurrentShop, op: ReplannedOperation, timings: Timings) -> int:
    """Return when the job sets out for its next operation, or 0 if that has no timing."""
    if op.following is None or op.following not in timings:
        return 0
    return timings[op.following].taken - current.instance.transports.item(op.stage, op.job)


def _max_wait_deadline(current: CurrentShop, begun: ReplannedOperation) -> int | None:
    max_wait = current.instance.max_waits.item(begun.stage, begun.job)
    return None if max_wait == UNLIMITED else begun.end + max_wait


class _Fixer:
    def __init__(self, current: CurrentShop) -> None:
        self.current, self.instance, self.timed = current, current.instance, 0
        begun = (op for op in current.operations.values() if op.has_begun)
        self.begun = {op: Timing(op.start, op.start, op.end) for op in begun}
        self.on_machines = {state.last_begun for state in current.machines.values()}

    def as_planned(self) -> FixedPart | None:
        """Place the operations to fix in their planned sequences, inserting those whose machine is gone."""
        chosen, states = self._operations_to_fix(with_queues=True), self.current.machines.values()
        layout = {state: [op for op in state.queue if op in chosen] for state in states}
        found = self._time_layout(layout)
        for op in sorted((op for op in chosen if op.machine is None), key=lambda op: (op.stage, op.job)):
            if found:
                found = self._cheapest(self._insertions(found.layout, op), 2 * found.rounds + SPARE_ROUNDS)
        return found

    def afresh(self) -> FixedPart | None:
        """Place the operations to fix job by job, the furthest first, so each finds its way ahead free."""
        chosen = self._operations_to_fix(with_queues=False)
        reached = {op.job: op.stage for op in self.begun}
        found = self._time_layout({state: [] for state in self.current.machines.values()})
        for op in sorted(chosen, key=lambda op: (-reached[op.job], op.job, op.stage)):
            found = found and self._cheapest(self._insertions(found.layout, op, last_only=True))
        return found

    def improved(self, best: FixedPart) -> FixedPart:
        """Reinsert the operations that are not frozen, while that keeps more waits or lessens the delay."""
        movable = [op for ops in best.layout.values() for op in ops if op.status is not Status.FROZEN]
        has_gained, last = True, self.timed + MAX_OPERATIONS_TIMED
        while has_gained and any(self._cost(best)[:2]):
            has_gained = False
            for op in movable:
                rest = {state: [each for each in ops if each is not op] for state, ops in best.layout.items()}
                tried = takewhile(lambda _: self.timed < last, self._insertions(rest, op))
                found = self._cheapest(tried, 2 * best.rounds + SPARE_ROUNDS)
                if found and self._cost(found) < self._cost(best):
                    best, has_gained = found, True
        return best

    def _operations_to_fix(self, with_queues: bool) -> set[ReplannedOperation]:
        """Return the operations to fix: frozen, tied to begun ones, or waited for or held up by those."""
        todo = [op for op in self.current.operations.values() if op.status is Status.FROZEN]
        todo += [op.following for op in self.begun if op.following and self._is_tied(op)]
        queues = (state.queue for state in self.current.machines.values() if with_queues)
        ahead = {second: first for queue in queues for first, second in pairwise(queue)}
        chosen: set[ReplannedOperation] = set()
        while todo:
            if (op := todo.pop()) not in chosen and not op.has_begun:
                chosen.add(op)
                tied = op.following if self._is_tied(op) else None
                todo += filter(None, (op.previous, ahead.get(op), tied))
        return chosen

    def _is_tied(self, op: ReplannedOperation) -> bool:
        """Return whether max_wait or blocking binds the time of the job's next operation to this one."""
        blocks, deadline = self.instance.stages[op.stage].blocking, _max_wait_deadline(self.current, op)
        if not op.has_begun:
            return blocks or deadline is not None
        transport = self.instance.transports.item(op.stage, op.job)
        may_be_kept = deadline is not None and deadline + transport >= self.current.now
        return may_be_kept or (blocks and op in self.on_machines)

    def _cheapest(self, tried: Iterable[Layout], rounds: int = 0) -> FixedPart | None:
        """Time each layout, and return the feasible one of least cost, if any."""
        timed = (self._time_layout(layout, rounds) for layout in tried)
        return min(filter(None, timed), key=self._cost, default=None)

    def _insertions(
        self, layout: Layout, op: ReplannedOperation, last_only: bool = False
    ) -> Iterator[Layout]:
        """Yield the layout with the operation inserted at each allowed machine and position."""
        times = self.instance.stages[op.stage].times
        for state, ops in layout.items():
            if state.stage == op.stage and times.item(op.job, state.machine) != BARRED:
                frozen = sum(other.status is Status.FROZEN for other in ops)
                for position in range(len(ops) if last_only else frozen, len(ops) + 1):
                    yield layout | {state: [*ops[:position], op, *ops[position:]]}

    def _cost(self, found: FixedPart) -> tuple[int, int, int]:
        """Return the number of waits not kept, the total delay, and the number of changes of machine."""
        placed = [(state, op) for state, ops in found.layout.items() for op in ops]
        return (
            sum(op.following in found.timings for op in overlong_waits(self.current, found.timings)),
            sum(max(0, found.timings[op].end - op.end) for _, op in placed),
            sum(state.machine != op.machine for state, op in placed),
        )

    def _time_layout(self, layout: Layout, rounds: int = 0) -> FixedPart | None:
        """Time a layout as early as the rules allow; None if it has not converged after `rounds`."""
        current, timings = self.current, dict(self.begun)
        steps = [
            (state, before or state.last_begun, op, state.setup(current.instance, before, op.job))
            for state, ops in layout.items()
            for before, op in zip((None, *ops), ops, strict=False)
        ]
        for done in range(rounds or 4 * len(steps) + 2000 // (len(steps) + 1)):
            has_moved, self.timed = False, self.timed + len(steps)
            for state, before, op, setup in steps:
                free = max(state.free_from, vacated_at(current, before, timings))
                assigned = AssignedOperation(
                    state.stage,
                    state.machine,
                    free,
                    setup,
                    current.instance.stages[op.stage].times.item(op.job, state.machine),
                )
                timing = self._earliest(op, assigned, timings)
                if timing.end >= FOREVER:
                    return None
                has_moved |= timings.get(op) != timing
                timings[op] = timing
            if not has_moved:
                return FixedPart(layout, timings, done)
        return None

    def _earliest(self, op: ReplannedOperation, assigned: AssignedOperation, timings: Timings) -> Timing:
        """Return an operation's earliest timing given the others; if frozen, no sooner than planned."""
        instance, job, previous = self.instance, op.job, op.previous
        ready, least_end = instance.jobs[job].release, 0
        if previous and previous in timings:
            ready = timings[previous].end + instance.transports.item(previous.stage, job)
        if (max_wait := instance.max_waits.item(op.stage, job)) != UNLIMITED:
            least_end = _departure(self.current, op, timings) - max_wait
        timing = time_operation(instance, assigned, ready, least_end)
        if op.status is not Status.FROZEN or timing.start >= op.start:
            return timing
        held_back = assigned._replace(free=op.start, setup=0)
        _, start, end = time_operation(instance, held_back, 0, least_end)
        taken = taken_at(instance, assigned, timing.taken, start) if end < FOREVER else start
        return Timing(taken, start, end)
