"""When an operation may start. `model/timing.py` is the plain twin.

A shop's `rules` and `shifts` are None unless it has them, and numba then compiles those branches away.
It does so for arguments only, which is why they are passed on singly.
"""

from hfsp_cli.kernels.core.calendar import PAUSABLE, Shifts, shift_at, work_backwards, work_forwards
from hfsp_cli.kernels.core.shop import (
    EARLIER_BEFORE,
    EARLIER_MACHINE,
    FIRST_SETUPS,
    FREE_FROM,
    SETUP_TIMES,
    TRANSPORT,
    PlantRules,
    Shop,
)
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.kernels.jit.simd import greater


@inline
def earliest_start(on_arrival: bool, free: int, ready: int, setup: int) -> int:
    """Return an operation's earliest start on a machine that never stops. It works on SIMD lanes as well."""
    return greater(free, ready) + setup if on_arrival else greater(free + setup, ready)


@inline
def time_operation(
    shop: Shop, machine: int, length: int, free: int, ready: int, setup: int, least_end: int
) -> tuple[int, int]:
    """Return the earliest start and end of a job that arrives at `ready`, and ends from `least_end` on."""
    return earliest_times(shop.shifts, shop.on_arrival, machine, length, free, ready, setup, least_end)


@inline
def earliest_times(
    shifts: Shifts | None,
    on_arrival: bool,
    machine: int,
    length: int,
    free: int,
    ready: int,
    setup: int,
    least_end: int,
) -> tuple[int, int]:
    """Return the earliest start and end on a machine that is `free`, for a job that is `ready`."""
    start = max(earliest_start(on_arrival, free, ready, setup), least_end - length)
    if shifts is not None:
        begin = start if setup == 0 else max(free, ready) if on_arrival else free
        opening, close = shift_at(shifts, machine, begin)
        if begin < opening or start + length > close:
            return _time_in_shifts(shifts, machine, length, begin if setup else free, ready, setup, least_end)
    return start, start + length


@step
def _time_in_shifts(
    shifts: Shifts, machine: int, length: int, begin: int, ready: int, setup: int, least_end: int
) -> tuple[int, int]:
    pausable = shifts.machines[machine, PAUSABLE] > 0
    start = max(work_forwards(shifts, machine, begin, setup, True)[1], ready)
    if least_end > start:
        # To end late enough, it will do to leave one tick of the work until then.
        late_start = least_end - length
        if pausable and length and least_end <= shifts.horizon:
            late_start = work_backwards(shifts, machine, least_end - 1, length - 1, True)
        start = max(start, late_start)
    return work_forwards(shifts, machine, start, length, pausable)


@inline
def latest_start(shifts: Shifts | None, machine: int, length: int, end: int) -> int:
    """Return the latest start on `machine` for `length` ticks of work to finish by `end`."""
    if shifts is not None and end <= shifts.horizon:
        return work_backwards(shifts, machine, end, length, shifts.machines[machine, PAUSABLE] > 0)
    return end - length


@inline
def latest_setup(shifts: Shifts | None, machine: int, setup: int, start: int) -> int:
    """Return the latest begin of the setup for an operation that starts at `start`."""
    if shifts is not None and setup > 0 and start <= shifts.horizon:
        return work_backwards(shifts, machine, start, setup, True)
    return start - setup


@inline
def taken_at(shop: Shop, machine: int, setup: int, start: int) -> int:
    """Return when the job stops waiting: at `start`, or as its setup begins if that needs the job."""
    return latest_setup(shop.shifts, machine, setup, start) if shop.on_arrival else start


@inline
def setup_time(shop: Shop, stage: int, machine: int, before: int, job: int) -> int:
    """Return the setup time of `job` after the job `before`, which is -1 for a machine's first."""
    return _setup_time(shop, shop.rules, stage, machine, before, job)


@inline
def _setup_time(shop: Shop, rules: PlantRules | None, stage: int, machine: int, before: int, job: int) -> int:
    if before < 0:
        if rules is not None:
            return shop.setups[rules.machines[machine, FIRST_SETUPS] + job]
        return shop.setups[shop.initial_start[stage] + job]
    row = shop.table_start[machine] + shop.setup_class[stage, before] * shop.table_width[stage]
    setup = shop.setups[row + shop.setup_class[stage, job]]
    if rules is not None:
        changes_family = rules.family[before] != rules.family[job]
        setup += shop.setups[rules.machines[machine, SETUP_TIMES] + job] * changes_family
    return setup


@inline
def first_free(rules: PlantRules | None, machine: int) -> int:
    """Return when the machine can begin its first setup."""
    return 0 if rules is None else rules.machines[machine, FREE_FROM]


@inline
def transport(rules: PlantRules | None, stage: int, job: int) -> int:
    return 0 if rules is None else rules.operations[stage * len(rules.family) + job, TRANSPORT]


@inline
def is_change(rules: PlantRules | None, stage: int, machine: int, before: int, job: int) -> tuple[int, int]:
    """Return 1 if the earlier plan had the job elsewhere, and the next `before`, which skips new jobs."""
    if rules is not None and rules.has_earlier_plan:
        operation = stage * len(rules.family) + job
        earlier = rules.operations[operation, EARLIER_MACHINE]
        if earlier >= 0:
            return int(earlier != machine or rules.operations[operation, EARLIER_BEFORE] != before), job
    return 0, before
