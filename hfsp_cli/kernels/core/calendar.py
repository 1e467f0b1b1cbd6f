"""The machines' working time. `model/calendar.py` is the plain twin."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.model.calendar import WorkingTime
from hfsp_cli.model.instance import Instance, Ints
from hfsp_cli.model.limits import MAX_SUM

# What a machine knows of its shifts. From LISTED_UNTIL on they are found by going back whole periods.
FIRST_BUCKET, BUCKET_BITS, LISTED_UNTIL, REGULAR_FROM, PERIOD, LONGEST, PAUSABLE = range(7)
OPENS, CLOSES = range(2)
UNROLLED_SHIFTS = 2048  # are listed for each calendar, which spares most schedules a division


class Shifts(NamedTuple):
    """All machines' shifts. Before time 0 and past the horizon all work, so no scan of them is endless."""

    spans: Ints  # [shift]: OPENS and CLOSES, one calendar after another
    buckets: Ints  # for evenly spaced moments, the first shift that ends after each
    machines: Ints
    horizon: int


def shifts_of(instance: Instance) -> Shifts:
    spans: list[Ints] = []
    buckets: list[Ints] = []
    rows = []
    known: dict[WorkingTime | None, list[int]] = {}
    for stage, working_times in zip(instance.stages, instance.working_times, strict=True):
        for working in working_times:
            if working not in known:
                listed, regular = _list_shifts(working or WorkingTime(), instance.horizon)
                until = int(listed[-1, OPENS])
                bits = (until // (4 * len(listed))).bit_length()
                found = np.searchsorted(listed[:, CLOSES], np.arange((until >> bits) + 2) << bits, "right")
                known[working] = [sum(map(len, buckets)), bits, until, *regular]
                buckets.append(found.clip(max=len(listed) - 1) + sum(map(len, spans)))
                spans.append(listed)
            rows.append([*known[working], stage.pausable])
    return Shifts(np.concatenate(spans), np.concatenate(buckets), np.array(rows, np.int64), instance.horizon)


def _list_shifts(working: WorkingTime, horizon: int) -> tuple[Ints, list[int]]:
    spans = np.array([[-MAX_SUM, *working.opens], [0, *working.closes]], np.int64).T
    if working.period:
        regular = spans[spans[:, OPENS] > working.regular_from]
        repeats = min(UNROLLED_SHIFTS // len(regular), horizon // working.period)
        later = regular + working.period * np.arange(1, repeats + 1)[:, None, None]
        spans = np.concatenate([spans, later.reshape(-1, 2)])
    else:
        spans[-1] = min(working.opens[-1], horizon + 1), MAX_SUM
    return np.ascontiguousarray(spans), [working.regular_from, working.period, working.longest_regular_shift]


@inline
def _find_shift(shifts: Shifts, machine: int, time: int) -> tuple[int, int]:
    """Return the first shift that ends after `time` (0 or more), and the ticks to add to its listed times."""
    machines, folded = shifts.machines, 0
    if time >= machines[machine, LISTED_UNTIL]:
        past, period = time - machines[machine, LISTED_UNTIL], machines[machine, PERIOD]
        folded = (past // period + 1) * period if period else 0
        time = min(time - folded, machines[machine, LISTED_UNTIL])
    shift = shifts.buckets[machines[machine, FIRST_BUCKET] + (time >> machines[machine, BUCKET_BITS])]
    while shifts.spans[shift, CLOSES] <= time:
        shift += 1
    return shift, folded


@inline
def shift_at(shifts: Shifts, machine: int, time: int) -> tuple[int, int]:
    """Return the opening and the close of the machine's first shift that ends after `time`."""
    if time > shifts.horizon:
        return time, MAX_SUM
    shift, folded = _find_shift(shifts, machine, time)
    return shifts.spans[shift, OPENS] + folded, shifts.spans[shift, CLOSES] + folded


@inline
def _shift_before(shifts: Shifts, machine: int, time: int) -> tuple[int, int]:
    """Return the opening and the close of the machine's last shift that begins before `time`."""
    if time <= 0:
        return -MAX_SUM, 0
    shift, folded = _find_shift(shifts, machine, time - 1)
    shift -= shifts.spans[shift, OPENS] + folded >= time
    return shifts.spans[shift, OPENS] + folded, shifts.spans[shift, CLOSES] + folded


@step
def work_forwards(shifts: Shifts, machine: int, time: int, work: int, pausable: bool) -> tuple[int, int]:
    """Return the start and end of `work` ticks that the machine does as soon as possible from `time` on."""
    start = -1
    while work:
        opening, close = shift_at(shifts, machine, time)
        time = max(time, opening)
        if pausable or time + work <= close:
            start, done = time if start < 0 else start, min(work, close - time)
            time, work = time + done, work - done
        elif time >= shifts.machines[machine, REGULAR_FROM] and work > shifts.machines[machine, LONGEST]:
            time = max(close, shifts.horizon + 1)
        else:
            time = close
    return time if start < 0 else start, time


@step
def work_backwards(shifts: Shifts, machine: int, time: int, work: int, pausable: bool) -> int:
    """Return the start of `work` ticks that the machine does as late as possible by `time`."""
    while work:
        opening, close = _shift_before(shifts, machine, time)
        time = min(time, close)
        if pausable or time - work >= opening:
            done = min(work, time - opening)
            time, work = time - done, work - done
        elif work > shifts.machines[machine, LONGEST]:
            time = min(opening, shifts.machines[machine, REGULAR_FROM])
        else:
            time = opening
    return time
