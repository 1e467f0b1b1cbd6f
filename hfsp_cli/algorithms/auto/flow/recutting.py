"""Sharing a stage's jobs evenly among its machines, without adding setup.

The least setup takes no notice of time, so it may put nearly all jobs on one machine. Where the machines have
the same setups, their sequences are joined into one chain, which is then cut anew.
"""

from itertools import pairwise

import numpy as np

from hfsp_cli.algorithms.bounds.stage_setups import Cover, StageSequences
from hfsp_cli.kernels.core.shop import NEVER, Floats
from hfsp_cli.model.instance import Ints, Stage

MOST_MACHINES = 300  # joining takes their number cubed


def recut(stage: Stage, cover: Cover, lines: StageSequences) -> StageSequences:
    """Join the machines' sequences and cut them anew: where that saves most setup, else for even loads."""
    machines = len(lines)
    has_choice = 1 < machines <= MOST_MACHINES and len(cover.jobs) > 1
    if not (has_choice and cover.machines_are_alike and stage.longest_setup):
        return lines
    chain = _chain(cover, [np.searchsorted(cover.jobs, line) for line in lines if line])
    setups = cover.between(0, chain[:-1], chain[1:])
    savings = setups - cover.first(0)[chain[1:]]  # of a cut after each item
    least = max(0, int(np.sort(savings)[-(machines - 1) :][0]))
    ends = np.cumsum(stage.times[cover.jobs[chain]].mean(axis=1) + np.append(0, setups * (savings <= least)))
    needed, free = np.flatnonzero(savings > least), np.flatnonzero(savings == least)
    cuts = np.sort([*needed, *_even_cuts(ends, needed, free, machines - 1 - len(needed))]).astype(np.int64)
    lines = [line.tolist() for line in np.split(cover.jobs[chain], cuts + 1)]
    return lines + [[] for _ in range(machines - len(lines))]


def _chain(cover: Cover, paths: list[Ints]) -> Ints:
    """Return the paths one after another, joined where that costs least."""
    firsts, lasts = np.array([(path[0], path[-1]) for path in paths]).T
    joins = cover.between(0, lasts[:, None], firsts) - cover.first(0)[firsts]
    np.fill_diagonal(joins, NEVER)
    front = 0
    for _ in paths[1:]:
        front, back = divmod(int(joins.argmin()), len(paths))
        paths[front], joins[front] = np.append(paths[front], paths[back]), joins[back]
        joins[back] = joins[:, back] = joins[front, front] = NEVER
    return paths[front]


def _even_cuts(ends: Floats, needed: Ints, free: Ints, count: int) -> list[int]:
    """Choose `count` of the `free` cuts, each in the stretch between `needed` ones with the longest parts."""
    bounds = np.concatenate([[0], ends[needed], ends[-1:]])
    places = np.split(free, np.searchsorted(free, needed))
    room, parts = np.array([len(each) for each in places]), np.ones(len(places), np.int64)
    for _ in range(min(count, len(free))):
        parts[np.where(parts <= room, np.diff(bounds) / parts, -1).argmax()] += 1
    cuts = []
    for (start, end), unused, number in zip(pairwise(bounds), places, parts, strict=True):
        for wanted in np.linspace(start, end, number + 1)[1:-1]:
            nearest = np.abs(ends[unused] - wanted).argmin()
            cuts.append(int(unused[nearest]))
            unused = np.delete(unused, nearest)
    return cuts
