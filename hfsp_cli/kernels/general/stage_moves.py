"""Exchanging segments of jobs within one stage, judged by setups and by the deadlines of later stages."""

from typing import NamedTuple

import numpy as np

from hfsp_cli.kernels.core.rng import Rng, below, exponential
from hfsp_cli.kernels.core.shop import Floats, Shop
from hfsp_cli.kernels.core.timing import is_change, setup_time, time_operation
from hfsp_cli.kernels.general.deadlines import Deadlines
from hfsp_cli.kernels.jit import inline, step
from hfsp_cli.model.instance import BARRED, Ints

GIVER, TAKER = range(2)  # the machines of a move
LONGEST_RUN = 24  # jobs
TARGET_TRIES = 6  # that are drawn for a segment, until one is not ruled out by its setups alone


class OpenStage(NamedTuple):
    """A stage as arrays, a row a machine. Place 0 stands for the machine before its first job."""

    jobs: Ints  # [machine, place]; -1 before the first and after the last
    ends: Ints
    counted: Ints  # the last job so far that an earlier plan knows
    setup_cost_prefix: Floats  # the price of setups and changes so far
    lateness: Floats  # the price of missed deadlines so far
    counts: Ints  # [machine]
    machine_of: Ints  # [job]; -1 where it skips the stage
    place_of: Ints
    trial: Ints  # [2]: the jobs that a move puts on each of its machines
    deadlines: Deadlines
    jobs_by_family: Ints  # the jobs by family and due date
    family_place: Ints  # [job]: its place there


class Costing(NamedTuple):
    stage: int
    arrivals: Ints
    setup_price: float
    change_price: float
    delay_factor: float


class Segment(NamedTuple):
    """The places from `low` to before `high` on a machine of the stage."""

    machine: int
    low: int
    high: int


@inline
def _time_job(
    shop: Shop, view: OpenStage, terms: Costing, machine: int, job: int, before: int, counted: int, free: int
) -> tuple[int, int, float, float]:
    """Return the machine's last counted job and end after one more job, then its setup and lateness costs."""
    setup = setup_time(shop, terms.stage, machine, before, job)
    end = time_operation(
        shop, machine, shop.times[machine, job], free, terms.arrivals[terms.stage, job], setup, 0
    )[1]
    change, counted = is_change(shop.rules, terms.stage, machine, counted, job)
    lateness = max(0, end - view.deadlines.moment[job]) + terms.delay_factor * max(
        0, end - view.deadlines.limit[job]
    )
    lateness = lateness * view.deadlines.slope[job]
    return counted, end, terms.setup_price * setup + terms.change_price * change, lateness


@step
def update_machine(shop: Shop, view: OpenStage, terms: Costing, row: int, low: int) -> None:
    """Recompute a machine's ends and costs from the place `low` on."""
    machine = shop.first_machine[terms.stage] + row
    counted, end = view.counted[row, low - 1], view.ends[row, low - 1]
    view.jobs[row, view.counts[row] + 1] = -1
    for place in range(low, view.counts[row] + 1):
        job = view.jobs[row, place]
        counted, end, setup_cost, lateness = _time_job(
            shop, view, terms, machine, job, view.jobs[row, place - 1], counted, end
        )
        view.counted[row, place], view.ends[row, place] = counted, end
        view.setup_cost_prefix[row, place] = view.setup_cost_prefix[row, place - 1] + setup_cost
        view.lateness[row, place] = view.lateness[row, place - 1] + lateness
        view.machine_of[job], view.place_of[job] = row, place


@step
def _delta_cost(
    shop: Shop, view: OpenStage, terms: Costing, old: Segment, side: int, count: int, most: float
) -> float:
    """Return the added cost if `count` jobs of `view.trial[side]` replace `old`; infinity if above `most`."""
    row, last = old.machine, view.counts[old.machine]
    machine, before = shop.first_machine[terms.stage] + row, view.jobs[row, old.low - 1]
    counted, end = view.counted[row, old.low - 1], view.ends[row, old.low - 1]
    spent, late = view.setup_cost_prefix[row, old.low - 1], view.lateness[row, old.low - 1]
    # Past the first job after the segment, the setups stay as they are.
    most += (
        view.setup_cost_prefix[row, min(last, old.high) if terms.change_price == 0 else last]
        + view.lateness[row, last]
    )
    for index in range(count + last + 1 - old.high):
        place = max(0, index - count + old.high)
        job = view.trial[side, index] if index < count else view.jobs[row, place]
        if shop.times[machine, job] == BARRED:
            return np.inf
        counted, end, setup_cost, lateness = _time_job(shop, view, terms, machine, job, before, counted, end)
        spent, late, before = spent + setup_cost, late + lateness, job
        if index > count and terms.change_price == 0:
            most += setup_cost
        if spent + late > most:
            return np.inf
        is_as_before = end == view.ends[row, place] or (
            end < view.ends[row, place] and view.lateness[row, place] == view.lateness[row, last]
        )
        if index >= count and is_as_before and counted == view.counted[row, place]:
            return spent + late - view.setup_cost_prefix[row, place] - view.lateness[row, place]
    return spent + late - view.setup_cost_prefix[row, last] - view.lateness[row, last]


@inline
def _copy_to_trial(view: OpenStage, side: int, count: int, row: int, low: int, high: int) -> int:
    for place in range(low, high):
        view.trial[side, count + place - low] = view.jobs[row, place]
    return count + high - low


@step
def _replace_segment(
    shop: Shop, view: OpenStage, terms: Costing, old: Segment, side: int, count: int
) -> None:
    row = old.machine
    count = _copy_to_trial(view, side, count, row, old.high, view.counts[row] + 1)
    for index in range(count):
        view.jobs[row, old.low + index] = view.trial[side, index]
    view.counts[row] = old.low + count - 1
    update_machine(shop, view, terms, row, old.low)


@inline
def _exchange(
    shop: Shop, view: OpenStage, terms: Costing, one: Segment, other: Segment, most: float
) -> float:
    """Swap two segments if that adds no more than `most`, and return what it adds, or infinity."""
    if one.machine == other.machine:
        first, second = (one, other) if one.high <= other.low else (other, one)
        count = _copy_to_trial(view, GIVER, 0, one.machine, second.low, second.high)
        count = _copy_to_trial(view, GIVER, count, one.machine, first.high, second.low)
        count = _copy_to_trial(view, GIVER, count, one.machine, first.low, first.high)
        both = Segment(one.machine, first.low, second.high)
        delta = _delta_cost(shop, view, terms, both, GIVER, count, most)
        if delta > most:
            return np.inf
        _replace_segment(shop, view, terms, both, GIVER, count)
        return delta
    given = _copy_to_trial(view, TAKER, 0, one.machine, one.low, one.high)
    returned = _copy_to_trial(view, GIVER, 0, other.machine, other.low, other.high)
    delta = _delta_cost(shop, view, terms, other, TAKER, given, most + _most_saving(view, terms, one))
    if delta < np.inf:
        delta += _delta_cost(shop, view, terms, one, GIVER, returned, most - delta)
    if delta > most:
        return np.inf
    _replace_segment(shop, view, terms, other, TAKER, given)
    _replace_segment(shop, view, terms, one, GIVER, returned)
    return delta


@inline
def _lateness_from(view: OpenStage, segment: Segment) -> float:
    row = segment.machine
    return view.lateness[row, view.counts[row]] - view.lateness[row, segment.low - 1]


@inline
def _most_saving(view: OpenStage, terms: Costing, segment: Segment) -> float:
    """Return the most that the machine can save by losing the segment."""
    row = segment.machine
    prefix = view.setup_cost_prefix
    setup_cost = prefix[row, min(segment.high, view.counts[row])] - prefix[row, segment.low - 1]
    return setup_cost + terms.change_price + _lateness_from(view, segment)


@inline
def _setup_between(shop: Shop, terms: Costing, row: int, before: int, job: int) -> int:
    return 0 if job < 0 else setup_time(shop, terms.stage, shop.first_machine[terms.stage] + row, before, job)


@step
def _seam_setups(shop: Shop, view: OpenStage, terms: Costing, hole: Segment, filling: Segment) -> int:
    """Return the setups at both ends of the segment `filling`, if it stood in the place of `hole`."""
    row = hole.machine
    before, after = view.jobs[row, hole.low - 1], view.jobs[row, hole.high]
    if filling.low == filling.high:
        return _setup_between(shop, terms, row, before, after)
    first, last = view.jobs[filling.machine, filling.low], view.jobs[filling.machine, filling.high - 1]
    return _setup_between(shop, terms, row, before, first) + _setup_between(shop, terms, row, last, after)


@step
def _draw_segment(shop: Shop, view: OpenStage, terms: Costing, row: int, place: int, rng: Rng) -> Segment:
    """Draw a few jobs from that place on, or the run without setups that it is in, or a part of that run."""
    kind, low, high, end = below(rng, 8), place, place + 1, view.counts[row] + 1
    if kind < 4 or not shop.has_setups[terms.stage]:
        return Segment(row, low, min(end, high + (1 + below(rng, 3) if kind == 0 else 0)))
    prefix = view.setup_cost_prefix
    while kind != 4 and low > max(1, place - LONGEST_RUN) and prefix[row, low] == prefix[row, low - 1]:
        low -= 1
    while kind != 5 and high < min(end, low + LONGEST_RUN) and prefix[row, high] == prefix[row, high - 1]:
        high += 1
    return Segment(row, low, min(end, high + (below(rng, 8) if high == low + 1 else 0)))


@inline
def _draw_offset(span: int, rng: Rng) -> int:
    """Draw an offset of up to `span` either way, and mostly a small one."""
    reach = 2 << below(rng, 5)
    reach = min(span, reach if reach < 32 else 128)
    return below(rng, 2 * reach + 1) - reach


@inline
def _draw_place(shop: Shop, view: OpenStage, terms: Costing, job: int, rng: Rng) -> tuple[int, int]:
    """Draw a machine and a place: beside a job of the same family, or at about the same time."""
    if below(rng, 3) == 0:
        index = view.family_place[job] + _draw_offset(len(view.jobs_by_family), rng)
        other = view.jobs_by_family[index] if 0 <= index < len(view.jobs_by_family) else job
        if view.machine_of[other] >= 0 and other != job:
            return view.machine_of[other], view.place_of[other] + below(rng, 2)
    row = below(rng, shop.first_machine[terms.stage + 1] - shop.first_machine[terms.stage])
    time, place, span = view.ends[view.machine_of[job], view.place_of[job]], 1, view.counts[row] + 1
    while span > 1:
        half = span >> 1
        place, span = place + half * (view.ends[row, place + half - 1] < time), span - half
    return row, max(1, min(view.counts[row] + 1, place + _draw_offset(view.counts[row], rng)))


@inline
def try_move(shop: Shop, view: OpenStage, terms: Costing, temperature: float, rng: Rng) -> float:
    """Draw a move, make it if annealing accepts it, and return what it adds, or infinity."""
    job = below(rng, len(view.jobs_by_family))
    if view.machine_of[job] < 0:
        return np.inf
    one = _draw_segment(shop, view, terms, view.machine_of[job], view.place_of[job], rng)
    most, own_seams = temperature * exponential(rng), _seam_setups(shop, view, terms, one, one)
    for _ in range(TARGET_TRIES):
        row, place = _draw_place(shop, view, terms, job, rng)
        mine, other, kind = one, Segment(row, place, place), below(rng, 32)
        if kind == 0 and row != one.machine:
            mine = Segment(one.machine, one.low, view.counts[one.machine] + 1)
            other = Segment(row, place, view.counts[row] + 1)
        elif kind < 12 and place <= view.counts[row]:
            other = _draw_segment(shop, view, terms, row, place, rng)
        if row == one.machine and other.low <= one.high and one.low <= other.high:
            continue
        setups = _seam_setups(shop, view, terms, mine, other) + _seam_setups(shop, view, terms, other, mine)
        setups -= own_seams + _seam_setups(shop, view, terms, other, other)
        may_save = _lateness_from(view, mine) + _lateness_from(view, other) + 4 * terms.change_price
        if terms.setup_price * setups - may_save <= most:
            return _exchange(shop, view, terms, mine, other, most)
    return np.inf
