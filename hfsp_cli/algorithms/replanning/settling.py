"""The operations that are placed before the search: the frozen ones, and those that rules tie to them.

A job that may not wait, or that blocks its machine, can't be handed to the search halfway. So its next
operations are placed here, with all that is ahead of them: as planned, unless another place is sooner.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise, takewhile
from typing import NamedTuple

from hfsp_cli.algorithms.replanning.bookings import Booking, Standing, Workplace
from hfsp_cli.algorithms.replanning.situation import Situation
from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import BARRED, UNLIMITED
from hfsp_cli.model.timing import TimedOperation, Timing, taken_at, time_operation

MOST_TIMINGS = 100_000  # of single operations, in looking for better places
SPARE_ROUNDS = 30  # beyond the usual, before a place that is tried counts as a deadlock

Lines = dict[Workplace, list[Booking]]
Timings = dict[Booking, Timing]


class Settlement(NamedTuple):
    lines: Lines
    timings: Timings  # also of the operations that have begun
    rounds: int  # that it took for the timings to come to rest


def settle(situation: Situation) -> Settlement:
    settler = _Settler(situation)
    if found := settler.as_planned():
        return settler.improved(found)
    thawed = [booking for booking in situation.bookings.values() if booking.standing is Standing.FROZEN]
    for booking in thawed:
        booking.standing = Standing.FREE
    for place in situation.workplaces.values():
        place.free_from = max(place.free_from, situation.now)
    if thawed:
        note = "Nothing is frozen: today's rules leave those operations no schedule as planned."
        situation.notes.append(note)
    if found := settler.afresh():
        return settler.improved(found)
    raise NoScheduleError("the shifts leave no time to finish the jobs that are under way. Add working time.")


def vacated_at(situation: Situation, booking: Booking | None, timings: Timings) -> int:
    """When the job leaves its machine, as far as its next operation has been placed."""
    if booking is None:
        return 0
    end, following = timings[booking].end, booking.following
    is_held = situation.instance.stages[booking.stage].blocking and following and not following.has_begun
    return max(end, _leaves(situation, booking, timings)) if is_held else end


def overlong_waits(situation: Situation, timings: Timings) -> list[Booking]:
    """The operations that have begun, and after which the job waits for longer than its `max_wait`."""
    return [
        booking
        for booking in timings
        if booking.has_begun and booking.following and not booking.following.has_begun
        if (deadline := _deadline(situation, booking)) is not None
        if booking.following not in timings or _leaves(situation, booking, timings) > deadline
    ]


def _leaves(situation: Situation, booking: Booking, timings: Timings) -> int:
    if booking.following is None or booking.following not in timings:
        return 0
    return timings[booking.following].taken - situation.instance.transports.item(booking.stage, booking.job)


def _deadline(situation: Situation, begun: Booking) -> int | None:
    max_wait = situation.instance.max_waits.item(begun.stage, begun.job)
    return None if max_wait == UNLIMITED else begun.end + max_wait


class _Settler:
    def __init__(self, situation: Situation) -> None:
        self.situation, self.instance, self.timed = situation, situation.instance, 0
        self.begun = {b: Timing(b.start, b.start, b.end) for b in situation.bookings.values() if b.has_begun}
        self.on_machines = {place.last_begun for place in situation.workplaces.values()}

    def as_planned(self) -> Settlement | None:
        chosen, places = self._needed(with_queues=True), self.situation.workplaces.values()
        lines = {place: [booking for booking in place.queue if booking in chosen] for place in places}
        found = self._time(lines)
        for booking in sorted((b for b in chosen if b.machine is None), key=lambda b: (b.stage, b.job)):
            if found:
                found = self._best_of(self._insertions(found.lines, booking), 2 * found.rounds + SPARE_ROUNDS)
        return found

    def afresh(self) -> Settlement | None:
        """Job after job, the furthest first: each then finds the machines ahead of it free."""
        chosen = self._needed(with_queues=False)
        reached = {booking.job: booking.stage for booking in self.begun}
        found = self._time({place: [] for place in self.situation.workplaces.values()})
        for booking in sorted(chosen, key=lambda b: (-reached[b.job], b.job, b.stage)):
            found = found and self._best_of(self._insertions(found.lines, booking, last_only=True))
        return found

    def improved(self, best: Settlement) -> Settlement:
        """Move the operations that are not frozen, as long as that keeps more waits or lessens the delay."""
        movable = [b for line in best.lines.values() for b in line if b.standing is not Standing.FROZEN]
        has_gained, last = True, self.timed + MOST_TIMINGS
        while has_gained and any(self._cost(best)[:2]):
            has_gained = False
            for booking in movable:
                rest = {place: [b for b in line if b is not booking] for place, line in best.lines.items()}
                tried = takewhile(lambda _: self.timed < last, self._insertions(rest, booking))
                found = self._best_of(tried, 2 * best.rounds + SPARE_ROUNDS)
                if found and self._cost(found) < self._cost(best):
                    best, has_gained = found, True
        return best

    def _needed(self, with_queues: bool) -> set[Booking]:
        """The frozen operations and those tied to begun ones; then all that these wait for or hold up."""
        todo = [b for b in self.situation.bookings.values() if b.standing is Standing.FROZEN]
        todo += [b.following for b in self.begun if b.following and self._is_tied(b)]
        queues = (place.queue for place in self.situation.workplaces.values() if with_queues)
        ahead = {second: first for queue in queues for first, second in pairwise(queue)}
        chosen: set[Booking] = set()
        while todo:
            if (booking := todo.pop()) not in chosen and not booking.has_begun:
                chosen.add(booking)
                tied = booking.following if self._is_tied(booking) else None
                todo += filter(None, (booking.previous, ahead.get(booking), tied))
        return chosen

    def _is_tied(self, booking: Booking) -> bool:
        """Whether a rule binds the time of the job's next operation to this one."""
        blocks, deadline = self.instance.stages[booking.stage].blocking, _deadline(self.situation, booking)
        if not booking.has_begun:
            return blocks or deadline is not None
        transport = self.instance.transports.item(booking.stage, booking.job)
        may_be_kept = deadline is not None and deadline + transport >= self.situation.now
        return may_be_kept or (blocks and booking in self.on_machines)

    def _best_of(self, tried: Iterable[Lines], rounds: int = 0) -> Settlement | None:
        return min(filter(None, (self._time(lines, rounds) for lines in tried)), key=self._cost, default=None)

    def _insertions(self, lines: Lines, booking: Booking, last_only: bool = False) -> Iterator[Lines]:
        times = self.instance.stages[booking.stage].times
        for place, line in lines.items():
            if place.stage == booking.stage and times.item(booking.job, place.machine) != BARRED:
                frozen = sum(other.standing is Standing.FROZEN for other in line)
                for position in range(len(line) if last_only else frozen, len(line) + 1):
                    yield lines | {place: [*line[:position], booking, *line[position:]]}

    def _cost(self, found: Settlement) -> tuple[int, int, int]:
        """Waits that are not kept, the delay against the earlier plan, and operations on other machines."""
        placed = [(place, booking) for place, line in found.lines.items() for booking in line]
        return (
            sum(b.following in found.timings for b in overlong_waits(self.situation, found.timings)),
            sum(max(0, found.timings[booking].end - booking.end) for _, booking in placed),
            sum(place.machine != booking.machine for place, booking in placed),
        )

    def _time(self, lines: Lines, rounds: int = 0) -> Settlement | None:
        """Each as early as the rules allow; None if they still push each other on after so many rounds."""
        situation, timings = self.situation, dict(self.begun)
        calls = [
            (place, before or place.last_begun, booking, place.setup(situation.instance, before, booking.job))
            for place, line in lines.items()
            for before, booking in zip((None, *line), line, strict=False)
        ]
        for done in range(rounds or 4 * len(calls) + 2000 // (len(calls) + 1)):
            has_moved, self.timed = False, self.timed + len(calls)
            for place, before, booking, setup in calls:
                free = max(place.free_from, vacated_at(situation, before, timings))
                visit = TimedOperation(place.stage, place.machine, free, setup)
                timing = self._earliest(booking, visit, timings)
                if timing.end >= FOREVER:
                    return None
                has_moved |= timings.get(booking) != timing
                timings[booking] = timing
            if not has_moved:
                return Settlement(lines, timings, done)
        return None

    def _earliest(self, booking: Booking, visit: TimedOperation, timings: Timings) -> Timing:
        instance, job, previous = self.instance, booking.job, booking.previous
        ready, least_end = instance.jobs[job].release, 0
        if previous and previous in timings:
            ready = timings[previous].end + instance.transports.item(previous.stage, job)
        if (max_wait := instance.max_waits.item(booking.stage, job)) != UNLIMITED:
            least_end = _leaves(self.situation, booking, timings) - max_wait
        timing = time_operation(instance, job, visit, ready, least_end)
        if booking.standing is not Standing.FROZEN or timing.start >= booking.start:
            return timing
        held_back = visit._replace(free=booking.start, setup=0)
        _, start, end = time_operation(instance, job, held_back, 0, least_end)
        return Timing(taken_at(instance, visit, timing.taken, start) if end < FOREVER else start, start, end)
