"""The plain timer: the earliest times of operations whose machines and sequences are given.

`kernels/network/timer.py` is the compiled twin. All times are ticks.
"""

from heapq import heappop, heappush

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.instance import UNLIMITED, Instance
from hfsp_cli.model.network import NONE
from hfsp_cli.model.timing import Timing, assign, pinned_end, time_operation

# Waits that can't be kept push each other on without end, unless a break takes up the strain.
EXTRA_PASSES_WITH_CALENDARS = 300


class Timer:
    """Times operations one by one, each after its predecessors and after the one ahead of it on its machine.

    A limit on waiting or blocking can delay operations that were timed before, which are then timed again.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.network = instance, instance.network
        self.modes: dict[int, int] = {}
        self.setups: dict[int, int] = {}
        self.timings: dict[int, Timing] = {}
        self.vacated: dict[int, int] = {}
        self.entangled: set[int] = set()  # the jobs that `add` last timed
        self._arrivals: dict[int, int] = {}
        self._least_ends: dict[int, int] = {}
        self._before: dict[int, int] = {}
        self._after: dict[int, int] = {}
        self._positions: dict[int, int] = {}
        self._added = 0
        self._successors = self.network.successors.to_lists() if instance.is_coupled else []

    def add(self, op: int, mode: int, before: int) -> bool:
        """Time an operation that follows `before` on its machine, and return whether it has a time."""
        self.modes[op], self._before[op], self._after[before] = mode, before, op
        self.setups[op] = self.instance.mode_setup(before, mode)
        self._least_ends[op], self.vacated[op] = pinned_end(self.instance, mode), 0
        self._time(op)
        self.entangled = {self.network.job.item(op)}
        if self.timings[op].end >= FOREVER:
            return False
        self._positions[op] = self._added = self._added + 1
        return not self.instance.is_coupled or self._settle(op)

    def remove(self, op: int) -> None:
        """Forget an operation. Those that it has delayed must go too."""
        self._positions.pop(op, None)
        self._after.pop(self._before.pop(op, NONE), None)

    def swapping(self, op: int) -> list[int]:
        """Return the blocked operations, from this one on, that must all trade machines at once."""
        ring, other = [op], self._waited_for(op)
        while other not in (NONE, *ring):
            ring.append(other)
            other = self._waited_for(other)
        return ring if other == op and len(ring) > 1 else []

    def _waited_for(self, op: int) -> int:
        """Return the operation that must leave for a blocked one to move on without transport, or NONE."""
        network, mode = self.network, self.modes[op]
        if not network.blocks[mode] or network.transport[mode]:
            return NONE
        return self._before.get(network.successor.item(op), NONE)

    def ready(self, op: int) -> int:
        """Return when the operation can be taken, by its release and its predecessors."""
        arrivals = (self._arrivals.get(other, 0) for other in self.network.predecessor_lists[op])
        return max((self.network.release.item(op), *arrivals))

    def free(self, op: int, machine: int, before: int) -> int:
        """Return when the machine can begin the operation's setup. A job does not block its own next step."""
        if before == NONE:
            return self.instance.free_from[machine]
        return self.timings[before].end if self.network.successor.item(before) == op else self.vacated[before]

    def _time(self, op: int) -> None:
        network, mode = self.network, self.modes[op]
        free = self.free(op, network.machine.item(mode), self._before[op])
        assigned = assign(self.instance, mode, free, self.setups[op])
        timing = time_operation(self.instance, assigned, self.ready(op), self._least_ends[op])
        self.timings[op], self.vacated[op] = timing, max(timing.end, self.vacated[op])
        self._arrivals[op] = timing.end + network.transport.item(mode)

    def _settle(self, newest: int) -> bool:
        """Time again all that the newest operation holds up. Return False if that has no end."""
        instance, positions = self.instance, self._positions
        has_breaks, since = (
            "calendars" in instance.rules,
            max(self.timings[newest].end, instance.regular_from),
        )
        stale = sorted((positions[op], op) for op in set(self._hold_back_predecessors(newest)))
        waiting, counts = {op for _, op in stale}, dict[int, int]()
        while stale:
            waiting.remove(op := heappop(stale)[1])
            earlier = self.timings[op]
            self._time(op)
            if (timing := self.timings[op]) == earlier:
                continue
            self.entangled.add(self.network.job.item(op))
            # The waits of a job that follows the stages can only jump from break to break, which is quick.
            counts[op] = counts.get(op, 0) + (len(self.entangled) > 1 or bool(self.network.is_step[op]))
            give_up = min(FOREVER - 1, since + len(self.entangled) * instance.longest_passage)
            if (
                (counts[op] > EXTRA_PASSES_WITH_CALENDARS or timing.end > give_up)
                if has_breaks
                else op == newest
            ):
                return False
            for other in (
                *self._successors[op],
                self._after.get(op, NONE),
                *self._hold_back_predecessors(op),
            ):
                if other in positions and other not in waiting:
                    waiting.add(other)
                    heappush(stale, (positions[other], other))
        return True

    def _hold_back_predecessors(self, op: int) -> list[int]:
        """Apply max_wait and blocking to the job's operations just ahead. Return those that must move."""
        network, moved = self.network, []
        for other in network.predecessor_lists[op]:
            if network.successor.item(other) != op:
                continue
            mode = self.modes[other]
            leaves = self.timings[op].taken - network.transport.item(mode)
            max_wait = network.max_wait.item(mode)
            if max_wait != UNLIMITED and leaves - max_wait > self.timings[other].end:
                self._least_ends[other] = leaves - max_wait
                moved.append(other)
            if network.blocks[mode] and leaves > self.vacated[other]:
                self.vacated[other] = leaves
                moved += [self._after[other]] if self._after.get(other, op) != op else []
        return moved
