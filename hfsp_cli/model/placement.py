"""The decoder for shops with routes, in plain Python: it places one whole job after another.

`kernels/network/placement.py` is the compiled twin. All times are ticks.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hfsp_cli.model.calendar import FOREVER
from hfsp_cli.model.errors import NoScheduleError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.network import NONE
from hfsp_cli.model.precedence import depth_first_ranks
from hfsp_cli.model.sequences import Lines
from hfsp_cli.model.timer import Timer
from hfsp_cli.model.timing import Timing, assign, pinned_end, time_operation, usable_modes

GAPS_TRIED = 32  # before a machine's last operations
MOST_ATTEMPTS = 200  # at a job that blocks itself or can't keep its waits on the machines first chosen
MULTIPLIER, MODULUS = 48_271, 2**31 - 1  # of the fixed sequence of numbers that varies those attempts


class _Offer(NamedTuple):
    """A place on a machine for an operation."""

    mode: int
    place: int
    setup: int
    timing: Timing

    def rank(self, rule: str) -> tuple[int, ...]:
        _, start, end = self.timing
        keys = {"first_free": (start,), "earliest_finish": (end,), "least_setup": (self.setup, end)}
        return end >= FOREVER, *keys[rule]


def place_jobs(instance: Instance, permutation: Sequence[int], rule: str) -> Lines:
    """Decode a permutation of the jobs. A job that others come `after` is placed before the first of them."""
    places = {job: place for place, job in enumerate(permutation)}
    ahead = [[places[other] for other in instance.network.job_predecessors[job]] for job in permutation]
    ranks = depth_first_ranks(ahead)
    builder = (_Appender if instance.is_coupled else _GapFiller)(instance, rule)
    for job in sorted(permutation, key=lambda job: ranks[places[job]]):
        if not builder.place(job):
            raise NoScheduleError(
                f"in this order, job {instance.jobs[job].name} finds no place that suits it."
            )
    return builder.lines


def _allowed_modes(instance: Instance, op: int) -> list[int]:
    return list(filter(usable_modes(instance).item, instance.network.modes_of(op)))


class _GapFiller:
    """Puts each operation into the first gap where it moves nothing, or else last on its machine."""

    def __init__(self, instance: Instance, rule: str) -> None:
        self.instance, self.rule = instance, rule
        self.lines: list[list[int]] = [[] for _ in range(instance.machine_count)]
        self.placed: dict[int, _Offer] = {}
        self.ready: dict[int, int] = {}

    def place(self, job: int) -> bool:
        network = self.instance.network
        for op in network.operations_of(job):
            ahead = (self.placed[other] for other in network.predecessor_lists[op])
            arrivals = (each.timing.end + network.transport.item(each.mode) for each in ahead)
            self.ready[op] = max((network.release.item(op), *arrivals))
            offers = (self._first_offer(op, mode) for mode in _allowed_modes(self.instance, op))
            best = self.placed[op] = min(offers, key=lambda offer: offer.rank(self.rule))
            self.lines[network.machine[best.mode]].insert(best.place, op)
            if best.timing.end >= FOREVER:
                return False
        return True

    def _first_offer(self, op: int, mode: int) -> _Offer:
        machine, length = self.instance.network.machine.item(mode), self.instance.network.time.item(mode)
        line = self.lines[machine]
        place = max(0, len(line) - GAPS_TRIED)
        before = line[place - 1] if place else NONE
        free = self.placed[before].timing.end if place else self.instance.free_from[machine]
        for following in line[place:]:
            known = self.placed[following]
            if max(free, self.ready[op]) + length <= known.timing.start:
                offer = self._offer(op, mode, place, before, free)
                moved = self._offer(following, known.mode, place, op, offer.timing.end)
                if moved.timing.start == known.timing.start and offer.timing.start < known.timing.end:
                    return offer
            place, before, free = place + 1, following, known.timing.end
        return self._offer(op, mode, place, before, free)

    def _offer(self, op: int, mode: int, place: int, before: int, free: int) -> _Offer:
        instance, setup = self.instance, self.instance.mode_setup(before, mode)
        assigned = assign(instance, mode, free, setup)
        timing = time_operation(instance, assigned, self.ready[op], pinned_end(instance, mode))
        return _Offer(mode, place, setup, timing)


class _Appender:
    """Puts each operation last on its machine. With waits or blocking, anything else could deadlock."""

    def __init__(self, instance: Instance, rule: str) -> None:
        self.instance, self.rule, self.timer = instance, rule, Timer(instance)
        self.lines: list[list[int]] = [[] for _ in range(instance.machine_count)]
        self._draw = 1

    def place(self, job: int) -> bool:
        network, self._draw = self.instance.network, 1
        for attempt in range(MOST_ATTEMPTS):
            added = []
            for op, mode in self._drawn_modes(job) if attempt else self._preferred_modes(job):
                line = self.lines[network.machine[mode]]
                fits = self.timer.add(op, mode, line[-1] if line else NONE)
                line.append(op)
                added.append(line)
                if not fits:
                    break
            if fits and not any(map(self.timer.swapping, network.operations_of(job))):
                return True
            for line in reversed(added):
                self.timer.remove(line.pop())
        return False

    def _preferred_modes(self, job: int) -> Iterator[tuple[int, int]]:
        for op in self.instance.network.operations_of(job):
            offers = (self._offer(op, mode) for mode in _allowed_modes(self.instance, op))
            yield op, min(offers, key=lambda offer: offer.rank(self.rule)).mode

    def _offer(self, op: int, mode: int) -> _Offer:
        instance, machine = self.instance, self.instance.network.machine.item(mode)
        before = self.lines[machine][-1] if self.lines[machine] else NONE
        setup = instance.mode_setup(before, mode)
        assigned = assign(instance, mode, self.timer.free(op, machine, before), setup)
        timing = time_operation(instance, assigned, self.timer.ready(op), pinned_end(instance, mode))
        return _Offer(mode, len(self.lines[machine]), setup, timing)

    def _drawn_modes(self, job: int) -> Iterator[tuple[int, int]]:
        """Yield the job's operations in some order that its `after` allows, each on some machine."""
        network = self.instance.network
        left = dict.fromkeys(network.operations_of(job))
        while left:
            op = self._pick([op for op in left if left.keys().isdisjoint(network.predecessor_lists[op])])
            del left[op]
            yield op, self._pick(_allowed_modes(self.instance, op))

    def _pick(self, choices: Sequence[int]) -> int:
        self._draw = self._draw * MULTIPLIER % MODULUS
        return choices[self._draw % len(choices)]
