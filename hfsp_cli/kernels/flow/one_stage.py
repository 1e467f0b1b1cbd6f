"""Ruin and recreate for the makespan of a single stage in which no job has to be waited for.

A machine then ends at its load, the sum of its times and setups. It costs its price for each tick of load,
which makes room, and a penalty on top of that for each tick above the target.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.kernels.core.rng import Rng, below, exponential
from hfsp_cli.kernels.core.shop import NEVER, Floats
from hfsp_cli.kernels.jit import inline, kernel
from hfsp_cli.kernels.jit.pointers import lean
from hfsp_cli.model.instance import Ints

MOST_CUTS = 3  # in a move
LONGEST_LOOSE_CUT = 4  # jobs that go back one by one; a cut that stays whole may have any length
BLINK_ONE_IN = 32  # one good machine in so many is overlooked
MOVES_PER_REPRICING, PRICE_STEP, LEAST_PRICE = 128, 0.03, 0.1
UNTOUCHED = -1
LOAD, LENGTH, DEPOT_PLACE = range(3)  # a machine's line holds these, its jobs, and the depot again
FIRST, END = range(2)


class ParallelMachines(NamedTuple):
    """A single stage's tables. The depot, the node after the last job, is at both ends of each line."""

    times: Ints  # [job, machine]; far above any target where barred
    setups: NDArray[np.int32]  # [table × nodes + node, node]
    first_row: Ints  # [machine]: of its table
    choices: Ints  # [job]: the machines from its quickest on


class Loading(NamedTuple):
    target: int
    penalty: float  # times the price
    prices: Floats  # [machine]; their mean is 1
    lines: Ints  # [machine]
    accepted: Ints  # the lines before this move
    gaps: Ints  # [machine]: the longest setup that this move's cuts have left there, or UNTOUCHED
    taken: Ints  # the jobs that this move has cut out
    pieces: Ints  # [piece]: the FIRST and the END of a part of `taken` that goes back as one


def new_loading(stage: ParallelMachines, sequences: list[list[int]], penalty: float) -> Loading:
    """Return the loading of these machine sequences, with a target of one tick less than their makespan."""
    depot, machines = stage.times.shape
    lines = np.zeros((machines, DEPOT_PLACE + depot + 2), np.int64)
    for machine, jobs in enumerate(sequences):
        nodes = np.array([depot, *jobs, depot])
        setups = stage.setups[stage.first_row[machine] + nodes[:-1], nodes[1:]].sum(dtype=np.int64)
        load = stage.times[jobs, machine].sum() + setups
        lines[machine, : DEPOT_PLACE + len(nodes)] = load, len(jobs), *nodes
    scratch = np.full(machines, UNTOUCHED), np.zeros(depot, np.int64), np.zeros((depot, 2), np.int64)
    target = int(lines[:, LOAD].max()) - 1
    return Loading(target, penalty, np.ones(machines), lines, lines.copy(), *scratch)


def lines_of(loading: Loading) -> list[list[int]]:
    return [line[DEPOT_PLACE + 1 :][: line[LENGTH]].tolist() for line in loading.lines]


@kernel
def ruin_and_recreate(
    stage: ParallelMachines, loading: Loading, rng: Rng, moves: int, temperature: float
) -> int:
    """Make up to `moves` ruin-and-recreate moves, until no load is above the target. Return their number."""
    stage, loading = lean(stage), lean(loading)
    for move in range(1, moves + 1):
        if move % MOVES_PER_REPRICING == 0:
            _reprice(loading)
        pieces, room = _ruin(stage, loading, rng)
        room += temperature * exponential(rng)
        for piece in range(pieces):
            may_save = 0  # what the later pieces may save by filling gaps
            for machine in range(len(loading.gaps) if piece < pieces - 1 else 0):
                may_save += max(0, loading.gaps[machine])
            room -= _put_back(stage, loading, piece, room + may_save, rng)
            if room == -np.inf:
                break
        if _settle(loading, room >= 0) <= loading.target:
            return move
    return moves


@inline
def _settle(loading: Loading, accepts: bool) -> int:
    """Keep the move or undo it, and return the makespan."""
    source, copy = (loading.lines, loading.accepted) if accepts else (loading.accepted, loading.lines)
    makespan = 0
    for machine in range(len(loading.gaps)):
        if loading.gaps[machine] != UNTOUCHED:
            for column in range(DEPOT_PLACE + source[machine, LENGTH] + 2):
                copy[machine, column] = source[machine, column]
            loading.gaps[machine] = UNTOUCHED
        makespan = max(makespan, source[machine, LOAD])
    return makespan


@inline
def _reprice(loading: Loading) -> None:
    """Raise the price of each machine that is above the target, so that work leaves it."""
    prices, total = loading.prices, 0.0
    for machine in range(len(prices)):
        factor = 1 + PRICE_STEP * (loading.lines[machine, LOAD] > loading.target)
        prices[machine] = max(LEAST_PRICE, prices[machine] * factor)
        total += prices[machine]
    for machine in range(len(prices)):
        prices[machine] *= len(prices) / total


@inline
def _delta_cost(loading: Loading, machine: int, ticks: int) -> float:
    """Return the cost of so many ticks more on this machine."""
    above = loading.lines[machine, LOAD] - loading.target
    return loading.prices[machine] * (ticks + loading.penalty * (max(0, above + ticks) - max(0, above)))


@inline
def _piece_ticks(stage: ParallelMachines, taken: Ints, machine: int, first: int, end: int) -> int:
    """Return the times of the jobs `taken[first:end]` on this machine, plus the setups between them."""
    ticks = stage.times[taken[first], machine]
    for each in range(first + 1, end):
        ticks += stage.times[taken[each], machine]
        ticks += stage.setups[stage.first_row[machine] + taken[each - 1], taken[each]]
    return ticks


@inline
def _detour(stage: ParallelMachines, machine: int, before: int, head: int, tail: int, after: int) -> int:
    """Return the setup that a piece from job `head` to job `tail` adds between two nodes."""
    setups, row = stage.setups, stage.first_row[machine]
    return np.int64(setups[row + before, head]) + setups[row + tail, after] - setups[row + before, after]


@inline
def _ruin(stage: ParallelMachines, loading: Loading, rng: Rng) -> tuple[int, float]:
    """Cut jobs out of a machine, then out of one that is quick for one of them, and so on.

    Returns the number of pieces, which are in random order, and the cost that is saved.
    """
    lines, pieces, machines = loading.lines, loading.pieces, len(loading.gaps)
    machine, count, end, saved = below(rng, machines), 0, 0, 0.0
    for _ in range(machines * below(rng, 2)):  # every other move starts above the target
        if lines[machine, LOAD] > loading.target:
            break
        machine = machine + 1 if machine + 1 < machines else 0
    for _ in range(1 + below(rng, MOST_CUTS)):
        length, first, is_whole = lines[machine, LENGTH], end, below(rng, 3) == 0
        if length:
            size = 1 + below(rng, 1 + below(rng, length if is_whole else min(length, LONGEST_LOOSE_CUT)))
            place, end = DEPOT_PLACE + 1 + below(rng, length - size + 1), end + size
            saved += _cut(stage, loading, machine, place, first, end)
        while first < end:
            turn, piece_end = below(rng, count + 1), end if is_whole else first + 1
            pieces[count, FIRST], pieces[count, END] = pieces[turn, FIRST], pieces[turn, END]
            pieces[turn, FIRST], pieces[turn, END] = first, piece_end
            first, count = piece_end, count + 1
        rank = 0
        while rank < machines - 1 and below(rng, 3):
            rank += 1
        machine = stage.choices[loading.taken[end - 1] if end else below(rng, len(stage.times)), rank]
    return count, saved


@inline
def _cut(stage: ParallelMachines, loading: Loading, machine: int, place: int, first: int, end: int) -> float:
    """Move jobs from this place of the line into `taken[first:end]`, and return the cost that is saved."""
    lines, taken, size = loading.lines, loading.taken, end - first
    for each in range(size):
        taken[first + each] = lines[machine, place + each]
    lines[machine, LENGTH] -= size
    for column in range(place, DEPOT_PLACE + lines[machine, LENGTH] + 2):
        lines[machine, column] = lines[machine, column + size]
    before, after = lines[machine, place - 1], lines[machine, place]
    ticks = _piece_ticks(stage, taken, machine, first, end)
    ticks += _detour(stage, machine, before, taken[first], taken[end - 1], after)
    saved = -_delta_cost(loading, machine, -ticks)
    lines[machine, LOAD] -= ticks
    loading.gaps[machine] = max(loading.gaps[machine], stage.setups[stage.first_row[machine] + before, after])
    return saved


@inline
def _put_back(stage: ParallelMachines, loading: Loading, piece: int, most: float, rng: Rng) -> float:
    """Insert the piece where it costs least, and return that cost; or infinity, if it is above `most`."""
    lines, taken = loading.lines, loading.taken
    first, end = loading.pieces[piece, FIRST], loading.pieces[piece, END]
    head, tail, chosen, at, added = taken[first], taken[end - 1], -1, 0, 0
    for rank in range(len(lines)):
        machine = stage.choices[head, rank]
        gap = max(0, loading.gaps[machine])
        if (stage.times[head, machine] - gap) * loading.prices[machine] > most:
            continue
        work = _piece_ticks(stage, taken, machine, first, end)
        if _delta_cost(loading, machine, work - gap) > most:
            continue
        least, best = NEVER, 0
        for place in range(DEPOT_PLACE + 1, DEPOT_PLACE + lines[machine, LENGTH] + 2):
            detour = _detour(stage, machine, lines[machine, place - 1], head, tail, lines[machine, place])
            if detour < least:
                least, best = detour, place
        delta = _delta_cost(loading, machine, work + least)
        if delta <= most and below(rng, BLINK_ONE_IN) > 0:
            most, chosen, at, added = delta, machine, best, work + least
    if chosen < 0:
        return np.inf
    for column in range(DEPOT_PLACE + lines[chosen, LENGTH] + 1, at - 1, -1):
        lines[chosen, column + end - first] = lines[chosen, column]
    for each in range(end - first):
        lines[chosen, at + each] = taken[first + each]
    lines[chosen, LOAD] += added
    lines[chosen, LENGTH] += end - first
    loading.gaps[chosen] = max(0, loading.gaps[chosen])
    return most
