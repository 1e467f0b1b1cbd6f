"""Working time for whole arrays of moments at once: of one machine, and of several."""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from hfsp_cli.model.calendar import FOREVER, WorkingTime
from hfsp_cli.model.instance import Instance, Ints

MAX_SHIFTS_TRIED = 16  # for work that may not pause; giving up sooner only weakens a bound


class WorkCurve:
    """The work that a machine can have done by each moment, and the inverse of that."""

    def __init__(self, working: WorkingTime) -> None:
        self.opens, self.closes = np.array(working.opens), np.array(working.closes)
        self.done = (self.closes - self.opens).cumsum()  # by each shift's end
        self.period, self.work_per_period = working.period, working.work_per_period
        self.regular_from = working.regular_from

    def work_by(self, times: Ints) -> Ints:
        """Return the machine's working time from 0 to each of `times`."""
        periods = (times - self.regular_from).clip(0) // self.period if self.period else 0
        times = times - periods * self.period
        shift = np.searchsorted(self.closes, times).clip(max=len(self.closes) - 1)
        done = self.done[shift] - (self.closes[shift] - np.maximum(times, self.opens[shift]))
        return done + periods * self.work_per_period

    def after_work(self, times: Ints, work: Ints) -> Ints:
        """Return the earliest end of each amount of `work` that may start at `times`; at most FOREVER."""
        total, periods = self.work_by(times) + work, 0
        if self.period:
            irregular = self.work_by(np.array([self.regular_from]))
            periods = ((total - irregular - 1) // self.work_per_period).clip(0, FOREVER // self.period)
            total = total - periods * self.work_per_period
        shift = np.searchsorted(self.done, total).clip(max=len(self.done) - 1)
        ends = self.closes[shift] - (self.done[shift] - total) + periods * self.period
        return np.where(work > 0, ends, times).clip(max=FOREVER)

    def after_unbroken_work(self, times: Ints, work: Ints) -> Ints:
        """Return a lower bound on the end of each amount of `work` that may not pause."""
        for _ in range(MAX_SHIFTS_TRIED):
            ends = self.after_work(times, work)
            if (ends - work == times).all():
                break
            times = ends - work  # no unbroken span can begin sooner
        return ends


work_curve = lru_cache(256)(WorkCurve)


class Capacity:
    """The work that some machines of the whole shop can do together from the moment `opening` on."""

    def __init__(self, instance: Instance, machines: Iterable[int], opening: int) -> None:
        self.opening, self.horizon = opening, instance.horizon
        self.machines = Counter(
            (instance.working_time(machine), max(opening, instance.free_from[machine]))
            for machine in machines
        )
        self.has_breaks = any(working for working, _ in self.machines)

    @classmethod
    def of_stage(cls, instance: Instance, number: int, opening: int) -> "Capacity":
        machines = instance.stage_machines[instance.stages[number].name]
        return cls(instance, range(machines.start, machines.stop), opening)

    def work_by(self, times: Ints) -> Ints:
        """Return the machines' total working time from `opening` to each of `times`."""
        total = np.zeros_like(times)
        for (working, free), count in self.machines.items():
            moments = np.append(times.clip(free), free)
            done = work_curve(working).work_by(moments) if working else moments
            total += count * (done[:-1] - done[-1])
        return total

    def time_for(self, work: Ints) -> Ints:
        """Return the earliest time by which the machines together can do each amount of `work`."""
        if len(self.machines) == 1:
            (((working, free), count),) = self.machines.items()
            each = -(-work // count)
            ends = work_curve(working).after_work(np.full_like(work, free), each) if working else free + each
            return ends.clip(max=self.horizon)
        until = self.opening + 1 + int(work.max(initial=0))
        while until < self.horizon and self.work_by(np.array([until])) < work.max(initial=0):
            until += 3 * (until - self.opening)
        moments = self._turning_points(max(self.opening + 1, min(until, self.horizon)))
        done = self.work_by(moments)
        piece = np.searchsorted(done, work).clip(1, len(done) - 1) - 1
        at_work = (np.diff(done) // np.diff(moments)).clip(1)[piece]
        return (moments[piece] - (done[piece] - work) // at_work).clip(max=moments[-1])

    def _turning_points(self, until: int) -> Ints:
        """Return the times up to `until` at which some machine starts or stops working."""
        moments = {self.opening, until}
        for working, free in self.machines:
            moments.update((min(free, until),), *(working.shifts(free, until) if working else ()))
        return np.array(sorted(moments))
